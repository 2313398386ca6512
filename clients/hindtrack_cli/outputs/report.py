"""The counts of a run, from its revisions to the table, JSON or CSV that is printed."""

import math
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import orjson
import typer

from hindtrack import HindtrackError
from hindtrack_cli.console import warn
from hindtrack_cli.options import doubt_suffix, flag
from hindtrack_cli.outputs.report_tables import print_tables

if TYPE_CHECKING:
    from hindtrack import Counts, Revision


@dataclass
class Reporting:
    """What to count, and how to print it."""

    as_json: Annotated[bool, typer.Option("--json", help="Print what the daemon's route gives.")] = False
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False
    every: Annotated[
        str | None, flag("PERIOD", "Count each period: of so many seconds, or 15m, hour, day or week.")
    ] = None
    class_: Annotated[str | None, flag("NAME", "Only tracks of this class.", "--class")] = None
    by: Annotated[Literal["class"] | None, typer.Option(help="Count each class too.")] = None
    statistics: Annotated[bool, typer.Option("--statistics", help="Add speeds and percentiles.")] = False
    flows: Annotated[bool, typer.Option("--flows", help="Count movements from area to area.")] = False
    between: Annotated[str | None, flag("AREAS", "For --flows: only these areas, as N,E,S,W.")] = None
    events: Annotated[Path | None, flag("FILE", "Also write each event, as CSV.")] = None


class Report:
    """It refuses wrong options before the first revision. The file of events is whole once `stack` closes."""

    def __init__(self, stack: ExitStack, areas: Path, asked: Reporting, timezone: str | None = None) -> None:
        from hindtrack.counting.query import parse_query
        from hindtrack.files import open_output

        if asked.as_json and asked.as_csv:
            raise HindtrackError("Give --json or --csv, not both.")
        if str(asked.events) == "-":
            raise HindtrackError("The counts have standard output, so name a file for --events.")
        if asked.between is not None and not asked.flows:
            raise HindtrackError("--between goes with --flows.")
        doubt_suffix(asked.events, "CSV", ".csv", ".txt")
        self.counts, self.extent, self.events = _counts_at(areas), _Extent(), 0
        self._asked = asked
        self._options: dict[str, Any] = {"timezone": timezone}
        self._options |= {name: vars(asked)[name] for name in ("class_", "every", "by", "statistics")}
        self._query = parse_query(**self._options)
        self._answer()
        self._out = stack.enter_context(open_output(asked.events)) if asked.events else None

    def apply(self, revision: "Revision") -> None:
        self.extent.add(revision)
        self.counts.apply(revision)

    def write_events(self) -> None:
        from hindtrack.files.writers.count_csv import events_csv

        events = self.counts.events(class_=self._asked.class_, statistics=self._asked.statistics)
        self.events = len(events)
        if self._out:
            self._out.writelines(
                events_csv([events], self._query, any("identity" in each for each in events))
            )

    def print(self) -> None:
        """After `write_events`."""
        from hindtrack.files import open_output
        from hindtrack.files.writers.count_csv import counts_csv, flows_csv

        asked, answer = self._asked, self._answer()
        if asked.as_json or asked.as_csv:
            as_csv = flows_csv if asked.flows else counts_csv
            with open_output(None) as out:
                out.write(
                    orjson.dumps(answer).decode() + "\n" if asked.as_json else as_csv(answer, self._query)
                )
        else:
            print_tables(answer, self._query)
        for warning in self._doubts(answer):
            warn(warning)

    def _answer(self) -> dict[str, Any]:
        if self._asked.flows:
            return self.counts.flows(areas=self._asked.between, **self._options)
        return self.counts.to_dict(**self._options)

    def _doubts(self, answer: Mapping[str, Any]) -> Iterator[str]:
        yield from (of_lines := self.counts.warnings())
        if self.events and answer.get("flows") == []:
            yield "No track went from one area to another."
        elif not self.events and (others := self.counts.events()):
            classes = ", ".join(sorted({repr(event["class"]) for event in others if "class" in event}))
            yield f"No event is of that class. Classes with events: {classes or 'none'}."
        elif not self.events and self.extent.bounds and not of_lines:
            yield self.extent.hint


def _counts_at(path: Path) -> "Counts":
    from hindtrack import Counts
    from hindtrack.files import read_config

    given = read_config(path, if_empty="it is empty")
    try:
        counts = Counts(given)
    except HindtrackError as error:
        raise HindtrackError(f"{path}: {error}", error.code) from None
    if not any(given.values()):
        raise HindtrackError(f"{path}: it has no line and no zone.")
    return counts


class _Extent:
    """Where the tracks went, for a user whose areas are in other units."""

    def __init__(self) -> None:
        self.bounds: dict[str, tuple[float, float]] = {}

    def add(self, revision: "Revision") -> None:
        if not len(revision.points):
            return
        has_degrees = "lat" in revision.traits
        columns: Any = revision.traits if has_degrees else revision.points
        for name in ("lat", "lon") if has_degrees else ("x", "y"):
            low, high = self.bounds.get(name, (math.inf, -math.inf))
            self.bounds[name] = min(low, columns[name].min()), max(high, columns[name].max())

    @property
    def hint(self) -> str:
        spans = " and ".join(
            f"{name} from {low:.7g} to {high:.7g}" for name, (low, high) in self.bounds.items()
        )
        return f"No track met any area. The tracks have {spans}."
