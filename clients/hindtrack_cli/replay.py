"""`hindtrack replay`: a file of scans into a daemon."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import urlencode

import typer

from hindtrack import HindtrackError, ScanError
from hindtrack_cli.connection import connect
from hindtrack_cli.console import counted, progress, say, warn
from hindtrack_cli.inputs import (
    Refusals,
    open_files,
    open_for,
    paced,
    say_choice,
    sensors_in,
    suited_to,
    to_the_end,
)
from hindtrack_cli.options import Detections, Url
from hindtrack_cli.settings import Settings, takes_boxes
from hindtrack_cli.sources import Files, ScansFiles, files_in, paths_of, with_names

if TYPE_CHECKING:
    from hindtrack.files import ReadOptions, ScanFile
    from hindtrack_client import Client

OUTAGE_SECONDS = 60  # a file can be replayed again, so it waits no longer; a pipe cannot, and waits for ever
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
    flush: Annotated[bool, typer.Option("--flush", help="End every track after the last scan.")] = False,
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
    given, refusals = reading.settings() if reading.config or reading.preset is not None else None, Refusals()

    def refused(_time: object, error: HindtrackError) -> None:
        if error.code not in _ABOUT_ONE_SCAN:
            raise error
        refusals.add(str(error), error.code)

    with connect(url, math.inf if piped else OUTAGE_SECONDS) as client:
        source = _open_for_stream(client, stream, given, files, reading.options())
        began = time.monotonic()
        with client.feed(stream, on_refusal=refused) as feed:
            repeats_before = client.status(stream)["counters"]["repeats"]
            viewer = f"{client.url}/?{urlencode({'stream': stream})}"
            say(f"Feeding the stream {stream!r}. The viewer is at {viewer}")
            due = paced(to_the_end(source, refusals), speed or math.inf)
            with progress(due, "Replaying", source.total) as scans:
                for scan in scans:
                    try:
                        feed.send(scan)
                    except ScanError as error:  # it cannot be encoded
                        refusals.add(f"{source.where}: {error}", error.code)
        if flush:
            client.flush(stream)
        status = client.status(stream)
    repeats = status["counters"]["repeats"] - repeats_before
    known = f", of which it already had {repeats:,}" if repeats > 0 else ""
    say(f"The daemon took {counted(feed.acknowledged, 'scan')} in {time.monotonic() - began:.1f} s{known}.")
    say_choice(given or {}, status)
    for warning in status["health"]["warnings"]:
        warn(warning)
    refusals.raise_any({"conflict": _ELSEWHERE, "too_late": _ELSEWHERE})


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


def is_settled(status: Mapping[str, Any]) -> bool:
    """Until its first detection a stream may be open to boxes, though its status shows a position sensor."""
    types = {sensor["type"] for sensor in status["config"]["sensors"]}
    return bool(status["counters"]["detections"]) or types != {"position"}


def status_of(client: Client, stream: str) -> Mapping[str, Any] | None:
    try:
        return client.status(stream)
    except HindtrackError as error:
        if error.code != "not_found":
            raise
        return None


def create_stream(client: Client, stream: str, forms: list[Settings]) -> None:
    """A stream that exists must have been made from one of these forms of the configuration."""
    for settings in forms:
        try:
            return client.create(stream, settings)
        except HindtrackError as error:
            if error.code != "conflict":
                raise
            conflict = str(error)
    raise HindtrackError(f"{conflict} Name a new stream with --stream, or leave out --config and --preset.")
