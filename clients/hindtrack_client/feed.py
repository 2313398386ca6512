"""Sending scans: ahead of their replies, and again after a lost connection."""

import asyncio
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, Self

import msgpack
from websockets.exceptions import ConnectionClosed
from websockets.frames import CloseCode

from hindtrack import ScanError
from hindtrack_client.errors import DaemonError
from hindtrack_client.link import Link

AHEAD = 256  # scans that may await their replies; `send` waits beyond it
GRACE = 2.0  # seconds given to the scans under way when the caller's block fails

OnRefusal = Callable[[Any, DaemonError], None]


class _Packed(NamedTuple):
    time: Any
    frame: bytes


class AsyncFeed:
    """Holds each scan until the daemon has answered it. Leaving the block waits for every answer."""

    def __init__(self, link: Link, on_refusal: OnRefusal | None) -> None:
        self.acknowledged = 0
        self._link, self._on_refusal = link, on_refusal or self._keep_refusal
        self._unsent: deque[_Packed] = deque()
        self._unanswered: deque[_Packed] = deque()
        self._refusals: deque[DaemonError] = deque()
        self._queued, self._answered = asyncio.Event(), asyncio.Event()
        self._worker: asyncio.Task[None] | None = None

    async def __aenter__(self) -> Self:
        await self._link.open({})
        self._worker = asyncio.create_task(self._run())
        self._worker.add_done_callback(lambda _: self._answered.set())
        return self

    async def __aexit__(self, kind: type[BaseException] | None, *_: object) -> None:
        assert self._worker
        try:
            if kind is None:
                await self.drain()
            else:
                with suppress(Exception):  # the caller's own error is the one to show
                    await asyncio.wait_for(self.drain(), GRACE)
        finally:
            worker, self._worker = self._worker, None
            worker.cancel()
            await asyncio.gather(worker, return_exceptions=True)
            await self._link.close()

    async def send(self, scan: Mapping[str, Any]) -> None:
        """Queue a scan message. A refusal raised here is an earlier scan's: this one is still sent."""
        packed = _pack(scan)
        await self._wait_until_holding(AHEAD - 1)
        self._unsent.append(packed)
        self._queued.set()
        await asyncio.sleep(0)  # lets it leave now, even if the caller goes on to compute
        if self._refusals:
            raise self._refusals.popleft()

    async def drain(self) -> None:
        """Wait until every scan is answered, after which a query reflects them all."""
        await self._wait_until_holding(0)
        if self._refusals:
            first, *others = self._refusals
            self._refusals.clear()
            for other in others:
                first.add_note(str(other))
            raise first

    async def _wait_until_holding(self, most: int) -> None:
        while True:
            if self._worker is None:
                raise RuntimeError("A feed works only inside its `with` block.")
            if most == 0 and not self._unsent and not self._unanswered:
                return
            if self._worker.done():
                self._worker.result()  # raises what stopped it
            if len(self._unsent) + len(self._unanswered) <= most:
                return
            self._answered.clear()
            await self._answered.wait()

    async def _run(self) -> None:
        while True:
            closed = await self._converse()
            if closed.rcvd and closed.rcvd.code == CloseCode.MESSAGE_TOO_BIG and self._unanswered:
                # No reply names the scan, and sending it again would close every new connection too.
                largest = max(self._unanswered, key=lambda scan: len(scan.frame))
                self._unanswered.remove(largest)
                reason = f"its {len(largest.frame):,} bytes are over the daemon's limit for a message."
                self._settle(largest, {"type": "error", "code": "too_large", "message": reason})
            self._unsent.extendleft(reversed(self._unanswered))
            self._unanswered.clear()
            await self._link.reopen({}, closed)

    async def _converse(self) -> ConnectionClosed:
        writer = asyncio.create_task(self._write())
        try:
            while True:
                reply = await self._link.receive()
                if not self._unanswered:  # so it is about the stream or the connection, not a scan
                    raise DaemonError(reply.get("message", "An unexpected reply came."), reply.get("code"))
                self._settle(self._unanswered.popleft(), reply)
        except ConnectionClosed as closed:
            return closed
        finally:
            writer.cancel()

    async def _write(self) -> None:
        with suppress(ConnectionClosed):  # the reader meets it too, after the replies that came before it
            while True:
                while self._unsent:
                    self._unanswered.append(self._unsent.popleft())
                    await self._link.send(self._unanswered[-1].frame)
                self._queued.clear()
                await self._queued.wait()

    def _settle(self, scan: _Packed, reply: Mapping[str, Any]) -> None:
        if reply["type"] == "ack":
            self.acknowledged += 1
        else:
            message = f"The scan at time {scan.time} was refused: {reply['message']}"
            self._on_refusal(scan.time, DaemonError(message, reply["code"]))
        self._answered.set()

    def _keep_refusal(self, _time: Any, error: DaemonError) -> None:
        self._refusals.append(error)


def _pack(scan: Mapping[str, Any]) -> _Packed:
    try:
        return _Packed(scan.get("time"), msgpack.packb(scan, default=plain))
    except (TypeError, ValueError, OverflowError, AttributeError) as error:
        raise ScanError(f"A scan must be a mapping of plain data or arrays: {error}.") from None


def plain(value: Any) -> Any:
    """Arrays, NumPy's numbers and other mappings, in the types that an encoder takes."""
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"this {type(value).__name__} cannot be sent")
