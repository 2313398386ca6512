"""The daemon's routes as the bridge needs them, where the client's own methods differ."""

import asyncio
import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import httpx

from hindtrack import HindtrackError
from hindtrack_client import AsyncClient
from hindtrack_client.endpoint import stream_path
from hindtrack_client.errors import error_in_response
from hindtrack_client.subscription import BEGINNING

_MOST_POSTS, _MOST_QUERIES = 64, 20  # at a time, of the client's 100 connections


class Daemon(AsyncClient):
    def __init__(self, url: str | None) -> None:
        # A subscription must not resume by itself: the stream may by then be another of the same name.
        super().__init__(url, reconnect_for=0)
        self._posting, self._asking = asyncio.Semaphore(_MOST_POSTS), asyncio.Semaphore(_MOST_QUERIES)

    async def post_scan(self, stream: str, scan: bytes) -> None:
        """Unlike a feed's socket, this creates no stream for a scan that it refuses."""
        address, headers = self.url + stream_path(stream, "/scans"), {"Content-Type": "application/json"}
        try:
            async with self._posting, _cancellable():
                reply = await self._http.post(address, content=scan, headers=headers)
        except httpx.RequestError as failure:
            raise self._endpoint.unreachable(failure) from failure
        if reply.status_code == httpx.codes.OK and b'"ack"' in reply.content:
            return
        error = error_in_response(reply.status_code, reply.content, self.url)
        if reply.status_code == httpx.codes.REQUEST_ENTITY_TOO_LARGE and error.code == "bad_response":
            raise HindtrackError("The message is too large for the proxy before the daemon.", "too_large")
        raise error

    async def objects_with_time(self, stream: str) -> dict[str, Any]:
        return await self._request("GET", stream_path(stream, "/objects"))

    async def final_events(self, stream: str, after: float) -> dict[str, Any]:
        """The first page. It ends with all the events of some time."""
        start = {} if after == BEGINNING else {"from": math.nextafter(after, math.inf)}
        return await self._request("GET", stream_path(stream, "/events"), {"view": "final", **start})

    async def _request(self, *arguments: Any, **options: Any) -> dict[str, Any]:
        async with self._asking, _cancellable():
            return await super()._request(*arguments, **options)


@asynccontextmanager
async def _cancellable() -> AsyncIterator[None]:
    """httpx can swallow a cancellation that meets one of its own. A task group would then wait for ever."""
    try:
        yield
    finally:
        if (task := asyncio.current_task()) and task.cancelling():
            raise asyncio.CancelledError
