"""Dropping work whose client has gone."""

from collections.abc import Awaitable
from typing import TypeVar

from starlette.requests import ClientDisconnect
from starlette.types import Receive

from hindtrack_server.threads import unless

Result = TypeVar("Result")


async def while_wanted(work: Awaitable[Result], receive: Receive) -> Result:
    """Raises `ClientDisconnect` if the client goes first. The work must not need the request's body."""

    async def until_gone() -> None:
        while (await receive())["type"] != "http.disconnect":
            pass

    return await unless(work, until_gone(), ClientDisconnect())
