"""The rule of counting: from points to events.

A crossing counts when the track is clear of the line. Crossings back and forth until then cancel, so waiting
on a line counts once, and a track that is never clear of it has not crossed. A visit begins at the first step
into a zone, and ends when the track is clear outside. It is told of once it has lasted `min_dwell`.
The events do not depend on how the points are cut into batches.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from hindtrack.counting.areas import Areas
from hindtrack.counting.borders import Border, Borders, Touch
from hindtrack.counting.events import END, Event, Label, ends_of
from hindtrack.counting.points import ID, NO_POINTS, PLANE_X, TIME, VX, WIDTH, Points, joined

# From the errors of `benchmarks/run.py counts`, and walkers who wait a minute on a line.
# At a clearance of 2.5, 1 in 30 who wait is miscounted, against 1 in 200.
CLEARANCE = 3.0  # deviations of its position at which a track is clear of a line or an outline
PROVISIONAL_CLEARANCE = 1.0  # and provisionally across. At 0, a crowd's counts run ahead of the final ones
SILENT_STEPS = 3.0  # of a track's longest, after which it has provisionally ended

Key = tuple[int, str]  # a track and an area
Point = Sequence[float]


class Visit(NamedTuple):
    entered: float
    label: Label  # as it entered, so that each class's entries and exits balance
    left: float | None = None  # when it stepped out, while it is not yet clear
    is_short: bool = False  # so far, than its zone's `min_dwell`


class Crossing(NamedTuple):
    time: float
    speed: float | None


class Passages:
    """Where each track that has not ended stands with each area."""

    def __init__(self, areas: Areas) -> None:
        self._areas, self._borders = areas, Borders(areas, geodetic=False)
        self.idle: Collection[str] = ()  # the areas that points pass by
        self.last = NO_POINTS  # of each track, in order of id
        self._longest = np.zeros(0)  # and the seconds of its longest step
        self._near: dict[Key, float] = {}  # forward less backward crossings, of those not yet clear
        self._never_clear: set[Key] = set()  # those of them that have been on a line from their start
        self._crossings: dict[Key, Crossing] = {}  # and the last crossing of each
        self._visits: dict[Key, Visit] = {}
        self._met: dict[Key, tuple[float, ...]] = {}  # when it first crossed or entered, and last if again

    @property
    def tracks(self) -> list[int]:
        return list(map(int, self.last.rows[:, ID].tolist()))

    def advance(self, points: Points, ends: Mapping[int, float]) -> list[Event]:
        """Take later points, and then end these tracks at these times."""
        events = list(self._move(points)) if len(points.rows) else []
        if ends:
            events += self._close({key: ends[key[0]] for key in self._open_keys() if key[0] in ends})
            events += self._end({key: ends[key[0]] for key in self._met if key[0] in ends})
            going_on = ~np.isin(self.last.rows[:, ID], list(ends))
            self.last, self._longest = self.last.where(going_on), self._longest[going_on]
        return sorted(events, key=attrgetter("order"))

    def meet(self, key: Key, time: float) -> None:
        """Note that a track crossed a line, or entered a zone."""
        times = sorted((*self._met.get(key, ()), time))
        self._met[key] = (times[0], *times[1:][-1:])

    def foresee(self, window: Points, after: float, now: float) -> list[Event]:
        """The provisional events after `after`. It assumes that the window stands and silent tracks end."""
        ahead, earliest, ends = copy(self), math.nextafter(after, math.inf), {}
        ahead._near, ahead._visits = dict(self._near), dict(self._visits)
        ahead._crossings, ahead._met = dict(self._crossings), dict(self._met)
        ahead._never_clear = set(self._never_clear)
        events = list(ahead._move(window)) if len(window.rows) else []
        times = ahead.last.rows[:, TIME]
        is_silent = (ahead._longest > 0) & (SILENT_STEPS * ahead._longest < now - times)
        silent = {int(track): max(time, earliest) for track, time in ahead.last.rows[is_silent, :2].tolist()}
        for key in ahead._open_keys():
            row, visit = ahead._row_of(key[0]), ahead._visits.get(key)
            point, border = ahead.last.rows[row].tolist(), ahead._borders.named[key[1]]
            is_inside = visit and visit.left is None
            if key[0] in silent or (not is_inside and border.is_clear(point, PROVISIONAL_CLEARANCE)):
                ends[key] = max(point[TIME], earliest)
        events += ahead._close(ends)
        events += ahead._end({key: silent[key[0]] for key in ahead._met if key[0] in silent})
        return sorted(events, key=attrgetter("order"))

    def state(self) -> dict[str, Any]:
        return {
            **self.last.state(),
            "longest": self._longest.tolist(),
            "near": list(self._near.items()),
            "never_clear": list(self._never_clear),
            "crossings": list(self._crossings.items()),
            "visits": list(self._visits.items()),
            "met": list(self._met.items()),
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        """Merge in the part of a state that is about these areas. Merged states must be of the same time."""
        named = self._borders.named
        self._near |= {key: net for key, net in state["near"] if key[1] in named}
        self._never_clear |= {key for key in state.get("never_clear", ()) if key[1] in named}
        self._visits |= {key: Visit(*visit) for key, visit in state["visits"] if key[1] in named}
        self._crossings |= {key: Crossing(*at) for key, at in state.get("crossings", ()) if key[1] in named}
        self._met |= {key: times for key, times in state.get("met", ()) if key[1] in named}
        both = joined([Points.restored(state), self.last])
        _, rows = np.unique(both.rows[:, ID], return_index=True)
        self.last, self._longest = both.where(rows), np.concatenate((state["longest"], self._longest))[rows]

    def _move(self, points: Points) -> Iterator[Event]:
        if points.geodetic != self._borders.geodetic:
            self._borders = Borders(self._areas, points.geodetic)
        both = joined([self.last, points])
        order = np.argsort(both.rows[:, ID], kind="stable")
        path, is_old = both.where(order), order < len(self._longest)
        ids = path.rows[:, ID]
        starts = np.flatnonzero(np.concatenate(([True], ids[1:] != ids[:-1])))
        stops = np.append(starts[1:], len(ids))

        touches: dict[Key, dict[int, list[Touch]]] = {key: {} for key in self._near}
        for row, area, touch in self._borders.touches(path.rows):
            touches.setdefault((int(ids[row]), area), {}).setdefault(row, []).append(touch)
        for row in starts[~is_old[starts]].tolist():
            for key in self._begin(path.rows[row].tolist()):
                touches.setdefault(key, {})[row] = []
        for key, own in touches.items():
            if key[1] in self.idle:
                continue
            start, stop = ids.searchsorted((key[0], key[0] + 1)).tolist()
            yield from self._follow(key, own, path, start, range(start + int(is_old[start]), stop))

        steps = np.diff(path.rows[:, TIME], prepend=0.0)
        steps[starts] = 0.0
        steps[is_old] = self._longest
        self.last, self._longest = path.where(stops - 1), np.maximum.reduceat(steps, starts)

    def _begin(self, point: Point) -> Iterator[Key]:
        """The zones that a track begins in, and the lines that it begins on."""
        for name, border in self._borders.named.items():
            key = int(point[ID]), name
            if border.is_zone:
                if border.contains(*border.anchor(point)):
                    yield key
            elif name not in self.idle and not border.is_clear(point, CLEARANCE):
                self._never_clear.add(key)
                yield key

    def _follow(
        self, key: Key, touches: Mapping[int, list[Touch]], path: Points, start: int, rows: Iterable[int]
    ) -> Iterator[Event]:
        """One track at one area. Only the points from a touch until it is clear again need a look."""
        border, near = self._borders.named[key[1]], self._near
        for row in rows:
            if row not in touches and key not in near:
                continue
            point, labels, own = path.rows[row].tolist(), path.labels[row].tolist(), touches.get(row, ())
            before = path.rows[max(row - 1, start)].tolist()
            near[key] = near.get(key, 0.0) + sum(touch.forward for touch in own)
            if border.is_zone:
                yield from self._visit(key, _stretches(border, before, point, own), point[TIME], labels)
            elif own:
                self._crossings[key] = _crossing(before, point, max(touch.share for touch in own))
            if border.is_clear(point, CLEARANCE):
                self._never_clear.discard(key)
                visit = self._visits.get(key)
                if not visit or visit.left is not None:
                    yield from self._conclude(key, point[TIME], point[TIME], labels)
                elif not visit.is_short:
                    del near[key]

    def _visit(
        self, key: Key, stretches: Iterable[tuple[float, bool]], time: float, labels: Sequence[Label]
    ) -> Iterator[Event]:
        visit, (label, identity) = self._visits.get(key), labels
        for since, is_inside in stretches:
            if visit and is_inside != (visit.left is None):
                visit = visit._replace(left=None if is_inside else since)
            elif is_inside and not visit:
                visit = Visit(since, label, is_short=True)
        if not visit:
            return
        stay = round((time if visit.left is None else visit.left) - visit.entered, 3)
        if visit.is_short and stay >= self._borders.named[key[1]].min_dwell:
            visit = visit._replace(label=label, is_short=False)
            self.meet(key, visit.entered)
            yield Event(time, *key, "enter", label, identity=identity)
        self._visits[key] = visit

    def _conclude(self, key: Key, time: float, seen: float, labels: Sequence[Label]) -> Iterator[Event]:
        net, visit = self._near.pop(key, 0.0), self._visits.pop(key, None)
        crossing, (label, identity) = self._crossings.pop(key, Crossing(seen, None)), labels
        if key in self._never_clear:
            self._never_clear.remove(key)
        elif visit and not visit.is_short:
            dwell = (seen if visit.left is None else visit.left) - visit.entered
            yield Event(time, *key, "exit", visit.label, round(dwell, 3), None, identity)
        elif abs(net) >= 1 and not self._borders.named[key[1]].is_zone:
            self.meet(key, crossing.time)
            yield Event(
                time, *key, "forward" if net > 0 else "backward", label, None, crossing.speed, identity
            )

    def _close(self, ends: Mapping[Key, float]) -> Iterator[Event]:
        for key, time in ends.items():
            row = self._row_of(key[0])
            yield from self._conclude(
                key, time, self.last.rows.item(row, TIME), self.last.labels[row].tolist()
            )

    def _end(self, ends: Mapping[Key, float]) -> Iterator[Event]:
        for (track, area), time in ends.items():
            label = self.last.labels[self._row_of(track), 0]
            for met in self._met.pop((track, area)):
                yield Event(time, track, ends_of(area), END, label, round(time - met, 3))

    def _open_keys(self) -> set[Key]:
        return self._near.keys() | self._visits.keys()

    def _row_of(self, track: int) -> int:
        return int(self.last.rows[:, ID].searchsorted(track))


def _stretches(
    zone: Border, before: Point, point: Point, touches: Sequence[Touch]
) -> Iterator[tuple[float, bool]]:
    """A step, cut where it meets a zone's outline: when each piece begins, and whether it is inside."""
    shares = sorted(touch.share for touch in touches) or [1.0]
    (x, y), there = zone.anchor(before), zone.anchor(point)
    east, north = zone.placed(*there)[0] - zone.placed(x, y)[0], there[1] - y
    seconds = point[TIME] - before[TIME]
    for one, other in pairwise(shares):
        if other > one:
            middle = (one + other) / 2
            yield before[TIME] + one * seconds, zone.contains(x + middle * east, y + middle * north)
    yield before[TIME] + shares[-1] * seconds, zone.contains(*there)


def _crossing(before: Point, point: Point, share: float) -> Crossing:
    """At this share of a step. A track that has no velocities goes at the step's own speed."""
    seconds = point[TIME] - before[TIME]
    speed = (1 - share) * math.hypot(*before[VX:WIDTH]) + share * math.hypot(*point[VX:WIDTH])
    if math.isnan(speed) and seconds:
        speed = math.dist(before[PLANE_X:], point[PLANE_X:]) / seconds
    return Crossing(before[TIME] + share * seconds, round(speed, 3) if math.isfinite(speed) else None)
