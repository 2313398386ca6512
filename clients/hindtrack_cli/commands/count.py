"""`hindtrack count`: a file of scans or tracks to counts at lines and zones, with no daemon."""

from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated

import typer

from hindtrack import HindtrackError
from hindtrack_cli.console import counted, say
from hindtrack_cli.inputs.opening import open_for, open_tracks
from hindtrack_cli.inputs.sources import Files, files_in, paths_of
from hindtrack_cli.options import Detections, ScansFiles, refuse_overwriting
from hindtrack_cli.outputs.report import Report, Reporting
from hindtrack_cli.tracking.run import Tracking


def count(
    arguments: ScansFiles,
    areas: Annotated[Path, typer.Option(metavar="FILE", help="The lines and zones, as JSON or TOML.")],
    are_tracks: Annotated[
        bool, typer.Option("--tracks", help="FILE is tracks that have ids: count them as they are.")
    ] = False,
    *,
    reporting: Reporting,
    reading: Detections,
) -> None:
    """Track a file of detections, and count at lines and zones."""
    files = files_in(arguments)
    refuse_overwriting(reporting.events, *paths_of(files), areas, *reading.files)
    (_count_tracks if are_tracks else _count_scans)(files, areas, reporting, reading)


def _count_scans(files: Files, areas: Path, reporting: Reporting, reading: Detections) -> None:
    with ExitStack() as stack:
        report, given = Report(stack, areas, reporting, reading.timezone), reading.settings()
        tracking = Tracking(*open_for(given, files, reading.options(), once=True))
        for revision in stack.enter_context(closing(tracking.revisions())):
            report.apply(revision)
        report.apply(tracking.last)
        report.write_events()
    report.print()
    tracking.report(given, counted(report.events, "event"), bool(report.extent.bounds))


def _count_tracks(file: Files, areas: Path, reporting: Reporting, reading: Detections) -> None:
    from hindtrack.files.finished import revisions_of

    if not isinstance(file, Path) or reading.is_for_tracking:
        raise HindtrackError("--tracks takes one file and tracks nothing: no --config, --preset or --camera.")
    with ExitStack() as stack:
        report, tracks = Report(stack, areas, reporting, reading.timezone), 0
        for revision in revisions_of(open_tracks(file, reading.options(details=True))):
            report.apply(revision)
            tracks += len(revision.ended)
        report.write_events()
    report.print()
    say(f"Counted {counted(tracks, 'track')}: {counted(report.events, 'event')}.")
