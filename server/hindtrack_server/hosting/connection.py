"""Limits on connections, which have to apply before there is a request for the application to refuse."""

import asyncio
import re
from typing import Any

import h11
import orjson
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol
from websockets.frames import Frame

from hindtrack.errors import HindtrackError
from hindtrack_server.errors import error_message
from hindtrack_server.limits import MAX_CONNECTIONS, MAX_FRAGMENTS, MAX_UNREAD_PONGS, REQUEST_SECONDS
from hindtrack_server.streams.metrics import Metrics

_UNAVAILABLE = (
    b"HTTP/1.1 503 Service Unavailable\r\ncontent-type: application/json\r\nconnection: close\r\n"
    b"content-length: %d\r\n\r\n%s"
)
_LINGER_SECONDS = 1  # closing with a request unread would reset the connection and lose the reply
_PROBE = re.compile(rb"(GET|HEAD) /(healthz|metrics)?[ ?]")  # answered even past the limit


class LimitedConnection(H11Protocol):
    def __init__(self, metrics: Metrics, **settings: Any) -> None:
        super().__init__(**settings)
        self._metrics = metrics
        self._is_extra = self._refused = False
        self._timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        if len(self.connections) > MAX_CONNECTIONS:
            self.connections.discard(self)
            self._is_extra = True
        self._await_request(_LINGER_SECONDS if self._is_extra else REQUEST_SECONDS)

    def data_received(self, data: bytes) -> None:
        if self._is_extra and not (self._refused or self.cycle or _PROBE.match(data)):
            self._refuse()
        if not self._refused:
            super().data_received(data)
            if self._is_extra and self.cycle:
                self.shutdown()  # once it has answered
            if self.conn.their_state in (h11.IDLE, h11.SEND_BODY) and self.transport.get_protocol() is self:
                self._await_request(REQUEST_SECONDS)
            else:
                self._stop_waiting()

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_waiting()
        super().connection_lost(exc)

    def _refuse(self) -> None:
        self._refused = True
        text = f"The daemon is at its limit of {MAX_CONNECTIONS:,} connections."
        body = orjson.dumps(self._metrics.refuse(HindtrackError(text, "too_many_connections")))
        self.transport.write(_UNAVAILABLE % (len(body), body))

    def _await_request(self, seconds: float) -> None:
        self._timer = self._timer or self.loop.call_later(seconds, self.transport.abort)

    def _stop_waiting(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None


class LimitedSocket(WebSocketsSansIOProtocol):
    """Pings and fragments never reach the application, so its bounds do not hold them back."""

    _unread_pongs = 0

    def shutdown(self) -> None:
        """uvicorn would answer a handshake that waits with a bare 500, after which no client tries again."""
        if not self.handshake_complete and self.initial_response is None:
            body = orjson.dumps(error_message(HindtrackError("The daemon is stopping.", "unavailable")))
            self.transport.write(_UNAVAILABLE % (len(body), body))
            self.transport.close()
        else:
            super().shutdown()

    def handle_ping(self) -> None:
        self._unread_pongs = 0 if self.writable.is_set() else self._unread_pongs + 1
        if self._unread_pongs > MAX_UNREAD_PONGS:
            self.transport.abort()
        if not self.transport.is_closing():
            super().handle_ping()

    def handle_cont(self, event: Frame) -> None:
        if len(self.frames) > MAX_FRAGMENTS:
            self.transport.abort()
        else:
            super().handle_cont(event)
