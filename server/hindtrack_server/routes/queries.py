"""The routes that only read."""

from collections.abc import Iterator
from typing import Annotated

import orjson
from fastapi import APIRouter, Path, Query, Response

from hindtrack.counting.accounts import DEGREES
from hindtrack.errors import HindtrackError
from hindtrack_server.counting.units import units_of
from hindtrack_server.history import detections, tracks
from hindtrack_server.history.snapshot import Snapshot
from hindtrack_server.history.tracks import Selection
from hindtrack_server.limits import MAX_ID
from hindtrack_server.routes import schemas
from hindtrack_server.routes.options import ObjectOptions, Period, TrackOptions
from hindtrack_server.routes.replies import (
    CSV,
    OR_CSV,
    REFUSALS,
    STREAM_PATH,
    AllStreams,
    Json,
    NamedStream,
    next_page,
    streamed,
)

router = APIRouter(responses=REFUSALS)
_GEOJSON = "application/geo+json"


@router.get("/v1/streams", tags=["streams"], summary="List the streams", response_model=schemas.StreamList)
async def list_streams(streams: AllStreams) -> Response:
    return Json({"streams": await streams.summaries()})


@router.get(STREAM_PATH, tags=["streams"], summary="A stream's status", response_model=schemas.Status)
async def get_status(stream: NamedStream) -> Response:
    """Its full configuration, counters, health and learned values."""
    return Json(await stream.status())


@router.get(
    f"{STREAM_PATH}/tracks",
    tags=["queries"],
    summary="Tracks",
    response_model=schemas.TrackPage,
    responses={200: {"content": OR_CSV[200]["content"] | {_GEOJSON: {}}}},
)
async def get_tracks(stream: NamedStream, options: Annotated[TrackOptions, Query()]) -> Response:
    """In order of id, each with all its selected points. Follow `next` until it is `null`."""
    snapshot, selection = stream.snapshot(), options.selection()
    if options.identity is not None:
        selection = await stream.threads.queries.run(tracks.named, snapshot, selection, options.identity)
    if options.format == "csv":
        return await streamed(stream, _csv(snapshot, selection, stream.traits), CSV)
    if options.format == "geojson":
        has_latitudes = "lat" in stream.traits or units_of(stream.config) == DEGREES
        return await streamed(stream, _geojson(snapshot, selection, has_latitudes), _GEOJSON)

    def page() -> Iterator[bytes]:
        pieces, next_id = tracks.page(snapshot, selection, options.first_id, options.limit)
        following = next_page(stream.name, "tracks", options, "first_id", next_id)
        head = {
            "time": snapshot.newest.time,
            "final_through": snapshot.newest.final_through,
            "next": following,
        }
        yield orjson.dumps(head)[:-1] + b',"tracks":['
        yield from pieces
        yield b"]}"

    return await streamed(stream, page())


@router.get(
    f"{STREAM_PATH}/tracks/{{id}}", tags=["queries"], summary="One track", response_model=schemas.Track
)
async def get_track(
    stream: NamedStream, track_id: Annotated[int, Path(alias="id", ge=0, le=MAX_ID)]
) -> Response:
    pieces = await stream.threads.queries.run(tracks.track, stream.snapshot(), track_id)
    if pieces is None:
        raise HindtrackError(f"The stream {stream.name!r} has no track {track_id}.", "not_found")
    return await streamed(stream, pieces)


@router.get(f"{STREAM_PATH}/objects", tags=["queries"], summary="Objects", response_model=schemas.Objects)
async def get_objects(stream: NamedStream, options: Annotated[ObjectOptions, Query()]) -> Response:
    """Where everything is at one time: interpolated between scans, predicted after the last."""
    return Json(await stream.objects(options.at))


@router.get(
    f"{STREAM_PATH}/posterior", tags=["queries"], summary="Posterior", response_model=schemas.Posterior
)
async def get_posterior(stream: NamedStream) -> Response:
    """How many trajectories the window holds, how sure each is, and the best alternatives."""
    return Json(await stream.posterior())


@router.get(
    f"{STREAM_PATH}/detections",
    tags=["queries"],
    summary="Raw detections",
    response_model=schemas.DetectionPage,
)
async def get_detections(stream: NamedStream, options: Annotated[Period, Query()]) -> Response:
    """The scans' detections as points on the ground, in order of time."""
    start, end, *_ = options.selection()
    scans, next_time = await stream.threads.queries.run(detections.page, stream.log, start, end)
    return Json(
        {"detections": scans, "next": next_page(stream.name, "detections", options, "from", next_time)}
    )


def _csv(snapshot: Snapshot, selection: Selection, traits: tuple[str, ...]) -> Iterator[bytes]:
    from hindtrack.files import CsvLayout  # with every reader, which would slow the start

    layout = CsvLayout(traits)
    stretches = ("".join(map(layout.rows, stretch)) for stretch in tracks.stretches(snapshot, selection))
    yield (layout.header + next(stretches, "")).encode()
    yield from map(str.encode, stretches)


def _geojson(snapshot: Snapshot, selection: Selection, has_latitudes: bool) -> Iterator[bytes]:
    from hindtrack.files.writers.geojson import geojson_chunks  # late, as for CSV
    from hindtrack_server.history.paths import paths

    yield from map(str.encode, geojson_chunks(paths(snapshot, selection, has_latitudes)))
