"""The routes of lines, zones, counts and events."""

import asyncio
import hashlib
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Header, Query, Request, Response

from hindtrack.counting import query as counting
from hindtrack.counting.areas import Areas, parse_areas
from hindtrack.counting.standing import Standing
from hindtrack.errors import HindtrackError
from hindtrack_server import codec
from hindtrack_server.counting import earlier
from hindtrack_server.counting.pages import gap, parts
from hindtrack_server.limits import MAX_AREAS_BYTES, MAX_EVENTS_A_PAGE
from hindtrack_server.routes import count_schemas
from hindtrack_server.routes.openapi import AREAS_BODY
from hindtrack_server.routes.options import CountOptions, EventOptions, FlowOptions, HeatOptions
from hindtrack_server.routes.replies import (
    CSV,
    OR_CSV,
    REFUSALS,
    STREAM_PATH,
    Json,
    NamedStream,
    next_page,
    read_body,
    streamed,
)

router = APIRouter(tags=["counting"], responses=REFUSALS)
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


@router.get(f"{STREAM_PATH}/counts", summary="Counts", response_model=count_schemas.Counts, responses=OR_CSV)
async def get_counts(stream: NamedStream, options: Annotated[CountOptions, Query()]) -> Response:
    """Crossings of each line and visits to each zone. Those after `final_through` may still change."""
    counts = await stream.counting.counts(query := options.query(), options.view)
    return await stream.threads.queries.run(_reply, counts, query, options.format)


@router.get(f"{STREAM_PATH}/flows", summary="Movements", response_model=count_schemas.Flows, responses=OR_CSV)
async def get_flows(stream: NamedStream, options: Annotated[FlowOptions, Query()]) -> Response:
    """A track counts once, when it ends, from the first area that it met to the last."""
    flows = await stream.counting.flows(query := options.query(), options.view, options.areas)
    return await stream.threads.queries.run(_reply, flows, query, options.format)


@router.get(f"{STREAM_PATH}/heatmap", summary="A heat map", response_model=count_schemas.HeatMap)
async def get_heatmap(stream: NamedStream, options: Annotated[HeatOptions, Query()]) -> Response:
    """The seconds that tracks spent in each cell of a grid. It needs no areas."""
    return Json(await stream.counting.heatmap(options.query(), options.view, options.cell))


@router.get(
    f"{STREAM_PATH}/events", summary="Events", response_model=count_schemas.EventPage, responses=OR_CSV
)
async def get_events(stream: NamedStream, options: Annotated[EventOptions, Query()]) -> Response:
    """Crossings, entries and exits, in order of time. Follow `next` until it is `null`. CSV has no pages."""
    query = options.query()

    def asked(standing: Standing) -> Standing:
        standing = standing.viewed(options.view)
        return earlier.with_speeds(stream.log, standing) if query.statistics else standing

    if options.format == "csv":
        from hindtrack.files.writers.count_csv import events_csv  # late, as for counts

        every = stream.counting.events(await stream.counting.answer(asked), query, options.identity)
        pages = parts(every, MAX_EVENTS_A_PAGE)
        rows = ([event.to_dict(query.statistics) for event in events] for events, _ in pages)
        return await streamed(
            stream, map(str.encode, events_csv(rows, query, "identity" in stream.traits)), CSV
        )

    def page(standing: Standing) -> Response:
        every = stream.counting.events(asked(standing), query, options.identity)
        events, following = next(parts(every, min(options.limit, MAX_EVENTS_A_PAGE)))
        return Json(
            {
                **standing.head,
                "events": [event.to_dict(query.statistics) for event in events],
                "next": next_page(stream.name, "events", options, "from", following),
                **(earlier.lacks(stream.log, standing, query.start) if query.statistics else {}),
                **gap(stream.log, options.start),
            }
        )

    return await stream.counting.answer(page)


def _reply(answer: dict[str, Any], query: counting.Query, format: str) -> Response:
    if format == "json":
        return Json(answer)
    from hindtrack.files.writers import count_csv  # with every reader, which would slow the start

    write = count_csv.flows_csv if "flows" in answer else count_csv.counts_csv
    return Response(write(answer, query), media_type=CSV)


def _tagged(areas: Areas) -> Response:
    return Json(areas.to_dict(), headers={"etag": _tag(areas)})


def _tag(areas: Areas) -> str:
    """From the content, so it is the same after a restart and on every daemon."""
    return f'"{hashlib.blake2b(orjson.dumps(areas.to_dict()), digest_size=12).hexdigest()}"'
