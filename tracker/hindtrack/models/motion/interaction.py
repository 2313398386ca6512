"""A user's own force between objects, and own acceleration of each, as plain functions."""

import math
from collections.abc import Callable
from typing import Any, ClassVar, Literal

from hindtrack.errors import ConfigError
from hindtrack.models.motion.base import Dynamics, Motion, MotionModel
from hindtrack.models.motion.constant_velocity import coast
from hindtrack.models.section import Amount, WithFunctions
from hindtrack.numeric.foreign import Function, call
from hindtrack.numeric.gaussian import Gaussian
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Floats, Ints

# Source: judged.
MOST_SUBSTEPS = 256  # that are tried in one gap; objects coast through the rest of it
TOLERANCE = 0.25  # of the process noise: what the acceleration's change in a substep may add to a velocity
SHORTEST_SUBSTEP = 1 / 64  # of a gap or of a second, so that a force which jumps does not use them up
OVERSHOOT = 0.1  # of the shortest: so that a substep which ends at the force's edge ends beyond it


class Functions(Motion):
    """Each is a handle, or 0 for none."""

    force: int
    own: int
    reach: float


@kernel
def _force_range(motion: Functions, speed: float, spread: float, dt: float) -> float:
    return motion.reach + 2 * spread + speed * dt if motion.force else 0.0


@kernel
def _coupling(motion: Functions, a: Gaussian, b: Gaussian, dt: float) -> float:
    dvx, dvy = a.vx - b.vx, a.vy - b.vy
    apart = math.hypot(a.x - b.x + dvx * dt / 2, a.y - b.y + dvy * dt / 2)
    spread = math.sqrt((a.pxx + a.pyy + b.pxx + b.pyy) / 2)
    limit = _force_range(motion, math.hypot(dvx, dvy) / 2, spread, dt)
    return 1 - apart / limit if apart < limit else 0.0


@kernel
def _until_crossing(x: float, y: float, vx: float, vy: float, reach: float) -> float:
    """The seconds until a straight path enters or leaves the circle of this radius about 0."""
    speed, closing = vx * vx + vy * vy, -(x * vx + y * vy)
    square = closing * closing - speed * (x * x + y * y - reach * reach)
    if not square > 0:
        return math.inf
    enters, leaves = (closing - math.sqrt(square)) / speed, (closing + math.sqrt(square)) / speed
    return enters if enters > 0 else leaves if leaves > 0 else math.inf


@kernel
def _accelerate(motion: Functions, state: Floats, acting: Ints, out: Floats, at: int) -> float:
    """Put each object's acceleration `at` places into its part of `out`.

    Gives the longest safe substep. It ends where a pair crosses the edge of the force's reach, since the
    force may jump there, and it does not step over the middle of the reach.
    """
    soonest = math.inf
    for i in acting:
        me = state[i], state[i + 1], state[i + 2], state[i + 3]
        ax, ay, _ = call(motion.own, (*me, 0.0, 0.0, 0.0, 0.0))
        for j in acting:
            if i == j or not motion.force:
                continue
            x, y, vx, vy = state[j], state[j + 1], state[j + 2], state[j + 3]
            dx, dy, dvx, dvy = x - me[0], y - me[1], vx - me[2], vy - me[3]
            if j < i:
                soonest = min(soonest, _until_crossing(dx, dy, dvx, dvy, motion.reach))
            if dx * dx + dy * dy < motion.reach**2:
                soonest = min(soonest, motion.reach / 2 / math.sqrt(dvx * dvx + dvy * dvy + 1e-300))
                fx, fy, _ = call(motion.force, (*me, x, y, vx, vy))
                ax, ay = ax + fx, ay + fy
        out[i + at], out[i + at + 1] = ax, ay
    return soonest


@kernel
def _integrate(
    motion: Functions, state: Floats, acting: Ints, dt: float, middle: Floats, push: Floats
) -> None:
    """By the midpoint rule, in substeps as long as the functions allow."""
    allowed, shortest = TOLERANCE * motion.noise * math.sqrt(dt), SHORTEST_SUBSTEP * min(dt, 1.0)
    left, h, longest = dt, dt, _accelerate(motion, state, acting, push, 0)
    for _ in range(MOST_SUBSTEPS):
        h, error = min(max(min(h, longest + OVERSHOOT * shortest), shortest), left), 1e-300
        for i in acting:
            for axis in (i, i + 1):
                middle[axis] = state[axis] + h / 2 * state[axis + 2]
                middle[axis + 2] = state[axis + 2] + h / 2 * push[axis]
        _accelerate(motion, middle, acting, push, 2)
        for i in acting:
            error = max(error, h * (abs(push[i + 2] - push[i]) + abs(push[i + 3] - push[i + 1])))
        if error <= allowed or h <= shortest:
            for i in acting:
                for axis in (i, i + 1):
                    state[axis] += h * (state[axis + 2] + h / 3 * push[axis + 2] + h / 6 * push[axis])
                    state[axis + 2] += h * push[axis + 2]
            left -= h
            if left <= 0:
                return
            longest = _accelerate(motion, state, acting, push, 0)
        h *= min(2.0, 0.9 * math.sqrt(allowed / error))
    for i in acting:
        for axis in (i, i + 1):
            state[axis] += left * state[axis + 2]


class Interaction(MotionModel, WithFunctions):
    """Motion under your own accelerations, as the `motion` of a configuration.

    `force(me, other)` is what another object within `reach` adds to an object's acceleration, and `own(me)`
    is that of an object by itself. Each argument is an array of x, y, vx, vy. `noise` is how far a velocity
    component wanders in one second besides. numba compiles both functions here, globals included.
    """

    type: Literal["interaction"] = "interaction"
    force: Function | None = None
    own: Function | None = None
    reach: Amount = 0.0

    record: ClassVar = Functions
    dynamics: ClassVar = Dynamics(coast, force_range=_force_range, coupling=_coupling, integrate=_integrate)

    def __init__(
        self,
        force: Callable[[Floats, Floats], Any] | None = None,
        reach: float | None = None,
        noise: float = 1.0,
        own: Callable[[Floats], Any] | None = None,
    ) -> None:
        if force is None and own is None:
            raise ConfigError("an Interaction needs a force between objects, an `own` acceleration, or both")
        if force is not None and not reach:
            raise ConfigError("reach: give the distance beyond which the force is zero")
        self._take(
            force=None if force is None else Function(force, (4, 4), 2),
            own=None if own is None else Function(own, (4,), 2),
            reach=reach or 0.0,
            noise=noise,
        )

    def parameters(self) -> dict[str, float]:
        return {
            "noise": self.noise,
            "reach": self.reach,
            "force": self.force.handle if self.force else 0,
            "own": self.own.handle if self.own else 0,
            "interacts": self.force is not None,
            "steers": self.own is not None,
        }
