"""A scan's returns, shared among the objects that gave them.

Each track has a *body*: how its returns have lately been scattered. A return goes to the body that it fits
best, and those that fit none are grouped by the sensor's extent. Two tracks with no gap between their bodies
are one object, and one body with a gap in it is two.
"""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.models.readings import Reading
from hindtrack.numeric.records import Floats, Ints, Table

# Lengths are in extents. Source: judged, and checked on simulated cars and on a ferry's lidar.
BODY_MEMORY = 0.9  # of a body's sums, from one scan to the next
FIRST_SPREAD, FIRST_RETURNS = 0.25, 4.0  # the deviation of a new body's returns, and how many that is worth
FIRST_ACROSS = 0.4  # that deviation across a moving one's way, against how near two may come side by side
GATE, REACH = 3.0, 2.5  # deviations within which a return may be a body's: its own, or a new body's
OFF_CENTRE = 2.0  # deviations by which the middle of a body's returns is taken to miss its track, at most
ALONG, ACROSS = 0.8, 0.5  # two objects are at least so far apart, or across as far as their kind's spacing
GAP = 2.1  # between two means, over the sum of the deviations. The halves of an even body have 1.73
TELLING = 10.0  # degrees of freedom that can show a gap
ALIKE = 0.35  # of the faster one's speed, or a newcomer's: the most by which one object's two tracks differ
RATE_NOISE, WORST_RATE = 1.0, 9.0  # m/s between the range rates of one object, and the most that one costs
CLAIMED_ENTRY, LONE_ENTRY = 0.01, 0.1  # how much rarer a newcomer is within a track's body, or at one return
UNGATHERED_ENTRY = 1e-6  # and at a return from before the extent was known, which a long track can afford

# A body's sums. The last three are of its returns cut in two, each along and across its way.
XX, XY, YY, FREEDOM, CUTS, CUT_FREEDOM = range(6)
APART, WITHIN = slice(6, 8), slice(8, 10)


class Returns(NamedTuple):
    places: Floats
    sights: Floats  # unit vectors from the sensor
    rates: Floats  # along them, over the ground; or NaN


class Group(NamedTuple):
    rows: Ints
    variance: float  # that the scatter of its returns gives their middle, along one axis
    entry: float = 1.0  # how many times likelier than usual it is that an object starts here


class Bodies:
    def __init__(self) -> None:
        self.ids, self.sums = np.zeros(0), np.zeros((0, WITHIN.stop))

    def share(
        self, returns: Returns, tracks: Floats, extent: float, spacing: float, usual: float
    ) -> list[Group]:
        """`tracks` has rows of x, y, vx, vy, the position's variance and id, the eldest first."""
        known = dict(zip(self.ids.tolist(), BODY_MEMORY * self.sums, strict=True))
        self.ids, self.sums = tracks[:, 5].copy(), np.zeros((len(tracks), WITHIN.stop))
        for row, id in enumerate(self.ids.tolist()):
            self.sums[row] = known.get(id, 0.0)
        narrowest = np.array([ALONG * extent, min(ACROSS * extent, spacing or math.inf)])
        owners = self._owners(returns, tracks, extent, narrowest, usual)
        owners = np.append(self._eldest(tracks, np.unique(owners[owners >= 0]), narrowest, usual), -1)[owners]
        strays = _unclaimed(returns.places, np.flatnonzero(owners < 0), extent)
        groups = _adopt(strays, returns.places, owners, tracks, narrowest)
        for track in np.unique(owners[owners >= 0]).tolist():
            rows, sums = np.flatnonzero(owners == track), self.sums[track]
            offsets = returns.places[rows] - (middle := returns.places[rows].mean(axis=0))
            sums[:CUTS] += *(offsets.T @ offsets)[[0, 0, 1], [0, 1, 1]], len(rows) - 1
            parts = _parts(sums, offsets @ _axes(tracks[track]).T, narrowest)
            variance = (sums[XX] + sums[YY]) / 2 / (sums[FREEDOM] + 1)
            if len(parts) > 1:
                groups += [Group(rows[part], variance / len(part)) for part in parts]
            else:  # they may all come from one end of it
                off_centre = math.dist(middle, tracks[track, :2]) / OFF_CENTRE
                groups.append(Group(rows, max(variance / len(rows), off_centre**2), CLAIMED_ENTRY))
        return groups

    def _owners(
        self, returns: Returns, tracks: Floats, extent: float, narrowest: Floats, usual: float
    ) -> Ints:
        """The track of each return, or −1."""
        if not len(tracks):
            return np.full(len(returns.places), -1)
        first = _first_shapes(tracks, extent, narrowest[1], usual)
        sums = self.sums[:, :FREEDOM] + FIRST_RETURNS * first
        xx, xy, yy = sums.T / (self.sums[:, FREEDOM] + FIRST_RETURNS)
        doubt = np.minimum(tracks[:, 4], (FIRST_ACROSS * narrowest[1]) ** 2)  # a lost track takes no more
        xx, yy = xx + doubt, yy + doubt
        dx, dy = returns.places[:, :1] - tracks[:, 0], returns.places[:, 1:] - tracks[:, 1]
        area = xx * yy - xy * xy
        distances = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / area
        misfits = ((returns.rates[:, None] - returns.sights @ tracks[:, 2:4].T) / RATE_NOISE) ** 2
        costs = distances + np.log(area) + np.fmin(misfits, WORST_RATE)
        fxx, fxy, fyy = first.T
        is_in_reach = fyy * dx * dx - 2 * fxy * dx * dy + fxx * dy * dy < REACH**2 * (fxx * fyy - fxy * fxy)
        costs[(distances > GATE**2) & ~is_in_reach] = math.inf
        return np.where(costs.min(axis=1) < math.inf, costs.argmin(axis=1), -1)

    def _eldest(self, tracks: Floats, seen: Ints, narrowest: Floats, usual: float) -> Ints:
        """For each track, the eldest that follows the same object."""
        eldest, places = np.arange(len(tracks)), tracks[seen, :2]
        near = np.linalg.norm(places[:, None] - places, axis=2) < 3 * narrowest[0]
        for one, other in seen[np.argwhere(np.triu(near, 1))].tolist():
            if self._is_one(tracks[[one, other]], self.sums[[one, other]], narrowest, usual):
                eldest[other] = min(eldest[other], eldest[one])
        return eldest

    @staticmethod
    def _is_one(pair: Floats, sums: Floats, narrowest: Floats, usual: float) -> bool:
        x, y, vx, vy = (pair[1, :4] - pair[0, :4]).tolist()
        if math.hypot(vx, vy) > ALIKE * max(*np.hypot(pair[:, 2], pair[:, 3]), usual):
            return False
        if (np.abs(_axes(pair[0]) @ (x, y)) < narrowest).all():
            return True
        if sums[:, FREEDOM].min() < TELLING / 2:
            return False
        spreads = np.sqrt(np.abs(sums[:, :FREEDOM] @ (x * x, 2 * x * y, y * y)) / sums[:, FREEDOM])
        return bool(x * x + y * y < GAP * spreads.sum())


def doubt_returns(readings: Table[Reading]) -> None:
    """Those that were taken one by one, before their sensor's extent was known."""
    readings["entry"] = UNGATHERED_ENTRY


def _first_shapes(tracks: Floats, extent: float, abreast: float, usual: float) -> Floats:
    """Rows of xx, xy and yy. An object that moves is longer than it is wide."""
    vx, vy = tracks[:, 2], tracks[:, 3]
    along, across = (FIRST_SPREAD * extent) ** 2, (FIRST_ACROSS * abreast) ** 2
    narrowing = (along - across) / (vx * vx + vy * vy + (ALIKE * usual) ** 2)
    return np.column_stack((along - narrowing * vy * vy, narrowing * vx * vy, along - narrowing * vx * vx))


def _axes(track: Floats) -> Floats:
    """Unit vectors along and across its way."""
    course = math.atan2(track[3], track[2])
    return np.array([[math.cos(course), math.sin(course)], [-math.sin(course), math.cos(course)]])


def _parts(sums: Floats, offsets: Floats, narrowest: Floats) -> list[Ints]:
    """A body's returns as one group, or as two if scan after scan has had a gap. `offsets` are centred."""
    count, order = len(offsets), offsets.argsort(axis=0)
    if count < 3:
        return [np.arange(count)]
    before, totals = np.arange(1, count)[:, None], np.sort(offsets, axis=0).cumsum(axis=0)[:-1]
    between = totals**2 * count / (before * (count - before))
    cuts = between.argmax(axis=0) + 1
    apart = np.sqrt(between.max(axis=0) * count / (cuts * (count - cuts)))
    sums[CUTS], sums[CUT_FREEDOM] = sums[CUTS] + 1, sums[CUT_FREEDOM] + count - 2
    sums[APART] += apart
    sums[WITHIN] += np.maximum((offsets**2).sum(axis=0) - between.max(axis=0), 0)
    gaps = np.maximum(2 * GAP * np.sqrt(sums[WITHIN] / sums[CUT_FREEDOM]), narrowest)
    is_split = np.minimum(sums[APART] / sums[CUTS], apart) > gaps
    if sums[CUT_FREEDOM] < TELLING or not is_split.any():
        return [np.arange(count)]
    axis = int(is_split[1])
    return np.split(order[:, axis], [cuts[axis]])


def _adopt(
    strays: list[Group], places: Floats, owners: Ints, tracks: Floats, narrowest: Floats
) -> list[Group]:
    """Those that are left when each track has taken any that lie too near its returns to be another object's.

    A young track may be some way from its object's middle.
    """
    seen, left = np.unique(owners[owners >= 0]), []
    if not (strays and len(seen)):
        return strays
    middles = np.array([places[owners == track].mean(axis=0) for track in seen])
    scaled = np.array([_axes(track) for track in tracks[seen]]) / narrowest[:, None]
    for group in strays:
        apart = np.square(scaled @ (places[group.rows].mean(axis=0) - middles)[..., None]).sum(axis=(1, 2))
        if apart.min() < 1:
            owners[group.rows] = seen[apart.argmin()]
        else:
            left.append(group)
    return left


def _unclaimed(places: Floats, rows: Ints, extent: float) -> list[Group]:
    groups = []
    while len(rows):
        left = places[rows]
        near = np.linalg.norm(left - left[0], axis=1) <= extent
        near[1:] = np.linalg.norm(left[1:] - left[near].mean(axis=0), axis=1) <= ALONG * extent
        count = int(near.sum())
        groups.append(Group(rows[near], (FIRST_SPREAD * extent) ** 2 / count, 1 if count > 1 else LONE_ENTRY))
        rows = rows[~near]
    return groups
