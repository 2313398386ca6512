"""What a row of history holds: as it was first written, or packed by column with its neighbours."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, islice, pairwise
from operator import attrgetter
from typing import Any

import msgpack

from hindtrack.counting.events import Event, Run, Total
from hindtrack_server.storage.columns import compress, expand, is_compressed
from hindtrack_server.storage.records import Description, Entry, Frame, Point
from hindtrack_server.storage.values import seal, unseal

_REMEMBERED = 2  # packs of each kind, as a query or a feed that is sent again reads one many times over


def pack_entries(entries: Sequence[Entry]) -> bytes:
    """Without their embeddings."""
    heads, detections = [], []
    for number, time, sensor, message, _ in sorted(entries, key=attrgetter("number")):
        scan = message and msgpack.unpackb(message, use_list=False)
        if scan:
            detections += scan["detections"]
            scan["detections"] = len(scan["detections"])
        heads.append((number, time, sensor, scan))
    return seal(compress(heads, detections))


def entries_in(row: Sequence[Any]) -> Sequence[Entry]:
    """In order of arrival."""
    number, time, sensor, message, embeddings = row
    message = message and unseal(message)
    if message and is_compressed(message):
        return _unpacked_entries(message)
    return [Entry(number, time, sensor, message, embeddings and unseal(embeddings))]


@lru_cache(_REMEMBERED)
def _unpacked_entries(content: bytes) -> list[Entry]:
    heads, detections = expand(content)
    ends = pairwise(accumulate((scan["detections"] if scan else 0 for *_, scan in heads), initial=0))
    return [
        Entry(number, time, sensor, scan and msgpack.packb(scan | {"detections": detections[start:end]}))
        for (number, time, sensor, scan), (start, end) in zip(heads, ends, strict=True)
    ]


def pack_frames(frames: Sequence[Sequence[Any]]) -> bytes:
    """Track by track, so that each number is near the one before. A point's time is its frame's."""
    points = [(point[0], place, *point[2:]) for place, (_, own, _) in enumerate(frames) for point in own]
    points.sort(key=lambda point: point[0])
    return seal(compress([(time, tuple(ended)) for time, _, ended in frames], points))


def frames_in(value: bytes, description: Description) -> Sequence[Frame]:
    if is_compressed(content := unseal(value)):
        return _unpacked_frames(content)
    run = msgpack.unpackb(content, use_list=False)
    return [Frame(time, _points(points, description), ended) for time, points, ended in run]


@lru_cache(_REMEMBERED)
def _unpacked_frames(content: bytes) -> list[Frame]:
    heads, points = expand(content)
    own: list[list[Point]] = [[] for _ in heads]
    for track, place, *rest in points:
        own[place].append(Point(track, heads[place][0], *rest))
    return [Frame(time, points, ended) for (time, ended), points in zip(heads, own, strict=True)]


def _points(stored: Sequence[Sequence[Any]], description: Description) -> list[Point]:
    """Those of format 1 have no traits, and give their sensor by its place in the first configuration."""
    points = [Point(*values) for values in stored]
    if not stored or len(stored[0]) > Point._fields.index("traits"):
        return points
    names: dict[Any, str] = {
        i: each["name"] or str(i) for i, each in enumerate(description.config["sensors"])
    }
    return [point._replace(sensor=names.get(point.sensor)) for point in points]


def pack_runs(runs: Sequence[Run]) -> bytes:
    heads = [(len(run.events), {name: tuple(total) for name, total in run.totals.items()}) for run in runs]
    return seal(compress(heads, [tuple(event) for run in runs for event in run.events]))


def runs_in(value: bytes) -> Sequence[Run]:
    if is_compressed(content := unseal(value)):
        return _unpacked_runs(content)
    return [_run(*msgpack.unpackb(content, use_list=False))]


@lru_cache(_REMEMBERED)
def _unpacked_runs(content: bytes) -> list[Run]:
    heads, events = expand(content)
    remaining = iter(events)
    return [_run(islice(remaining, count), totals) for count, totals in heads]


def _run(events: Any, totals: Any) -> Run:
    return Run([Event(*event) for event in events], {name: Total(*total) for name, total in totals.items()})
