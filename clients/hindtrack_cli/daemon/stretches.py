"""A stream's history, fetched a stretch of time at a time.

To give a page of whole tracks, the daemon reads every point in the period that they cover. Paging through a
long history at once would therefore take time in proportion to the square of its length.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import inf, nextafter
from typing import Any

from hindtrack_client import Client

Track = dict[str, Any]
POINTS = 10_000  # that a stretch should hold
_TOO_MANY = 6  # times as many, at which a stretch is given up for a shorter one


def stretches(
    client: Client,
    stream: str,
    status: Mapping[str, Any],
    start: float | None,
    end: float | None,
    bbox: Sequence[float] | None,
) -> Iterator[list[Track]]:
    """In order of time. What may still be revised comes in one piece, with the last."""
    final, first = status["final_through"], status["first_time"]
    if final is not None and first is not None:
        last = min(final, inf if end is None else nextafter(end, -inf))
        span = (final - first) * POINTS / max(status["counters"]["detections"], 1)
        while (begin := first if start is None else max(first, start)) < last:
            until = min(begin + span, last)
            tracks = _unless_too_many(client.pages(stream, start=start, end=until, bbox=bbox))
            if tracks is None:
                span = (until - begin) / (2 * _TOO_MANY)
                continue
            yield tracks
            start = nextafter(until, inf)
            span = (start - begin) * min(2, POINTS / max(_points(tracks), 1))
    pages = client.pages(stream, start=start, end=end, bbox=bbox)
    yield [track for page in pages for track in page["tracks"]]


def _unless_too_many(pages: Iterable[Mapping[str, Any]]) -> list[Track] | None:
    tracks: list[Track] = []
    for page in pages:
        tracks += page["tracks"]
        if _points(tracks) > max(_TOO_MANY * POINTS, len(tracks)):  # one scan cannot be cut
            return None
    return tracks


def _points(tracks: list[Track]) -> int:
    return sum(len(track["time"]) for track in tracks)
