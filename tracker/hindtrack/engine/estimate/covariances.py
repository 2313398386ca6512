"""Add the doubt about associations to the points' covariances.

The engine weighs it point by point. Here it is passed along each track, also from the points that have left
the window. Nothing reads the result but the user, so the tracks are the same without it.
"""

import math
from typing import Annotated

from hindtrack.engine.estimate.averaging import FARTHEST_OBJECT
from hindtrack.engine.estimate.doubt import Doubt
from hindtrack.engine.estimate.tracks import Estimate
from hindtrack.numeric.gaussian import Symmetric
from hindtrack.numeric.jit import Entry, inline, kernel
from hindtrack.numeric.records import NONE, Floats, Ints, Record, Table, blank_table, dtype_of
from hindtrack.revision import Point

MAX_RIVALS = 3  # neighbours with which a track may have changed places, at one time

Matrix = tuple[float, float, float]  # xx, xy and yy


class Carried(Record):
    """The doubt that a track passes on from one of its points to the next."""

    id: int
    time: float
    excess: Symmetric  # in units of that point's variance
    rivals: Annotated[Ints, MAX_RIVALS]  # the ids of neighbours,
    exchanges: Annotated[Floats, MAX_RIVALS]  # and the probability of having changed places with each


CARRIED = dtype_of(Carried)


def widen(found: Estimate, carried: Table[Carried], through: float) -> Table[Carried]:
    """Change the points in place. Gives what each track carries on from the time `through`."""
    if not len(found.doubts):
        return carried[:0]
    both = blank_table((2, len(found.tracks)), CARRIED)
    return both[0, : _widen(found.points, found.doubts, carried, float(through), both)]


@Entry
def _widen(
    points: Table[Point], doubts: Table[Doubt], carried: Table[Carried], through: float, out: Table[Carried]
) -> int:
    start = old = track = 0
    while start < len(points):
        id, stop, state = points[start].id, start + 1, out[1, track]
        while stop < len(points) and points[stop].id == id:
            stop += 1
        while old < len(carried) and carried[old].id < id:
            old += 1
        if old < len(carried) and carried[old].id == id:
            out[1, track] = carried[old]
        else:
            _begin(state, points[start])
        out[0, track] = state
        for row in range(stop - 2, start - 1, -1):
            _pass_back(doubts[row + 1], doubts[row], points[row + 1].time - points[row].time)
        for row in range(start, stop):
            spread = _pass_on(state, doubts[row], points[row].time)
            _add_greatest(points[row], doubts[row], _with_exchanges(state, points, doubts, row, spread))
            if points[row].time <= through:
                out[0, track] = state
        start, track = stop, track + 1
    return track


@inline
def _begin(state: Carried, point: Point) -> None:
    state.id, state.time = point.id, point.time
    state.excess.xx = state.excess.xy = state.excess.yy = 0.0
    for slot in range(MAX_RIVALS):
        state.rivals[slot], state.exchanges[slot] = NONE, 0.0


@inline
def _kept(doubt: Doubt, dt: float) -> float:
    """The squared correlation of two smoothed positions. It is no exponential, but has this one's area."""
    return math.exp(-doubt.rate * abs(dt))


@inline
def _pass_back(later: Doubt, doubt: Doubt, dt: float) -> None:
    """After this, `ending` has all that the point owes to later ones."""
    share = _kept(doubt, dt) * doubt.variance / later.variance
    doubt.ending.xx += share * (later.ending.xx + later.detection.xx)
    doubt.ending.xy += share * (later.ending.xy + later.detection.xy)
    doubt.ending.yy += share * (later.ending.yy + later.detection.yy)


@inline
def _pass_on(state: Carried, doubt: Doubt, time: float) -> Matrix:
    """All that a point owes to other detections and to breaks, anywhere on its track."""
    excess, share = state.excess, _kept(doubt, time - state.time) * doubt.variance
    xx = share * excess.xx + doubt.beginning.xx + doubt.detection.xx
    xy = share * excess.xy + doubt.beginning.xy + doubt.detection.xy
    yy = share * excess.yy + doubt.beginning.yy + doubt.detection.yy
    # What the samples show is passed on too, since they no longer show it once this point has left.
    onward, each = _greater((xx, xy, yy), doubt.strayed), 1 / doubt.variance
    state.time, excess.xx, excess.xy, excess.yy = time, onward[0] * each, onward[1] * each, onward[2] * each
    return xx + doubt.ending.xx, xy + doubt.ending.xy, yy + doubt.ending.yy


@kernel
def _with_exchanges(
    state: Carried, points: Table[Point], doubts: Table[Doubt], row: int, spread: Matrix
) -> Matrix:
    """If two tracks have changed places, each one's object is at the other's point.

    Once they have parted, an id stands for the object that it has followed since.
    """
    point, doubt, (xx, xy, yy) = points[row], doubts[row], spread
    if doubt.rival != NONE:
        _note_exchange(state, doubt.rival, doubt.exchange)
    for slot in range(MAX_RIVALS):
        if state.rivals[slot] == NONE:
            continue
        other, p = _row_of(points, state.rivals[slot], point.time), state.exchanges[slot]
        dx, dy = points[other].x - point.x, points[other].y - point.y
        is_there = points[other].id == state.rivals[slot] and points[other].time == point.time
        farthest = FARTHEST_OBJECT * (doubt.variance + doubts[other].variance)
        if is_there and dx * dx + dy * dy < farthest:
            xx, xy, yy = xx + p * dx * dx, xy + p * dx * dy, yy + p * dy * dy
        else:
            state.rivals[slot], state.exchanges[slot] = NONE, 0.0
    return xx, xy, yy


@inline
def _add_greatest(point: Point, doubt: Doubt, weighed: Matrix) -> None:
    """The samples hold some of the alternatives that were weighed, so only the greatest spread counts."""
    (xx, xy, yy), has = _greater(weighed, doubt.strayed), doubt.sampled
    xx, xy, yy = _positive_part(xx - has.xx, xy - has.xy, yy - has.yy)
    point.xx, point.xy, point.yy = point.xx + xx, point.xy + xy, point.yy + yy


@inline
def _greater(one: Matrix, other: Symmetric) -> Matrix:
    """A matrix that is at least as great as both, in every direction."""
    xx, xy, yy = _positive_part(other.xx - one[0], other.xy - one[1], other.yy - one[2])
    return one[0] + xx, one[1] + xy, one[2] + yy


@inline
def _positive_part(xx: float, xy: float, yy: float) -> Matrix:
    """The same matrix, with its negative eigenvalues set to zero."""
    middle, half = (xx + yy) / 2, math.sqrt((xx - yy) ** 2 / 4 + xy * xy)
    high, low = middle + half, middle - half
    if not 0 < high < math.inf:
        return 0.0, 0.0, 0.0
    share, shift = (1.0, 0.0) if low >= 0 else (high / (high - low), low)
    return share * (xx - shift), share * xy, share * (yy - shift)


@inline
def _note_exchange(state: Carried, rival: int, p: float) -> None:
    """A second exchange undoes the first. A new rival takes the place of the least likely."""
    least = 0
    for slot in range(MAX_RIVALS):
        if state.rivals[slot] == rival:
            state.exchanges[slot] += p * (1 - 2 * state.exchanges[slot])
            return
        if state.exchanges[slot] < state.exchanges[least]:
            least = slot
    if p > state.exchanges[least]:
        state.rivals[least], state.exchanges[least] = rival, p


@inline
def _row_of(points: Table[Point], id: int, time: float) -> int:
    """Of this point if there is one, and else of another. Points are in order of id and time."""
    low, high = 0, len(points) - 1
    while low < high:
        middle = (low + high) // 2
        if points[middle].id < id or (points[middle].id == id and points[middle].time < time):
            low = middle + 1
        else:
            high = middle
    return low
