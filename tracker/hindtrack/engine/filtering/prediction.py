"""The joint prediction of a group: exact for linear motion, and through sigma points under a force."""

import math

from hindtrack.engine.filtering.workspace import ACTING, FILTERED, SMOOTHED, Drift, Scratch, Workspace, gather
from hindtrack.engine.window.scene import AT_EDGE, Scene
from hindtrack.models.motion import coupling, integrate, transition
from hindtrack.numeric.dense import MEAN, add_noise, cholesky, one_of, solve_rows
from hindtrack.numeric.gaussian import Transition
from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.records import Floats, Ints

# Sigma points lie √3 deviations out whatever the size of the group, which matches a Gaussian's
# fourth moment. Covariances are sums of squares of their differences, so they stay positive.
SPREAD = math.sqrt(3)


@kernel
def predict_group(scene: Scene, work: Workspace, group: Ints, k: int) -> None:
    """Fill the scratch's `predicted` and `cross` from its `prior`."""
    scratch, acting = work.scratch[0], 0
    dt, steers = scene.scans[k].time - scene.scans[k - 1].time, scene.model.motion.steers
    for a in range(len(group)):
        free = _by_itself(scene, work, group[a], k)
        scratch.travel[a], scratch.keep[a] = free.travel, free.keep
        moving = work.members[group[a]].first < k
        is_there = work.steps[group[a], k].presence > ACTING or len(group) == 1
        if (scene.plan.force or steers) and moving and is_there:
            scratch.acting[acting] = 4 * a
            acting += 1
    if dt > 0 and (acting > 0 if steers else acting > 1 and _are_near(scene, work, group, k, dt)):
        _through_force(scene, work, group, k, scratch.acting[:acting], dt)
        for p in scratch.acting[:acting]:
            _note_drift(scratch, p, dt, work.steps[group[p // 4], k].drift)
    else:
        _linear(scratch, len(group))
    for a in range(len(group)):
        free = _by_itself(scene, work, group[a], k)
        add_noise(scratch.predicted, a, free.p, free.c, free.v, free.aspect)


@kernel
def _are_near(scene: Scene, work: Workspace, group: Ints, k: int, dt: float) -> bool:
    """Whether the force may act in a group. Algorithm 1 keeps one together long after it has parted."""
    scratch = work.scratch[0]
    if scene.plan.marginalise != AT_EDGE:
        return True
    gather(work, SMOOTHED if scratch.relinearising else FILTERED, k - 1, group, scratch.third)
    for a in range(len(group)):
        for b in range(a):
            if coupling(scene.model.motion, one_of(scratch.third, a), one_of(scratch.third, b), dt) > 0:
                return True
    return False


@kernel
def _through_force(scene: Scene, work: Workspace, group: Ints, k: int, acting: Ints, dt: float) -> None:
    """By the paper's unscented transform, until Algorithm 1 finds the force too far from linear for that."""
    scratch, size = work.scratch[0], 4 * len(group)
    may_bend = scene.plan.marginalise == AT_EDGE and scene.plan.force
    if not scratch.bent:
        _unscented(scene, scratch, size, acting, dt)
        scratch.bent = may_bend and _is_bent(scratch, size, scene.model.motion.noise**2 * dt)
    if may_bend and scratch.bent:
        gather(work, SMOOTHED if scratch.relinearising else FILTERED, k - 1, group, scratch.third)
        _regress(scene, scratch, size, acting, dt)
        _apply_regression(scratch, size)


@inline
def _by_itself(scene: Scene, work: Workspace, t: int, k: int) -> Transition:
    dt = scene.scans[k].time - scene.scans[k - 1].time if work.members[t].first < k else 0.0
    return transition(scene.model.motion, dt, work.steps[t, k].gait)


@kernel
def _linear(scratch: Scratch, count: int) -> None:
    prior, predicted, cross = scratch.prior, scratch.predicted, scratch.cross
    for a in range(count):
        travel, keep = scratch.travel[a], scratch.keep[a]
        for p in (4 * a, 4 * a + 1):
            predicted[MEAN, p] = prior[MEAN, p] + travel * prior[MEAN, p + 2]
            predicted[MEAN, p + 2] = keep * prior[MEAN, p + 2]
            for i in range(4 * count):
                cross[i, p], cross[i, p + 2] = prior[i, p] + travel * prior[i, p + 2], keep * prior[i, p + 2]
    for a in range(count):
        travel, keep = scratch.travel[a], scratch.keep[a]
        for p in (4 * a, 4 * a + 1):
            for j in range(4 * count):
                predicted[p, j] = cross[p, j] + travel * cross[p + 2, j]
                predicted[p + 2, j] = keep * cross[p + 2, j]


@kernel
def _move(scene: Scene, scratch: Scratch, size: int, acting: Ints, dt: float, state: Floats) -> None:
    for a in range(size // 4):
        idle = True
        for offset in acting:
            idle &= offset != 4 * a
        for p in range(4 * a, 4 * a + 2 * idle):
            state[p] += scratch.travel[a] * state[p + 2]
            state[p + 2] *= scratch.keep[a]
    each = len(acting) if scene.plan.force else 1  # objects may share a group only because they merge
    for first in range(0, len(acting), each):
        integrate(scene.model.motion, state, acting[first : first + each], dt, scratch.middle, scratch.push)


@kernel
def _unscented(scene: Scene, scratch: Scratch, size: int, acting: Ints, dt: float) -> None:
    prior, predicted, cross = scratch.prior, scratch.predicted, scratch.cross
    lower, slope, bend = scratch.first, scratch.second, scratch.third
    centre, above, below = scratch.centre, scratch.above, scratch.below
    cholesky(prior, lower, size)
    for i in range(size):
        centre[i] = prior[MEAN, i]
    _move(scene, scratch, size, acting, dt, centre)
    for i in range(size):
        predicted[MEAN, i] = centre[i]
    for column in range(size):
        for i in range(size):
            above[i] = prior[MEAN, i] + SPREAD * lower[i, column]
            below[i] = prior[MEAN, i] - SPREAD * lower[i, column]
        _move(scene, scratch, size, acting, dt, above)
        _move(scene, scratch, size, acting, dt, below)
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


@kernel
def _is_bent(scratch: Scratch, size: int, wander: float) -> bool:
    """Whether the curvature that `_unscented` found adds more to a velocity's variance than `wander`."""
    bend, most = scratch.third, 0.0
    for p in range(0, size, 4):
        error = 0.0
        for m in range(size):
            error += bend[p + 2, m] ** 2 + bend[p + 3, m] ** 2
        most = max(most, error)
    return most > wander


@kernel
def _regress(scene: Scene, scratch: Scratch, size: int, acting: Ints, dt: float) -> None:
    """Fit a line to the motion over the density in `third`, by a cubature rule.

    Its slope goes to `second`. Its value at that density's mean, and the covariance of what it leaves
    out, go to `predicted`. The rule's axes are turned by a cosine transform, so that every point moves
    every object a little: points along single axes misjudge a collision of several.
    """
    about, lower, slope, middles = scratch.third, scratch.first, scratch.second, scratch.cross
    fit, offset, above, below = scratch.predicted, scratch.centre, scratch.above, scratch.below
    cholesky(about, lower, size)
    for i in range(size):
        fit[MEAN, i] = 0.0
        for j in range(size):
            slope[i, j] = 0.0
    for point in range(size):
        for i in range(size):
            offset[i] = 0.0
        for j in range(size):
            along = math.sqrt(2) * math.cos(math.pi * (point + 0.5) * (j + 0.5) / size)
            for i in range(j, size):
                offset[i] += lower[i, j] * along
        for i in range(size):
            above[i], below[i] = about[MEAN, i] + offset[i], about[MEAN, i] - offset[i]
        _move(scene, scratch, size, acting, dt, above)
        _move(scene, scratch, size, acting, dt, below)
        for i in range(size):
            middles[i, point], half = (above[i] + below[i]) / 2, (above[i] - below[i]) / (2 * size)
            fit[MEAN, i] += middles[i, point] / size
            for j in range(size):
                slope[i, j] += half * offset[j]
    solve_rows(lower, slope, size)
    for i in range(size):
        for point in range(size):
            middles[i, point] -= fit[MEAN, i]
        for j in range(i + 1):
            total = 0.0
            for point in range(size):
                total += middles[i, point] * middles[j, point]
            fit[i, j] = total / size


@kernel
def _apply_regression(scratch: Scratch, size: int) -> None:
    """Predict `prior` along the line that `_regress` fitted."""
    prior, predicted, cross = scratch.prior, scratch.predicted, scratch.cross
    about, slope = scratch.third, scratch.second
    for i in range(size):
        for j in range(size):
            predicted[MEAN, i] += slope[i, j] * (prior[MEAN, j] - about[MEAN, j])
            total = 0.0
            for m in range(size):
                total += prior[i, m] * slope[j, m]
            cross[i, j] = total
    for i in range(size):
        for j in range(i + 1):
            total = predicted[i, j]
            for m in range(size):
                total += slope[i, m] * cross[m, j]
            predicted[i, j] = predicted[j, i] = total


@kernel
def _note_drift(scratch: Scratch, p: int, dt: float, drift: Drift) -> None:
    """Note what the force did to the object at offset `p`. Its uncertainty counts as process noise."""
    before, after, spread = one_of(scratch.prior, p // 4), one_of(scratch.predicted, p // 4), 0.0
    drift.x, drift.y = after.x - before.x - dt * before.vx, after.y - before.y - dt * before.vy
    drift.vx, drift.vy = after.vx - before.vx, after.vy - before.vy
    for v in (p + 2, p + 3):
        spread += (scratch.predicted[v, v] - 2 * scratch.cross[v, v] + scratch.prior[v, v]) / 2
    drift.v = max(spread, 0.0)
    drift.p, drift.c = drift.v * dt * dt * (1 / 3), drift.v * dt * 0.5
