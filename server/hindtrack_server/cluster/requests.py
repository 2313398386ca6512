"""HTTP requests to another daemon."""

import logging
import ssl
from contextlib import aclosing
from typing import Any

import httpx
import orjson
from starlette.types import Scope, Send

from hindtrack.errors import HindtrackError
from hindtrack_server.cluster.hop import CONNECT_SECONDS, FORWARDED_HEADER, Hop
from hindtrack_server.storage.postgres.node import Peer

logger = logging.getLogger(__name__)

_REPLY_HEADERS = (b"content-type", b"content-length", b"allow", b"retry-after", b"etag")
_IDLE_SECONDS = 2.0  # the other end closes a connection that has been idle for 5


class Requests:
    def __init__(self, trust: ssl.SSLContext) -> None:
        limits = httpx.Limits(
            max_connections=None, max_keepalive_connections=32, keepalive_expiry=_IDLE_SECONDS
        )
        self._transport = httpx.AsyncHTTPTransport(verify=trust, limits=limits)

    async def forward(self, hop: Hop, body: bytes | None, send: Send) -> None:
        """Raises `Moved` if nothing has been answered, and it is safe to ask again."""
        try:
            reply = await hop.while_leased(self._ask(hop.peer, hop.target, hop.scope, body))
        except (httpx.TransportError, OSError) as failure:
            may_have_arrived = not isinstance(failure, httpx.ConnectError | httpx.ConnectTimeout)
            if may_have_arrived and (hop.scope["method"] == "DELETE" or hop.scope["path"].endswith("/flush")):
                message = f"{hop.unreachable(failure)} The request may have been carried out."
                raise HindtrackError(message, "unavailable") from None
            raise hop.unreachable(failure) from None
        async with aclosing(reply):
            hop.check(reply.status_code)
            try:
                await hop.while_leased(_pass_on(reply, send))
            except (httpx.TransportError, OSError) as failure:
                # The server cuts an unfinished reply off, so that it cannot pass for a whole one.
                return logger.warning("A reply was cut off. %s", hop.unreachable(failure))
        await send({"type": "http.response.body"})

    async def summaries(self, peer: Peer, scope: Scope) -> list[dict[str, Any]]:
        """Of the streams that it tracks; none if it does not say."""
        try:
            async with aclosing(await self._ask(peer, "/v1/streams", scope, None)) as reply:
                return list(orjson.loads(await reply.aread())["streams"])
        except (httpx.TransportError, OSError, ValueError, LookupError):
            return []

    async def _ask(self, peer: Peer, target: str, scope: Scope, body: bytes | None) -> httpx.Response:
        headers = [
            (FORWARDED_HEADER.encode(), b"1"),
            *(each for each in scope["headers"] if each[0] in (b"authorization", b"if-match")),
        ]
        details = {"target": target.encode(), "timeout": {"connect": CONNECT_SECONDS}}
        request = httpx.Request(scope["method"], peer.url, headers=headers, content=body, extensions=details)
        return await self._transport.handle_async_request(request)


async def _pass_on(reply: httpx.Response, send: Send) -> None:
    headers = [each for each in reply.headers.raw if each[0].lower() in _REPLY_HEADERS]
    await send({"type": "http.response.start", "status": reply.status_code, "headers": headers})
    async for piece in reply.aiter_raw():
        await send({"type": "http.response.body", "body": piece, "more_body": True})
