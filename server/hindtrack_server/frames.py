"""Track points in plain types and in order of time: the form in which history is stored and read."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import orjson

from hindtrack.revision import Revision

# id, time, x, y, vx, vy, xx, xy, yy, probability, detection, sensor, score, data (as JSON bytes)
Point = Sequence[Any]
ID, TIME, X, Y, PROBABILITY, DATA = 0, 1, 2, 3, 9, 13
Track = dict[str, Any]

_BYTES_A_POINT = 150  # as JSON, roughly


class Frame(NamedTuple):
    """The points of one time in order of id, and the tracks that ended when it became final."""

    time: float
    points: Sequence[Point]
    ended: Sequence[int] = ()


def or_earliest(time: float | None) -> float:
    return -math.inf if time is None else time


def points_in(frames: Iterable[Frame]) -> Iterator[Point]:
    return (point for frame in frames for point in frame.points)


def weight(points: Sequence[Point]) -> int:
    """How many plain points would take as much room."""
    return len(points) + sum(len(point[DATA]) for point in points if point[DATA]) // _BYTES_A_POINT


def frames_of(revision: Revision, after: float, through: float) -> list[Frame]:
    """The revision's points that are later than `after` and no later than `through`."""
    times = revision.points["time"]
    points = []
    for *state, scan_index, index in revision.points[(times > after) & (times <= through)].tolist():
        if index < 0:
            points.append((*state, None, None, None, None))
            continue
        scan = revision.scans[scan_index]
        score = scan.scores[index] if scan.scores else None
        data = orjson.dumps(scan.data[index]) if scan.data and scan.data[index] is not None else None
        points.append((*state, scan.label(index), scan.sensor, score, data))
    points.sort(key=itemgetter(TIME))
    return [Frame(time, list(group)) for time, group in groupby(points, itemgetter(TIME))]


def final_frames(revision: Revision) -> list[Frame]:
    """What this revision made final."""
    through = revision.final_through
    if through is None or (through == revision.replace_after and not revision.ended):
        return []
    frames = frames_of(revision, or_earliest(revision.replace_after), through)
    if revision.ended:
        points = frames.pop().points if frames and frames[-1].time == through else ()
        frames.append(Frame(through, points, revision.ended))
    return frames


def window_frames(revision: Revision, after: float = -math.inf) -> list[Frame]:
    """What may still be revised."""
    return frames_of(revision, max(after, or_earliest(revision.final_through)), math.inf)


def tracks_of(
    points: Iterable[Point], sensor_names: Sequence[str], probabilities: Mapping[int, float] | None = None
) -> list[Track]:
    """Points in order of time, as the protocol's tracks. The probability is by default the last point's."""
    tracks = []
    for track_id, own in groupby(sorted(points, key=itemgetter(ID)), itemgetter(ID)):
        _, time, x, y, vx, vy, xx, xy, yy, probability, detection, sensor, score, data = map(
            list, zip(*own, strict=True)
        )
        track: Track = {
            "id": track_id,
            "probability": (probabilities or {}).get(track_id, probability[-1]),
            "time": time,
            "x": x,
            "y": y,
            "vx": vx,
            "vy": vy,
            "covariance": list(map(list, zip(xx, xy, yy, strict=True))),
            "detection": detection,
        }
        if len(sensor_names) > 1:
            track["sensor"] = [None if index is None else sensor_names[index] for index in sensor]
        if score.count(None) < len(score):
            track["score"] = score
        if any(data):
            track["data"] = [text and orjson.loads(text) for text in data]
        tracks.append(track)
    return tracks
