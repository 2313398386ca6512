"""The query parameters of each route. One that is not known is refused, so a misspelling is not ignored."""

import math
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

from hindtrack.counting.periods import clock_of, seconds_of
from hindtrack.counting.query import Query, parse_query
from hindtrack.scan import MAX_TIME
from hindtrack_server.history.tracks import Selection
from hindtrack_server.limits import MAX_EVENTS_A_PAGE, MAX_ID, MAX_TRACKS_A_PAGE
from hindtrack_server.subscriptions.subscriber import Subscription
from hindtrack_server.subscriptions.update import Format


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class CreationOptions(Options):
    replace: bool = Field(False, description="Change an existing stream's configuration from now on.")


class Period(Options):
    start: float | None = Field(
        None, alias="from", description="The earliest time, inclusive. Or in ISO 8601."
    )
    end: float | None = Field(None, alias="to", description="The latest time, inclusive. Or in ISO 8601.")

    @field_validator("start", "end", mode="before")
    @classmethod
    def _in_seconds(cls, given: str | None, others: ValidationInfo) -> float | None:
        return None if given is None else seconds_of(given, clock_of(others.data.get("timezone")))

    def selection(self) -> Selection:
        return Selection(
            -math.inf if self.start is None else self.start, math.inf if self.end is None else self.end
        )


OnlyIdentity = Annotated[str | None, Field(description="Only tracks with this identity.")]
FirstId = Annotated[int, Field(ge=0, le=MAX_ID, description="The least id on the page, as `next` sets it.")]


class TrackOptions(Period):
    identity: OnlyIdentity = None
    bbox: str | None = Field(
        None, description="Only points in this box: `xmin,ymin,xmax,ymax`.", examples=["0,0,20,10"]
    )
    limit: int = Field(
        1000, ge=1, description=f"The most tracks on a page. Above {MAX_TRACKS_A_PAGE:,} it has no effect."
    )
    first_id: FirstId = 0
    format: Literal["json", "csv", "geojson"] = Field(
        "json", description="`csv` and, with latitudes, `geojson` give every point, with no pages."
    )

    @field_validator("bbox")
    @classmethod
    def _is_a_box(cls, text: str | None) -> str | None:
        try:
            left, bottom, right, top = map(float, (text or "").split(","))
            if left <= right and bottom <= top:
                return text
        except ValueError:
            pass
        raise ValueError("it must be four numbers: xmin,ymin,xmax,ymax")

    def selection(self) -> Selection:
        return (
            super().selection()._replace(bbox=tuple(map(float, self.bbox.split(","))) if self.bbox else None)
        )


class ObjectOptions(Options):
    at: float | None = Field(
        None,
        ge=-MAX_TIME,
        le=MAX_TIME,
        description="A time in the past or the near future. By default, the last scan's.",
    )


class Zoned(Options):
    timezone: str | None = Field(
        None,
        description="Whose clock, for periods, times that name no zone, and CSV. UTC by default.",
        examples=["Europe/Berlin"],
    )


class CountedPeriod(Period, Zoned):  # in this order, so that the zone is read before the times
    class_: str | None = Field(None, alias="class", description="Only tracks of this class.")
    view: Literal["final"] | None = Field(None, description="`final` leaves out what may still change.")

    def query(self) -> Query:
        extras = self.model_dump(include={"every", "by", "statistics"})
        return parse_query(self.start, self.end, self.class_, self.timezone, **extras)


class HeatOptions(CountedPeriod):
    cell: float | None = Field(None, gt=0, le=1e12, description="The side of a cell. By default, to suit.")


class CountOptions(CountedPeriod):
    every: str | None = Field(
        None,
        description="Add each period: of so many seconds, or the clock's own `15m`, `hour`, `day` or `week`.",
        examples=["hour"],
    )
    by: Literal["class"] | None = Field(None, description="Add each class.")
    statistics: bool = Field(False, description="Add speeds and percentiles.")
    format: Literal["json", "csv"] = "json"


class FlowOptions(CountOptions):
    areas: str | None = Field(None, description="Only between these: their names, as a row of CSV.")


class EventOptions(CountedPeriod):
    identity: OnlyIdentity = None
    statistics: bool = Field(False, description="Add the `speed` of each crossing.")
    format: Literal["json", "csv"] = "json"
    limit: int = Field(
        1000, ge=1, description=f"About how many go on a page. Above {MAX_EVENTS_A_PAGE:,} it has no effect."
    )


class SocketOptions(Options):
    after: float | None = None
    encoding: Literal["json", "msgpack"] = "json"


class EventSocketOptions(SocketOptions):
    view: Literal["final"] | None = None


class RevisionOptions(SocketOptions):
    view: Literal["live", "final"] | None = None
    max_rate: Annotated[float, Field(ge=1e-6)] | None = None
    detections: bool = False

    def subscription(self) -> Subscription:
        format = Format(self.view, binary=self.encoding == "msgpack")
        return Subscription(format, self.after, self.max_rate, self.detections)
