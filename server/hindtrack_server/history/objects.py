"""Where everything was at a past time: this finds the points that the library's rule needs."""

import math
from collections.abc import Iterable

from hindtrack.presence import Object, objects_at
from hindtrack_server.history.frames import points_in, tracks_of
from hindtrack_server.history.snapshot import Snapshot
from hindtrack_server.limits import MAX_ID
from hindtrack_server.storage.records import Point

_FIRST_LOOK = 10.0  # seconds back, which double until every object's report is found


def between_scans(snapshot: Snapshot, at: float) -> list[Object]:
    before, after = snapshot.log.scan_times(at)
    times = [at] if before == at else [time for time in (before, after) if time is not None]
    points = [point for time in times for point in points_in(snapshot.frames(time, time))]
    return objects_at(tracks_of(points, (), snapshot.summaries_of(points)), at) if points else []


def between_reports(snapshot: Snapshot, at: float, predicted: list[Object]) -> list[Object]:
    """`predicted` places those that may go on, in case they have not reported since."""
    lives = {life.id: life for life in snapshot.summaries(at, at, MAX_ID, 0)}
    for track in {*(each["id"] for each in predicted), *snapshot.newest.points["id"].tolist()} - lives.keys():
        lives |= {life.id: life for life in snapshot.summaries(-math.inf, math.inf, 1, track, track)}
    around = {track: life.first for track, life in lives.items() if life.first <= at <= life.last}
    later = _first_from(snapshot, at, set(around))
    earlier = _last_before(
        snapshot, at, {p.id for p in later if p.time > at}, min(around.values(), default=at)
    )
    silent = [each for each in predicted if each["id"] in lives and lives[each["id"]].last < at]
    return objects_at(tracks_of([*earlier, *later], (), lives.values()), at, silent)


def _first_from(snapshot: Snapshot, at: float, ids: set[int]) -> Iterable[Point]:
    found: dict[int, Point] = {}
    for point in points_in(snapshot.frames(at, math.inf)) if ids else ():
        if point.id in ids:
            found.setdefault(point.id, point)
            if len(found) == len(ids):
                break
    return found.values()


def _last_before(snapshot: Snapshot, at: float, ids: set[int], earliest: float) -> Iterable[Point]:
    found: dict[int, Point] = {}
    end, look = at, _FIRST_LOOK
    while len(found) < len(ids) and end >= earliest:
        points = points_in(snapshot.frames(at - look, end))
        found = {point.id: point for point in points if point.id in ids} | found
        end, look = at - look, 2 * look
    return found.values()
