"""Work off the event loop: shared fairly among the streams, and dropped when nobody waits for it."""

import asyncio
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any, TypeVar

Item = TypeVar("Item")

# Queries have threads of their own, so that slow ones leave the others to feeders and subscribers. They are
# few, as each holds a page of history and competes with the streams for the interpreter.
_QUERIES, _TRAFFIC = ThreadPoolExecutor(6, "query"), ThreadPoolExecutor(6, "traffic")
_DIGESTS = ThreadPoolExecutor(2, "digest")
_running = threading.local()


class Share:
    """One stream's part of some threads."""

    def __init__(self, threads: ThreadPoolExecutor, most: int) -> None:
        self._threads, self._turns = threads, asyncio.Semaphore(most)

    async def run(self, work: Callable[..., Item], *arguments: Any) -> Item:
        abandoned = threading.Event()

        def run() -> Item:
            _running.abandoned = abandoned
            return work(*arguments)

        async with self._turns:
            try:
                return await asyncio.get_running_loop().run_in_executor(self._threads, run)
            finally:
                abandoned.set()

    async def each(self, items: Iterable[Item]) -> AsyncIterator[Item]:
        """Each item is made on a thread, and only once the one before has been taken."""
        remaining = iter(items)
        while (item := await self.run(next, remaining, None)) is not None:
            yield item


class Shares:
    """What one stream may use at once."""

    def __init__(self) -> None:
        self.queries, self.catch_ups, self.posts = Share(_QUERIES, 2), Share(_TRAFFIC, 2), Share(_TRAFFIC, 1)
        self.digests = Share(_DIGESTS, 1)


def stop_if_abandoned() -> None:
    """For long work to call now and then."""
    if (abandoned := getattr(_running, "abandoned", None)) and abandoned.is_set():
        raise CancelledError


async def unless(work: Awaitable[Item], interruption: Awaitable[object], error: Exception) -> Item:
    """Drops the work and raises the error if the interruption comes first."""
    done, interrupted = asyncio.ensure_future(work), asyncio.ensure_future(interruption)
    try:
        await asyncio.wait([done, interrupted], return_when=asyncio.FIRST_COMPLETED)
        if not done.done():
            raise error
        return done.result()
    finally:
        done.cancel()
        interrupted.cancel()


async def wait_for(work: Awaitable[Item], seconds: float) -> Item:
    """Python 3.11's own loses a cancellation that comes as the work ends, and then a daemon never stops."""
    async with asyncio.timeout(seconds):
        return await work
