"""A detection's measured velocity, taken after its position. Its errors follow Student's t."""

import math

from hindtrack.engine.weights.heavy_tails import sharpened
from hindtrack.models.readings import Reading
from hindtrack.numeric.gaussian import Gaussian, Measurement, surprise, update, widened
from hindtrack.numeric.jit import inline, kernel

# Judged.
VELOCITY_FREEDOM = 4.0
MOST_MISFIT = 8.0  # in log weight: a velocity that fits worse than this is simply wrong


@inline
def _swapped(g: Gaussian) -> Gaussian:
    """With position and velocity in each other's place."""
    return Gaussian(
        g.vx, g.vy, g.x, g.y, g.vxx, g.vxy, g.vyy, g.cxx, g.cyx, g.cxy, g.cyy, g.pxx, g.pxy, g.pyy, g.weight
    )


@kernel
def explain_velocity(g: Gaussian, reading: Reading) -> tuple[Measurement, float]:
    """The measurement with the precision that it probably had, and its log odds against a false one's."""
    distance, scale = surprise(_swapped(g), sharpened(reading.velocity, 1.0))
    misfit = min((VELOCITY_FREEDOM + 2) / 2 * math.log1p(distance / VELOCITY_FREEDOM), MOST_MISFIT)
    sharpness = min((VELOCITY_FREEDOM + 2) / (VELOCITY_FREEDOM + distance), 1.0)
    return sharpened(reading.velocity, sharpness), reading.velocity_gain + math.log(scale) / 2 - misfit


@kernel
def with_velocity(g: Gaussian, reading: Reading) -> Gaussian:
    z, likelihood = explain_velocity(g, reading)
    return _swapped(update(_swapped(g), z, g.weight + reading.trust * likelihood))


@kernel
def launched(g: Gaussian, reading: Reading) -> Gaussian:
    """A newcomer's density, given its measured velocity. That may be far from the usual ones."""
    z = sharpened(reading.velocity, 1.0)
    return _swapped(update(_swapped(widened(g, 0.0, 0.0, z.x * z.x + z.y * z.y, 1.0, 0.0)), z, g.weight))
