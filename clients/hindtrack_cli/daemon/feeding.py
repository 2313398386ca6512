"""Setting up a daemon's stream, and sending it the scans of a file or a video."""

from __future__ import annotations

import math
import time
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from hindtrack import HindtrackError, ScanError
from hindtrack_cli.console import counted, progress, say, warn
from hindtrack_cli.inputs.flow import paced, to_the_end
from hindtrack_cli.inputs.refusals import Refusals
from hindtrack_cli.inputs.settings import Settings

if TYPE_CHECKING:
    from hindtrack.files import ScanFile
    from hindtrack_client import Client

OUTAGE_SECONDS = 60  # a file can be sent again, so it waits no longer; a pipe or a camera waits for ever


class Feeder:
    """A refusal with one of the `tolerated` codes is about one scan. Any other ends the run."""

    def __init__(self, client: Client, stream: str, tolerated: Collection[str]) -> None:
        self._client, self._stream, self._tolerated = client, stream, tolerated
        self.refusals = Refusals()

    def send(
        self, source: ScanFile, doing: str, *, flush: bool, speed: float = math.inf, sensor: str | None = None
    ) -> Mapping[str, Any]:
        """It says how that went, and gives the stream's status."""
        client, stream, began = self._client, self._stream, time.monotonic()
        named = {} if sensor is None else {"sensor": sensor}
        with client.feed(stream, on_refusal=self._refused) as feed:
            repeats_before = client.status(stream)["counters"]["repeats"]
            viewer = f"{client.url}/?{urlencode({'stream': stream})}"
            say(f"Feeding the stream {stream!r}. The viewer is at {viewer}")
            with progress(paced(to_the_end(source, self.refusals), speed), doing, source.total) as scans:
                for scan in scans:
                    try:
                        feed.send(scan | named)
                    except ScanError as error:  # it cannot be encoded
                        self.refusals.add(f"{source.where}: {error}", error.code)
        if flush:
            client.flush(stream)
        status = client.status(stream)
        repeats = status["counters"]["repeats"] - repeats_before
        known = f", of which it already had {repeats:,}" if repeats > 0 else ""
        seconds = time.monotonic() - began
        say(f"The daemon took {counted(feed.acknowledged, 'scan')} in {seconds:.1f} s{known}.")
        for warning in status["health"]["warnings"]:
            warn(warning)
        return status

    def _refused(self, _time: object, error: HindtrackError) -> None:
        if error.code not in self._tolerated:
            raise error
        self.refusals.add(str(error), error.code)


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
