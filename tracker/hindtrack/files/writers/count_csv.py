"""Counts, movements and events as CSV that a spreadsheet can open safely.

With a time zone, times are that clock's, in the form that a spreadsheet takes for a date. It has no place for
an offset, so that is a column of its own, which tells apart the two hours that have one name in autumn.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any

from hindtrack.counting.periods import local
from hindtrack.counting.query import Query
from hindtrack.files.writers.track_csv import cell

Row = Mapping[str, Any]

_COUNTS = ("from", "to", "area", "forward", "backward", "entries", "exits", "occupancy", "mean_dwell")
_COUNT_STATISTICS = ("mean_speed", "p85_speed", "median_dwell", "p90_dwell")
_FLOWS = ("start", "end", "from", "to", "count", "mean_seconds")
_FLOW_STATISTICS = ("median_seconds", "p90_seconds")
_EVENTS = ("time", "id", "area", "type", "class", "dwell")


def counts_csv(counts: Row, query: Query) -> str:
    """A row for each area in each period, and in each class. Without periods, the whole is one."""
    rows = (
        {"from": start, "to": end, "class": class_name, "area": name, **values}
        for start, end, class_name, part in _parts(counts, query)
        for name, values in (part["lines"] | part["zones"]).items()
    )
    table = _Table(_columns(_COUNTS, _COUNT_STATISTICS, query), ("from", "to"), query)
    return table.header + table.lines(rows)


def flows_csv(flows: Row, query: Query) -> str:
    """`from` and `to` are areas here, so a period has a `start` and an `end`."""
    rows = (
        {"start": start, "end": end, "class": class_name, **flow}
        for start, end, class_name, part in _parts(flows, query)
        for flow in part["flows"]
    )
    table = _Table(_columns(_FLOWS, _FLOW_STATISTICS, query), ("start", "end"), query)
    return table.header + table.lines(rows)


def events_csv(parts: Iterable[Iterable[Row]], query: Query, has_identities: bool = False) -> Iterator[str]:
    """A piece for each part, of which the first has the header."""
    table = _Table((*_EVENTS, *["identity"] * has_identities, *["speed"] * query.statistics), ["time"], query)
    return (table.header * (not place) + table.lines(events) for place, events in enumerate(parts))


def _columns(usual: Sequence[str], statistics: Sequence[str], query: Query) -> list[str]:
    return [*usual, *["class"] * query.by_class, *(statistics if query.statistics else ())]


def _parts(answer: Row, query: Query) -> Iterator[tuple[Any, Any, str | None, Row]]:
    start, end = (None if math.isinf(time) else time for time in (query.start, query.end))
    for period in answer.get("periods", [{**answer, "from": start, "to": end}]):
        for class_name, part in (period.get("classes") or {None: period}).items():
            yield period["from"], period["to"], class_name, part


class _Table:
    def __init__(self, columns: Sequence[str], times: Sequence[str], query: Query) -> None:
        self._columns = [*columns, "utc_offset"] if query.zone else columns
        self._times, self._clock = times, query.zone
        self.header = ",".join(self._columns) + "\n"

    def lines(self, rows: Iterable[Row]) -> str:
        rows = map(self._localised, rows) if self._clock else rows
        return "".join(",".join(cell(row.get(name)) for name in self._columns) + "\n" for row in rows)

    def _localised(self, row: Row) -> Row:
        """The offset is that of its first time, in hours."""
        moments = {
            name: local(round(row[name], 3), self._clock) for name in self._times if row[name] is not None
        }
        hours = [(moment.utcoffset() or timedelta()) / timedelta(hours=1) for moment in moments.values()]
        texts = {
            name: moment.replace(tzinfo=None).isoformat(" ", "milliseconds").removesuffix(".000")
            for name, moment in moments.items()
        }
        return {**row, **texts, "utc_offset": next((int(h) if h.is_integer() else h for h in hours), None)}
