"""The messages of counting, for OpenAPI alone."""

from typing import Annotated

from pydantic import BaseModel, Field

from hindtrack.counting.events import Kind
from hindtrack_server.routes.schemas import FinalThrough, Gap, LastTime, NextPage

Lacking = Annotated[
    list[str] | None, Field(description="Only if the stored history lacks what was asked for.")
]
Statistic = Annotated[
    float | None, Field(description="With `statistics`. It is `null` if there is no event.")
]


class Answer(BaseModel):
    time: LastTime
    final_through: FinalThrough
    warnings: Lacking = None
    gap: Gap | None = Field(None, description="Only if retention has deleted events of this period.")


class LineCounts(BaseModel):
    forward: int = Field(description="Crossings at which (B − A) × (P − A) goes from positive to negative.")
    backward: int
    mean_speed: Statistic = None
    p85_speed: Statistic = None


class ZoneCounts(BaseModel):
    entries: int = Field(description="A track that begins inside enters, and one that ends inside exits.")
    exits: int
    occupancy: int = Field(description="At the period's end.")
    mean_dwell: float | None = Field(description="Seconds, of the visits that ended in the period.")
    median_dwell: Statistic = None
    p90_dwell: Statistic = None


class AreaCounts(BaseModel):
    lines: dict[str, LineCounts]
    zones: dict[str, ZoneCounts]


class ClassCounts(AreaCounts):
    classes: dict[str, AreaCounts] | None = Field(None, description="With `by=class`.")


class Span(BaseModel):
    start: float = Field(alias="from")
    to: float = Field(description="An event at this time belongs to the next period, if there is one.")


class PeriodCounts(ClassCounts, Span):
    pass


class Counts(ClassCounts, Answer):
    periods: list[PeriodCounts] | None = Field(None, description="With `every`.")


class Flow(BaseModel):
    start: str = Field(alias="from", description="The first area that the tracks met.")
    to: str = Field(description="And the last.")
    count: int
    mean_seconds: float = Field(description="From crossing or entering the one to the other.")
    median_seconds: Statistic = None
    p90_seconds: Statistic = None


class FlowList(BaseModel):
    flows: list[Flow]


class ClassFlows(FlowList):
    classes: dict[str, FlowList] | None = Field(None, description="With `by=class`.")


class PeriodFlows(ClassFlows, Span):
    pass


class Flows(ClassFlows, Answer):
    periods: list[PeriodFlows] | None = Field(None, description="With `every`.")


class HeatMap(BaseModel):
    origin: tuple[float, float] = Field(description="The least x and y of the first cell.")
    cell: float
    seconds: list[list[float]] = Field(description="A row for each step in y, with a cell for each in x.")
    warnings: Lacking = None
    gap: Gap | None = Field(None, description="Only if retention has deleted points of this period.")


class Event(BaseModel):
    time: float
    id: int = Field(description="The track's.")
    area: str
    type: Kind
    class_: str | int | None = Field(None, alias="class", description="If the track has one.")
    dwell: float | None = Field(None, description="At an exit: the seconds spent inside.")
    identity: str | int | None = Field(None, description="If the track has one.")
    speed: float | None = Field(None, description="With `statistics`, at a crossing.")


class EventPage(Answer):
    events: list[Event]
    next: NextPage
