"""The thread that owns a stream's ledger: it takes changes in order and commits them in groups."""

import asyncio
import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, NamedTuple, TypeVar

from hindtrack.errors import HindtrackError
from hindtrack_server.audience import Audience
from hindtrack_server.editions import Edition
from hindtrack_server.errors import no_such_stream, unexpected
from hindtrack_server.ledger import Ledger
from hindtrack_server.limits import STREAM_BACKLOG_BYTES

logger = logging.getLogger(__name__)
Result = TypeVar("Result")

_GROUP_SECONDS = 0.025  # of tracking before a commit, while more scans wait


class _Job(NamedTuple):
    work: Callable[[Ledger], Any]
    future: asyncio.Future[Any]
    size: int = 0  # bytes that it holds while it waits


class Worker:
    """Its methods are for the event loop, where it tells the audience of each commit."""

    def __init__(self, ledger: Ledger, audience: Audience) -> None:
        self.backlog = 0
        self._backlog_bytes = 0
        self._committed = asyncio.Event()
        self._ledger, self._audience = ledger, audience
        self._name = ledger.log.description.name
        self._loop = asyncio.get_running_loop()
        self._changes: deque[_Job] = deque()
        self._calls: deque[_Job] = deque()
        self._wake: SimpleQueue[None] = SimpleQueue()
        self._accepting = self._running = True
        threading.Thread(target=self._run, name=f"stream {self._name}", daemon=True).start()

    def change(
        self, work: Callable[[Ledger], Result], size: int = 0
    ) -> asyncio.Future[Result | HindtrackError]:
        """Queue a change. Its result comes once it is on disk; a refusal is a result too."""
        if self._accepting:
            self.backlog += 1
            self._backlog_bytes += size
        return self._queue(self._changes, work, size)

    async def room(self) -> None:
        while self._backlog_bytes >= STREAM_BACKLOG_BYTES:
            self._committed.clear()
            await self._committed.wait()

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

    def _queue(self, jobs: deque[_Job], work: Callable[[Ledger], Any], size: int = 0) -> asyncio.Future[Any]:
        future = self._loop.create_future()
        if self._accepting:
            jobs.append(_Job(work, future, size))
            if self._wake.empty():
                self._wake.put(None)
        else:
            future.set_result(no_such_stream(self._name))
        return future

    def _run(self) -> None:
        while self._running:
            if not self._changes and not self._calls:
                self._wake.get()
            if self._changes:
                self._take_group()
                self._ledger.checkpoint_if_due()
            for _ in range(len(self._calls)):
                job = self._calls.popleft()
                self._report([job], [self._attempt(job.work)], [], are_changes=False)
        if left := list(self._changes):
            self._report(left, [no_such_stream(self._name)] * len(left), [])

    def _take_group(self) -> None:
        jobs: list[_Job] = []
        results = []
        deadline = time.perf_counter() + _GROUP_SECONDS
        while not jobs or (self._changes and self._ledger.intact and time.perf_counter() < deadline):
            jobs.append(self._changes.popleft())
            results.append(self._attempt(jobs[-1].work))
        steps = self._attempt(lambda ledger: ledger.commit(self._prepare))
        if isinstance(steps, HindtrackError):
            results, steps = [r if isinstance(r, HindtrackError) else steps for r in results], []
        for result in results:
            if isinstance(result, HindtrackError):
                self._ledger.count_refusal(result)
        self._report(jobs, results, steps)

    def _prepare(self, steps: list[Edition]) -> None:
        if self._audience.size and len(steps) == 1:
            self._loop.call_soon_threadsafe(self._audience.prepare, steps[0])

    def _attempt(self, work: Callable[[Ledger], Any]) -> Any:
        try:
            return work(self._ledger)
        except HindtrackError as error:
            return HindtrackError(str(error), error.code)  # without the traceback, which holds the message
        except Exception as error:
            logger.exception("Stream %r could not do what was asked.", self._name)
            return unexpected(error)

    def _report(
        self, jobs: list[_Job], results: list[Any], steps: list[Edition], are_changes: bool = True
    ) -> None:
        revision = self._ledger.revision

        def deliver() -> None:
            if are_changes:
                self.backlog -= len(jobs)
                self._backlog_bytes -= sum(job.size for job in jobs)
                self._committed.set()
            self._audience.publish(steps, revision)
            for job, result in zip(jobs, results, strict=True):
                if not job.future.cancelled():
                    job.future.set_result(result)

        self._loop.call_soon_threadsafe(deliver)


def succeeded(result: Result | HindtrackError) -> Result:
    if isinstance(result, HindtrackError):
        raise result
    return result
