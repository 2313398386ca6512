"""`hindtrack replay`: a file of scans into a daemon."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hindtrack import HindtrackError
from hindtrack_cli.daemon.connection import connect
from hindtrack_cli.daemon.feeding import OUTAGE_SECONDS, Feeder, create_stream, is_settled, status_of
from hindtrack_cli.inputs.opening import open_files, open_for, suited_to
from hindtrack_cli.inputs.settings import Settings, say_choice, sensors_in, takes_boxes
from hindtrack_cli.inputs.sources import Files, files_in, paths_of, with_names
from hindtrack_cli.options import Detections, Flush, ScansFiles, Url

if TYPE_CHECKING:
    from hindtrack.files import ReadOptions, ScanFile
    from hindtrack_client import Client

_ABOUT_ONE_SCAN = ("invalid_scan", "invalid_message", "too_large", "conflict", "too_late")
_ELSEWHERE = "If the stream holds another recording, name a new one with --stream."


def parse_speed(text: str) -> float:
    try:
        speed = math.inf if text == "max" else float(text)
    except ValueError:
        speed = math.nan
    if not speed > 0:
        raise typer.BadParameter(f"{text!r} is not a speed. Write max, or a number above zero.")
    return speed


def replay(
    arguments: ScansFiles,
    url: Url = None,
    stream: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="By default the file's name without its suffix; for several, --config's."
        ),
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(parser=parse_speed, metavar="X|max", help="Times real time; by default max."),
    ] = None,
    flush: Flush = False,
    *,
    reading: Detections,
) -> None:
    """Stream a file of detections, or one for each sensor, to a daemon.

    Running it again is safe: the daemon does not count a scan twice.
    """
    files = files_in(arguments)
    piped = Path("-") in paths_of(files)
    if stream is None:
        namesake = files if isinstance(files, Path) else reading.config
        stream = namesake.stem if namesake and str(namesake) != "-" else "default"
    given = reading.settings() if reading.config or reading.preset is not None else None
    with connect(url, math.inf if piped else OUTAGE_SECONDS) as client:
        source = _open_for_stream(client, stream, given, files, reading.options())
        feeder = Feeder(client, stream, _ABOUT_ONE_SCAN)
        status = feeder.send(source, "Replaying", flush=flush, speed=speed or math.inf)
    say_choice(given or {}, status)
    feeder.refusals.raise_any({"conflict": _ELSEWHERE, "too_late": _ELSEWHERE})


def _open_for_stream(
    client: Client, stream: str, given: Settings | None, files: Files, options: ReadOptions
) -> ScanFile:
    """The scans as the stream takes them. A new stream is set up for them; an old one stays as it is."""
    status = status_of(client, stream)
    if status is None:
        source, settings = open_for(given or {}, files, options, once=True)
        if given is not None or settings.get("sensors"):
            create_stream(client, stream, [settings])
        return source
    existing = status["config"]
    taken = existing if is_settled(status) else given or {}
    if not isinstance(files, Path):
        taken = _with_sensors_of(stream, existing, taken, files)
    source = open_files(files, replace(options, sensors=sensors_in(taken)), takes_boxes(taken), once=True)
    if given is not None:
        create_stream(client, stream, [given, suited_to(source, given)])
    needed = (source.sensor or {}).get("type", "box")  # which an open stream finds for itself
    if needed != "box" and all(sensor["type"] != needed for sensor in existing["sensors"]):
        raise HindtrackError(
            f"The stream {stream!r} exists without a {needed} sensor. Name a new stream with --stream."
        )
    matrix = (source.sensor or {}).get("homography")
    if matrix and all(sensor.get("homography") != matrix for sensor in existing["sensors"]):
        raise HindtrackError(
            f"The stream {stream!r} exists without this homography. Name a new stream with --stream."
        )
    return source


def _with_sensors_of(stream: str, existing: Settings, taken: Settings, files: Mapping[str, Path]) -> Settings:
    names = sensors_in(existing)
    if absent := [name for name in files if name not in names]:
        raise HindtrackError(
            f"The stream {stream!r} exists without a sensor called {absent[0]!r}. "
            f"It has {', '.join(map(repr, names))}. Name a new stream with --stream."
        )
    return with_names(taken, files)
