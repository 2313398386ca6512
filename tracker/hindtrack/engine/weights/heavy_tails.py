"""A step as a mixture: usual, a manoeuvre, or an outlying detection. The result is kept as one Gaussian."""

import math
from typing import NamedTuple

from hindtrack.engine.window.scene import Model
from hindtrack.engine.window.tables import SURVIVOR, Factor
from hindtrack.models.motion import manoeuvre, transition
from hindtrack.models.motion.base import KICK_POWER, Gait, Manoeuvre
from hindtrack.numeric.gaussian import LOG_TAU, Gaussian, Measurement, separation, surprise, update, widened
from hindtrack.numeric.jit import inline, kernel

OUTLIER_SPREAD = 16.0  # an outlying detection's variance, against the usual one. Source: footage


class Explanation(NamedTuple):
    manoeuvred: float  # the share of a kick that the object is expected to have had
    sharpness: float  # the factor on the detection's precision
    likelihood: float  # logarithm, without the detection's own normaliser


@inline
def sharpened(z: Measurement, sharpness: float) -> Measurement:
    return Measurement(z.x, z.y, sharpness * z.xx, sharpness * z.xy, sharpness * z.yy)


@inline
def kick_of(model: Model, gap: float, gait: Gait, newborn: bool) -> Manoeuvre:
    """The heavy tail of a step: a manoeuvre, or in a track's first step a fast newcomer."""
    if not (newborn and model.motion.manoeuvres):
        return manoeuvre(model.motion, gap, gait)
    v = model.fast_variance * gait.scale**2
    travel = transition(model.motion, gap, gait).travel
    return Manoeuvre(
        model.fast_share, v * travel * travel, v * travel, v, model.motion.manoeuvre_range**2, gait.aspect
    )


@inline
def is_newborn(g: Gaussian, node: Factor) -> bool:
    """Whether a track has yet to take a step, which would change how its position and velocity correlate."""
    return node.newborn or (g.cxx == node.start.cxx and node.kind != SURVIVOR)


@inline
def kicked(g: Gaussian, kick: Manoeuvre, times: float) -> Gaussian:
    return widened(g, times * kick.p, times * kick.c, times * kick.v, kick.aspect, 0.0)


@inline
def _stretch(kick: Manoeuvre, without: float, within: float, dimensions: int) -> float:
    """The likeliest factor on a kick's variance, given the squared distances without and with the kick."""
    wanted = (without / (dimensions + 2 * KICK_POWER) - 1) * within / max(without - within, 1e-9)
    return max(min(wanted, kick.stretch), 1.0)


@kernel
def explain_step(g: Gaussian, kick: Manoeuvre, node: Factor) -> Explanation:
    """How a prediction came to be followed by a detection."""
    z, blunt = sharpened(node.position, 1.0), 1 / OUTLIER_SPREAD
    d0, s0 = surprise(g, z)
    d1, s1 = surprise(kicked(g, kick, 1.0), z)
    chance, times = kick.chance, _stretch(kick, d0, d1, 2)
    if times > 1:
        chance, (d1, s1) = chance * times**-KICK_POWER, surprise(kicked(g, kick, times), z)
    d2, s2 = surprise(g, sharpened(z, blunt))
    least = min(d1, d2)
    usual = (1 - kick.chance) * (1 - node.outliers) * math.sqrt(s0) * math.exp((least - d0) / 2)
    turned = chance * (1 - node.outliers) * math.sqrt(s1) * math.exp((least - d1) / 2)
    astray = node.outliers * blunt * math.sqrt(s2) * math.exp((least - d2) / 2)
    total = usual + turned + astray + 1e-300
    return Explanation(times * turned / total, 1 - (1 - blunt) * astray / total, math.log(total) - least / 2)


@kernel
def robust_update(g: Gaussian, kick: Manoeuvre, node: Factor, weight: float) -> Gaussian:
    """Kalman's update with the noise that the mixture expects. It gains `weight` and the likelihood."""
    share, sharpness, likelihood = explain_step(g, kick, node)
    wider = kicked(g, kick, share)
    return update(wider, sharpened(node.position, sharpness), g.weight + weight + node.trust * likelihood)


@kernel
def robust_overlap(f: Gaussian, kick: Manoeuvre, b: Gaussian) -> tuple[float, float]:
    """Where a manoeuvre may lie between them: the share of the kick to expect, and the log of ∫ f b."""
    d0, det0 = separation(f, b)
    d1, det1 = separation(kicked(f, kick, 1.0), b)
    chance, times = kick.chance, _stretch(kick, d0, d1, 4)
    if times > 1:
        chance, (d1, det1) = chance * times**-KICK_POWER, separation(kicked(f, kick, times), b)
    usual = (1 - kick.chance) * math.exp((d1 - d0) / 2) / math.sqrt(det0)
    turned = chance / math.sqrt(det1)
    return times * turned / (usual + turned + 1e-300), math.log(usual + turned) - d1 / 2 - 2 * LOG_TAU
