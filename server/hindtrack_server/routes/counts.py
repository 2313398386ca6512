"""The routes of lines, zones, counts and events."""

import asyncio
import hashlib
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Header, Query, Request, Response

from hindtrack.counting.areas import Areas, parse_areas
from hindtrack.counting.standing import Standing
from hindtrack.errors import HindtrackError
from hindtrack_server import codec
from hindtrack_server.counting.pages import gap, parts
from hindtrack_server.limits import MAX_AREAS_BYTES, MAX_EVENTS_A_PAGE
from hindtrack_server.routes import count_schemas
from hindtrack_server.routes.openapi import AREAS_BODY
from hindtrack_server.routes.options import CountOptions, EventOptions
from hindtrack_server.routes.replies import (
    REFUSALS,
    STREAM_PATH,
    Json,
    NamedStream,
    next_page,
    read_body,
    streamed,
)

router = APIRouter(tags=["counting"], responses=REFUSALS)
_CSV = "text/csv; charset=utf-8"
_OR_CSV: dict[int | str, dict[str, Any]] = {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}
IfMatch = Annotated[
    str | None, Header(description="The `ETag` that the areas came with. If they have changed, 412.")
]


@router.put(f"{STREAM_PATH}/areas", summary="Set the areas", response_model=Areas, openapi_extra=AREAS_BODY)
async def set_areas(stream: NamedStream, request: Request, if_match: IfMatch = None) -> Response:
    """Replaces all lines and zones. New or moved ones are counted over the stored history too."""

    def check(current: Areas) -> None:
        # A proxy that compresses a reply marks its tag as weak.
        tags = {tag.strip().removeprefix("W/") for tag in (if_match or "").split(",")}
        if if_match is not None and tags.isdisjoint(("*", _tag(current))):
            raise HindtrackError(
                "The areas have changed since they were read. Get them again, and make the change to those.",
                "precondition_failed",
            )

    body = await read_body(request)
    if len(body) > MAX_AREAS_BYTES:
        raise HindtrackError(f"The areas are over the limit of {MAX_AREAS_BYTES:,} bytes.", "too_large")
    areas = await stream.threads.posts.run(lambda: parse_areas(codec.decode(body, binary=False)))
    await asyncio.shield(stream.counting.set_areas(areas, check))
    return _tagged(areas)


@router.get(f"{STREAM_PATH}/areas", summary="The areas", response_model=Areas)
async def get_areas(stream: NamedStream) -> Response:
    """With an `ETag`, for the `If-Match` of a save."""
    return _tagged(stream.counting.areas)


@router.get(f"{STREAM_PATH}/counts", summary="Counts", response_model=count_schemas.Counts, responses=_OR_CSV)
async def get_counts(stream: NamedStream, options: Annotated[CountOptions, Query()]) -> Response:
    """Crossings of each line and visits to each zone. Those after `final_through` may still change."""

    def reply(standing: Standing) -> Response:
        counts = standing.viewed(options.view).counts(options.query(), options.every)
        if options.format == "json":
            return Json(counts | gap(stream.log, options.start))
        from hindtrack.files.writers.count_csv import (
            counts_csv,  # with every reader, which would slow the start
        )

        return Response(counts_csv(counts, options.start, options.end), media_type=_CSV)

    return await stream.counting.answer(stream.threads.queries, reply)


@router.get(
    f"{STREAM_PATH}/events", summary="Events", response_model=count_schemas.EventPage, responses=_OR_CSV
)
async def get_events(stream: NamedStream, options: Annotated[EventOptions, Query()]) -> Response:
    """Crossings, entries and exits, in order of time. Follow `next` until it is `null`. CSV has no pages."""
    query, threads = options.query(), stream.threads.queries
    if options.format == "csv":
        from hindtrack.files.writers.count_csv import EVENT_HEADER, event_rows  # late, as for counts

        standing = await stream.counting.answer(threads, lambda standing: standing.viewed(options.view))
        pieces = (
            (EVENT_HEADER * (not place) + event_rows(event.to_dict() for event in events)).encode()
            for place, (events, _) in enumerate(parts(standing.events(query), MAX_EVENTS_A_PAGE))
        )
        return await streamed(stream, pieces, _CSV)

    def page(standing: Standing) -> Response:
        every = standing.viewed(options.view).events(query)
        events, following = next(parts(every, min(options.limit, MAX_EVENTS_A_PAGE)))
        return Json(
            {
                "time": standing.time,
                "final_through": standing.final_through,
                "events": [event.to_dict() for event in events],
                "next": next_page(stream.name, "events", options, "from", following),
                **gap(stream.log, options.start),
            }
        )

    return await stream.counting.answer(threads, page)


def _tagged(areas: Areas) -> Response:
    return Json(areas.to_dict(), headers={"etag": _tag(areas)})


def _tag(areas: Areas) -> str:
    """From the content, so it is the same after a restart and on every daemon."""
    return f'"{hashlib.blake2b(orjson.dumps(areas.to_dict()), digest_size=12).hexdigest()}"'
