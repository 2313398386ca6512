"""All that the daemon asks of storage.

A stream is its log of scans and flushes. Frames and checkpoints follow from the log, and are kept so that
neither a query nor a restart has to replay it. Every method may raise `StorageError`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from hindtrack_server.frames import Frame


class Description(NamedTuple):
    name: str
    config: dict[str, Any]  # in full, so that a later change of a preset leaves the stream alone
    given: dict[str, Any]  # as its user wrote it
    created: float


class Entry(NamedTuple):
    """A scan in MessagePack or, with nothing but its number, a flush."""

    number: int
    time: float | None = None
    sensor: int | None = None
    message: bytes | None = None


@dataclass
class Progress:
    """How far a stream has come."""

    entries: int = 0
    time: float | None = None
    final_through: float | None = None
    next_id: int = 0
    scans: int = 0
    detections: int = 0
    repeats: int = 0
    refused: dict[str, int] = field(default_factory=dict)
    fed_at: float | None = None  # on the wall clock


class Checkpoint(NamedTuple):
    entries: int  # how many the smoother had taken
    state: bytes


class Span(NamedTuple):
    """A track's final points, in brief."""

    id: int
    probability: float
    first: float
    last: float


class Log(Protocol):
    """One stream. One thread at a time appends and prunes; any number read meanwhile."""

    description: Description

    def append(
        self,
        entries: Sequence[Entry],
        frames: Sequence[Frame],
        progress: Progress,
        checkpoint: Checkpoint | None,
        on_wait: Callable[[], None] | None = None,
    ) -> None:
        """Store all of it or none. On return it survives a crash.

        `on_wait` is called when only the wait for the disk remains, so that another thread can use the time.
        """

    def prune(self, stored_before: float) -> bool:
        """Delete some of the final history that is this old. Says whether there may be more."""

    def progress(self) -> Progress: ...

    def checkpoint(self) -> Checkpoint | None: ...

    def entries(self, after: int) -> Iterator[Entry]:
        """Those with a higher number, in order of arrival."""

    def scans(self, start: float, end: float = math.inf) -> Iterator[Entry]:
        """Those from `start` to `end` inclusive, in order of time and sensor."""

    def scan_times(self, at: float) -> tuple[float | None, float | None]:
        """The times of the last scan at or before `at`, and of the first after it."""

    def frames(self, start: float, end: float) -> Iterator[Frame]:
        """The final ones from `start` to `end` inclusive, in order."""

    def spans(self, first_id: int, last_id: int, start: float, end: float, most: int) -> list[Span]:
        """The first tracks between these ids inclusive, in order, whose final points overlap these times."""

    def close(self) -> None: ...

    def delete(self) -> None:
        """Close it and remove it for good."""


class Storage(Protocol):
    def open_all(self) -> list[Log]: ...

    def create(self, description: Description) -> Log: ...

    def close(self) -> None: ...
