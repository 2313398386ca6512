"""Reaching a daemon and choosing its stream, for the commands that are its clients."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from hindtrack import HindtrackError
from hindtrack_cli.console import Said, say

if TYPE_CHECKING:
    from hindtrack_client import Client

START_SECONDS = 600  # a daemon's first start compiles the tracker


@contextmanager
def connect(url: str | None, reconnect_for: float = math.inf) -> Iterator[Client]:
    from hindtrack_client import Client

    log = logging.getLogger("hindtrack_client")
    log.handlers = [Said()]
    log.setLevel(logging.INFO)
    with Client(url, reconnect_for=reconnect_for) as client:
        if _is_starting(client):
            say("Waiting for the daemon, which is starting.")
            deadline = time.monotonic() + START_SECONDS
            while _is_starting(client) and time.monotonic() < deadline:
                time.sleep(0.25)
        yield client


def _is_starting(client: Client) -> bool:
    try:
        client.streams()
    except HindtrackError as error:
        if error.code == "not_found":
            raise HindtrackError(
                f"{client.url} has a path that is not the daemon's.", "bad_response"
            ) from None
        if error.code != "unavailable":
            raise
        return True
    return False


def choose_stream(client: Client, wanted: str | None) -> str:
    names: list[str] = [stream["name"] for stream in client.streams()]
    if wanted in names or (wanted is None and len(names) == 1):
        return wanted or names[0]
    if not names:
        raise HindtrackError("The daemon has no streams yet. Send it one with `hindtrack replay FILE`.")
    problem = "The daemon has several streams" if wanted is None else f"There is no stream named {wanted!r}"
    raise HindtrackError(f"{problem}. Choose one with --stream: {', '.join(names)}.")
