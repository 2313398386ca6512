"""One subscriber's place in a stream, and the messages that keep it current."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple, Protocol

from hindtrack.config import Config
from hindtrack.revision import Revision
from hindtrack_server import codec
from hindtrack_server.history.detections import for_drawing
from hindtrack_server.storage.interface import Log
from hindtrack_server.subscriptions.publisher import Publisher
from hindtrack_server.subscriptions.update import Format, Update, catch_up
from hindtrack_server.threads import Shares


class Source(Protocol):
    """What a subscriber needs of a stream."""

    log: Log
    publisher: Publisher
    threads: Shares

    @property
    def config(self) -> Config: ...

    @property
    def configured_after(self) -> float:
        """Scans up to this time came under an earlier configuration."""


class Subscription(NamedTuple):
    """What a subscriber has asked for."""

    format: Format
    after: float | None  # start with everything later than this, and not only the window
    max_rate: float | None  # messages a second
    detections: bool  # add the raw scans


class Subscriber:
    def __init__(
        self, source: Source, wanted: Subscription, send: Callable[[str | bytes], Awaitable[None]]
    ) -> None:
        self._source, self._wanted, self._send = source, wanted, send
        self._scans_sent: set[tuple[float, int]] = set()  # by time and sensor

    async def follow(self) -> None:
        publisher, wanted = self._source.publisher, self._wanted
        with publisher.subscribed(None if wanted.max_rate or wanted.detections else wanted.format):
            seen = publisher.batch
            first = seen.merged.final_through if wanted.after is None else wanted.after
            await self._catch_up(first, seen.merged.newest)
            while True:
                if wanted.max_rate:
                    await asyncio.sleep(1 / wanted.max_rate)
                batch, held = await publisher.batch_after(seen), seen.merged.final_through
                if batch.number == seen.number + 1 and batch.merged.after == held:
                    for update in [batch.merged] if wanted.max_rate else batch.each:
                        await self._send(self._encode(update))
                else:
                    await self._catch_up(held, batch.merged.newest)
                seen = batch

    async def _catch_up(self, after: float | None, newest: Revision) -> None:
        messages = map(self._encode, catch_up(self._source.log, after, newest))
        async for message in self._source.threads.catch_ups.each(messages):
            await self._send(message)

    def _encode(self, update: Update) -> str | bytes:
        format = self._wanted.format
        if update.partial or not self._wanted.detections:
            return update.encoded(format)
        detections = self._new_detections(update.newest)
        return codec.encode({**update.message(format), "detections": detections}, format.binary)

    def _new_detections(self, revision: Revision) -> list[dict[str, Any]]:
        config, after = self._source.config, self._source.configured_after
        scans = {(scan.time, scan.sensor): scan for scan in revision.scans if scan.time > after}
        new, self._scans_sent = sorted(scans.keys() - self._scans_sent), set(scans)
        return [for_drawing(config, scans[key]) for key in new]
