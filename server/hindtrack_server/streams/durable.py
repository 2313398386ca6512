"""A stream's smoother and its log, kept in agreement. One thread uses it; it knows no socket.

A scan is tracked first and stored after, so the log holds only scans that the smoother can take. Whenever
the two may disagree, the smoother is dropped and rebuilt from the log.
"""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import msgpack
import numpy as np

from hindtrack.config import Config
from hindtrack.errors import HindtrackError, ScanError
from hindtrack.revision import POINT, Revision
from hindtrack.scan import Scan
from hindtrack.stream import StreamSmoother
from hindtrack.stream.clock import Clock
from hindtrack.stream.core import Outcome
from hindtrack.stream.joining import joined
from hindtrack_server.errors import StorageError, error_message, unexpected
from hindtrack_server.history.detections import latest_config
from hindtrack_server.history.frames import or_earliest
from hindtrack_server.storage.interface import Log
from hindtrack_server.storage.records import Checkpoint, Commit, Retention, Setup
from hindtrack_server.storage.scans import for_comparing
from hindtrack_server.streams.draft import Draft
from hindtrack_server.streams.recovery import recover
from hindtrack_server.subscriptions.update import Update

logger = logging.getLogger(__name__)

# A restart replays about this much tracking, or more where a checkpoint would cost over a fortieth of it.
_CHECKPOINT_SECONDS, _CHECKPOINT_SHARE = 0.25, 1 / 40
# Embeddings are kept this long before the window, so that tracks have their looks if it is tracked afresh.
_EMBEDDING_SECONDS = 5.0
_CHECKPOINT_EMBEDDINGS = 8 << 20  # bytes of them that also call for a checkpoint, so that they can go
_RETRY_SECONDS = 1.0  # after storage or a rebuild fails, so that a refusal is cheap
_NOTICE_SECONDS = 300  # for which health tells of a refusal


class DurableSmoother:
    """Its public values are as of the last commit, and other threads may read them."""

    def __init__(self, log: Log, on_step: Callable[[float], None]) -> None:
        self.log = log
        self.progress = progress = log.progress()
        self.setup = log.setup()
        self.config = latest_config(self.setup)
        self.first_time, self._events_since = self._beginnings()
        self.failure: HindtrackError | None = None  # until the next scan is stored
        self.tracking_seconds = 0.0
        through, names = progress.final_through, tuple(self.config.sensor_names)
        self.revision = Revision(progress.time, through, through, [], np.empty(0, POINT), (), names)
        self._on_step = on_step
        self._smoother: StreamSmoother | None = None
        self._draft = Draft(replace(progress), self.setup)
        self._is_saved = True  # whether the checkpoint is of the smoother as it stands
        self._unsaved_embeddings = 0
        self._checkpoint_at = _CHECKPOINT_SECONDS  # by the processor time of the stream's thread
        self._changes_from = self._rebuilds_from = 0.0  # on the monotonic clock, after a failure

    @property
    def smoother(self) -> StreamSmoother:
        if self._smoother is None:
            self._smoother = self._rebuild()
        return self._smoother

    @property
    def intact(self) -> bool:
        """If not, what was taken so far must be committed before anything else is done."""
        return self._smoother is not None

    @property
    def counted_since(self) -> float | None:
        """Events may be kept for longer than scans and points."""
        return self.first_time if self._events_since is None else self._events_since

    def take(self, read: Callable[[Config], Scan]) -> float:
        """Read a scan under its turn's configuration, and give its time. It is not safe until `commit`."""
        self._check_pause(self._changes_from)
        scan = read(self.smoother.config)
        if self._advance(lambda smoother: smoother.take(scan)).repeat:
            self._draft.progress.repeats += 1
        else:
            progress = self._draft.progress
            progress.fed_at = now = time.time()
            progress.heard_at = progress.heard_at | {scan.sensor_name: now}
        return scan.time

    def flush(self) -> Revision:
        return joined([step.revision for step in self._advance(StreamSmoother.finish).steps])

    def reconfigure(self, config: Config, given: dict[str, Any]) -> None:
        self._advance(lambda smoother: smoother.reconfigure(config), (given, config.to_dict()))

    def count_refusal(self, error: HindtrackError) -> None:
        """It is stored with the next scan or checkpoint."""
        progress, name = self._draft.progress, self.log.description.name
        count = progress.refused.get(error.code, 0) + 1
        notice = (
            f"Scans refused as {error.code}: {count:,}. The latest: {error_message(error)['message']:.300}"
        )
        progress.refused = progress.refused | {error.code: count}
        progress.notices = progress.notices | {"refusal": (time.time() + _NOTICE_SECONDS, notice)}
        self.progress = replace(self.progress, refused=progress.refused, notices=progress.notices)
        if str(count).rstrip("0") == "1":  # the 1st, 10th, 100th..., so that a bad feed cannot fill the log
            logger.warning(
                "Stream %r refused a scan (%s, %d so far): %.200r", name, error.code, count, str(error)
            )

    def commit(self, on_wait: Callable[[list[Update]], None]) -> list[Update]:
        """Store what was taken, or forget all of it and raise."""
        draft = self._draft
        if draft.is_needed:
            try:
                self.log.append(draft.finished(), lambda: on_wait(draft.updates))
            except Exception as error:
                self._draft = Draft(replace(self.progress), self.setup)
                self._fail(error if isinstance(error, StorageError) else unexpected(error), _RETRY_SECONDS)
                raise
            self._unsaved_embeddings += sum(len(entry.embeddings or b"") for entry in draft.entries)
            if self.intact and self.failure:
                self.failure = None
                logger.info("Stream %r takes scans again.", self.log.description.name)
        self._adopt(draft, self._smoother)
        return draft.updates

    def checkpoint_if_due(self) -> None:
        is_due = time.thread_time() > self._checkpoint_at or self._unsaved_embeddings > _CHECKPOINT_EMBEDDINGS
        if is_due and not self._is_saved:
            self.checkpoint()

    def checkpoint(self) -> None:
        """Shorten the next recovery, and pack what it no longer needs. Nothing is lost if that fails."""
        if self._smoother is None:
            return
        began, self._is_saved, self._unsaved_embeddings = time.thread_time(), True, 0
        try:
            checkpoint = Checkpoint(self.progress.entries, self._smoother.checkpoint())
            self.log.append(Commit(self.progress, checkpoint=checkpoint))
        except Exception as error:
            logger.warning("No checkpoint of stream %r was written: %s", self.log.description.name, error)
        ended = time.thread_time()
        self._checkpoint_at = ended + max(_CHECKPOINT_SECONDS, (ended - began) / _CHECKPOINT_SHARE)
        try:
            while self.log.pack(or_earliest(self.progress.final_through) - _EMBEDDING_SECONDS):
                pass
        except Exception as error:
            logger.warning("The history of stream %r was not packed: %s", self.log.description.name, error)

    def prune(self, retention: Retention, now: float) -> bool:
        """Delete some old history, and say whether there may be more."""
        more = self.log.prune(retention, now)
        self.first_time, self._events_since = self._beginnings()
        if not self._is_saved:  # scans since the last checkpoint cannot go
            self.checkpoint()
        return more

    def _advance(
        self,
        action: Callable[[StreamSmoother], Outcome],
        replacement: tuple[dict[str, Any], dict[str, Any]] | None = None,
    ) -> Outcome:
        """`replacement` is the configuration that the action goes on under: as given, and in full."""
        self._check_pause(self._changes_from)
        smoother, began = self.smoother, time.perf_counter()
        config, draft = smoother.config, self._draft.copy()
        try:
            outcome = action(smoother)
            if outcome.repeat and not outcome.steps:
                return outcome
            seconds = time.perf_counter() - began
            draft.add(outcome, smoother)
            if replacement or outcome.restarted or smoother.config is not config:
                setup = (
                    Setup(or_earliest(smoother.final_through), *replacement) if replacement else draft.setup
                )
                refined = None if smoother.config.is_open else smoother.config.to_dict()
                draft.set_up(setup._replace(refined=refined), smoother)
        except ScanError:
            raise
        except Exception as error:
            self._let_go_of_held(config)
            raise self._engine_failed(error, 0.0) from error
        self._draft, self._is_saved = draft, False
        self.tracking_seconds += seconds
        for _ in outcome.steps:
            self._on_step(seconds / len(outcome.steps))
        return outcome

    def _let_go_of_held(self, config: Config) -> None:
        """One of them may be what fails the engine, and would do so again with every later scan."""
        clock = Clock.from_dict(config, self._draft.progress.clock)
        if clock.held:
            clock.leave_out_held()
            self._draft.progress.clock, self._draft.is_needed = clock.to_dict(), True

    def _adopt(self, draft: Draft, smoother: StreamSmoother | None) -> None:
        """Show other threads what has been stored."""
        self.setup = draft.setup
        if draft.setups:
            self.config = smoother.config if smoother else latest_config(draft.setup)
        if draft.updates:
            self.revision = draft.updates[-1].newest
        times = [None if draft.withdrawn else self.first_time, *(entry.time for entry in draft.entries)]
        self.first_time = min((each for each in times if each is not None), default=None)
        self.progress, self._draft = draft.progress, Draft(replace(draft.progress), draft.setup)

    def _archived(self, scan: Scan) -> Scan | None:
        for entry in (*self._draft.entries, *self.log.scans(scan.time, scan.time)):
            if entry.time == scan.time and msgpack.unpackb(entry.message)["sensor"] == scan.sensor_name:
                is_current = scan.time > self._draft.setup.after
                config = self.smoother.config if is_current else latest_config(self.log.setup(scan.time))
                return for_comparing(config, entry, scan)
        return None

    def _check_pause(self, until: float) -> None:
        if self.failure and time.monotonic() < until:
            raise HindtrackError(str(self.failure), self.failure.code)

    def _rebuild(self) -> StreamSmoother:
        self._check_pause(self._rebuilds_from)
        unstored = self._draft.progress
        try:
            # A commit that reported failure may have reached the disk all the same.
            progress = replace(self.log.progress(), refused=unstored.refused, repeats=unstored.repeats)
            draft = Draft(replace(progress, notices=unstored.notices), self.log.setup())
            smoother = recover(self.log, draft, self._archived)
            if draft.is_needed:
                self.log.append(draft.finished())
            revision = smoother.snapshot()
        except Exception as error:
            self._rebuilds_from = time.monotonic() + _RETRY_SECONDS
            if not isinstance(error, StorageError):
                raise self._engine_failed(error, _RETRY_SECONDS) from error
            self._fail(error, _RETRY_SECONDS)
            raise
        self._adopt(draft, smoother)
        self.config, self.revision = smoother.config, revision
        self._is_saved = False
        return smoother

    def _engine_failed(self, error: Exception, pause: float) -> HindtrackError:
        failure = HindtrackError(
            f"The tracker failed ({type(error).__name__}: {error}). The stream is as it was before.",
            "engine_failure",
        )
        self._fail(failure, pause, error)
        return failure

    def _fail(self, failure: HindtrackError, pause: float, cause: Exception | None = None) -> None:
        if self.failure is None:
            logger.error("Stream %r: %s", self.log.description.name, failure, exc_info=cause)
        self.failure, self._smoother = HindtrackError(str(failure), failure.code), None
        self._changes_from = time.monotonic() + pause

    def _beginnings(self) -> tuple[float | None, float | None]:
        return self.log.scan_times(float("-inf"))[1], self.log.events_since()
