"""`hindtrack replay`: a file of scans into a daemon."""

from __future__ import annotations

import math
import time
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import urlencode

import typer

from hindtrack import HindtrackError, ScanError
from hindtrack_cli.connection import connect
from hindtrack_cli.console import counted, progress, say, warn
from hindtrack_cli.inputs import Refusals, load_config, open_scans, paced, to_the_end
from hindtrack_cli.options import Columns, ConfigFile, Fps, Homography, ScansFile, Url

if TYPE_CHECKING:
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
    file: ScansFile,
    url: Url = None,
    stream: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default the file's name without its suffix.")
    ] = None,
    config: ConfigFile = None,
    speed: Annotated[
        float | None,
        typer.Option(parser=parse_speed, metavar="X|max", help="Times real time; by default max."),
    ] = None,
    flush: Annotated[bool, typer.Option("--flush", help="End every track after the last scan.")] = False,
    fps: Fps = None,
    columns: Columns = None,
    homography: Homography = None,
) -> None:
    """Stream a file of detections to a daemon.

    Running it again is safe: the daemon does not count a scan twice.
    """
    piped = str(file) == "-"
    if stream is None:
        stream = "default" if piped else file.stem
    settings, refusals = load_config(config), Refusals()

    def refused(_time: object, error: HindtrackError) -> None:
        if error.code not in _ABOUT_ONE_SCAN:
            raise error
        refusals.add(str(error), error.code)

    with connect(url, math.inf if piped else OUTAGE_SECONDS) as client:
        source = open_scans(file, fps, columns, homography, once=True)
        if config:
            _create(client, stream, settings)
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
    for warning in status["health"]["warnings"]:
        warn(warning)
    refusals.raise_any({"conflict": _ELSEWHERE, "too_late": _ELSEWHERE})


def _create(client: Client, stream: str, settings: dict[str, Any]) -> None:
    try:
        client.create(stream, settings)
    except HindtrackError as error:
        if error.code == "conflict":
            raise HindtrackError(f"{error} Name a new stream with --stream, or leave out --config.") from None
        raise
