"""All that the daemon asks of storage.

A stream is its log of scans and flushes. Frames, checkpoints, events and digests follow from it, and are kept
so that neither a query nor a restart has to replay it. Every method may raise `StorageError`. After one with
the code `unavailable`, a write may or may not have happened, and the log takes no more until it is reopened.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal, Protocol

from hindtrack.counting.events import Run
from hindtrack_server.storage.records import (
    Checkpoint,
    Commit,
    Description,
    Digest,
    Entry,
    Frame,
    Progress,
    Retention,
    Runs,
    Setup,
    TrackSummary,
    Usage,
)


class Log(Protocol):
    """One stream. One thread at a time appends, packs and prunes; any number read meanwhile."""

    description: Description

    def append(self, commit: Commit, on_wait: Callable[[], None] | None = None) -> None:
        """Store all of it or none. On return it survives a crash.

        `on_wait` is called when only the wait for the disk remains, so that another thread can use the time.
        """

    def confirm(self) -> None:
        """Raise `unavailable` if another daemon may have the stream by now. It never waits."""

    def pack(self, through: float) -> bool:
        """Make some history smaller, and say if more may be left.

        Scans up to this time, which must be final, lose their embeddings if they are behind the checkpoint.
        """

    def prune(self, retention: Retention, now: float) -> bool:
        """Delete some final history that is too old, on a full disk too. Says if more may be left."""

    def pruned_through(self, kind: Literal["tracks", "events"] = "tracks") -> float | None:
        """The time up to which they have been deleted."""

    def events_since(self) -> float | None:
        """The time from which events are kept, if their points have been deleted."""

    def usage(self) -> Usage: ...

    def setup(self, at: float = math.inf) -> Setup:
        """The one that holds at this time. Until one is committed, it is the description's."""

    def progress(self) -> Progress: ...

    def checkpoint(self) -> Checkpoint | None: ...

    def entries(self, after: int) -> Iterator[Entry]:
        """Those with a higher number, in order of arrival.

        Before the checkpoint, a scan that came late may be given with those of its time instead.
        """

    def scans(self, start: float, end: float = math.inf) -> Iterator[Entry]:
        """Those from `start` to `end` inclusive, in order of time and sensor, without embeddings."""

    def scan_times(self, at: float) -> tuple[float | None, float | None]:
        """The times of the last scan at or before `at`, and of the first after it.

        Where the scans have been deleted, the frames stand for them.
        """

    def frames(self, start: float, end: float) -> Iterator[Frame]:
        """The final ones from `start` to `end` inclusive, in order."""

    def summaries(
        self, first_id: int, last_id: int, start: float, end: float, most: int
    ) -> list[TrackSummary]:
        """The first tracks between these ids inclusive, in order, whose final points overlap these times."""

    def store_counting(
        self, state: Mapping[str, Any], runs: Sequence[Runs], outdated: Sequence[str] = ()
    ) -> None:
        """The areas, how far they are counted, and their events: all or none. `outdated` digests go."""

    def counting(self) -> Mapping[str, Any] | None: ...

    def runs(self, area: str, start: float) -> Iterator[Run]:
        """In order, from the first that has an event at `start` or later."""

    def store_digests(self, digests: Sequence[Digest]) -> None: ...

    def digests(self, series: str, size: int, start: float, stop: float) -> Iterator[Digest]:
        """Those that begin from `start` up to but not including `stop`, in order."""

    def last_digest(self, series: str, size: int, at: float) -> Digest | None:
        """The last that begins at or before this time."""

    def close(self) -> None: ...

    def delete(self) -> None:
        """Close it and remove it for good."""


class Storage(Protocol):
    def open_all(self) -> list[Log]: ...

    def create(self, description: Description) -> Log: ...

    def close(self) -> None: ...
