"""`hindtrack track`: a file of scans to tracks, with no daemon."""

from __future__ import annotations

from contextlib import ExitStack, closing
from pathlib import Path
from typing import Annotated, Any

import typer

from hindtrack import HindtrackError
from hindtrack_cli.console import counted, warn
from hindtrack_cli.inputs.opening import open_for
from hindtrack_cli.inputs.sources import files_in, paths_of
from hindtrack_cli.options import Detections, ScansFiles, Writing, format_of, refuse_overwriting
from hindtrack_cli.tracking.run import Tracking


def track(
    arguments: ScansFiles,
    writing: Writing,
    reading: Detections,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="Overrides the configuration's smoother.method.")
    ] = None,
    live: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write what was believed of each scan as it came."),
    ] = None,
) -> None:
    """Track a file of detections, or one for each sensor, with no daemon.

    The tracks are those that `replay --flush` and `export` give.
    """
    from hindtrack.config import parse_config
    from hindtrack.files import LiveFile, open_output, write_tracks
    from hindtrack.files.writers.geojson import NO_LATITUDES
    from hindtrack_cli.outputs.live import LiveWriter
    from hindtrack_cli.outputs.spool import Spool

    files, output, homography = files_in(arguments), writing.output, reading.homography
    refuse_overwriting(output, *paths_of(files), *reading.files)
    refuse_overwriting(live, *paths_of(files), *reading.files, output)
    if str(live) == str(output or "-") == "-":
        raise HindtrackError("--live has standard output, so name a file for the final tracks with -o.")
    given = _with_method(reading.settings(), method)
    source, settings = open_for(given, files, reading.options(), once=True)
    chosen, live_format, fps = writing.choose_format(), format_of(live), source.fps or reading.fps
    config = parse_config(settings)
    types = {sensor.type for sensor in config.sensors}
    if chosen == "geojson" and not config.has_latitudes:
        raise HindtrackError(NO_LATITUDES)
    if live_format == "geojson":
        raise HindtrackError("GeoJSON holds whole tracks, so it cannot be --live. Name a .csv file.")
    is_renumbered = writing.first_frame is None and source.first_frame not in (None, 1)
    if is_renumbered and {chosen, live_format} & {"mot", "mot-2d"}:
        warn(
            f"The input begins at frame {source.first_frame}, which is written as frame 1. To keep the "
            f"input's numbers, give --first-frame {source.first_frame}; if not, --first-frame 1."
        )
    with ExitStack() as stack:
        out = stack.enter_context(open_output(output))
        spool, live_writer = stack.enter_context(closing(Spool())), None
        if live:  # written in place, so that it can be followed
            live_file = (
                open_output(None) if str(live) == "-" else live.open("w", encoding="utf-8", newline="")
            )
            has_heights = any(getattr(sensor, "projection", None) for sensor in config.sensors)
            # Where the points are on the ground, only mot-2d asks for boxes in their place.
            box_format = "csv" if (homography or has_heights) and chosen != "mot-2d" else live_format
            known = ["box"] * ("box" in types) + ["height"] * has_heights
            known += ["lat", "lon"] * config.has_latitudes
            live_writer = LiveWriter(
                LiveFile(stack.enter_context(live_file), warn, known, box_format, fps, **writing.numbering)
            )

        tracking = Tracking(source, settings)
        for revision in stack.enter_context(closing(tracking.revisions())):
            spool.add(revision)
            if live_writer:
                live_writer.add(revision)
        if live_writer:
            live_writer.close()
        spool.add(tracking.last)

        points = write_tracks(
            spool.pieces(),
            out,
            chosen,
            traits=spool.traits,
            fps=fps,
            start=tracking.diagnosis.start,
            homography=homography,
            **writing.numbering,
        )
        found = f"{counted(spool.count(), 'track')} with {counted(points, 'point')}"
    tracking.report(given, found, bool(points))


def _with_method(config: dict[str, Any], method: str | None) -> dict[str, Any]:
    if method is None:
        return config
    return {**config, "smoother": {**(config.get("smoother") or {}), "method": method}}
