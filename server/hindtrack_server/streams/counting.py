"""A stream's counting as the routes see it, on the event loop."""

import asyncio
import logging
from collections.abc import Callable, Coroutine, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from hindtrack.config import Config
from hindtrack.counting.accounts import DEGREES
from hindtrack.counting.areas import Areas
from hindtrack.counting.events import Event
from hindtrack.counting.query import Query
from hindtrack.counting.standing import Standing
from hindtrack.errors import HindtrackError
from hindtrack.revision import Revision
from hindtrack_server.counting.counter import AreasChanged, Counter
from hindtrack_server.counting.digests import Series
from hindtrack_server.counting.heat import HeatSeries
from hindtrack_server.counting.pages import named
from hindtrack_server.counting.sums import CountSeries, FlowSeries
from hindtrack_server.counting.units import units_of
from hindtrack_server.storage.interface import Log
from hindtrack_server.streams.digesting import Digesting
from hindtrack_server.streams.durable import DurableSmoother
from hindtrack_server.streams.worker import Worker
from hindtrack_server.subscriptions.publisher import Publisher
from hindtrack_server.threads import Shares, wait_for

logger = logging.getLogger(__name__)
Answer = TypeVar("Answer")

_BEHIND_SECONDS = 5.0  # for which frames wait to be counted, if nobody asks
_QUERY_SECONDS, _BRIEF_SECONDS = 30.0, 0.5  # that a query or a metric waits for a history to be counted


class Counting:
    def __init__(
        self,
        durable: DurableSmoother,
        counter: Counter,
        worker: Worker,
        publisher: Publisher,
        threads: Shares,
    ) -> None:
        self.log, self._durable, self._worker, self._publisher = durable.log, durable, worker, publisher
        self._failures: list[str] = []
        self._counter = counter
        self._turn = asyncio.Lock()  # so that many who wait take no more from the feed than one
        self._latest: tuple[Revision, Standing] | None = None
        self._keeping_up: list[asyncio.Task[None]] = []
        self._queries, digesting = threads.queries, partial(Digesting, worker=worker, threads=threads.digests)
        self._heat = digesting(self._heat_series)
        self._counts, self._flows = (digesting(partial(self._series, of)) for of in (CountSeries, FlowSeries))

    @property
    def areas(self) -> Areas:
        return self._counter.accounts.areas

    def warnings(self, config: Config) -> list[str]:
        return self._failures + self._counter.warnings(config)

    def start(self) -> None:
        work = self._keep_up(), *(each.keep_up() for each in (self._heat, self._counts, self._flows))
        self._keeping_up = list(map(asyncio.create_task, work))

    def stop(self) -> None:
        for task in self._keeping_up:
            task.cancel()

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

    def events(self, standing: Standing, query: Query, identity: str | None = None) -> Iterator[Event]:
        """With the identities that their tracks have by now. It reads the log, so it is not for the loop."""
        may_be_named = identity is not None or "identity" in self._durable.progress.traits
        events = standing.events(query)
        return named(self.log, events, identity) if may_be_named else events

    async def answer(self, query: Callable[[Standing], Answer]) -> Answer:
        while True:
            standing = await _unless_busy(
                self.standing(), lambda: f", and has reached time {self._counter.through}"
            )
            with suppress(AreasChanged):
                found = await self._queries.run(query, standing)
                if standing.accounts is self._counter.accounts:  # or it may have read other areas' digests
                    return found

    async def counts(self, query: Query, view: str | None) -> dict[str, Any]:
        if query.every:
            with suppress(TimeoutError):  # it does well enough without them
                await wait_for(self._counts.catch_up(), _BRIEF_SECONDS)
        return await self.answer(lambda standing: CountSeries(self.log, standing.viewed(view)).answer(query))

    async def flows(self, query: Query, view: str | None, names: str | None) -> dict[str, Any]:
        await _unless_busy(self._flows.catch_up())
        return await self.answer(
            lambda standing: FlowSeries(self.log, standing.viewed(view)).answer(query, names)
        )

    async def heatmap(self, query: Query, view: str | None, cell: float | None) -> dict[str, Any]:
        await _unless_busy(self._heat.catch_up())
        series = HeatSeries(self.log, self._publisher.newest, with_window=not view)
        return await self._queries.run(series.answer, query, cell)

    async def latest(self) -> Standing | None:
        """Without a long wait, so perhaps an earlier one."""
        with suppress(HindtrackError, TimeoutError):
            await wait_for(self.standing(), _BRIEF_SECONDS)
        return (
            self._latest[1] if self._latest and self._latest[1].accounts is self._counter.accounts else None
        )

    async def secure(self) -> None:
        """Before frames are deleted, store the events that they gave."""
        if self.areas.all:
            with suppress(HindtrackError, TimeoutError):
                await wait_for(self.standing(), _QUERY_SECONDS)
            await self._worker.call(lambda _: self._counter.save())
            self._latest = None  # or it would go on showing them

    async def _heat_series(self) -> tuple[Series, Callable[[], bool]]:
        return HeatSeries(self.log, self._publisher.newest), lambda: True

    async def _series(
        self, kind: Callable[[Log, Standing], Series]
    ) -> tuple[Series, Callable[[], bool]] | None:
        if not self.areas.all:
            return None
        accounts = (standing := await self.standing()).accounts
        return kind(self.log, standing.viewed("final")), lambda: accounts is self._counter.accounts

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


async def _unless_busy(work: Coroutine[Any, Any, Answer], progress: Callable[[], str] = str) -> Answer:
    try:
        return await wait_for(work, _QUERY_SECONDS)
    except TimeoutError:
        raise HindtrackError(
            f"The stored history is being counted{progress()}. Ask again shortly.", "busy"
        ) from None
