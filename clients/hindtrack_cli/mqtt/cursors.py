"""How far each stream's events have been published. It is kept on the broker, as a retained message.

A broker that goes back to an older copy of its data forgets the latest events and the cursor that covers
them together, so they are published again.
"""

import asyncio
import math
import time
from collections import deque
from contextlib import suppress
from typing import NamedTuple

import orjson
from paho.mqtt.client import MQTTMessage

from hindtrack import HindtrackError
from hindtrack_cli.console import warn
from hindtrack_cli.mqtt.connection import KEEPALIVE, Connection, Lost
from hindtrack_cli.mqtt.topics import Topics, stream_in

DOUBT_SECONDS = 2.0  # a broker may not have passed on what it took this shortly before it died
QUIET_SECONDS = 5.0  # with no retained message, after which the broker is taken to have sent them all
_NO_STREAM = "."  # a name that none can have


class Cursor(NamedTuple):
    created: float  # tells the stream from an earlier one of its name
    after: float  # events later than this are still to be published


class Cursors:
    """The cursors are kept in memory too, for when the broker loses its retained messages."""

    def __init__(self, topics: Topics) -> None:
        self._topics = topics
        self._saved: dict[str, deque[tuple[float, Cursor]]] = {}  # the latest few, and when each was saved
        self._broker: Connection | None = None
        self._on_broker: set[str] = set()  # the streams whose cursor it has sent or taken on this connection
        self._retained_at = -math.inf  # when it last sent a retained message

    def streams(self) -> set[str]:
        return set(self._saved)

    def get(self, stream: str) -> Cursor | None:
        return self._saved[stream][-1][1] if stream in self._saved else None

    async def load(self, broker: Connection) -> None:
        """Go back to what is sure if the broker has forgotten all, and ask it for its cursors."""
        sure_until = self._broker.heard_at - DOUBT_SECONDS if self._broker else 0.0
        for stream, saved in self._saved.items():
            self._set(
                stream, next((each for when, each in reversed(saved) if when <= sure_until), saved[0][1])
            )
        self._broker, self._on_broker = broker, set()
        await self._subscribe(broker)

    async def settle(self, streams: set[str]) -> bool:
        """Wait for the cursors of these streams, which may never come. Says whether the broker forgot any.

        MQTT neither orders retained messages among others, nor marks the last.
        """
        awaited = streams | self.streams()
        while awaited - self._on_broker and time.monotonic() < self._retained_at + QUIET_SECONDS:
            await asyncio.sleep(QUIET_SECONDS / 100)
        return bool(self.streams() - self._on_broker)

    async def save(self, stream: str, cursor: Cursor) -> None:
        assert self._broker
        await self._broker.publish(
            self._topics.of(stream, "cursor"), orjson.dumps(cursor._asdict()), retain=True
        )
        self._on_broker.add(stream)
        saved, now = self._saved.setdefault(stream, deque()), time.monotonic()
        saved.append((now, cursor))
        while len(saved) > 1 and saved[1][0] <= now - DOUBT_SECONDS:
            saved.popleft()

    async def remove(self, stream: str) -> None:
        assert self._broker
        await self._broker.publish(self._topics.of(stream, "cursor"), b"", retain=True)
        del self._saved[stream]

    async def _subscribe(self, broker: Connection) -> None:
        """A mark of the bridge's own, retained among the cursors, shows when the broker begins on them."""
        every, mark = self._topics.every("cursor"), self._topics.of(_NO_STREAM, "cursor")
        passed_on, retained = asyncio.Event(), asyncio.Event()

        def take(message: MQTTMessage) -> None:
            passed_on.set()
            if message.retain:
                self._retained_at = time.monotonic()
                retained.set()
                if message.topic != mark:
                    self._take(message)

        broker.on_message = take
        await broker.publish(mark, b"{}", retain=True)
        await broker.subscribe(every, qos=0)
        await broker.publish(mark, b"")  # which comes back even from a broker that retains nothing
        with suppress(TimeoutError):
            async with asyncio.timeout(KEEPALIVE):
                await retained.wait()
        if not passed_on.is_set():
            message = f"The broker does not pass on {every}. Let the bridge's user read it."
            raise Lost(HindtrackError(message, "no_cursors"))
        if not retained.is_set():
            warn(f"The broker does not retain {every}, so events may be published again at each start.")
        await broker.publish(mark, b"", retain=True)

    def _take(self, message: MQTTMessage) -> None:
        if (stream := stream_in(message.topic)) not in self._on_broker:
            self._on_broker.add(stream)
            try:
                fields = orjson.loads(message.payload)
                self._set(stream, Cursor(float(fields["created"]), float(fields["after"])))
            except (ValueError, TypeError, KeyError):
                warn(f"The message on {message.topic:.400} is not a cursor, and is ignored.")

    def _set(self, stream: str, cursor: Cursor) -> None:
        self._saved[stream] = deque([(0.0, cursor)])
