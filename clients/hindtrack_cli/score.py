"""`hindtrack score`: tracks against the truth."""

import json
from pathlib import Path
from typing import Annotated

import typer

from hindtrack_cli.console import console
from hindtrack_cli.options import Columns, Fps, Homography, positive

_LINES = {
    "mota": "MOTA               {:10.2f}",
    "idf1": "IDF1               {:10.2f}",
    "hota": "HOTA               {:10.2f}",
    "switches": "Identity switches  {:10}",
    "false": "False points       {:10}",
    "missed": "Missed points      {:10}",
    "mean_error": "Mean error         {:10.3f} m",
    "ospa": "OSPA               {:10.3f} m",
    "ospa2": "OSPA(2)            {:10.3f} m",
    "gospa": "GOSPA              {:10.3f} m",
}


def score(
    truth: Annotated[Path, typer.Argument(metavar="TRUTH", help="The real paths.")],
    tracks: Annotated[Path, typer.Argument(metavar="TRACKS", help="The tracks; - for standard input.")],
    radius: Annotated[
        float,
        typer.Option(metavar="METRES", callback=positive, help="How far a point may be and still match."),
    ] = 1.0,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    fps: Fps = None,
    columns: Columns = None,
    homography: Homography = None,
) -> None:
    """Compare tracks with the truth.

    It prints CLEAR MOT, IDF1, HOTA, OSPA, OSPA(2) and GOSPA.
    """
    from hindtrack import metrics
    from hindtrack.files import ReadOptions, read_tracks

    options = ReadOptions(fps=fps, columns=columns, homography=homography)
    points = read_tracks(truth, options), read_tracks(tracks, options)
    with console.status("Scoring"):
        figures = metrics.score(*points, radius)
    print(
        json.dumps(figures)
        if as_json
        else "\n".join(line.format(figures[key]) for key, line in _LINES.items())
    )
