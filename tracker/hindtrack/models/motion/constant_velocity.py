"""Constant velocity, with continuous white-noise acceleration."""

from typing import ClassVar, Literal

from hindtrack.models.motion.base import Dynamics, Gait, Motion, MotionModel
from hindtrack.numeric.gaussian import Transition
from hindtrack.numeric.jit import inline


@inline
def white_noise(diffusion: float, dt: float) -> Transition:
    v = diffusion * dt
    return Transition(dt, 1.0, 0.0, 0.0, 0.0, 0.0, v * dt * dt * (1 / 3), v * dt * 0.5, v, 1.0)


@inline
def coast(motion: Motion, dt: float, gait: Gait) -> Transition:
    return white_noise(motion.noise * motion.noise, dt)


class ConstantVelocity(MotionModel):
    type: Literal["constant_velocity"] = "constant_velocity"

    dynamics: ClassVar = Dynamics(coast)
