"""The social force, and its integration as a differential equation."""

import math

from hindtrack.engine.gaussian import Gaussian
from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import Floats, Ints, Record

MAX_SUBSTEPS = 32  # a longer gap has the force only at its start
WEAKEST_COMPANION = 0.2  # the expected weight below which two people are not joined
REPULSION_RANGE = 3.5  # in reaches


@kernel
def force_range(model: Record, speed: float, spread: float, dt: float) -> float:
    """No two objects further apart than this, halfway through a step, are joined by the force."""
    farthest = 0.0
    if model.strength > 0:
        farthest = min(model.cutoff, REPULSION_RANGE * model.reach + speed * model.lookahead) + 2 * spread
    if model.companion_pull > 0:
        farthest = max(
            farthest, model.companion_distance * math.sqrt(-2 * math.log(WEAKEST_COMPANION)) + spread
        )
    return farthest + speed * dt


@kernel
def coupling(model: Record, a: Gaussian, b: Gaussian, dt: float) -> float:
    """How much two objects may act on each other during a step: 0 for not at all, at most 1."""
    dvx, dvy = a.vx - b.vx, a.vy - b.vy
    dx, dy = a.x - b.x + dvx * dt / 2, a.y - b.y + dvy * dt / 2
    apart, spread = dx * dx + dy * dy, (a.pxx + a.pyy + b.pxx + b.pyy) / 2
    strongest = 0.0
    if model.strength > 0:
        speed = math.sqrt(max(a.vx * a.vx + a.vy * a.vy, b.vx * b.vx + b.vy * b.vy))
        limit = min(model.cutoff, REPULSION_RANGE * model.reach + speed * model.lookahead)
        limit += 2 * math.sqrt(spread) + math.sqrt(dvx * dvx + dvy * dvy) * dt / 2
        strongest = max(0.0, 1 - math.sqrt(apart) / limit)
    if model.companion_pull > 0:
        near = model.companion_distance**2 + spread
        alike = model.companion_speed**2 + (a.vxx + a.vyy + b.vxx + b.vyy) / 2
        exponent = -0.5 * (apart / near + (dvx * dvx + dvy * dvy) / alike)
        weight = math.exp(exponent) * model.companion_speed / math.sqrt(alike) if exponent > -2 else 0.0
        if weight > WEAKEST_COMPANION:
            strongest = max(strongest, weight)
    return strongest


@kernel
def _repulsion(model: Record, state: Floats, i: int, j: int) -> tuple[float, float]:
    """The paper's force on object i from where j will be. `i` and `j` are offsets into the state."""
    dx, dy = state[i] - state[j], state[i + 1] - state[j + 1]
    apart = dx * dx + dy * dy
    if apart >= model.cutoff**2:
        return 0.0, 0.0
    ox, oy = dx - model.lookahead * state[j + 2], dy - model.lookahead * state[j + 3]
    exponent = (ox * ox + oy * oy) / model.reach**2 + apart / model.distance_scale**2
    push = model.strength / model.reach**2 * math.exp(-exponent / 2)
    if model.view_exponent >= 0:
        lengths = math.sqrt(apart * (state[i + 2] ** 2 + state[i + 3] ** 2))
        ahead = -(dx * state[i + 2] + dy * state[i + 3]) / lengths if lengths > 0 else 1.0
        push *= ((1 + ahead) / 2) ** model.view_exponent if ahead >= 0 else 0.0
    return push * ox, push * oy


@kernel
def accelerate(model: Record, state: Floats, acting: Ints, out: Floats) -> None:
    """Each object's acceleration (x, y, and scratch), with `acting` the offsets of those that take part."""
    near, alike = -0.5 / model.companion_distance**2, -0.5 / model.companion_speed**2
    for i in acting:
        out[i] = out[i + 1] = out[i + 2] = 0.0
    if model.companion_pull > 0:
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
            pull = model.companion_pull / max(1.0, out[i + 2])
            out[i], out[i + 1] = out[i] * pull, out[i + 1] * pull
    if model.strength > 0:
        for i in acting:
            for j in acting:
                if i != j:
                    x, y = _repulsion(model, state, i, j)
                    out[i], out[i + 1] = out[i] + x, out[i + 1] + y


@kernel
def integrate(model: Record, state: Floats, acting: Ints, dt: float, middle: Floats, push: Floats) -> None:
    """Move the acting objects through `dt`, in place, by the midpoint rule where they repel."""
    forced = min(dt, MAX_SUBSTEPS * model.force_step)
    steps = max(1, math.ceil(forced / model.force_step))
    h = forced / steps
    for _ in range(steps):
        accelerate(model, state, acting, push)
        for i in acting:
            for axis in (i, i + 1):
                middle[axis] = state[axis] + h / 2 * state[axis + 2]
                middle[axis + 2] = state[axis + 2] + h / 2 * push[axis]
        if model.strength > 0:  # the pull alone is gentle enough to hold over a substep
            accelerate(model, middle, acting, push)
        for i in acting:
            for axis in (i, i + 1):
                state[axis] += h * (state[axis + 2] + h / 2 * push[axis])
                state[axis + 2] += h * push[axis]
    for i in acting:
        for axis in (i, i + 1):
            state[axis] += (dt - forced) * state[axis + 2]
