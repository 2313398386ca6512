"""What every request and socket passes through: access is checked, and a refusal becomes a reply."""

import logging

from starlette.requests import ClientDisconnect, HTTPConnection
from starlette.routing import Match
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from hindtrack.errors import HindtrackError
from hindtrack_server.errors import http_status, unexpected
from hindtrack_server.routes.abandonment import while_wanted
from hindtrack_server.routes.access import Access, is_public
from hindtrack_server.routes.replies import Json
from hindtrack_server.streams.registry import Streams

logger = logging.getLogger(__name__)

_POLICY = (
    b"default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    b"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = (
    (b"content-security-policy", _POLICY),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"cache-control", b"no-cache"),
)
_METHODS = ("GET", "PUT", "POST", "DELETE")


class Middleware:
    def __init__(self, app: ASGIApp, access: Access, streams: Streams) -> None:
        self._app, self._access, self._streams = app, access, streams

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answered = False

        async def answer(message: Message) -> None:
            nonlocal answered
            answered = True
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS]
            await send(message)

        try:
            self._access.check(HTTPConnection(scope))
            if not is_public(scope["path"]):
                self._streams.check_serving()
            if scope.get("method") in ("GET", "HEAD"):  # the server leaves out the body for HEAD
                await while_wanted(self._app({**scope, "method": "GET"}, receive, answer), receive)
            else:
                await self._app(scope, receive, answer)
        except ClientDisconnect:
            pass
        except Exception as error:
            # Once a reply has begun, the server drops the connection, so that half cannot pass for the whole.
            if not answered:
                await self._refusal(error, scope)(scope, receive, answer)
            elif isinstance(error, HindtrackError) and scope["type"] == "http":  # as for a deleted stream
                logger.warning("A reply was cut off. %s", error)
            else:
                raise

    def _refusal(self, error: Exception, scope: Scope) -> Json:
        if not isinstance(error, HindtrackError):
            logger.error("A request failed.", exc_info=error)
            error = unexpected(error)
        reply = Json(self._streams.metrics.refuse(error), http_status(error.code))
        if error.code == "unauthorized":
            reply.headers["www-authenticate"] = "Bearer"
        elif error.code == "unavailable":
            reply.headers["retry-after"] = "1"
        elif error.code == "method_not_allowed":
            reply.headers["allow"] = ", ".join(method for method in _METHODS if _is_routed(scope, method))
        return reply


def _is_routed(scope: Scope, method: str) -> bool:
    request = {"type": "http", "path": scope["path"], "method": method}
    return any(route.matches(request)[0] is Match.FULL for route in scope["app"].routes)
