"""Keeping one series of a stream's digests up with its history. They are made on a query's thread."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress

from hindtrack.errors import HindtrackError
from hindtrack_server.counting.digests import Series, mark_of, next_digests
from hindtrack_server.storage.records import DIGESTS, MARK, Digest
from hindtrack_server.streams.worker import Worker
from hindtrack_server.threads import Share

_BEHIND_SECONDS = 5.0
_REST = 4  # times as long as the work, so that a long history takes little from the feed

# The series as it stands, if there is anything to sum; and a check that its areas are still the same.
Current = Callable[[], Awaitable[tuple[Series, Callable[[], bool]] | None]]


class Digesting:
    def __init__(self, current: Current, worker: Worker, threads: Share) -> None:
        self._current, self._worker, self._threads = current, worker, threads
        self._turn = asyncio.Lock()
        self._done: tuple[float, Callable[[], bool]] | None = None  # the last block that was found stored

    async def catch_up(self) -> None:
        while await self._step():
            pass

    async def keep_up(self) -> None:
        rest = _BEHIND_SECONDS
        while True:
            await asyncio.sleep(min(rest, _BEHIND_SECONDS))
            began = time.monotonic()
            rest = _REST * (time.monotonic() - began) if await self._step() else _BEHIND_SECONDS

    async def _step(self) -> bool:
        """Says whether there may be more. After a failure, queries read history itself."""
        async with self._turn:
            with suppress(HindtrackError):
                return bool((found := await self._current()) and await self._advance(*found))
        return False

    async def _advance(self, series: Series, holds: Callable[[], bool]) -> bool:
        def store(rows: list[Digest]) -> None:
            # A turn that was given up may have stored its rows after this one read how far they went.
            if holds() and mark_of(series).start < min(row.start for row in rows if row.size == MARK):
                series.log.store_digests(rows)

        if series.final_through is None:
            return False
        block = series.final_through // DIGESTS[series.name].sizes[0]
        if self._done and self._done[0] == block and self._done[1]():
            return False
        if rows := await self._threads.run(next_digests, series):
            await self._worker.call(lambda _: store(rows))
        else:
            self._done = block, holds
        return bool(rows)
