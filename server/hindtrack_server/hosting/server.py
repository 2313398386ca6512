"""The running daemon: it loads the kernels, resumes its streams, serves, and drains on a signal."""

import asyncio
import gc
import logging
import os
import socket
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import FrameType
from typing import Any, cast

import uvicorn
from starlette.types import ASGIApp

from hindtrack_server.hosting.connection import LimitedConnection, LimitedSocket
from hindtrack_server.limits import MAX_FRAME_BYTES
from hindtrack_server.routes.access import Access
from hindtrack_server.routes.app import create_app
from hindtrack_server.storage.records import Retention
from hindtrack_server.streams import kernels
from hindtrack_server.streams.registry import Streams

logger = logging.getLogger(__name__)

_CLOSING_SECONDS = 3  # for clients to take their last replies
_CLOSING_SECONDS_OF_A_ROUTER = 10  # and for the requests that it has passed on to be answered


class Server(uvicorn.Server):
    def __init__(
        self,
        streams: Streams,
        router: Callable[[ASGIApp], ASGIApp] | None,
        access: Access,
        tls: tuple[Path | str | None, Path | str | None],
        retention: Retention | None,
        on_ready: Callable[[], None],
    ) -> None:
        tls_cert, tls_key = tls
        config = uvicorn.Config(
            create_app(streams, access, router),
            http=cast(Any, partial(LimitedConnection, streams.metrics)),
            ws=LimitedSocket,
            ws_max_size=MAX_FRAME_BYTES,
            ws_per_message_deflate=False,
            ws_ping_timeout=None,  # a feeder held back or a slow subscriber is late with its pong
            lifespan="off",
            log_config=None,
            log_level="error",  # below this, uvicorn logs headers and queries, where a token may be
            access_log=False,
            proxy_headers=False,
            server_header=False,
            ssl_certfile=tls_cert,
            ssl_keyfile=tls_key,
            timeout_graceful_shutdown=_CLOSING_SECONDS_OF_A_ROUTER if router else _CLOSING_SECONDS,
        )
        super().__init__(config)
        self._streams, self._retention, self._on_ready = streams, retention, on_ready
        self._work: asyncio.Task[None] | None = None

    async def main_loop(self) -> None:
        self._work = asyncio.create_task(self._open_and_maintain())
        await super().main_loop()

    async def _open_and_maintain(self) -> None:
        try:
            await kernels.load_tracking()
            await self._streams.open()
            gc.freeze()  # or each full collection would walk all of numba, and stall every stream
            self._streams.phase = "ready"
            self._on_ready()
            await self._streams.maintain(self._retention)
        except Exception:
            self.should_exit = True
            raise

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        if self._work is None:  # stopped before it began
            return await super().shutdown(sockets)
        logger.info("Stopping, once the scans that wait are tracked. Another signal stops at once.")
        self._work.cancel()
        await self._streams.drain()
        await super().shutdown(sockets)
        await self._streams.close()
        with suppress(asyncio.CancelledError):
            await self._work

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Unlike uvicorn, do not raise the signal again afterwards: a clean stop has status 0."""
        if self.should_exit:
            os._exit(0)  # all that was acknowledged is on disk, and no thread can be interrupted
        self.should_exit = True
