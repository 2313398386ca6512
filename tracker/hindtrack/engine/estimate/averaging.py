"""Average each point of the best hypothesis over the other samples: whether it exists, and where."""

import math
from typing import NamedTuple

from hindtrack.engine.search.sample import Sample
from hindtrack.engine.weights.gaps import presence
from hindtrack.engine.window.scene import Scene
from hindtrack.numeric.gaussian import Gaussian, State, Symmetric, store_state
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import NONE, Floats, Ints, Record, Table, dtype_of
from hindtrack.numeric.sets import sort_by

# Source: crowds.
MAX_AVERAGED = 32  # samples
LEAST_AVERAGED = 0.001  # the share of the least of them
ENDED = 0.1  # the presence below which a sample's track has probably ended
SAME_OBJECT = 1.0  # a sample's point is surely the same object within this squared distance, in variances
FARTHEST_OBJECT = 30.0  # and perhaps within this


class Samples(NamedTuple):
    """The samples of one cluster."""

    table: Table[Sample]  # (samples, nodes)
    shares: Floats
    averaged: Ints  # those that count, the largest share first
    best: int


class Average(Record):
    """One point, averaged over the samples."""

    exists: float
    offset: State  # of the mean from the best hypothesis's
    spread: Symmetric  # of the samples' positions
    strayed: Symmetric  # the mean square distance of the object that the track followed earlier
    is_blended: bool  # the best hypothesis is unsure, so `offset` and `spread` count
    credibility: float  # the chance that it is real, by its track's traits


AVERAGE = dtype_of(Average)


@kernel
def list_averaged(shares: Floats, listed: Ints) -> int:
    count = 0
    for s in range(len(shares)):
        if shares[s] > LEAST_AVERAGED:
            listed[count] = s
            count += 1
    sort_by(listed[:count], shares)
    return min(count, MAX_AVERAGED)


@kernel
def nearest_nodes(scene: Scene, before: int, k: int, listed: Ints) -> int:
    """List and count the nodes of the loaded track nearest to scan k, given its last one at or before it."""
    factors, after, count = scene.factors, scene.factors[before].next, 0
    while count < len(listed) and (before != NONE or after != NONE):
        if after == NONE or (before != NONE and k - factors[before].scan <= factors[after].scan - k):
            listed[count], before = before, factors[before].previous
        else:
            listed[count], after = after, factors[after].next
        count += 1
    return count


@kernel
def average(scene: Scene, samples: Samples, nearest: Ints, k: int, variance: float, out: Average) -> None:
    """Average the point in scan k of the track through the `nearest` nodes."""
    exists, own = _find(
        scene, samples.table[samples.best, :], nearest, k, State(0.0, 0.0, 0.0, 0.0), math.inf
    )
    x = y = vx = vy = xx = xy = yy = found = total = 0.0
    for s in samples.averaged[: len(samples.averaged) * (len(samples.averaged) > 1)]:
        # Where two objects have exchanged a detection, the track that stays close is the same object.
        there, state = _find(scene, samples.table[s, :], nearest, k, own, SAME_OBJECT * variance)
        if there == 0:
            there, state = _find(scene, samples.table[s, :], nearest, k, own, FARTHEST_OBJECT * variance)
        share, total = samples.shares[s] * there, total + samples.shares[s]
        if share > 0:
            dx, dy = state.x - own.x, state.y - own.y
            found, x, y = found + share, x + share * dx, y + share * dy
            vx, vy = vx + share * (state.vx - own.vx), vy + share * (state.vy - own.vy)
            xx, xy, yy = xx + share * dx * dx, xy + share * dx * dy, yy + share * dy * dy
    out.exists, each = found / total if total else exists, 1 / found if found else 0.0
    x, y = x * each, y * each
    store_state(out.offset, State(x, y, vx * each, vy * each))
    out.spread.xx, out.spread.xy, out.spread.yy = xx * each - x * x, xy * each - x * y, yy * each - y * y


@kernel
def follow_object(
    scene: Scene, samples: Samples, followed: Ints, before: int, k: int, g: Gaussian, out: Symmetric
) -> None:
    """Fill in how far a track's point in scan k is from the object that the track followed earlier.

    `average` takes whichever object is there. Here each sample keeps to one, whose node is in `followed`,
    until that has gone or is far away. It then takes the one at `before`, the track's last node.
    """
    own, radius = State(g.x, g.y, g.vx, g.vy), FARTHEST_OBJECT * 2 * (g.pxx + g.pyy)
    factors, xx, xy, yy = scene.factors, 0.0, 0.0, 0.0
    for s in range(len(followed)):
        if samples.shares[s] == 0:
            continue
        sample, n = samples.table[s, :], followed[s]
        while sample[n].next != NONE and factors[sample[n].next].scan <= k:
            n = sample[n].next
        followed[s] = n
        if n != before or sample[n].next != factors[n].next or sample[n].previous != factors[n].previous:
            there, state = _find(scene, sample, followed[s : s + 1], k, own, radius)
            share, dx, dy = samples.shares[s] * there, state.x - g.x, state.y - g.y
            xx, xy, yy = xx + share * dx * dx, xy + share * dx * dy, yy + share * dy * dy
            followed[s] = before if there < ENDED else n
    out.xx, out.xy, out.yy = xx, xy, yy


@kernel
def _find(
    scene: Scene, sample: Table[Sample], nearest: Ints, k: int, near: State, radius: float
) -> tuple[float, State]:
    """The chance of an object in scan k, within a squared radius, on a track through these nodes."""
    factors = scene.factors
    for n in nearest:
        if sample[n].next == NONE and sample[n].previous == NONE and not factors[n].real:
            continue
        while factors[n].scan > k and sample[n].previous != NONE:
            n = sample[n].previous
        while sample[n].next != NONE and factors[sample[n].next].scan <= k:
            n = sample[n].next
        start, later, dt = sample[n].smoothed, sample[n].next, scene.scans[k].time - factors[n].time
        if factors[n].scan > k or math.isnan(start.x):
            continue
        there = 1.0
        if later == NONE or dt == 0:
            state = State(start.x + dt * start.vx, start.y + dt * start.vy, start.vx, start.vy)
            there = 1.0 if dt == 0 else presence(scene, factors[n], k, sample[n].previous == NONE)
        else:
            stop, gap = sample[later].smoothed, factors[later].time - factors[n].time
            x, vx = _between(start.x, start.vx, stop.x, stop.vx, dt, gap)
            y, vy = _between(start.y, start.vy, stop.y, stop.vy, dt, gap)
            state = State(x, y, vx, vy)
        resumed = there < ENDED and factors[nearest[-1]].scan > k  # another track may take it on
        if not resumed and not (state.x - near.x) ** 2 + (state.y - near.y) ** 2 > radius:
            return there, state
    return 0.0, near


@kernel
def _between(p0: float, v0: float, p1: float, v1: float, dt: float, gap: float) -> tuple[float, float]:
    """Between two smoothed states, the mean of white-noise acceleration is their cubic."""
    u, mean = dt / gap, (p1 - p0) / gap
    square, cube = 3 * mean - 2 * v0 - v1, v0 + v1 - 2 * mean
    return p0 + dt * (v0 + u * (square + u * cube)), v0 + u * (2 * square + 3 * u * cube)
