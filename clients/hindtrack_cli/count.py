"""`hindtrack count`: a file of scans to counts at lines and zones, with no daemon."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import orjson
import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from hindtrack import HindtrackError
from hindtrack_cli.console import counted, warn
from hindtrack_cli.inputs import open_for
from hindtrack_cli.options import Detections, doubt_suffix, positive, refuse_overwriting
from hindtrack_cli.sources import ScansFiles, files_in, paths_of
from hindtrack_cli.tracking import Tracking

if TYPE_CHECKING:
    from hindtrack import Counts, Revision


def count(
    arguments: ScansFiles,
    areas: Annotated[Path, typer.Option(metavar="FILE", help="The lines and zones, as JSON or TOML.")],
    as_json: Annotated[
        bool, typer.Option("--json", help="Print what the daemon's counts route gives.")
    ] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    every: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", callback=positive, help="Count each period of this length."),
    ] = None,
    class_: Annotated[
        str | None, typer.Option("--class", metavar="NAME", help="Only tracks of this class.")
    ] = None,
    events: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write each event, as CSV.")
    ] = None,
    *,
    reading: Detections,
) -> None:
    """Track a file of detections, and count at lines and zones."""
    from hindtrack.files import open_output
    from hindtrack.files.writers.count_csv import EVENT_HEADER, counts_csv, event_rows

    if as_json and as_csv:
        raise HindtrackError("Give --json or --csv, not both.")
    if str(events) == "-":
        raise HindtrackError("The counts have standard output, so name a file for --events.")
    files = files_in(arguments)
    refuse_overwriting(events, *paths_of(files), areas, *reading.files)
    doubt_suffix(events, "CSV", ".csv", ".txt")
    counts, given, extent = _counts_at(areas), reading.settings(), _Extent()
    counts.to_dict(every=every)  # so that a wrong period is refused before the wait
    source, settings = open_for(given, files, reading.options(), once=True)
    with ExitStack() as stack:
        out = stack.enter_context(open_output(events)) if events else None
        tracking = Tracking(source, settings)
        for revision in stack.enter_context(closing(tracking.revisions())):
            counts.apply(extent.add(revision))
        counts.apply(extent.add(tracking.last))
        found = counts.events(class_=class_)
        if out:
            out.write(EVENT_HEADER + event_rows(found))

    answer = counts.to_dict(every=every, class_=class_)
    if as_json or as_csv:
        with open_output(None) as out:
            out.write(orjson.dumps(answer).decode() + "\n" if as_json else counts_csv(answer, None, None))
    else:
        _print_tables(answer)
    if extent.bounds and not found:
        classes = ", ".join(sorted({repr(event["class"]) for event in counts.events() if "class" in event}))
        warn(
            f"No event is of that class. Classes with events: {classes or 'none'}."
            if counts.events()
            else extent.hint
        )
    tracking.report(given, counted(len(found), "event"), bool(extent.bounds))


def _counts_at(path: Path) -> Counts:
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

    def add(self, revision: Revision) -> Revision:
        columns: Any = revision.traits if "lat" in revision.traits else revision.points
        for name in (("lat", "lon") if "lat" in revision.traits else "xy") if len(revision.points) else ():
            low, high = self.bounds.get(name, (math.inf, -math.inf))
            self.bounds[name] = min(low, columns[name].min()), max(high, columns[name].max())
        return revision

    @property
    def hint(self) -> str:
        spans = " and ".join(
            f"{name} from {low:.7g} to {high:.7g}" for name, (low, high) in self.bounds.items()
        )
        return f"No track met any area. The tracks have {spans}."


def _print_tables(answer: Mapping[str, Any]) -> None:
    console, periods = Console(), answer.get("periods", ())
    for kind in ("lines", "zones"):
        if not answer[kind]:
            continue
        headings = [key.replace("_", " ") for key in next(iter(answer[kind].values()))]
        table = Table(*["from"] * bool(periods), box=box.SIMPLE_HEAD, show_edge=False)
        table.add_column(kind[:-1], overflow="fold")
        for heading in headings:
            table.add_column(heading, justify="right", no_wrap=True)
        for period in (*periods, answer):
            when = [f"{period['from']:.15g}" if "from" in period else "all"] * bool(periods)
            for name, values in period[kind].items():
                table.add_row(
                    *when, Text(name), *("" if value is None else str(value) for value in values.values())
                )
        console.print(table)
        console.print()
