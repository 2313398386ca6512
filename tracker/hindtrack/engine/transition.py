"""The joint prediction of a group: exact for constant velocity, unscented through the social force."""

import math

from hindtrack.engine.dense import MEAN, cholesky
from hindtrack.engine.force import integrate
from hindtrack.engine.gaussian import wander
from hindtrack.engine.grouping import ACTING
from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import Floats, Ints, Scene
from hindtrack.engine.workspace import Workspace

# Sigma points lie √3 deviations out whatever the size of the group, which matches a Gaussian's
# fourth moment. Covariances are sums of squares of their differences, so they stay positive.
SPREAD = math.sqrt(3)


@kernel
def predict_group(scene: Scene, work: Workspace, group: Ints, k: int, forced: bool) -> None:
    """From the density in `matrices[0]`, the prediction in [1] and their cross-covariance in [2]."""
    prior, predicted, cross = work.matrices[0], work.matrices[1], work.matrices[2]
    size, dt = 4 * len(group), scene.slots[k].time - scene.slots[k - 1].time
    gaps, acting = work.vectors[0], 0
    for a in range(len(group)):
        moving = work.members[group[a]].first < k
        gaps[a] = dt if moving else 0.0
        if forced and moving and work.steps[group[a], k].presence > ACTING:
            work.lists[1, acting] = 4 * a
            acting += 1
    if acting > 1 and dt > 0:
        _unscented(scene, work, group, work.lists[1, :acting], k)
    else:
        for a in range(len(group)):
            for p in (4 * a, 4 * a + 1):
                predicted[MEAN, p] = prior[MEAN, p] + gaps[a] * prior[MEAN, p + 2]
                predicted[MEAN, p + 2] = prior[MEAN, p + 2]
                for i in range(size):
                    cross[i, p], cross[i, p + 2] = prior[i, p] + gaps[a] * prior[i, p + 2], prior[i, p + 2]
        for a in range(len(group)):
            for p in (4 * a, 4 * a + 1):
                for j in range(size):
                    predicted[p, j], predicted[p + 2, j] = (
                        cross[p, j] + gaps[a] * cross[p + 2, j],
                        cross[p + 2, j],
                    )
    for a in range(len(group)):
        noise = wander(scene.model.diffusion, gaps[a])
        for p in (4 * a, 4 * a + 1):
            predicted[p, p] += noise.p
            predicted[p, p + 2] += noise.c
            predicted[p + 2, p] += noise.c
            predicted[p + 2, p + 2] += noise.v


@kernel
def _move(scene: Scene, work: Workspace, size: int, acting: Ints, dt: float, state: Floats) -> None:
    for a in range(size // 4):
        idle = True
        for offset in acting:
            idle &= offset != 4 * a
        if idle:
            state[4 * a] += work.vectors[0, a] * state[4 * a + 2]
            state[4 * a + 1] += work.vectors[0, a] * state[4 * a + 3]
    integrate(scene.model, state, acting, dt, work.vectors[4], work.vectors[5])


@kernel
def _unscented(scene: Scene, work: Workspace, group: Ints, acting: Ints, k: int) -> None:
    prior, predicted, cross = work.matrices[0], work.matrices[1], work.matrices[2]
    lower, slope, bend = work.matrices[3], work.matrices[4], work.matrices[5]
    centre, above, below = work.vectors[1], work.vectors[2], work.vectors[3]
    size, dt = 4 * len(group), scene.slots[k].time - scene.slots[k - 1].time
    cholesky(prior, lower, size)
    for i in range(size):
        centre[i] = prior[MEAN, i]
    _move(scene, work, size, acting, dt, centre)
    for i in range(size):
        predicted[MEAN, i] = centre[i]
    for column in range(size):
        for i in range(size):
            above[i] = prior[MEAN, i] + SPREAD * lower[i, column]
            below[i] = prior[MEAN, i] - SPREAD * lower[i, column]
        _move(scene, work, size, acting, dt, above)
        _move(scene, work, size, acting, dt, below)
        for i in range(size):
            curve = (above[i] + below[i] - 2 * centre[i]) * (1 / 6)
            slope[i, column], bend[i, column] = (above[i] - below[i]) * (0.5 / SPREAD), curve
            predicted[MEAN, i] += curve
    for i in range(size):
        for j in range(size):
            total = 0.0
            for m in range(i + 1):
                total += lower[i, m] * slope[j, m]
            cross[i, j] = total
        for j in range(i + 1):
            total = 0.0
            for m in range(size):
                total += slope[i, m] * slope[j, m] + 2 * bend[i, m] * bend[j, m]
            predicted[i, j] = predicted[j, i] = total
    for p in acting:
        drift = work.steps[group[p // 4], k].drift
        for axis in range(2):
            velocity = prior[MEAN, p + 2 + axis]
            drift[axis] += predicted[MEAN, p + axis] - prior[MEAN, p + axis] - dt * velocity
            drift[2 + axis] += predicted[MEAN, p + 2 + axis] - velocity
        # The impulse's own spread, taken as one more white noise.
        spread = 0.0
        for v in (p + 2, p + 3):
            spread += (predicted[v, v] - 2 * cross[v, v] + prior[v, v]) / 2
        extra = wander(max(spread, 0.0) / dt, dt)
        drift[4], drift[5], drift[6] = drift[4] + extra.p, drift[5] + extra.c, drift[6] + extra.v
