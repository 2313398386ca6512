"""Sums of final history by the minute, the hour, the day and so on, so that a long period takes few reads.

They are made some way behind the feed, and only save time: whatever has none is read as it was stored.
"""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Generic, Protocol, TypeVar

from hindtrack.scan import MAX_TIME
from hindtrack_server.history.frames import or_earliest
from hindtrack_server.storage.interface import Log
from hindtrack_server.storage.records import DIGESTS, MARK, Digest
from hindtrack_server.threads import stop_if_abandoned

Sum = TypeVar("Sum", covariant=True)
_SLICE_SECONDS, _SLICE_BLOCKS = 0.25, 200  # between two writes


class Series(Protocol):
    """One kind of sum. A block runs from a multiple of its size up to the next. An empty one has no row."""

    name: str
    log: Log
    final_through: float | None

    def blocks(self, start: float, stop: float) -> Iterator[tuple[float, bytes, bytes]]:
        """The start and content of each of the smallest, and what the next needs to go on from it."""

    def merged(self, contents: Sequence[bytes]) -> bytes:
        """A larger block, or nothing if it is better read in its parts."""


class Readable(Series, Protocol[Sum]):
    def unpacked(self, content: bytes) -> Sum: ...

    def raw(self, start: float, stop: float) -> Iterable[Sum]:
        """From history itself."""


def mark_of(series: Series, at: float = math.inf) -> Digest:
    """The last time up to this one at which the making stood, and what it went on from."""
    return series.log.last_digest(series.name, MARK, at) or Digest(series.name, MARK, -math.inf, b"")


def next_digests(series: Series) -> list[Digest]:
    """The rows to store next, or none if all whole blocks are stored."""
    if series.final_through is None:
        return []
    (kind, sizes), name, mark = DIGESTS[series.name], series.name, mark_of(series)
    base, pruned = sizes[0], or_earliest(series.log.pruned_through(kind))
    start, reach = max(mark.start, _after(pruned, base)), series.final_through // base * base
    if start >= reach:
        return []
    rows, marks, deadline = [], {}, time.monotonic() + _SLICE_SECONDS
    for at, content, carried in series.blocks(start, reach):
        rows.append(Digest(name, base, at, content))
        marks[at + base] = carried
        if len(rows) == _SLICE_BLOCKS or time.monotonic() > deadline:
            reach = at + base
            break
    marks.setdefault(reach, next(reversed(marks.values()), mark.content))
    for smaller, size in pairwise(sizes):
        new = [row for row in rows if row.size == smaller]
        for at in sorted({each // size * size for each in (start, *(row.start for row in new))}):
            if at > pruned and at + size <= reach:
                stored = series.log.digests(name, smaller, at, at + size) if at < start else ()
                if parts := [row.content for row in (*stored, *new) if at <= row.start < at + size]:
                    rows.append(Digest(name, size, at, series.merged(parts) if parts[1:] else parts[0]))
    return rows + [Digest(name, MARK, at, carried) for at, carried in marks.items()]


class Reader(Generic[Sum]):
    def __init__(self, series: Readable[Sum]) -> None:
        kind, self._sizes = DIGESTS[series.name]
        self._series, self._pruned = series, or_earliest(series.log.pruned_through(kind))
        self._through = max(min(mark_of(series).start, or_earliest(series.final_through)), -2 * MAX_TIME)

    def parts(self, start: float, stop: float) -> Iterator[Sum]:
        """The largest blocks that fit in a period, and what is left over at its ends."""
        return self._within(start, stop, self._sizes)

    def _within(self, start: float, stop: float, sizes: Sequence[int]) -> Iterator[Sum]:
        stop_if_abandoned()
        series = self._series
        if start >= stop or not sizes:
            yield from series.raw(start, stop) if start < stop else ()
            return
        *smaller, size = sizes
        low = max(-(-max(start, -2 * MAX_TIME) // size) * size, _after(self._pruned, size))
        high = min(stop, self._through) // size * size
        if not low < high:
            yield from self._within(start, stop, smaller)
            return
        yield from self._within(start, low, smaller)
        for *_, at, content in series.log.digests(series.name, size, low, high):
            yield from [series.unpacked(content)] if content else self._within(at, at + size, smaller)
        yield from self._within(high, stop, smaller)


def _after(time: float, size: int) -> float:
    """The start of the first block that is wholly later."""
    return (max(time, -2 * MAX_TIME) // size + 1) * size
