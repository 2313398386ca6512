"""Queries on a stream as it stood at one commit: final points from the log, the rest from the window.

Each holds a bounded number of points, however long the history or the track.
"""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import orjson

from hindtrack.revision import Revision
from hindtrack_server.frames import (
    ID,
    PROBABILITY,
    TIME,
    Frame,
    Point,
    Track,
    X,
    Y,
    or_earliest,
    points_in,
    tracks_of,
    weight,
    window_frames,
)
from hindtrack_server.limits import MAX_TRACKS_A_PAGE, PAGE_WEIGHT, PART_WEIGHT
from hindtrack_server.storage.interface import Log, Span


class Selection(NamedTuple):
    start: float = -math.inf
    end: float = math.inf
    box: tuple[float, ...] | None = None

    def among(self, points: Iterable[Point]) -> Iterable[Point]:
        if self.box is None:
            return points
        left, bottom, right, top = self.box
        return (point for point in points if left <= point[X] <= right and bottom <= point[Y] <= top)


class Page(NamedTuple):
    tracks: Iterable[bytes]  # pieces of JSON: the tracks, with commas between them
    next_id: int | None


class History:
    def __init__(self, log: Log, newest: Revision) -> None:
        self.time, self.final_through = newest.time, newest.final_through
        self._log, self._newest = log, newest

    @cached_property
    def _window(self) -> list[Frame]:
        return window_frames(self._newest)

    def page(self, selection: Selection, first_id: int, limit: int) -> Page:
        """Whole tracks in order of id: up to `limit`, or fewer if they are long."""
        spans = self._spans(selection, first_id, MAX_TRACKS_A_PAGE + 1)
        next_id = spans.pop().id if len(spans) > MAX_TRACKS_A_PAGE else None
        wanted = {span.id for span in spans}
        found: dict[int, list[Point]] = {}
        size = 0
        start = min((span.first for span in spans), default=math.inf)
        end = max((span.last for span in spans), default=-math.inf)
        for frame in self._frames(max(start, selection.start), min(end, selection.end)):
            if frame.time > end:
                break
            points = [point for point in selection.among(frame.points) if point[ID] in wanted]
            size += weight(points)
            for point in points:
                found.setdefault(point[ID], []).append(point)
            while len(found) > limit or size > PAGE_WEIGHT:
                highest = max(found)
                if len(found) == 1:
                    span = next(span for span in spans if span.id == highest)
                    following = next((span.id for span in spans if span.id > highest), next_id)
                    # Tracks of lower ids may yet come into the box, and have to be read first.
                    if span is spans[0]:
                        return Page(self._long_track(span, selection), following)
                size -= weight(found.pop(highest))
                spans, next_id = [span for span in spans if span.id < highest], highest
                wanted, end = {span.id for span in spans}, max(span.last for span in spans)
        probabilities = {span.id: span.probability for span in spans}
        tracks = self._tracks([point for points in found.values() for point in points], probabilities)
        return Page([orjson.dumps(tracks)[1:-1]], next_id)

    def track(self, track_id: int) -> Iterable[bytes] | None:
        """One whole track, in pieces of JSON."""
        spans = self._spans(Selection(), track_id, 1)
        if not spans or spans[0].id != track_id:
            return None
        parts = self._parts(Selection(spans[0].first, spans[0].last), PAGE_WEIGHT, track_id)
        points = next(parts, None)
        if points is None:
            return None
        if next(parts, None):
            return self._long_track(spans[0], Selection())
        return [orjson.dumps(self._tracks(points, {track_id: spans[0].probability})[0])]

    def stretches(self, selection: Selection) -> Iterator[list[Track]]:
        """All that is selected, a stretch of time at a time."""
        for points in self._parts(selection, PART_WEIGHT):
            stretch = Selection(points[0][TIME], points[-1][TIME])
            ids = [point[ID] for point in points]
            spans = self._spans(stretch, min(ids), max(ids) - min(ids) + 1, max(ids))
            yield self._tracks(points, {span.id: span.probability for span in spans})

    def objects(self, at: float) -> list[dict[str, Any]]:
        """Where everything was at a past time: between two scans, on the line between them."""
        before, after = self._log.scan_times(at)
        if before is None or (after is None and before < at):
            return []
        after = at if after is None or before == at else after
        share = 0.0 if before == at else (at - before) / (after - before)
        later = {point[ID]: point for point in points_in(self._frames(after, after))}
        if not later:
            return []
        spans = self._spans(Selection(after, after), min(later), max(later) - min(later) + 1, max(later))
        probabilities = {span.id: span.probability for span in spans}
        objects = []
        for point in points_in(self._frames(before, before)):
            if other := later.get(point[ID]):
                ends = zip(point[X:PROBABILITY], other[X:PROBABILITY], strict=True)
                x, y, vx, vy, *covariance = (one + share * (two - one) for one, two in ends)
                known = {"id": point[ID], "probability": probabilities.get(point[ID], other[PROBABILITY])}
                objects.append({**known, "x": x, "y": y, "vx": vx, "vy": vy, "covariance": covariance})
        return objects

    def _frames(self, start: float, end: float) -> Iterator[Frame]:
        yield from self._log.frames(start, min(end, or_earliest(self.final_through)))
        yield from (frame for frame in self._window if start <= frame.time <= end)

    def _spans(self, selection: Selection, first_id: int, most: int, last_id: int = 2**63 - 1) -> list[Span]:
        """The first tracks that may have points at the selected times."""
        final_end = min(selection.end, or_earliest(self.final_through))
        spans = {s.id: s for s in self._log.spans(first_id, last_id, selection.start, final_end, most)}
        for point in points_in(self._window):
            track_id, time = point[ID], point[TIME]
            if track_id in spans:
                spans[track_id] = Span(track_id, point[PROBABILITY], spans[track_id].first, time)
            elif first_id <= track_id <= last_id and selection.start <= time <= selection.end:
                spans[track_id] = Span(track_id, point[PROBABILITY], time, time)
        return sorted(spans.values())[:most]

    def _parts(self, selection: Selection, most: int, track_id: int | None = None) -> Iterator[list[Point]]:
        part: list[Point] = []
        size = 0
        for frame in self._frames(selection.start, selection.end):
            points = [p for p in selection.among(frame.points) if track_id is None or p[ID] == track_id]
            part += points
            size += weight(points)
            if size > most:
                yield part
                part, size = [], 0
        if part:
            yield part

    def _long_track(self, span: Span, selection: Selection) -> Iterator[bytes]:
        """A track too long to hold is read once for each of its columns."""
        own = Selection(max(span.first, selection.start), min(span.last, selection.end), selection.box)

        def pieces() -> Iterator[Track]:
            return (self._tracks(points, {})[0] for points in self._parts(own, PART_WEIGHT, span.id))

        yield orjson.dumps({"id": span.id, "probability": span.probability})[:-1]
        for column in list({name: None for piece in pieces() for name in piece})[2:]:
            yield b',"%s":[' % column.encode()
            for place, piece in enumerate(pieces()):
                values = piece.get(column) or [None] * len(piece["time"])
                yield (b"," if place else b"") + orjson.dumps(values)[1:-1]
            yield b"]"
        yield b"}"

    def _tracks(self, points: Iterable[Point], probabilities: dict[int, float]) -> list[Track]:
        return tracks_of(points, self._newest.sensor_names, probabilities)
