"""Stored frames, as counting takes them."""

import math
from collections.abc import Collection, Iterable, Iterator
from operator import itemgetter

from hindtrack.counting.points import GIVEN, TRAITS, Points, points_from
from hindtrack_server.storage.records import Frame, Point

_GIVEN = itemgetter(*map(Point._fields.index, GIVEN))


def points_of(frames: Iterable[Frame], traits: Collection[str] = TRAITS) -> Points:
    points = [point for frame in frames for point in frame.points]
    own = [point.traits or {} for point in points]
    had = set[str]().union(*own).intersection(traits)
    return points_from(list(map(_GIVEN, points)), {name: [each.get(name) for each in own] for name in had})


def ends_in(frames: Iterable[Frame]) -> Iterator[tuple[int, float]]:
    """Each track that ended, and when. A flush that makes nothing more final comes just after its time."""
    previous = None
    for frame in frames:
        when = math.nextafter(frame.time, math.inf) if frame.time == previous else frame.time
        yield from ((track, when) for track in frame.ended)
        previous = frame.time
