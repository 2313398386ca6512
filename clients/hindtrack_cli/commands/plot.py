"""`hindtrack plot`: a picture of tracks."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hindtrack import HindtrackError, ScanError
from hindtrack_cli.console import console, say
from hindtrack_cli.inputs.opening import open_for, open_scans, open_tracks
from hindtrack_cli.options import Detections, flag, output_option, positive, refuse_overwriting

if TYPE_CHECKING:
    from hindtrack import Revision
    from hindtrack.files import ScanFile, TrackFile


def plot(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Tracks; - for standard input.")],
    output: Annotated[Path, output_option("A .png, an .svg, or a .gif that plays through time.")],
    truth: Annotated[Path | None, typer.Option(metavar="FILE", help="Real paths to draw beneath.")] = None,
    scans: Annotated[Path | None, typer.Option(metavar="FILE", help="Detections to draw as dots.")] = None,
    hindsight: Annotated[
        bool, typer.Option("--hindsight", help="FILE is detections: track them, and animate the revisions.")
    ] = False,
    heatmap: Annotated[bool, typer.Option("--heatmap", help="Draw the time spent in each cell.")] = False,
    cell: Annotated[float | None, flag("SIZE", "For --heatmap: a cell's side.", callback=positive)] = None,
    class_: Annotated[str | None, flag("NAME", "For --heatmap: only this class.", "--class")] = None,
    *,
    reading: Detections,
) -> None:
    """Draw tracks as a picture or an animation."""
    from hindtrack.plot import plot_hindsight, plot_tracks

    has_layers = truth or scans
    if (hindsight and has_layers) or (reading.is_for_tracking and not hindsight):
        raise HindtrackError(
            "--config goes with --hindsight, as do --preset and --camera. --truth and --scans go without it."
        )
    if (heatmap and (has_layers or hindsight)) or ((cell or class_) and not heatmap):
        raise HindtrackError("--cell and --class go with --heatmap. --truth, --scans and --hindsight do not.")
    refuse_overwriting(output, file, truth, scans)
    options = reading.options()
    with console.status("Drawing"):
        if heatmap:
            _draw_heat(output, open_tracks(file, reading.options(details=True)), class_, cell)
        elif hindsight:
            plot_hindsight(output, _steps(*open_for(reading.settings(), file, options)))
        else:
            tracks, in_pixels, sizes, *_ = open_tracks(file, options)
            boxes = in_pixels if len(tracks) else None  # the other files are read in the unit of the tracks
            plot_tracks(
                output,
                tracks,
                truth=open_tracks(truth, reading.options(boxes=boxes)).rows if truth else None,
                scans=_as_dots(open_scans(scans, options, boxes)) if scans else (),
                in_pixels=in_pixels,
                sizes=sizes,
            )
    say(f"Drew {output}.")


def _draw_heat(output: Path, tracks: TrackFile, class_: str | None, cell: float | None) -> None:
    from hindtrack import Counts
    from hindtrack.files.finished import revisions_of
    from hindtrack.plot import plot_heatmap

    classes = {str(each["class"]) for each in tracks.details if "class" in each}
    if class_ is not None and class_ not in classes:
        raise HindtrackError(f"No track is of that class. There are: {', '.join(sorted(classes)) or 'none'}.")
    counts = Counts({})
    for revision in revisions_of(tracks):
        counts.apply(revision)
    plot_heatmap(output, counts.heatmap(class_=class_, cell=cell), in_pixels=tracks.in_pixels)


def _as_dots(source: ScanFile) -> ScanFile:
    if (kind := (source.sensor or {}).get("type", "box")) not in ("box", "position"):
        raise HindtrackError(f"--scans draws x and y, and these are a {kind} sensor's. Use --hindsight.")
    return source


def _steps(source: ScanFile, config: dict[str, Any]) -> Iterator[tuple[Revision, Any]]:
    from hindtrack.config import parse_config
    from hindtrack.scan import ground_points, read_scan
    from hindtrack.smoother import Smoother

    smoother = Smoother(parse_config(config))
    for message in source:
        try:
            revision = smoother.step(scan := read_scan(smoother.config, message))
        except ScanError as error:
            raise ScanError(f"{source.where}: {error}") from None
        if revision is not None:
            yield revision, ground_points(smoother.config, scan)
