"""`hindtrack score`: tracks against the truth."""

import csv
import json
import math
from pathlib import Path
from typing import Annotated

import typer

from hindtrack import HindtrackError
from hindtrack_cli.console import console
from hindtrack_cli.inputs.opening import open_tracks
from hindtrack_cli.options import Reading, positive, refuse_overwriting

_PICTURES = (".png", ".svg", ".pdf")
_LINES = {
    "mota": "MOTA               {:10.2f}",
    "idf1": "IDF1               {:10.2f}",
    "hota": "HOTA               {:10.2f}",
    "switches": "Identity switches  {:10}",
    "false": "False points       {:10}",
    "missed": "Missed points      {:10}",
    "mean_error": "Mean error         {:10.3f} {unit}",
    "ospa": "OSPA               {:10.3f} {unit}",
    "ospa2": "OSPA(2)            {:10.3f} {unit}",
    "gospa": "GOSPA              {:10.3f} {unit}",
}


def score(
    truth: Annotated[Path, typer.Argument(metavar="TRUTH", help="The real paths.")],
    tracks: Annotated[Path, typer.Argument(metavar="TRACKS", help="The tracks; - for standard input.")],
    radius: Annotated[
        float | None,
        typer.Option(
            metavar="METRES",
            callback=positive,
            help="How far a point may be and still match; by default 1. For boxes, in pixels.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    order: Annotated[float, typer.Option(metavar="P", help="The order of OSPA, OSPA(2) and GOSPA.")] = 1,
    curves: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the errors over time: a .csv, a .png, an .svg or a .pdf."),
    ] = None,
    *,
    reading: Reading,
) -> None:
    """Compare tracks with the truth.

    It prints CLEAR MOT, IDF1, HOTA, OSPA, OSPA(2) and GOSPA.
    """
    from hindtrack import metrics

    if curves and curves.suffix.lower() not in (".csv", *_PICTURES):
        raise HindtrackError(f"--curves writes a .csv, a .png, an .svg or a .pdf, not {curves}")
    refuse_overwriting(curves, truth, tracks, reading.homography)
    found = open_tracks(tracks, reading.options())
    # The truth may have both boxes and places on the ground. It is read in the unit of the tracks.
    boxes = found.in_pixels if len(found.rows) else None
    real = open_tracks(truth, reading.options(boxes=boxes))
    in_pixels = found.in_pixels or real.in_pixels
    if in_pixels and radius is None:
        raise HindtrackError("Boxes are compared where they stand. Give --radius in pixels, or --homography.")
    with console.status("Scoring"):
        comparison = metrics.Comparison(real.rows, found.rows, radius or 1.0, order)
        figures, unit = metrics.figures(comparison), "px" if in_pixels else "m"
        if curves:
            _write_curves(curves, metrics.curves(comparison), unit)
    lines = (line.format(figures[key], unit=unit) for key, line in _LINES.items())
    print(json.dumps(figures) if as_json else "\n".join(lines))


def _write_curves(path: Path, curves: dict[str, list[float]], unit: str) -> None:
    from hindtrack.files import open_output

    if path.suffix.lower() in _PICTURES:
        from hindtrack.plot import plot_curves

        return plot_curves(path, curves, unit)
    rows = (
        ["" if math.isnan(value) else value for value in row] for row in zip(*curves.values(), strict=True)
    )
    with open_output(path) as out:
        csv.writer(out, lineterminator="\n").writerows([list(curves), *rows])
