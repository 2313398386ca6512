"""Following a stream's revisions, across lost connections, with a local copy of its tracks."""

import asyncio
import math
from collections.abc import Mapping
from typing import Any, Self

from websockets.exceptions import ConnectionClosed

from hindtrack import Trajectories
from hindtrack_client.errors import DaemonError
from hindtrack_client.link import Link

BEGINNING = -1e300  # earlier than any scan, and finite as the route needs


class AsyncSubscription:
    """Yields each revision, after applying it to `tracks`."""

    def __init__(self, link: Link, query: Mapping[str, Any], keep_tracks: bool) -> None:
        self.tracks = Trajectories()
        self._link, self._keep_tracks = link, keep_tracks
        self._query = {"encoding": "msgpack", **query}
        if self._query.get("after") == -math.inf:
            self._query["after"] = BEGINNING
        self._final_through = -math.inf
        self._inside_block = False

    async def __aenter__(self) -> Self:
        await self._link.open(self._query)
        self._inside_block = True
        return self

    async def __aexit__(self, *_: object) -> None:
        self._inside_block = False
        await self._link.close()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> dict[str, Any]:
        return await self.receive()

    async def receive(self, timeout: float | None = None) -> dict[str, Any]:
        """The next revision. After `timeout` seconds it raises TimeoutError, and can be called again."""
        async with asyncio.timeout(timeout):
            revision = await self._next_message()
        if revision["type"] == "error":
            raise DaemonError(revision["message"], revision["code"])
        final_through = -math.inf if revision["final_through"] is None else revision["final_through"]
        if final_through < self._final_through:
            raise DaemonError("The stream was replaced by another of its name. Subscribe again.", "closed")
        self._final_through = final_through
        if self._query.get("view") != "live":
            # Whatever is not final may change during an outage, so a new connection starts there.
            self._query["after"] = max(final_through, self._query.get("after", BEGINNING))
        if self._keep_tracks:
            self.tracks.apply(revision)
        return revision

    async def _next_message(self) -> dict[str, Any]:
        while self._inside_block:
            try:
                return await self._link.receive()
            except ConnectionClosed as closed:
                if self._inside_block:  # another task may have left it meanwhile
                    await self._link.reopen(self._query, closed)
        raise RuntimeError("A subscription works only inside its `with` block.")
