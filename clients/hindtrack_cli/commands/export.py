"""`hindtrack export`: a stream's tracks into a file."""

import math
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from hindtrack_cli.console import counted, progress, say
from hindtrack_cli.daemon.connection import choose_stream, connect
from hindtrack_cli.options import Stream, Url, Writing, finite, positive, refuse_overwriting


def _edges(text: str | None) -> Sequence[float] | None:
    if text is None:
        return None
    try:
        left, low, right, high = edges = [float(edge) for edge in text.split(",")]
        if left <= right and low <= high and all(map(math.isfinite, edges)):
            return edges
    except ValueError:
        pass
    raise typer.BadParameter("Write the least x and y, then the greatest: 0,0,10,5.", param_hint="--bbox")


def export(
    url: Url = None,
    stream: Stream = None,
    *,
    writing: Writing,
    start: Annotated[
        float | None, typer.Option("--from", metavar="TIME", callback=finite, help="No earlier points.")
    ] = None,
    end: Annotated[
        float | None, typer.Option("--to", metavar="TIME", callback=finite, help="No later points.")
    ] = None,
    bbox: Annotated[str | None, typer.Option(metavar="X0,Y0,X1,Y1", help="No points outside this.")] = None,
    fps: Annotated[
        float | None, typer.Option(metavar="RATE", callback=positive, help="For mot: frames a second.")
    ] = None,
    homography: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For mot: the matrix from pixels to metres.")
    ] = None,
) -> None:
    """Save the tracks of a daemon's stream."""
    from hindtrack.files import open_output, write_tracks
    from hindtrack_cli.daemon.stretches import stretches
    from hindtrack_cli.outputs.spool import Spool

    box = _edges(bbox)
    if start is not None and end is not None and end < start:
        raise typer.BadParameter("It must not be before --from.", param_hint="--to")
    refuse_overwriting(writing.output, homography)
    chosen = writing.choose_format()
    with connect(url) as client, open_output(writing.output) as out, closing(Spool()) as spool:
        stream = choose_stream(client, stream)
        status = client.status(stream)
        with progress(stretches(client, stream, status, start, end, box), "Exporting") as parts:
            for tracks in parts:
                spool.add_tracks(tracks)
        points = write_tracks(
            spool.pieces(),
            out,
            chosen,
            traits=status.get("traits", ()),
            fps=fps,
            start=status["first_time"],
            homography=homography,
            **writing.numbering,
        )
    say(f"Exported {counted(points, 'point')} of the stream {stream!r}.")
    if (final := status["final_through"]) != status["time"] and (end is None or final is None or end > final):
        say(f"{'They' if final is None else f'Those after time {final}'} may still be revised.")
