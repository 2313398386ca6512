"""All the streams of a daemon, by name."""

import asyncio
import logging
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

from hindtrack.config import Config, parse_config
from hindtrack.counting.standing import Standing
from hindtrack.errors import HindtrackError
from hindtrack_server.errors import StorageError, no_such_stream
from hindtrack_server.limits import (
    ALL_POSTED_BYTES,
    LEAST_POST_BYTES,
    MAX_NAME_LENGTH,
    MAX_STREAMS,
    POSTED_BYTES,
)
from hindtrack_server.storage.interface import Log, Storage
from hindtrack_server.storage.records import Description, Retention
from hindtrack_server.streams.metrics import Metrics
from hindtrack_server.streams.stream import Stream
from hindtrack_server.threads import Shares

logger = logging.getLogger(__name__)

_LONGEST_PRUNE_GAP = 60.0  # seconds


class Streams:
    def __init__(self, storage: Storage, node: str | None = None) -> None:
        """`node` is the URL at which other daemons reach this one."""
        self.phase: Literal["starting", "ready", "stopping"] = "starting"
        self.metrics = Metrics()
        self._storage, self._node = storage, node
        self._by_name: dict[str, Stream] = {}
        self._changing = asyncio.Lock()
        self._posted = Counter[str]()  # bytes, by stream
        self._unborn = Shares()  # for the scans that are to create a stream

    def __iter__(self) -> Iterator[Stream]:
        return iter([self._by_name[name] for name in sorted(self._by_name)])

    def __contains__(self, name: str) -> bool:
        return name in self._by_name

    def __getitem__(self, name: str) -> Stream:
        if name not in self._by_name:
            raise no_such_stream(name)
        return self._by_name[name]

    def check_ready(self) -> None:
        if self.phase != "ready":
            raise HindtrackError(f"The daemon is {self.phase}.", "unavailable")

    def check_serving(self) -> None:
        self.check_ready()

    def config_for(self, name: str) -> Config:
        """The stream's configuration, or the one that feeding would create it with."""
        return self[name].config if name in self else parse_config({})

    def threads_for(self, name: str) -> Shares:
        return self[name].threads if name in self else self._unborn

    @contextmanager
    def holding(self, name: str, size: int) -> Iterator[None]:
        """Count a request's scans while they wait. A stream with none waiting is never refused."""
        size, own = max(size, LEAST_POST_BYTES), self._posted[name]
        if own + size > POSTED_BYTES or (own and self._posted.total() + size > ALL_POSTED_BYTES):
            raise HindtrackError(
                f"Posted scans that wait are at their limit of {POSTED_BYTES:,} bytes for a stream, or "
                f"{ALL_POSTED_BYTES:,} for all. Send again shortly.",
                "busy",
            )
        self._posted[name] += size
        try:
            yield
        finally:
            self._posted -= Counter({name: size})

    def reply_to(self, result: float | HindtrackError) -> dict[str, Any]:
        if isinstance(result, HindtrackError):
            return self.metrics.refuse(result)
        return {"type": "ack", "time": result}

    async def open(self) -> None:
        await asyncio.gather(*map(self._add, self._storage.open_all()))
        logger.info("Streams resumed: %d.", len(self._by_name))

    async def summaries(self) -> list[dict[str, Any]]:
        return await asyncio.gather(*(stream.summary() for stream in self))

    async def standings(self) -> dict[str, Standing]:
        """Of the streams with areas, unless their history is still being counted."""
        counted = [stream for stream in self if stream.counting.areas.all]
        found = await asyncio.gather(*(stream.counting.latest() for stream in counted))
        return {stream.name: standing for stream, standing in zip(counted, found, strict=True) if standing}

    async def create(self, name: str, given: Any, replace: bool) -> tuple[Stream, bool]:
        """The stream with this name and configuration, and whether it is new."""
        config, given = parse_config(given), given or {}
        stream, is_new = await self._find_or_create(name, config.to_dict(), given)
        if not stream.has_config(config, given):
            if not replace:
                raise HindtrackError(
                    f"The stream {name!r} exists with another configuration. Give replace=true to change it.",
                    "conflict",
                )
            await stream.reconfigure(config, given)
            logger.info("Stream %r has a new configuration.", name)
        return stream, is_new

    async def for_feeding(self, name: str) -> Stream:
        if name in self._by_name:
            return self._by_name[name]
        # Shielded, or a sender who leaves could leave a file behind that is no stream's.
        return (await asyncio.shield(self._find_or_create(name, parse_config({}).to_dict(), {})))[0]

    async def delete(self, name: str) -> None:
        async with self._changing:
            stream = self[name]
            self._forget(name)
            await stream.delete()
        logger.info("Deleted stream %r.", name)

    async def maintain(self, retention: Retention | None) -> None:
        """Delete history as it reaches its age, for as long as the daemon runs."""
        while retention:
            for stream in self:
                try:
                    await stream.prune(retention, time.time())
                except HindtrackError as error:
                    if error.code != "unavailable":
                        logger.warning("Old history of stream %r was not deleted: %s", stream.name, error)
            await asyncio.sleep(min(max(min(retention) / 4, 0.1), _LONGEST_PRUNE_GAP))

    async def drain(self) -> None:
        """Take no more scans, and answer those taken."""
        self.phase = "stopping"
        await asyncio.gather(*(stream.drain() for stream in self))

    async def close(self) -> None:
        farewell = HindtrackError("The daemon is stopping.", "unavailable")
        async with self._changing:
            await asyncio.gather(*(stream.close(farewell) for stream in self))

    async def _find_or_create(self, name: str, config: dict[str, Any], given: Any) -> tuple[Stream, bool]:
        _check_name(name)
        async with self._changing:
            if name in self._by_name:
                return self._by_name[name], False
            self._check_room()
            log = await asyncio.to_thread(self._storage.create, Description(name, config, given, time.time()))
            logger.info("Created stream %r.", name)
            return await self._add(log), True

    def _check_room(self) -> None:
        if len(self._by_name) >= MAX_STREAMS:
            raise HindtrackError(
                f"The daemon is at its limit of {MAX_STREAMS} streams. Delete one.", "too_many_streams"
            )

    async def _add(self, log: Log) -> Stream:
        name = log.description.name
        try:
            stream = await Stream.open(log, self.metrics.step_timer(name), self._node)
        except HindtrackError as error:
            self.metrics.forget(name)
            code = error.code if isinstance(error, StorageError) else None
            raise StorageError(f"The stream {name!r} cannot be opened: {error}", code) from error
        self._by_name[name] = stream
        return stream

    def _forget(self, name: str) -> None:
        del self._by_name[name]
        self.metrics.forget(name)


def is_name(name: str) -> bool:
    return 0 < len(name) <= MAX_NAME_LENGTH and name.isprintable() and name not in (".", "..")


def _check_name(name: str) -> None:
    if not is_name(name):
        raise HindtrackError(
            f"A stream's name must be 1 to {MAX_NAME_LENGTH} printable characters, other than '.' and '..'.",
            "invalid_name",
        )
