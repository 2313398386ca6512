"""One step from this daemon to the one that tracks a stream.

It carries the user's own token, which that daemon checks again. Daemons have no rights over each other.
"""

import asyncio
from collections.abc import Awaitable
from typing import NamedTuple, TypeVar
from urllib.parse import quote

from starlette.types import Scope

from hindtrack.errors import HindtrackError
from hindtrack_server.errors import Moved
from hindtrack_server.storage.postgres.node import Peer
from hindtrack_server.threads import unless

Result = TypeVar("Result")

FORWARDED_HEADER = "hindtrack-forwarded"
MISDIRECTED = 421  # the reply to a forwarded request for a stream that is elsewhere
CONNECT_SECONDS = 3.0


class Hop(NamedTuple):
    stream: str
    peer: Peer
    departure: asyncio.Event
    scope: Scope

    @property
    def target(self) -> str:
        query = quote(self.scope["query_string"], safe="%&=+")
        return quote(self.scope["path"]) + (f"?{query}" if query else "")

    async def while_leased(self, work: Awaitable[Result]) -> Result:
        """Raises `ConnectionError` if the daemon loses its lease first."""
        return await unless(work, self.departure.wait(), ConnectionError("it has lost its lease"))

    def check(self, status: int) -> None:
        """Raise for a reply that is meant for this daemon, and not for the user."""
        if status == MISDIRECTED:
            raise Moved(self.stream, f"The daemon at {self.peer.url} does not have it.")
        if status in (401, 403):
            raise HindtrackError(
                f"The daemon at {self.peer.url} tracks this stream, and refused what this one allows. "
                "Give all daemons the same tokens.",
                "unauthorized" if status == 401 else "forbidden",
            )

    def unreachable(self, failure: Exception) -> Moved:
        cause = str(failure).rstrip(".") or type(failure).__name__
        return Moved(self.stream, f"Its daemon at {self.peer.url} does not answer: {cause}.")
