"""The paper's social force, with a pull between companions, integrated as a differential equation."""

import math
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from hindtrack.models.motion.base import Dynamics, Motion, MotionModel, sudden_turn
from hindtrack.models.motion.constant_velocity import coast
from hindtrack.models.section import Amount, Ratio, Size
from hindtrack.numeric.gaussian import Gaussian
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Floats, Ints

# Source: judged.
MAX_SUBSTEPS = 32  # a longer gap has the force only at its start
REPULSION_SUBSTEPS, PULL_SUBSTEPS = 5.0, 2.0  # in the time that each needs to turn a velocity round
REPULSION_RANGE = 3.5  # in reaches
WEAKEST_COMPANION = 0.2  # the expected weight below which two people are not joined

# Walkers' turns, as a fine sensor sees them. Source: judged, and checked on simulated turns.
SHARP_RESPONSE = 0.45  # seconds: a filter that follows faster than this would lose a walker who turns
TURN_RATE = 0.05  # a second
CALM = 0.75  # the share of the process noise that is left between turns


class Force(Motion):
    """The configuration's values. What it leaves out is infinite, or for `view_exponent` negative."""

    strength: float
    reach: float
    lookahead: float
    cutoff: float
    distance_scale: float
    view_exponent: float
    companion_pull: float
    companion_distance: float
    companion_speed: float
    substep: float  # seconds


@kernel
def force_range(force: Force, speed: float, spread: float, dt: float) -> float:
    """No two objects further apart than this, halfway through a step, are joined by the force."""
    farthest = 0.0
    if force.strength > 0:
        farthest = min(force.cutoff, REPULSION_RANGE * force.reach + speed * force.lookahead) + 2 * spread
    if force.companion_pull > 0:
        farthest = max(
            farthest, force.companion_distance * math.sqrt(-2 * math.log(WEAKEST_COMPANION)) + spread
        )
    return farthest + speed * dt


@kernel
def coupling(force: Force, a: Gaussian, b: Gaussian, dt: float) -> float:
    """How much two objects may act on each other during a step: 0 for not at all, at most 1."""
    dvx, dvy = a.vx - b.vx, a.vy - b.vy
    dx, dy = a.x - b.x + dvx * dt / 2, a.y - b.y + dvy * dt / 2
    apart, spread = dx * dx + dy * dy, (a.pxx + a.pyy + b.pxx + b.pyy) / 2
    strongest = 0.0
    if force.strength > 0:
        speed = math.sqrt(max(a.vx * a.vx + a.vy * a.vy, b.vx * b.vx + b.vy * b.vy))
        limit = min(force.cutoff, REPULSION_RANGE * force.reach + speed * force.lookahead)
        limit += 2 * math.sqrt(spread) + math.sqrt(dvx * dvx + dvy * dvy) * dt / 2
        strongest = max(0.0, 1 - math.sqrt(apart) / limit)
    if force.companion_pull > 0:
        near = force.companion_distance**2 + spread
        alike = force.companion_speed**2 + (a.vxx + a.vyy + b.vxx + b.vyy) / 2
        exponent = -0.5 * (apart / near + (dvx * dvx + dvy * dvy) / alike)
        weight = math.exp(exponent) * force.companion_speed / math.sqrt(alike) if exponent > -2 else 0.0
        if weight > WEAKEST_COMPANION:
            strongest = max(strongest, weight)
    return strongest


@kernel
def _repulsion(force: Force, state: Floats, i: int, j: int) -> tuple[float, float]:
    """The paper's force on object i from where j will be. `i` and `j` are offsets into the state."""
    dx, dy = state[i] - state[j], state[i + 1] - state[j + 1]
    apart = dx * dx + dy * dy
    if apart >= force.cutoff**2:
        return 0.0, 0.0
    ox, oy = dx - force.lookahead * state[j + 2], dy - force.lookahead * state[j + 3]
    exponent = (ox * ox + oy * oy) / force.reach**2 + apart / force.distance_scale**2
    push = force.strength / force.reach**2 * math.exp(-exponent / 2)
    if force.view_exponent >= 0:
        lengths = math.sqrt(apart * (state[i + 2] ** 2 + state[i + 3] ** 2))
        ahead = -(dx * state[i + 2] + dy * state[i + 3]) / lengths if lengths > 0 else 1.0
        push *= ((1 + ahead) / 2) ** force.view_exponent if ahead >= 0 else 0.0
    return push * ox, push * oy


@kernel
def _accelerate(force: Force, state: Floats, acting: Ints, out: Floats) -> None:
    """Each object's acceleration (x, y, and scratch), with `acting` the offsets of those that take part."""
    near, alike = -0.5 / force.companion_distance**2, -0.5 / force.companion_speed**2
    for i in acting:
        out[i] = out[i + 1] = out[i + 2] = 0.0
    if force.companion_pull > 0:
        for m in range(len(acting)):
            i = acting[m]
            for n in range(m + 1, len(acting)):
                j = acting[n]
                dx, dy = state[j] - state[i], state[j + 1] - state[i + 1]
                dvx, dvy = state[j + 2] - state[i + 2], state[j + 3] - state[i + 3]
                exponent = near * (dx * dx + dy * dy) + alike * (dvx * dvx + dvy * dvy)
                if exponent > -8:
                    weight = math.exp(exponent)
                    out[i], out[i + 1], out[i + 2] = (
                        out[i] + weight * dvx,
                        out[i + 1] + weight * dvy,
                        out[i + 2] + weight,
                    )
                    out[j], out[j + 1], out[j + 2] = (
                        out[j] - weight * dvx,
                        out[j + 1] - weight * dvy,
                        out[j + 2] + weight,
                    )
            pull = force.companion_pull / max(1.0, out[i + 2])
            out[i], out[i + 1] = out[i] * pull, out[i + 1] * pull
    if force.strength > 0:
        for i in acting:
            for j in acting:
                if i != j:
                    x, y = _repulsion(force, state, i, j)
                    out[i], out[i + 1] = out[i] + x, out[i + 1] + y


@kernel
def integrate(force: Force, state: Floats, acting: Ints, dt: float, middle: Floats, push: Floats) -> None:
    """Move the acting objects through `dt`, in place, by the midpoint rule where they repel."""
    forced = min(dt, MAX_SUBSTEPS * force.substep)
    steps = max(1, math.ceil(forced / force.substep))
    h = forced / steps
    for _ in range(steps):
        _accelerate(force, state, acting, push)
        for i in acting:
            for axis in (i, i + 1):
                middle[axis] = state[axis] + h / 2 * state[axis + 2]
                middle[axis + 2] = state[axis + 2] + h / 2 * push[axis]
        if force.strength > 0:  # the pull alone is gentle enough to hold over a substep
            _accelerate(force, middle, acting, push)
        for i in acting:
            for axis in (i, i + 1):
                state[axis] += h * (state[axis + 2] + h / 2 * push[axis])
                state[axis + 2] += h * push[axis]
    for i in acting:
        for axis in (i, i + 1):
            state[axis] += (dt - forced) * state[axis + 2]


class SocialForce(MotionModel):
    type: Literal["social_force"] = "social_force"
    strength: Amount = 1.0
    reach: Size = 0.361
    lookahead: Amount = 0.4
    cutoff: Size | None = None
    distance_scale: Size | None = None
    view_exponent: Amount | None = None
    companion_pull: Annotated[float, Field(strict=True, ge=0, le=10)] = 0.0
    companion_distance: Size = 0.8
    companion_speed: Size = 0.3
    manoeuvre_rate: Amount | None = 0.0  # None leaves it to the sensor
    manoeuvre_speed: Amount = 1.0
    manoeuvre_range: Ratio = 1.0

    record: ClassVar = Force
    dynamics: ClassVar = Dynamics(coast, sudden_turn, force_range, coupling, integrate)

    def parameters(self) -> dict[str, float]:
        quickest = max(
            REPULSION_SUBSTEPS * math.sqrt(self.strength) / self.reach,
            PULL_SUBSTEPS * self.companion_pull,
        )
        return self.model_dump(exclude={"type"}) | {
            "cutoff": self.cutoff or math.inf,
            "distance_scale": self.distance_scale or math.inf,
            "view_exponent": -1 if self.view_exponent is None else self.view_exponent,
            "substep": 1 / quickest if quickest else math.inf,
            "manoeuvre_rate": self.manoeuvre_rate or 0.0,
            "manoeuvres": bool(self.manoeuvre_rate),
            "interacts": self.strength > 0 or self.companion_pull > 0,
        }

    def suit(self, record: Force, noise: float, interval: float, is_sparse: bool) -> None:
        """A coarse sensor blurs a turn into the usual wander, and in clutter heavy tails then mislead."""
        if self.manoeuvre_rate is None:
            fine = interval * (noise / self.noise) ** 2 < SHARP_RESPONSE**4
            record.manoeuvres = sharp = fine or is_sparse
            record.manoeuvre_rate = TURN_RATE if sharp else 0.0
            record.noise = self.noise * CALM if sharp else self.noise
