"""The thread that owns a stream's smoother: it takes changes in order and commits them in groups."""

import asyncio
import logging
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from queue import SimpleQueue
from typing import Any, NamedTuple, TypeVar

from hindtrack.errors import HindtrackError
from hindtrack_server.errors import unexpected
from hindtrack_server.limits import STREAM_BACKLOG_BYTES
from hindtrack_server.streams.backlog import Backlog
from hindtrack_server.streams.durable import DurableSmoother
from hindtrack_server.subscriptions.publisher import Publisher
from hindtrack_server.subscriptions.update import Update

logger = logging.getLogger(__name__)
Result = TypeVar("Result")

_GROUP_SECONDS = 0.025  # of tracking before a commit, while more scans wait


class _Job(NamedTuple):
    work: Callable[[DurableSmoother], Any]
    future: asyncio.Future[Any]
    size: int = 0  # bytes that it holds while it waits


_Jobs = OrderedDict[asyncio.Future[Any], _Job]  # the thread takes from the front; the loop may drop any


class Worker:
    """Its methods are for the event loop, where it tells the publisher of each commit."""

    def __init__(self, durable: DurableSmoother, publisher: Publisher) -> None:
        self.backlog = Backlog()
        self._backlog_bytes = 0
        self._committed = asyncio.Event()
        self._durable, self._publisher = durable, publisher
        self._name = durable.log.description.name
        self._loop = asyncio.get_running_loop()
        self._changes: _Jobs = OrderedDict()
        self._calls: _Jobs = OrderedDict()
        self._wake: SimpleQueue[None] = SimpleQueue()
        self._running = True
        self._refusal: HindtrackError | None = None  # of all that comes after a stop
        threading.Thread(target=self._run, name=f"stream {self._name}", daemon=True).start()

    def change(
        self, work: Callable[[DurableSmoother], Result], size: int = 0
    ) -> asyncio.Future[Result | HindtrackError]:
        """Queue a change. Its result comes once it is on disk; a refusal is a result too."""
        if not self._refusal:
            self.backlog.add()
            self._backlog_bytes += size
        return self._queue(self._changes, work, size)

    async def change_all(
        self, works: Iterable[Callable[[DurableSmoother], Result]]
    ) -> list[Result | HindtrackError]:
        """If it is cancelled, those that have not begun are dropped."""
        futures = list(map(self.change, works))
        try:
            return await asyncio.gather(*futures)
        except asyncio.CancelledError:
            self.backlog.drop(sum(self._changes.pop(each, None) is not None for each in reversed(futures)))
            raise

    async def room(self) -> None:
        while self._backlog_bytes >= STREAM_BACKLOG_BYTES:
            self._committed.clear()
            await self._committed.wait()

    async def call(self, work: Callable[[DurableSmoother], Result]) -> Result:
        """Run something between two commits, ahead of the changes that wait."""
        future = self._queue(self._calls, work)
        try:
            result: Result = succeeded(await future)
        finally:
            self._calls.pop(future, None)
        return result

    async def stop(self, last: Callable[[DurableSmoother], None], refusal: HindtrackError) -> None:
        """Run `last` ahead of the changes that wait, which are refused, and end the thread."""

        def finish(durable: DurableSmoother) -> None:
            self._running = False
            last(durable)

        done = self._loop.create_future()
        self._refusal, self._calls[done] = refusal, _Job(finish, done)
        self._wake.put(None)
        succeeded(await done)

    def _queue(
        self, jobs: _Jobs, work: Callable[[DurableSmoother], Any], size: int = 0
    ) -> asyncio.Future[Any]:
        future = self._loop.create_future()
        if not self._refusal:
            jobs[future] = _Job(work, future, size)
            if self._wake.empty():
                self._wake.put(None)
        else:
            future.set_result(self._refusal)
        return future

    def _run(self) -> None:
        while self._running:
            if not self._changes and not self._calls:
                self._wake.get()
            if self._changes:
                self._take_group()
                self._durable.checkpoint_if_due()
            for job in islice(_taken(self._calls), len(self._calls)):
                self._report([job], [self._attempt(job.work)], [], are_changes=False)
        if left := list(_taken(self._changes)):
            self._report(left, [self._refusal] * len(left), [])

    def _take_group(self) -> None:
        jobs: list[_Job] = []
        results = []
        deadline = time.perf_counter() + _GROUP_SECONDS
        for job in _taken(self._changes):
            jobs.append(job)
            results.append(self._attempt(job.work))
            if not self._durable.intact or time.perf_counter() > deadline:
                break
        updates = self._attempt(lambda durable: durable.commit(self._prepare))
        if isinstance(updates, HindtrackError):
            results, updates = [r if isinstance(r, HindtrackError) else updates for r in results], []
        for result in results:
            if isinstance(result, HindtrackError) and result.code != "unavailable":  # which is sent again
                self._durable.count_refusal(result)
        self._report(jobs, results, updates)

    def _prepare(self, updates: list[Update]) -> None:
        if self._publisher.subscribers and len(updates) == 1:
            self._loop.call_soon_threadsafe(self._publisher.prepare, updates[0])

    def _attempt(self, work: Callable[[DurableSmoother], Any]) -> Any:
        try:
            return work(self._durable)
        except HindtrackError as error:
            return HindtrackError(str(error), error.code)  # without the traceback, which holds the message
        except Exception as error:
            logger.exception("Stream %r could not do what was asked.", self._name)
            return unexpected(error)

    def _report(
        self, jobs: list[_Job], results: list[Any], updates: list[Update], are_changes: bool = True
    ) -> None:
        revision = self._durable.revision

        def deliver() -> None:
            if are_changes:
                self.backlog.commit(len(jobs), revision.time, has_tracked=bool(updates))
                self._backlog_bytes -= sum(job.size for job in jobs)
                self._committed.set()
            self._publisher.publish(updates, revision)
            for job, result in zip(jobs, results, strict=True):
                if not job.future.cancelled():
                    job.future.set_result(result)

        self._loop.call_soon_threadsafe(deliver)


def _taken(jobs: _Jobs) -> Iterator[_Job]:
    with suppress(KeyError):
        while True:
            yield jobs.popitem(last=False)[1]


def succeeded(result: Result | HindtrackError) -> Result:
    if isinstance(result, HindtrackError):
        raise result
    return result
