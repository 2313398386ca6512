"""The routes that help to set cameras up. They store nothing."""

from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field, ValidationError

from hindtrack.config import Config, describe, parse_config
from hindtrack.errors import HindtrackError
from hindtrack.models.section import Number
from hindtrack_server import codec
from hindtrack_server.limits import MAX_CONFIG_VALUES
from hindtrack_server.routes import schemas
from hindtrack_server.routes.replies import REFUSALS, STREAM_PATH, AllStreams, Json, NamedStream, read_body

router = APIRouter(responses=REFUSALS, tags=["cameras"])
_MOST_PAIRS = 100  # as many as anyone clicks

Polygon = Annotated[list[tuple[float, float]], Field(description="The floor that it sees, as x and y.")]


class Pairs(schemas.Input):
    pairs: list[Annotated[list[Number], Field(min_length=4, max_length=4)]] = Field(
        min_length=4, max_length=_MOST_PAIRS, description="A pixel and its place on the floor: u, v, x, y."
    )
    sensor: dict[str, Any] = Field({}, description="The section so far, with its `name`, `image` or `lens`.")


class Calibration(BaseModel):
    sensor: dict[str, Any] = Field(description="The section, with its `homography`.")
    fitted: list[tuple[float, float]] = Field(description="Where that puts each pair's pixel.")
    errors: list[float] = Field(description="How far that is from its place, in metres.")
    strays: list[int] = Field(description="The indices of the pairs that were left out.")
    warnings: list[str]
    footprint: Polygon


class Footprint(BaseModel):
    sensor: str
    points: Polygon


class Footprints(BaseModel):
    footprints: list[Footprint]


@router.post(
    "/v1/calibration",
    summary="Calibrate a camera",
    response_model=Calibration,
    openapi_extra={
        "requestBody": {
            "required": True,
            "content": {"application/json": {"schema": Pairs.model_json_schema()}},
        }
    },
)
async def calibrate_camera(request: Request, streams: AllStreams) -> Response:
    """What `hindtrack calibrate` makes of the same pairs."""
    body = await read_body(request)
    if body.count(b",") >= MAX_CONFIG_VALUES:
        raise HindtrackError(f"The body is over the limit of {MAX_CONFIG_VALUES:,} values.", "too_large")
    return Json(await streams.threads_for("").queries.run(_calibration, body))


@router.get(f"{STREAM_PATH}/footprints", summary="What each camera sees", response_model=Footprints)
async def get_footprints(stream: NamedStream) -> Response:
    """For each camera on the floor. `points` is empty if it has neither an `image` nor a `region`."""
    return Json({"footprints": await stream.threads.queries.run(_footprints, stream.config)})


def _calibration(body: bytes) -> dict[str, Any]:
    from hindtrack.calibration.camera import calibrate  # with scipy's optimisers, which would slow the start

    try:
        asked = Pairs.model_validate(codec.decode(body, binary=False))
    except ValidationError as error:
        raise HindtrackError(describe(error)) from None
    rows = np.array(asked.pairs, float)
    found = calibrate(rows[:, :2], rows[:, 2:], asked.sensor)
    (camera,) = parse_config({"sensors": [found.sensor]}).sensors
    arrays = {"fitted": found.fitted.tolist(), "errors": found.errors.tolist()}
    return found._asdict() | arrays | {"footprint": camera.drawn_footprint()}


def _footprints(config: Config) -> list[dict[str, Any]]:
    return [
        {"sensor": name, "points": points}
        for name, sensor in zip(config.sensor_names, config.sensors, strict=True)
        if (points := sensor.drawn_footprint()) is not None
    ]
