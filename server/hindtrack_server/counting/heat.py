"""A stream's heat map, from its digests, the frames at the period's two ends, and the window."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from hindtrack.counting.heat import NO_HEAT, NO_TRACKS, Heat, heatmap, merged, steps_of
from hindtrack.counting.points import points_in
from hindtrack.counting.query import Query
from hindtrack.numeric.records import Floats
from hindtrack.revision import Revision
from hindtrack_server.counting.digests import Reader, mark_of
from hindtrack_server.counting.frames import ends_in, points_of
from hindtrack_server.counting.pages import gap
from hindtrack_server.counting.units import in_these_units_after
from hindtrack_server.history.frames import or_earliest
from hindtrack_server.storage.columns import compress_arrays, expand_arrays
from hindtrack_server.storage.interface import Log
from hindtrack_server.storage.records import DIGESTS, Frame
from hindtrack_server.threads import stop_if_abandoned

_POINTS_AT_ONCE = 20_000


class HeatSeries:
    """A block holds the steps that end after its start, up to and including the next block's."""

    name = "heat"

    def __init__(self, log: Log, newest: Revision, with_window: bool = True) -> None:
        self.log, self.final_through = log, newest.final_through
        self._window = newest if with_window else None

    def answer(self, query: Query, cell: float | None) -> dict[str, Any]:
        query.check_order()
        edge = in_these_units_after(self.log)
        found = heatmap(Reader(self).parts(max(query.start, edge), query.end), query.class_name, cell)
        if edge > query.start:
            found["warnings"] = [f"Up to time {edge} the stream was in other units, so that is left out."]
        return found | gap(self.log, query.start, "tracks")

    def blocks(self, start: float, stop: float) -> Iterator[tuple[float, bytes, bytes]]:
        (size, *_), last = DIGESTS[self.name].sizes, _tracks_in(mark_of(self).content)
        frames = self.log.frames(math.nextafter(start, math.inf), stop)
        for at, own in groupby(frames, lambda frame: -(-frame.time // size + 1) * size):
            heat, last = _heat_in(own, last, start, stop)
            yield at, _packed(heat), compress_arrays(None, last)

    def merged(self, contents: Sequence[bytes]) -> bytes:
        return _packed(merged(list(map(self.unpacked, contents))))

    def unpacked(self, content: bytes) -> Heat:
        (side, classes), steps, seconds = expand_arrays(content)
        return Heat(side, classes, steps.cumsum(1).T, seconds.astype(float))

    def raw(self, start: float, stop: float) -> Iterator[Heat]:
        final = or_earliest(self.final_through)
        mark = mark_of(self, min(start, final))
        frames = self.log.frames(math.nextafter(mark.start, math.inf), min(stop, final))
        heat, last = _heat_in(frames, _tracks_in(mark.content), start, stop)
        yield heat
        if self._window is not None and stop > final:
            yield steps_of(last, points_in(self._window, final))[0].within(start, stop).heat()


def _heat_in(frames: Iterable[Frame], last: Floats, start: float, stop: float) -> tuple[Heat, Floats]:
    """Of the steps in a period. `last` is each track's point before these frames, and then after."""
    heat = NO_HEAT
    for batch in _batches(frames):
        stop_if_abandoned()
        steps, last = steps_of(last, points_of(batch, ["class"]), dict(ends_in(batch)))
        heat = merged([heat, steps.within(start, stop).heat()])
    return heat, last


def _batches(frames: Iterable[Frame]) -> Iterator[list[Frame]]:
    batch, size = [], 0
    for frame in frames:
        batch.append(frame)
        if (size := size + len(frame.points)) >= _POINTS_AT_ONCE:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _packed(heat: Heat) -> bytes:
    steps = np.diff(heat.squares.T, prepend=0)
    return compress_arrays((heat.side, heat.classes), steps, heat.seconds.astype(np.float32))


def _tracks_in(content: bytes) -> Floats:
    return np.asarray(expand_arrays(content)[1]) if content else NO_TRACKS
