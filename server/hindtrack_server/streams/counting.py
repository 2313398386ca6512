"""A stream's counting as the routes see it, on the event loop."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from hindtrack.config import Config
from hindtrack.counting.accounts import DEGREES
from hindtrack.counting.areas import Areas
from hindtrack.counting.standing import Standing
from hindtrack.errors import HindtrackError
from hindtrack.revision import Revision
from hindtrack_server.counting.counter import AreasChanged, Counter
from hindtrack_server.counting.units import units_of
from hindtrack_server.storage.interface import Log
from hindtrack_server.streams.durable import DurableSmoother
from hindtrack_server.streams.worker import Worker
from hindtrack_server.subscriptions.publisher import Publisher
from hindtrack_server.threads import Share

logger = logging.getLogger(__name__)
Answer = TypeVar("Answer")

_BEHIND_SECONDS = 5.0  # for which frames wait to be counted, if nobody asks
_QUERY_SECONDS, _METRICS_SECONDS = 30.0, 0.5  # that each waits for a history to be counted


class Counting:
    def __init__(self, log: Log, counter: Counter, worker: Worker, publisher: Publisher) -> None:
        self.log, self._worker, self._publisher = log, worker, publisher
        self._failures: list[str] = []
        self._counter = counter
        self._turn = asyncio.Lock()  # so that many who wait take no more from the feed than one
        self._latest: tuple[Revision, Standing] | None = None
        self._keeping_up: asyncio.Task[None] | None = None

    @property
    def areas(self) -> Areas:
        return self._counter.accounts.areas

    def warnings(self, config: Config) -> list[str]:
        return self._failures + self._counter.accounts.warnings(units_of(config))

    def start(self) -> None:
        self._keeping_up = asyncio.create_task(self._keep_up())

    def stop(self) -> None:
        if self._keeping_up:
            self._keeping_up.cancel()

    def before_replacing(self, old: Config, new: Config) -> None:
        """On the stream's thread. A stream that has yet to choose may still become one of pixels."""
        if not old.is_open or units_of(new) == DEGREES:
            self._counter.fix_units(old)

    async def set_areas(self, areas: Areas, check: Callable[[Areas], None]) -> None:
        """`check` sees the areas that are about to be replaced, and may refuse."""

        def change(durable: DurableSmoother) -> None:
            check(self.areas)
            self._counter.set_areas(areas, durable.config)

        try:
            await self._worker.call(change)
        finally:
            self._publisher.announce()

    async def standing(self, after: Standing | None = None) -> Standing:
        """As of every scan acknowledged so far. With `after`, it waits for another than that."""
        while after and self._current() is after:
            await self._publisher.news()
        async with self._turn:
            found = self._current()
            while found is None:
                self._latest = await self._worker.call(self._catch_up)
                found = self._latest and self._latest[1]
            return found

    async def answer(self, threads: Share, query: Callable[[Standing], Answer]) -> Answer:
        while True:
            try:
                standing = await asyncio.wait_for(self.standing(), _QUERY_SECONDS)
            except TimeoutError:
                raise HindtrackError(
                    f"The stored history is being counted, and has reached time {self._counter.through}. "
                    "Ask again shortly.",
                    "busy",
                ) from None
            with suppress(AreasChanged):
                return await threads.run(query, standing)

    async def latest(self) -> Standing | None:
        """Without a long wait, so perhaps an earlier one."""
        with suppress(HindtrackError, TimeoutError):
            await asyncio.wait_for(self.standing(), _METRICS_SECONDS)
        return (
            self._latest[1] if self._latest and self._latest[1].accounts is self._counter.accounts else None
        )

    async def secure(self) -> None:
        """Before frames are deleted, store the events that they gave."""
        if self.areas.all:
            with suppress(HindtrackError, TimeoutError):
                await asyncio.wait_for(self.standing(), _QUERY_SECONDS)
            await self._worker.call(lambda _: self._counter.save())
            self._latest = None  # or it would go on showing them

    def _current(self) -> Standing | None:
        revision, standing = self._latest or (None, None)
        is_current = revision is self._publisher.newest
        return standing if is_current and standing and standing.accounts is self._counter.accounts else None

    def _catch_up(self, durable: DurableSmoother) -> tuple[Revision, Standing] | None:
        progress, config = durable.progress, durable.config
        if not self._counter.catch_up(progress.final_through, progress.open, config, durable.setup.after):
            return None
        return durable.revision, self._counter.standing(durable.revision, durable.counted_since, config)

    async def _keep_up(self) -> None:
        while True:
            await asyncio.sleep(_BEHIND_SECONDS)
            try:
                if self.areas.all:
                    await self.standing()
                self._failures = []
            except HindtrackError as error:
                if not self._failures:
                    logger.warning("Stream %r cannot be counted: %s", self.log.description.name, error)
                self._failures = [f"Counting has stopped: {error}"]
