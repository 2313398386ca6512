"""When each scan of an input goes on, and when the input ends."""

from __future__ import annotations

import signal
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from hindtrack import HindtrackError
from hindtrack_cli.inputs.refusals import Refusals

if TYPE_CHECKING:
    from hindtrack.files import ScanFile

Scan = dict[str, Any]


def to_the_end(source: ScanFile, refusals: Refusals) -> Iterator[Scan]:
    """A pipe cannot be read again, so Ctrl-C or an error ends it and the work so far is kept."""
    if source.total is not None:
        yield from source
        return
    try:
        yield from _until_interrupted(iter(source))
    except HindtrackError as error:
        refusals.unreadable = error


def _until_interrupted(scans: Iterator[Scan]) -> Iterator[Scan]:
    usual = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    interrupted = False

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def after_this_scan(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        restore()  # a second Ctrl-C stops at once

    with suppress(KeyboardInterrupt):
        for scan in scans:
            for number in usual:
                signal.signal(number, after_this_scan)
            try:
                yield scan
            finally:
                restore()
            if interrupted:
                return


def paced(scans: Iterable[Scan], speed: float) -> Iterator[Scan]:
    """Each scan when it is due, at `speed` times real time."""
    origin = None
    for scan in scans:
        if isinstance(when := scan.get("time"), int | float) and abs(when) < 1e12:  # others are refused
            origin = origin or (when, time.monotonic())
            due = origin[1] + (when - origin[0]) / speed
            while (wait := due - time.monotonic()) > 0:
                time.sleep(min(wait, 3600))
        yield scan
