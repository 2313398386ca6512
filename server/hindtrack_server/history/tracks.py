"""Queries for tracks. Each holds a bounded number of points, however long the history or the track."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

import orjson

from hindtrack_server.history.columns import by_column
from hindtrack_server.history.frames import Track, head_of, size_of, tracks_of
from hindtrack_server.history.snapshot import Snapshot
from hindtrack_server.limits import MAX_TRACKS_A_PAGE, PAGE_POINTS, PART_POINTS
from hindtrack_server.storage.records import Point, TrackSummary
from hindtrack_server.threads import stop_if_abandoned


class Selection(NamedTuple):
    """Which points a query wants."""

    start: float = -math.inf  # both times are inclusive
    end: float = math.inf
    bbox: tuple[float, ...] | None = None  # the least x and y, then the greatest
    ids: frozenset[int] | None = None  # of the only tracks that it wants

    def among(self, points: Iterable[Point]) -> Iterable[Point]:
        if (ids := self.ids) is not None:
            points = (point for point in points if point.id in ids)
        if self.bbox is None:
            return points
        left, bottom, right, top = self.bbox
        return (point for point in points if left <= point.x <= right and bottom <= point.y <= top)


class Page(NamedTuple):
    tracks: Iterable[bytes]  # pieces of JSON: the tracks, with commas between them
    next_id: int | None  # where the next page starts


def named(snapshot: Snapshot, selection: Selection, identity: str) -> Selection:
    """Only the tracks with this identity, and the time that they span."""
    found = list(with_identity(identity, partial(snapshot.summaries, selection.start, selection.end), 0))
    return selection._replace(
        start=max(selection.start, min((each.first for each in found), default=math.inf)),
        end=min(selection.end, max((each.last for each in found), default=-math.inf)),
        ids=frozenset(each.id for each in found),
    )


def with_identity(
    identity: str, read: Callable[[int, int], list[TrackSummary]], first_id: int
) -> Iterator[TrackSummary]:
    """`read` gives at most so many summaries, from an id on."""
    while summaries := read(MAX_TRACKS_A_PAGE, first_id):
        stop_if_abandoned()
        yield from (each for each in summaries if each.traits.get("identity") == identity)
        first_id = summaries[-1].id + 1


def page(snapshot: Snapshot, selection: Selection, first_id: int, limit: int) -> Page:
    """Whole tracks in order of id: up to `limit`, or fewer if they are long."""
    read, most = partial(snapshot.summaries, selection.start, selection.end), MAX_TRACKS_A_PAGE + 1
    if selection.ids is None:
        summaries = read(most, first_id)
    else:
        ids = sorted(track for track in selection.ids if track >= first_id)
        summaries = [each for track in ids for each in read(1, track, track)][:most]
    next_id = summaries.pop().id if len(summaries) > MAX_TRACKS_A_PAGE else None
    wanted = {each.id for each in summaries}
    found: dict[int, list[Point]] = {}
    size = 0
    start = min((each.first for each in summaries), default=math.inf)
    end = max((each.last for each in summaries), default=-math.inf)
    for frame in snapshot.frames(max(start, selection.start), min(end, selection.end)):
        if frame.time > end:
            break
        points = [point for point in selection.among(frame.points) if point.id in wanted]
        size += size_of(points)
        for point in points:
            found.setdefault(point.id, []).append(point)
        while len(found) > limit or size > PAGE_POINTS:  # leave the highest id to the next page
            highest = max(found)
            # Only the lowest id can have a page to itself: lower ones may yet enter the selection.
            if highest == summaries[0].id:
                following = summaries[1].id if len(summaries) > 1 else next_id
                return Page(_long_track(snapshot, summaries[0], selection, found[highest]), following)
            size -= size_of(found.pop(highest))
            summaries, next_id = [each for each in summaries if each.id < highest], highest
            wanted, end = {each.id for each in summaries}, max(each.last for each in summaries)
    points = [point for own in found.values() for point in own]
    return Page([orjson.dumps(tracks_of(points, snapshot.newest.sensor_names, summaries))[1:-1]], next_id)


def track(snapshot: Snapshot, track_id: int) -> Iterable[bytes] | None:
    """One whole track, in pieces of JSON."""
    summaries = snapshot.summaries(-math.inf, math.inf, 1, track_id, track_id)
    if not summaries:
        return None
    (summary,) = summaries
    points = next(_parts(snapshot, Selection(summary.first, summary.last), PART_POINTS, track_id), None)
    return _long_track(snapshot, summary, Selection(), points) if points else None


def stretches(snapshot: Snapshot, selection: Selection) -> Iterator[list[Track]]:
    """All that is selected, a stretch of time at a time."""
    for points in _parts(snapshot, selection, PART_POINTS):
        yield tracks_of(points, snapshot.newest.sensor_names, snapshot.summaries_of(points))


def _parts(
    snapshot: Snapshot, selection: Selection, most: int, track_id: int | None = None
) -> Iterator[list[Point]]:
    """The selected points in order of time, cut after the frame that takes a part past `most`."""
    part: list[Point] = []
    size = 0
    for frame in snapshot.frames(selection.start, selection.end):
        points = [p for p in selection.among(frame.points) if track_id is None or p.id == track_id]
        part += points
        size += size_of(points)
        if size > most:
            yield part
            part, size = [], 0
    if part:
        yield part


def _long_track(
    snapshot: Snapshot, summary: TrackSummary, selection: Selection, begun: list[Point]
) -> Iterator[bytes]:
    """A track that may have too many points to hold. `begun` are its first, which have been read."""
    end, rest = min(summary.last, selection.end), math.nextafter(begun[-1].time, math.inf)

    def pieces() -> Iterator[Track]:
        first = (begun[start : start + PART_POINTS] for start in range(0, len(begun), PART_POINTS))
        later = _parts(snapshot, Selection(rest, end, selection.bbox), PART_POINTS, summary.id)
        for points in chain(first, later):
            yield from tracks_of(points, snapshot.newest.sensor_names, [summary])

    return by_column(head_of(summary), pieces)
