"""`hindtrack plot`: a picture of tracks."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hindtrack import HindtrackError, ScanError
from hindtrack_cli.console import console, say
from hindtrack_cli.inputs import load_config, load_kernels, open_scans
from hindtrack_cli.options import Columns, ConfigFile, Fps, Homography, output_option, refuse_overwriting

if TYPE_CHECKING:
    from hindtrack import Revision
    from hindtrack.files import ScanFile


def plot(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Tracks; - for standard input.")],
    output: Annotated[Path, output_option("A .png, an .svg, or a .gif that plays through time.")],
    truth: Annotated[Path | None, typer.Option(metavar="FILE", help="Real paths to draw beneath.")] = None,
    scans: Annotated[Path | None, typer.Option(metavar="FILE", help="Detections to draw as dots.")] = None,
    hindsight: Annotated[
        bool, typer.Option("--hindsight", help="FILE is detections: track them, and animate the revisions.")
    ] = False,
    config: ConfigFile = None,
    fps: Fps = None,
    columns: Columns = None,
    homography: Homography = None,
) -> None:
    """Draw tracks as a picture or an animation."""
    from hindtrack.files import ReadOptions, read_tracks
    from hindtrack.plot import plot_hindsight, plot_tracks

    if (truth or scans) if hindsight else config:
        raise HindtrackError("--config goes with --hindsight, and --truth and --scans go without it.")
    refuse_overwriting(output, file, truth, scans)
    options = ReadOptions(fps=fps, columns=columns, homography=homography)
    with console.status("Drawing"):
        if hindsight:
            plot_hindsight(output, _steps(open_scans(file, fps, columns, homography), load_config(config)))
        else:
            plot_tracks(
                output,
                read_tracks(file, options),
                truth=read_tracks(truth, options) if truth else None,
                scans=open_scans(scans, fps, columns, homography) if scans else (),
            )
    say(f"Drew {output}.")


def _steps(source: ScanFile, config: dict[str, Any]) -> Iterator[tuple[Revision, Any]]:
    from hindtrack.config import parse_config
    from hindtrack.scan import ground_points, read_scan
    from hindtrack.smoother import Smoother

    load_kernels()
    settings = parse_config(config)
    smoother = Smoother(settings)
    for message in source:
        try:
            revision = smoother.step(scan := read_scan(settings, message))
        except ScanError as error:
            raise ScanError(f"{source.where}: {error}") from None
        if revision is not None:
            yield revision, ground_points(settings, scan)
