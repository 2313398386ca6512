"""One feed socket: scans are taken ahead of their replies, up to a bound, and answered in order."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from hindtrack.errors import HindtrackError
from hindtrack_server import codec
from hindtrack_server.limits import BYTES_AHEAD, SCANS_AHEAD
from hindtrack_server.stream import Stream
from hindtrack_server.streams import Streams


class _Pending(NamedTuple):
    result: asyncio.Future[float | HindtrackError]
    binary: bool
    size: int


class Feeder:
    def __init__(self, streams: Streams, stream: Stream) -> None:
        self._streams, self._stream = streams, stream
        self._pending: asyncio.Queue[_Pending] = asyncio.Queue()
        self._bytes = 0
        self._answered = asyncio.Event()

    async def take(self, receive: Callable[[], Awaitable[str | bytes]]) -> None:
        """Returns when the daemon is stopping, once every scan taken has been answered."""
        while True:
            frame = await receive()
            if self._streams.phase != "ready":
                return await self._pending.join()
            self._bytes += len(frame)
            self._pending.put_nowait(_Pending(self._stream.feed(frame), isinstance(frame, bytes), len(frame)))
            while self._pending.qsize() >= SCANS_AHEAD or self._bytes >= BYTES_AHEAD:
                self._answered.clear()
                await self._answered.wait()

    async def answer(self, send: Callable[[str | bytes], Awaitable[None]]) -> None:
        while True:
            result, binary, size = await self._pending.get()
            await send(codec.encode(self._streams.reply_to(await result), binary))
            self._bytes -= size
            self._pending.task_done()
            self._answered.set()
