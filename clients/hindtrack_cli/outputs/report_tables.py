"""Counts and movements as tables for people."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from hindtrack.counting.query import Query

_NAMES = ("class", "line", "zone", "from", "to")  # the columns that are not numbers


def print_tables(answer: Mapping[str, Any], query: Query) -> None:
    console = Console()
    if not console.is_terminal:  # or rich would cut numbers short to fit 80 columns
        console.width = 1000
    for kind in ("lines", "zones", "flows"):
        if rows := list(_rows(answer, kind, query)):
            table = Table(box=box.SIMPLE_HEAD, show_edge=False)
            when = "period" if kind == "flows" else "from"  # a movement has a `from` of its own
            for key in rows[0]:
                heading = when if key == "when" else key.replace("_", " ")
                table.add_column(
                    heading, justify="left" if key in ("when", *_NAMES) else "right", overflow="fold"
                )
            for row in rows:
                table.add_row(*(Text("" if value is None else str(value)) for value in row.values()))
            console.print(table)
            console.print()


def _rows(answer: Mapping[str, Any], kind: str, query: Query) -> Iterator[dict[str, Any]]:
    """Each period and then all, and in those each class and then all."""
    for period in (*answer.get("periods", ()), answer) if kind in answer else ():
        when = {"when": _when(period.get("from"), query)} if answer.get("periods") else {}
        for name, part in (*period.get("classes", {}).items(), ("all", period)):
            head = when | ({"class": name} if query.by_class else {})
            if kind == "flows":
                yield from (head | flow for flow in part[kind])
            else:
                yield from (head | {kind[:-1]: area} | values for area, values in part[kind].items())


def _when(time: float | None, query: Query) -> str:
    from hindtrack.counting.periods import local

    if time is None:
        return "all"
    if not query.zone and not isinstance(query.every, str):
        return f"{time:.15g}"
    moment = local(time, query.zone)
    return f"{moment:%Y-%m-%d %H:%M:%S}".removesuffix(":00") + f" {moment:%Z}"
