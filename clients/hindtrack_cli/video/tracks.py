"""A video's scans through a tracker, to the tracks, the counts and the annotated video."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from typing import Any

from hindtrack import HindtrackError, Revision
from hindtrack.config import parse_config
from hindtrack.files import open_output, write_tracks
from hindtrack.files.writers.geojson import NO_LATITUDES
from hindtrack_cli.console import counted
from hindtrack_cli.inputs.settings import Settings
from hindtrack_cli.options import Writing
from hindtrack_cli.outputs.report import Report, Reporting
from hindtrack_cli.outputs.spool import Spool
from hindtrack_cli.tracking.run import Tracking, load_kernels
from hindtrack_cli.video.annotation import SUFFIXES, annotating
from hindtrack_cli.video.opening import is_camera, open_scans, open_video, settings_for
from hindtrack_cli.video.options import Detecting, Results, Watching


def track_video(
    source: str,
    watching: Watching,
    detecting: Detecting,
    given: Settings,
    writing: Writing,
    results: Results,
    reporting: Reporting,
) -> None:
    """The tracks go to standard output only if nothing else is asked for."""
    has_tracks = writing.output or not (results.areas or results.annotate or detecting.save_detections)
    chosen = writing.choose_format()
    if results.areas and str(writing.output) == "-":
        raise HindtrackError("The counts have standard output, so name a file for the tracks with -o.")
    if results.annotate and results.annotate.suffix.lower() not in SUFFIXES:
        raise HindtrackError(f"--annotate writes one of {', '.join(SUFFIXES)}, not {results.annotate}.")
    if chosen == "geojson" and not parse_config(given).has_latitudes:
        raise HindtrackError(NO_LATITUDES)
    with ExitStack() as stack:
        report = Report(stack, results.areas, reporting, watching.timezone) if results.areas else None
        if is_camera(source):
            load_kernels()  # a file's frames can wait for that
        out = stack.enter_context(open_output(writing.output)) if has_tracks else None
        video = open_video(stack, source, watching)
        settings = settings_for(video, given)
        spool, numbers = stack.enter_context(closing(Spool())), dict[float, int]()
        readers: list[Callable[[Revision], None]] = [spool.add, *([report.apply] if report else [])]
        annotation = None
        if results.annotate:
            has_floor = any(sensor.keys() & {"homography", "projection"} for sensor in settings["sensors"])
            areas = report.counts.areas() if report and not has_floor else {}
            annotation = stack.enter_context(annotating(video, results.annotate, areas))
        scans = open_scans(stack, video, detecting, settings)
        if annotation:
            readers.append(annotation.apply)
            scans.on_scan.append(annotation.add_scan)
        if is_by_frame := chosen.startswith("mot"):
            scans.on_scan.append(lambda scan, number, _: numbers.update({scan["time"]: number}))

        tracking = Tracking(scans, settings)
        for revision in stack.enter_context(closing(tracking.revisions())):
            for read in readers:
                read(revision)
        scans.close()
        for read in readers:
            read(tracking.last)

        if out:
            pieces = _by_frame(spool.pieces(), numbers) if is_by_frame else spool.pieces()
            write_tracks(
                pieces, out, chosen, traits=spool.traits | {"box"}, fps=1, start=0, **writing.numbering
            )
        found = spool.count()
        if report:
            report.write_events()
    if report:
        report.print()
    tracking.report({"preset": "camera"}, counted(found, "track"), bool(found))
    video.report()


def _by_frame(pieces: Iterator[dict[str, Any]], numbers: dict[float, int]) -> Iterator[dict[str, Any]]:
    """With each frame's own number as its time, since frames need not be evenly spaced."""
    return (piece | {"time": [numbers[time] for time in piece["time"]]} for piece in pieces)
