"""A stream's counts and movements, with the help of their digests."""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any

import msgpack
import numpy as np

from hindtrack.counting import flows, report
from hindtrack.counting.flows import Routes, summed
from hindtrack.counting.periods import DAY
from hindtrack.counting.query import Query
from hindtrack.counting.report import Running
from hindtrack.counting.standing import Standing
from hindtrack_server.counting import earlier
from hindtrack_server.counting.digests import Reader
from hindtrack_server.counting.pages import gap
from hindtrack_server.history.frames import or_earliest
from hindtrack_server.storage.columns import compress_arrays, expand_arrays
from hindtrack_server.storage.interface import Log
from hindtrack_server.storage.records import DIGESTS

_QUARTER = 900  # every clock's hours and days begin on one
_MOST_ROUTES = 5000  # in a larger block. Where few tracks take the same, it would only repeat its parts


class CountSeries:
    """A day's block has the running totals at each quarter of an hour."""

    name = "counts"

    def __init__(self, log: Log, standing: Standing) -> None:
        self.log, self._standing, self.final_through = log, standing, standing.final_through

    def answer(self, query: Query) -> dict[str, Any]:
        standing = earlier.with_speeds(self.log, self._standing) if query.statistics else self._standing
        lacks = earlier.lacks(self.log, standing, query.start) if query.statistics else {}
        return report.counts(standing, query, self._known) | lacks | gap(self.log, query.start)

    def blocks(self, start: float, stop: float) -> Iterator[tuple[float, bytes, bytes]]:
        while first := next(self._standing.events(Query(start, math.nextafter(stop, -math.inf))), None):
            day = first.time // DAY * DAY
            _, classes, totals = report.running(self._standing, [day + at for at in range(0, DAY, _QUARTER)])
            yield day, compress_arrays(classes, np.diff(totals, axis=0, prepend=0)), b""
            start = day + DAY

    def merged(self, contents: Sequence[bytes]) -> bytes:
        return b""

    def _known(self, times: list[float]) -> Iterator[Running]:
        final, by_day = or_earliest(self.final_through), dict[float, list[float]]()
        for time in times:
            if not time % _QUARTER and time <= final:
                by_day.setdefault(time // DAY * DAY, []).append(time)
        rows = self.log.digests(self.name, DAY, min(by_day), max(by_day) + DAY) if by_day else ()
        for *_, day, content in rows:
            if own := by_day.get(day):
                classes, steps = expand_arrays(content)
                yield Running(own, classes, steps.cumsum(0)[[int(time - day) // _QUARTER for time in own]])


class FlowSeries:
    name = "flows"

    def __init__(self, log: Log, standing: Standing) -> None:
        self.log, self._standing, self.final_through = log, standing, standing.final_through

    def answer(self, query: Query, names: str | None) -> dict[str, Any]:
        standing = self._standing
        found = flows.flows(standing, query, names, self._singly if query.statistics else Reader(self).parts)
        return found | earlier.lacks(self.log, standing, query.start) | gap(self.log, query.start)

    def blocks(self, start: float, stop: float) -> Iterator[tuple[float, bytes, bytes]]:
        size, *_ = DIGESTS[self.name].sizes
        for at, own in groupby(self._journeys(start, stop), lambda journey: journey[0] // size * size):
            yield at, _packed(summed(routes for _, routes in own)), b""

    def merged(self, contents: Sequence[bytes]) -> bytes:
        routes = summed(map(self.unpacked, contents)) if all(contents) else {}
        return _packed(routes) if 0 < len(routes) <= _MOST_ROUTES else b""

    def unpacked(self, content: bytes) -> Routes:
        return dict(msgpack.unpackb(content, use_list=False))

    def raw(self, start: float, stop: float) -> Iterator[Routes]:
        yield summed(self._singly(start, stop))

    def _singly(self, start: float, stop: float) -> Iterator[Routes]:
        return (routes for _, routes in self._journeys(start, stop))

    def _journeys(self, start: float, stop: float) -> Iterator[tuple[float, Routes]]:
        ends = flows.ends(self._standing, start, stop), earlier.ends(self.log, self._standing, start, stop)
        return flows.journeys(heapq.merge(*ends, key=attrgetter("time")))


def _packed(routes: Routes) -> bytes:
    return bytes(msgpack.packb(list(routes.items())))
