"""From a revision's arrays to frames, and from points back to the protocol's tracks."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, repeat
from operator import attrgetter
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from hindtrack.revision import MOTION_COLUMNS, OF_WHOLE_TRACKS, POINT, Revision, listed
from hindtrack_server.storage.interface import Log
from hindtrack_server.storage.records import Frame, Point, TrackSummary

Track = dict[str, Any]

_BYTES_A_POINT = 150  # as JSON, roughly
_ID, _TIME = attrgetter("id"), attrgetter("time")


def or_earliest(time: float | None) -> float:
    return -math.inf if time is None else time


def points_in(frames: Iterable[Frame]) -> Iterator[Point]:
    return (point for frame in frames for point in frame.points)


def size_of(points: Sequence[Point]) -> int:
    """How many points without `data` would take as much room."""
    return len(points) + sum(len(point.data) for point in points if point.data) // _BYTES_A_POINT


def final_frames(revision: Revision) -> list[Frame]:
    """What this revision made final."""
    through = revision.final_through
    if through is None or (through == revision.replace_after and not revision.ended):
        return []
    frames = _frames_of(revision, or_earliest(revision.replace_after), through)
    if revision.ended:
        points = frames.pop().points if frames and frames[-1].time == through else ()
        frames.append(Frame(through, points, revision.ended))
    return frames


def window_frames(revision: Revision, after: float = -math.inf) -> list[Frame]:
    """What may still be revised."""
    return _frames_of(revision, max(after, or_earliest(revision.final_through)), math.inf)


def _frames_of(revision: Revision, after: float, through: float) -> list[Frame]:
    """The revision's points that are later than `after` and no later than `through`."""
    times = revision.points["time"]
    chosen = np.flatnonzero((times > after) & (times <= through))
    chosen = chosen[times[chosen].argsort(kind="stable")]
    *state, places, indices = (revision.points[name][chosen].tolist() for name in POINT.names or ())
    sources = zip(*map(_source, repeat(revision), places, indices), strict=True)
    points = map(Point._make, zip(*state, *sources, _traits_of(revision, chosen), strict=False))
    return [Frame(time, list(group)) for time, group in groupby(points, _TIME)]


def _source(revision: Revision, place: int, index: int) -> tuple[Any, ...]:
    """A point's detection, sensor, score and data."""
    if index < 0:
        return None, None, None, None
    scan = revision.scans[place]
    data = orjson.dumps(scan.data[index]) if scan.data and scan.data[index] is not None else None
    return scan.label(index), scan.sensor_name, scan.scores[index] if scan.scores else None, data


def _traits_of(revision: Revision, chosen: NDArray[np.intp]) -> Iterable[dict[str, Any] | None]:
    """For each chosen point, its traits: None in a column that no detection has told."""
    if not revision.traits:
        return repeat(None)
    rows: list[dict[str, Any]] = [{} for _ in chosen]
    for name, column in revision.traits.items():
        for row, value in zip(rows, listed(column[chosen]), strict=True):
            if value is not None or name not in OF_WHOLE_TRACKS:
                row[name] = value
    return rows


def tracks_of(
    points: Iterable[Point], sensor_names: Sequence[str], summaries: Iterable[TrackSummary] = ()
) -> list[Track]:
    """Points in order of time, as tracks. What a track has once is its summary's, or its last point's."""
    known = {summary.id: summary for summary in summaries}
    return [
        _track(list(own), sensor_names, known.get(track_id))
        for track_id, own in groupby(sorted(points, key=_ID), _ID)
    ]


def final_summaries(log: Log, tracks: Iterable[int]) -> dict[int, TrackSummary]:
    """Of those that have final points."""
    return {track: each for track in tracks for each in log.summaries(track, track, -math.inf, math.inf, 1)}


def head_of(summary: TrackSummary) -> dict[str, Any]:
    """The values that a track or an object has once."""
    return {"id": summary.id, "probability": summary.probability, **summary.traits}


def _track(points: list[Point], sensor_names: Sequence[str], summary: TrackSummary | None) -> Track:
    columns = dict(zip(Point._fields, map(list, zip(*points, strict=True)), strict=True))
    track = head_of(summary or TrackSummary.ending_at(points[-1], points[0].time))
    track |= {name: columns[name] for name in MOTION_COLUMNS}
    track["covariance"] = list(map(list, zip(columns["xx"], columns["xy"], columns["yy"], strict=True)))
    for name in dict.fromkeys(chain.from_iterable(filter(None, columns["traits"]))):
        if name not in OF_WHOLE_TRACKS:
            track[name] = [traits.get(name) if traits else None for traits in columns["traits"]]
    track["detection"] = columns["detection"]
    if len(sensor_names) > 1 or not set(columns["sensor"]) <= {None, *sensor_names}:  # or since replaced
        track["sensor"] = columns["sensor"]
    if columns["score"].count(None) < len(points):
        track["score"] = columns["score"]
    if any(columns["data"]):
        track["data"] = [text and orjson.loads(text) for text in columns["data"]]
    return track
