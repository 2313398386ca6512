"""The application: its routes, and every failure as the protocol's error."""

from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError, WebSocketRequestValidationError
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp

from hindtrack.errors import HindtrackError, plain_cause
from hindtrack_server.routes import cameras, changes, counts, openapi, pages, queries, sockets, summaries
from hindtrack_server.routes.access import Access
from hindtrack_server.routes.middleware import Middleware
from hindtrack_server.streams.registry import Streams


def create_app(
    streams: Streams, access: Access, router: Callable[[ASGIApp], ASGIApp] | None = None
) -> FastAPI:
    """`router` sees each request that access allows, and may take it to another daemon."""
    app = FastAPI(
        title="hindtrack",
        version=version("hindtrack"),
        description=openapi.OVERVIEW,
        docs_url=None,  # FastAPI's own pages load scripts from a CDN
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.streams = streams
    for module in (changes, queries, summaries, counts, cameras, sockets, pages):
        app.include_router(module.router)
    app.mount("/static", pages.static_files)
    app.openapi = partial(openapi.complete, app.openapi)  # type: ignore[method-assign]
    for kind in (RequestValidationError, WebSocketRequestValidationError):
        app.add_exception_handler(kind, _refuse_option)
    app.add_exception_handler(HTTPException, _refuse_route)
    if router:
        app.add_middleware(router)
    app.add_middleware(Middleware, access=access, streams=streams)
    if access.origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=access.origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=["etag"],
        )
    return app


async def _refuse_option(_: HTTPConnection, error: Any) -> Any:
    first = error.errors()[0]
    cause = "this route has no such option" if first["type"] == "extra_forbidden" else plain_cause(first)
    raise HindtrackError(f"{first['loc'][-1]!r:.80}: {cause}.", "invalid_option")


async def _refuse_route(connection: HTTPConnection, error: Any) -> Any:
    if error.status_code == 405:
        raise HindtrackError(f"This route does not take {connection.scope['method']}.", "method_not_allowed")
    raise HindtrackError("There is no such route. /docs lists them.", "not_found")
