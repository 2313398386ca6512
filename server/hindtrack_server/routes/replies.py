"""What the routes share: their stream, their bodies, and the forms of their replies."""

from collections.abc import AsyncIterator, Iterable
from typing import Annotated, Any
from urllib.parse import quote, urlencode

import orjson
from fastapi import Depends, Path
from starlette.requests import HTTPConnection, Request
from starlette.responses import Response, StreamingResponse

from hindtrack_server import codec
from hindtrack_server.limits import MAX_NAME_LENGTH
from hindtrack_server.routes.options import Options
from hindtrack_server.routes.schemas import Error
from hindtrack_server.streams.registry import Streams
from hindtrack_server.streams.stream import Stream

STREAM_PATH = "/v1/streams/{name}"
REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Error, "description": "Refused. Nothing has changed."},
    "5XX": {"model": Error, "description": "The daemon is not ready, or its storage or tracker is failing."},
}
CSV = "text/csv; charset=utf-8"
OR_CSV: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}

Name = Annotated[
    str, Path(description=f"1 to {MAX_NAME_LENGTH} printable characters, without `/`.", examples=["door"])
]


async def _all_streams(connection: HTTPConnection) -> Streams:
    streams: Streams = connection.app.state.streams
    return streams


AllStreams = Annotated[Streams, Depends(_all_streams)]


async def _named_stream(name: Name, streams: AllStreams) -> Stream:
    return streams[name]


NamedStream = Annotated[Stream, Depends(_named_stream)]


async def read_body(request: Request) -> bytes:
    codec.check_size(int(request.headers.get("content-length", 0)))
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        codec.check_size(len(body))
    return bytes(body)


class Json(Response):
    media_type = "application/json"

    def render(self, content: Any) -> bytes:
        return orjson.dumps(content)


async def streamed(stream: Stream, pieces: Iterable[bytes], media_type: str = Json.media_type) -> Response:
    """The first piece is made before the reply begins, so that an early failure is still an error reply."""
    rest = stream.threads.queries.each(pieces)
    first = await anext(rest, b"")

    async def body() -> AsyncIterator[bytes]:
        yield first
        async for piece in rest:
            yield piece

    return StreamingResponse(body(), media_type=media_type)


def next_page(name: str, route: str, options: Options, key: str, start: Any) -> str | None:
    if start is None:
        return None
    given = options.model_dump(by_alias=True, exclude_defaults=True) | {key: start}
    return f"{STREAM_PATH.format(name=quote(name, safe=''))}/{route}?{urlencode(given)}"
