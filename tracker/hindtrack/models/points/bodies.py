"""A scan's returns, shared among the objects that gave them.

Each track has a *body*: how its returns have lately been scattered. A return goes to the body that it fits
best, and those that fit none are grouped by the sensor's extent. Two tracks with no gap between their bodies
are one object, and one body with a gap in it is two.
"""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.numeric.records import Floats, Ints

# Lengths are in extents. Source: judged, and checked on simulated cars and on a ferry's lidar.
BODY_MEMORY = 0.9  # of a body's sums, from one scan to the next
FIRST_SPREAD, FIRST_RETURNS = 0.25, 4.0  # the deviation of a new body's returns, and how many that is worth
GATE, REACH = 3.5, 0.6  # a return may be a body's within so many deviations, or within this length
ALONG, ACROSS = 0.8, 0.5  # two objects are at least so far apart, or across as far as their kind's spacing
GAP = 2.1  # between two means, over the sum of the deviations. The halves of an even body have 1.73
TELLING = 10.0  # degrees of freedom that can show a gap
ALIKE = 0.35  # of the faster one's speed, or a newcomer's: the most by which one object's two tracks differ
RATE_NOISE, WORST_RATE = 1.0, 9.0  # m/s between the range rates of one object, and the most that one costs

# A body's sums. The last three are of its returns cut in two, each along and across its way.
XX, XY, YY, FREEDOM, CUTS, CUT_FREEDOM = range(6)
APART, WITHIN = slice(6, 8), slice(8, 10)


class Returns(NamedTuple):
    places: Floats
    sights: Floats  # unit vectors from the sensor
    rates: Floats  # along them, over the ground; or NaN


class Group(NamedTuple):
    rows: Ints
    variance: float  # of its returns, along one axis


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
        owners = self._owners(returns, tracks, extent)
        owners = np.append(self._eldest(tracks, np.unique(owners[owners >= 0]), narrowest, usual), -1)[owners]
        groups = []
        for track in np.unique(owners[owners >= 0]).tolist():
            rows, sums = np.flatnonzero(owners == track), self.sums[track]
            offsets = returns.places[rows] - returns.places[rows].mean(axis=0)
            sums[:CUTS] += *(offsets.T @ offsets)[[0, 0, 1], [0, 1, 1]], len(rows) - 1
            parts = _parts(sums, offsets @ _axes(tracks[track]).T, narrowest)
            variance = (sums[XX] + sums[YY]) / 2 / (sums[FREEDOM] + 1)
            groups += [Group(rows[part], variance) for part in parts]
        return groups + _unclaimed(returns.places, np.flatnonzero(owners < 0), extent)

    def _owners(self, returns: Returns, tracks: Floats, extent: float) -> Ints:
        """The track of each return, or −1."""
        if not len(tracks):
            return np.full(len(returns.places), -1)
        first = FIRST_RETURNS * (FIRST_SPREAD * extent) ** 2
        xx, xy, yy = (self.sums[:, :FREEDOM] + (first, 0, first)).T / (self.sums[:, FREEDOM] + FIRST_RETURNS)
        doubt = np.minimum(tracks[:, 4], (FIRST_SPREAD * extent) ** 2)  # a lost track takes no wider a share
        xx, yy = xx + doubt, yy + doubt
        dx, dy = returns.places[:, :1] - tracks[:, 0], returns.places[:, 1:] - tracks[:, 1]
        area = xx * yy - xy * xy
        distances = (yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy) / area
        misfits = ((returns.rates[:, None] - returns.sights @ tracks[:, 2:4].T) / RATE_NOISE) ** 2
        costs = distances + np.log(area) + np.fmin(misfits, WORST_RATE)
        costs[(distances > GATE**2) & (np.hypot(dx, dy) > REACH * extent)] = math.inf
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


def _unclaimed(places: Floats, rows: Ints, extent: float) -> list[Group]:
    groups = []
    while len(rows):
        left = places[rows]
        near = np.linalg.norm(left - left[0], axis=1) <= extent
        near[1:] = np.linalg.norm(left[1:] - left[near].mean(axis=0), axis=1) <= ALONG * extent
        groups.append(Group(rows[near], float(left[near].var(axis=0).mean())))
        rows = rows[~near]
    return groups
