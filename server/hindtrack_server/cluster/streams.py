"""The streams that this daemon tracks at present: it opens those that it is given, and hands others over."""

import asyncio
import logging
import time
from collections.abc import Coroutine, Iterable
from contextlib import suppress
from itertools import chain, repeat
from typing import Any
from uuid import UUID
from weakref import WeakValueDictionary

from hindtrack.errors import HindtrackError
from hindtrack_server.cluster.membership import BEAT_SECONDS, Membership
from hindtrack_server.cluster.placement import surplus, takers
from hindtrack_server.errors import Moved, StorageError
from hindtrack_server.storage.postgres.log import PostgresLog
from hindtrack_server.storage.postgres.node import Census, Node, Peer
from hindtrack_server.storage.records import Retention
from hindtrack_server.streams.registry import Streams
from hindtrack_server.streams.stream import Stream
from hindtrack_server.threads import wait_for

logger = logging.getLogger(__name__)

_DRAIN_SECONDS = 5.0  # for the scans that wait at a handover. The rest are sent again to the next daemon
_REOPEN_SECONDS = 60.0  # after a stream could not be opened, unless someone asks for it
_SWEEP_SECONDS = 10.0


class SharedStreams(Streams):
    def __init__(self, node: Node, url: str) -> None:
        super().__init__(node, url)
        self.node, self.membership = node, Membership(node, url)
        self._turns = WeakValueDictionary[str, asyncio.Lock]()
        self._tasks: set[asyncio.Task[None]] = set()
        self._tending: asyncio.Task[None] | None = None
        self._reopen_at: dict[str, float] = {}
        self._reached: dict[tuple[str, float], int] = {}  # the entries of lost streams, by name and creation
        self._orphans = 0
        self.metrics.gauge("daemons", "Daemons that share the database.", lambda: len(self.membership.peers))
        self.metrics.gauge("orphan_streams", "Streams that no daemon has room for.", lambda: self._orphans)

    def check_ready(self) -> None:
        super().check_ready()
        if not self.node.has_lease:
            raise HindtrackError(str(self.membership.trouble or "The daemon has no lease."), "unavailable")

    def check_serving(self) -> None:
        """While it starts or stops, it still passes requests on."""

    async def locate(self, name: str) -> Peer | None:
        """The daemon that tracks the stream: None if it is this one, or there is no such stream."""
        if self._holds(name):
            return None
        if self.membership.trouble and not self.node.has_lease:  # or each request would wait for a dead host
            self.check_ready()
        async with self._turn(name):  # so that a handover ends first
            homes = await asyncio.to_thread(self.node.homes, name)
        if name not in homes:
            return None
        home = homes[name]
        if home and home.id != self.node.id:
            return home
        if home:
            await asyncio.shield(self._open(name))
        elif all(peer.is_leaving for peer in self.membership.peers):
            super().check_ready()
        if not self._holds(name):
            raise Moved(name, "No daemon has it yet." if home is None else "")
        return None

    async def open(self) -> None:
        await self.membership.join()
        logger.info("Joined the database as %s", self.membership.url)
        await self._tend()
        self._tending = asyncio.create_task(self._keep_tending())
        await self._settled()

    async def maintain(self, retention: Retention | None) -> None:
        assert self._tending
        await asyncio.gather(asyncio.shield(self._tending), super().maintain(retention), self._sweep())

    async def delete(self, name: str) -> None:
        stream = self[name]
        async with self._turn(name):
            if stream.ended.is_set():
                raise Moved(name)
            await super().delete(name)

    async def drain(self) -> None:
        """Hand every stream over, and leave. The lease is renewed meanwhile."""
        self.phase, self.membership.is_leaving = "stopping", True
        if self._tending is None:  # it may be waiting to join
            self.node.disconnect()
            return await self.membership.leave()
        await self._settled()
        if not self._tending.done() and await self.membership.census():
            await asyncio.gather(
                *map(self._hand_over, self, chain(takers(self.membership.peers), repeat(None)))
            )
        await self.close()
        self._tending.cancel()  # only now, as it is what gives up on a database that does not answer
        await self.membership.leave()

    async def close(self) -> None:
        await asyncio.gather(*map(self._drop, self))

    async def _find_or_create(self, name: str, config: dict[str, Any], given: Any) -> tuple[Stream, bool]:
        async with self._turn(name):
            return await super()._find_or_create(name, config, given)

    def _check_room(self) -> None:
        """The database finds a daemon that has some."""

    async def _keep_tending(self) -> None:
        while True:
            await asyncio.sleep(BEAT_SECONDS)
            await self._tend()

    async def _tend(self) -> None:
        before = list(self)  # a stream that is opened during the census is not in it
        census = await self.membership.census()
        self._start(self._drop(stream) for stream in self if stream.loss)
        if census and self.phase != "stopping":
            self._orphans = len(census.orphans)
            self._start(
                self._drop(stream) for stream in before if census.own.get(stream.name) != _row(stream)
            )
            self._follow(census)

    def _follow(self, census: Census) -> None:
        now = time.monotonic()
        self._reopen_at = {name: at for name, at in self._reopen_at.items() if at > now}
        self._reached = {key: entries for key, entries in self._reached.items() if key[0] in census.own}
        settled = set(census.own).difference(self._turns, self._reopen_at)
        self._start(self._open(name) for name in settled if not self._holds(name))
        if not self._tasks:
            # From the middle by load, so that the busy and the idle are both shared out.
            ranked = sorted(self, key=lambda stream: stream.load)
            moves = zip(surplus(census.peers, self.node.id), range(len(ranked)), strict=False)
            self._start(self._hand_over(ranked.pop(len(ranked) // 2), taker) for taker, _ in moves)

    async def _open(self, name: str) -> None:
        async with self._turn(name):
            if self._holds(name) or self.phase == "stopping":
                return
            if name in self:
                await self._let_go(self[name])
            try:
                if log := await asyncio.to_thread(self.node.open, name):
                    self._check_history(await self._add(log))
                    logger.info("Took up stream %r.", name)
            except HindtrackError as error:
                if error.code != "unavailable":
                    self._reopen_at[name] = time.monotonic() + _REOPEN_SECONDS
                    logger.error("%s", error)
                raise

    def _check_history(self, stream: Stream) -> None:
        lost = self._reached.pop((stream.name, stream.log.description.created), 0) - stream.entries
        if lost > 0:
            stream.warnings.append(
                f"The database has lost the last {lost:,} acknowledged scans. It was restored from a backup, "
                "or a standby that was not synchronous has been promoted."
            )
            logger.error("Stream %r: %s", stream.name, stream.warnings[-1])

    async def _hand_over(self, stream: Stream, taker: UUID | None) -> None:
        async with self._turn(stream.name):
            if stream.ended.is_set():
                return
            with suppress(TimeoutError):
                await wait_for(stream.drain(), _DRAIN_SECONDS)
            await self._let_go(stream)
            # If this fails, the stream is opened here again, or given out once this daemon has left.
            if taker:
                with suppress(StorageError):
                    await asyncio.to_thread(self.node.give, [(*_row(stream), taker)])
                    logger.info("Handed stream %r over.", stream.name)

    async def _drop(self, stream: Stream) -> None:
        async with self._turn(stream.name):
            if not stream.ended.is_set():
                await self._let_go(stream)

    async def _let_go(self, stream: Stream) -> None:
        loss = stream.loss
        await stream.close(loss or Moved(stream.name))
        self._forget(stream.name)
        if loss:
            self._reached[stream.name, stream.log.description.created] = stream.entries

    async def _sweep(self) -> None:
        while True:
            with suppress(StorageError):
                while await asyncio.to_thread(self.node.sweep):
                    pass
            await asyncio.sleep(_SWEEP_SECONDS)

    async def _settled(self) -> None:
        if self._tasks:
            await asyncio.wait(self._tasks)

    def _holds(self, name: str) -> bool:
        return name in self and not self[name].is_draining and not self[name].loss

    def _turn(self, name: str) -> asyncio.Lock:
        """Held while the stream is opened, created, handed over, dropped or deleted."""
        return self._turns.setdefault(name, asyncio.Lock())

    def _start(self, works: Iterable[Coroutine[Any, Any, None]]) -> None:
        async def attempt(work: Coroutine[Any, Any, None]) -> None:
            with suppress(HindtrackError):  # the next census tries again
                await work

        for work in works:
            self._tasks.add(task := asyncio.create_task(attempt(work)))
            task.add_done_callback(self._tasks.discard)


def _row(stream: Stream) -> tuple[int, int]:
    """Its id and epoch in the database."""
    assert isinstance(stream.log, PostgresLog)
    return stream.log.fence.stream, stream.log.fence.epoch
