"""Counts and events as CSV that a spreadsheet can open safely."""

from collections.abc import Iterable, Mapping
from typing import Any

from hindtrack.files.writers.track_csv import cell

_COUNT_COLUMNS = ("from", "to", "area", "forward", "backward", "entries", "exits", "occupancy", "mean_dwell")
_EVENT_COLUMNS = ("time", "id", "area", "type", "class", "dwell")
EVENT_HEADER = ",".join(_EVENT_COLUMNS) + "\n"


def counts_csv(counts: Mapping[str, Any], start: float | None, end: float | None) -> str:
    """A row for each area in each period. Without periods, the whole is one."""
    rows = (
        {"from": period["from"], "to": period["to"], "area": name, **values}
        for period in counts.get("periods", [{**counts, "from": start, "to": end}])
        for name, values in (period["lines"] | period["zones"]).items()
    )
    return ",".join(_COUNT_COLUMNS) + "\n" + _lines(rows, _COUNT_COLUMNS)


def event_rows(events: Iterable[Mapping[str, Any]]) -> str:
    return _lines(events, _EVENT_COLUMNS)


def _lines(rows: Iterable[Mapping[str, Any]], columns: tuple[str, ...]) -> str:
    return "".join(",".join(cell(row.get(name)) for name in columns) + "\n" for row in rows)
