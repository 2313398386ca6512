"""The thread that owns a stream's ledger: it takes changes in order and commits them in groups."""

import asyncio
import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from hindtrack.errors import HindtrackError
from hindtrack.revision import Revision
from hindtrack_server.errors import StorageError, no_such_stream
from hindtrack_server.ledger import Ledger, Step

logger = logging.getLogger(__name__)
Result = TypeVar("Result")

_GROUP_SECONDS = 0.025  # of tracking before a commit, while more scans wait


class _Job(NamedTuple):
    work: Callable[[Ledger], Any]
    future: asyncio.Future[Any]


class Worker:
    """Its methods are for the event loop, where `on_commit` is called too."""

    def __init__(self, ledger: Ledger, on_commit: Callable[[list[Step], Revision], None]) -> None:
        self.backlog = 0
        self._ledger, self._on_commit = ledger, on_commit
        self._name = ledger.log.description.name
        self._loop = asyncio.get_running_loop()
        self._changes: deque[_Job] = deque()
        self._calls: deque[_Job] = deque()
        self._wake = threading.Event()
        self._accepting = self._running = True
        threading.Thread(target=self._run, name=f"stream {self._name}", daemon=True).start()

    def change(self, work: Callable[[Ledger], Result]) -> asyncio.Future[Result | HindtrackError]:
        """Queue a change. Its result comes once it is on disk; a refusal is a result too."""
        self.backlog += self._accepting
        return self._queue(self._changes, work)

    async def call(self, work: Callable[[Ledger], Result]) -> Result:
        """Run something between two commits, ahead of the changes that wait."""
        result: Result = succeeded(await self._queue(self._calls, work))
        return result

    async def stop(self, last: Callable[[Ledger], None]) -> None:
        """Run `last` ahead of the changes that wait, which are refused, and end the thread."""

        def finish(ledger: Ledger) -> None:
            self._running = False
            last(ledger)

        done = self._queue(self._calls, finish)
        self._accepting = False
        succeeded(await done)

    def _queue(self, jobs: deque[_Job], work: Callable[[Ledger], Any]) -> asyncio.Future[Any]:
        future = self._loop.create_future()
        if self._accepting:
            jobs.append(_Job(work, future))
            self._wake.set()
        else:
            future.set_result(no_such_stream(self._name))
        return future

    def _run(self) -> None:
        while self._running:
            if not self._changes and not self._calls:
                self._wake.wait()
                self._wake.clear()
            if self._changes:
                self._take_group()
                self._ledger.checkpoint_if_due()
            for _ in range(len(self._calls)):
                job = self._calls.popleft()
                self._report([job], [self._attempt(job)], [], 0)
        left = list(self._changes)
        self._report(left, [no_such_stream(self._name)] * len(left), [], len(left))

    def _take_group(self) -> None:
        jobs: list[_Job] = []
        results = []
        deadline = time.perf_counter() + _GROUP_SECONDS
        while (self._changes and time.perf_counter() < deadline) or not jobs:
            jobs.append(self._changes.popleft())
            results.append(self._attempt(jobs[-1]))
            if isinstance(results[-1], HindtrackError):
                self._count(results[-1])
            if not self._ledger.intact:
                break
        try:
            steps = self._ledger.commit()
        except StorageError as error:
            for place, result in enumerate(results):
                if not isinstance(result, HindtrackError):
                    results[place] = HindtrackError(str(error), error.code)
                    self._count(error)
            steps = self._ledger.commit()  # of nothing but the counts
        self._report(jobs, results, steps, len(jobs))

    def _attempt(self, job: _Job) -> Any:
        try:
            return job.work(self._ledger)
        except HindtrackError as error:
            return HindtrackError(str(error), error.code)  # without the traceback, which holds the message
        except Exception as error:
            logger.exception("Stream %r could not do what was asked.", self._name)
            return HindtrackError(
                f"The daemon failed ({type(error).__name__}); see its log.", "internal_error"
            )

    def _count(self, error: HindtrackError) -> None:
        count = self._ledger.count_refusal(error.code)
        if str(count).rstrip("0") == "1":  # the 1st, 10th, 100th..., so that a bad feed cannot fill the log
            logger.warning(
                "Stream %r refused a scan (%s, %d so far): %.200r", self._name, error.code, count, str(error)
            )

    def _report(self, jobs: list[_Job], results: list[Any], steps: list[Step], changes: int) -> None:
        revision = self._ledger.revision

        def deliver() -> None:
            self.backlog -= changes
            self._on_commit(steps, revision)
            for job, result in zip(jobs, results, strict=True):
                if not job.future.cancelled():
                    job.future.set_result(result)

        if jobs:
            self._loop.call_soon_threadsafe(deliver)


def succeeded(result: Result | HindtrackError) -> Result:
    if isinstance(result, HindtrackError):
        raise result
    return result
