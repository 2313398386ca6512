"""Motion as real detectors see it: a velocity that fades, a position that sways, and sudden manoeuvres."""

import math
from typing import ClassVar, Literal

from hindtrack.models.motion.base import Dynamics, Gait, Manoeuvre, Motion, MotionModel
from hindtrack.models.section import Amount, Flag, Ratio, Size
from hindtrack.numeric.gaussian import Transition
from hindtrack.numeric.jit import inline

_LEAST_KEPT = 0.02  # of a velocity over one gap; the backward filter divides by it
_SHORT = 0.02  # of the persistence: the closed forms are slower than their series, and cancel to nothing


class Agility(Motion):
    """The configuration's values."""

    persistence: float
    sway: float
    manoeuvre_jump: float


@inline
def _transition(motion: Agility, dt: float, gait: Gait) -> Transition:
    """An integrated Ornstein–Uhlenbeck velocity, plus a random walk of the position."""
    tau, diffusion = motion.persistence, (motion.noise * gait.scale) ** 2
    x = dt / tau
    if x < _SHORT:
        lost = x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120)))))
        area = x * x * x * (1 / 3 - x * (1 / 4 - x * (7 / 60 - x * (1 / 24))))
    else:
        lost = -math.expm1(-x)
        area = x - lost - lost * lost / 2
    travel, v = tau * lost, diffusion * tau * lost * (1 - lost / 2)
    p = diffusion * tau * tau * tau * area + (motion.sway * gait.scale) ** 2 * dt
    return Transition(
        travel,
        max(1 - lost, _LEAST_KEPT),
        0.0,
        0.0,
        0.0,
        0.0,
        p,
        diffusion * travel * travel / 2,
        v,
        gait.aspect,
    )


@inline
def _manoeuvre(motion: Agility, dt: float, gait: Gait) -> Manoeuvre:
    """A change of velocity at any moment of the gap, and a jump of the position."""
    expected, v = (
        motion.manoeuvre_rate * gait.manoeuvre_rate * dt,
        (motion.manoeuvre_speed * gait.scale) ** 2,
    )
    travel = dt / (1 + dt / (2 * motion.persistence))
    p = v * travel * travel / 3 + (motion.manoeuvre_jump * gait.scale) ** 2 + gait.jump**2
    return Manoeuvre(
        expected / (1 + 2 * expected), p, v * travel / 2, v, motion.manoeuvre_range**2, gait.aspect
    )


class Manoeuvring(MotionModel):
    type: Literal["manoeuvring"] = "manoeuvring"
    persistence: Size = 10.0
    sway: Amount = 0.0
    manoeuvre_rate: Amount = 0.1
    manoeuvre_speed: Amount = 1.0
    manoeuvre_jump: Amount = 0.0
    manoeuvre_range: Ratio = 1.0
    standing_speed: Amount = 0.0
    relative: Flag = False

    record: ClassVar = Agility
    dynamics: ClassVar = Dynamics(_transition, _manoeuvre)

    def parameters(self) -> dict[str, float]:
        return super().parameters() | {"manoeuvres": self.manoeuvre_rate > 0}
