"""The messages, for OpenAPI alone: the routes encode plain data, and the library checks scans."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from hindtrack.config import Config
from hindtrack.models.scan import Pose
from hindtrack.models.section import Number
from hindtrack.scan import MAX_DATA_BYTES, MAX_DETECTIONS, MAX_EMBEDDING, MAX_ID_LENGTH, MAX_TIME
from hindtrack.stream.attendance import State

Measurement = Annotated[list[Number], Field(min_length=1, max_length=4)]
Label = Annotated[str, Field(max_length=MAX_ID_LENGTH)] | int
Box = Annotated[
    list[float], Field(min_length=4, max_length=4, description="Left, top, right, bottom, in pixels.")
]
Triple = Annotated[list[Number], Field(min_length=3, max_length=3)]
Covariance = Annotated[
    list[float], Field(min_length=3, max_length=3, description="Of the position: xx, xy, yy.")
]
StateCovariance = Annotated[list[list[float]], Field(description="4 × 4, of x, y, vx and vy.")]
LastTime = Annotated[float | None, Field(description="The newest scan's time.")]
FinalThrough = Annotated[float | None, Field(description="Points at or before it never change again.")]
NextPage = Annotated[str | None, Field(description="The path of the next page.")]
Labels = Annotated[
    list[str | int | None], Field(description="Its `id`, else its index in its scan; `null` where missed.")
]


class Input(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Detection(Input):
    z: Measurement
    id: Label | None = None
    score: Number | None = None
    class_: Label | None = Field(None, alias="class", description="What the detector took it for.")
    embedding: Annotated[list[Number], Field(min_length=1, max_length=MAX_EMBEDDING)] | None = Field(
        None, description="Its appearance, compared by cosine. All of a stream's have one length."
    )
    size: Triple | None = Field(None, description="Length, width and height, each positive.")
    yaw: Number | None = Field(None, description="Radians anticlockwise from the sensor's +x.")
    covariance: list[Measurement] | None = Field(None, description="Replaces the sensor's noise.")
    identity: Label | None = Field(None, description="What the object calls itself, such as an MMSI.")
    velocity: tuple[Number, Number] | None = Field(
        None, description="Metres a second along the sensor's x and y, or east and north."
    )
    range_rate: Number | None = Field(None, description="Doppler: metres a second away from the sensor.")
    data: Any = Field(None, description=f"Up to {MAX_DATA_BYTES:,} bytes of JSON, handed back untouched.")


class Scan(Input):
    """One look by one sensor. Sensor and time identify it, so sending it again is safe."""

    time: float = Field(ge=-MAX_TIME, le=MAX_TIME, description="Seconds on any clock.")
    detections: list[Measurement | Detection] = Field(max_length=MAX_DETECTIONS)
    sensor: str | None = Field(None, description="Its name; needed only with several.")
    pose: Pose | None = Field(None, description="For a sensor that moves.")
    camera: Annotated[list[Triple], Field(min_length=2, max_length=2)] | None = Field(
        None, description="With boxes: the affine map from the previous frame's pixels to this frame's."
    )


class Ack(BaseModel):
    """The scan is on disk, and queries reflect it."""

    type: Literal["ack"]
    time: float


class Error(BaseModel):
    type: Literal["error"]
    code: str
    message: str


class Identity(BaseModel):
    """What a track has once, as now believed."""

    id: int
    probability: float = Field(description="That the track is a real object.")
    class_: str | int | None = Field(None, alias="class", description="Its likeliest, where any was sent.")
    class_probability: float | None = Field(None, description="That `class` is right.")
    identity: str | None = Field(None, description="What it calls itself, as text, where any was sent.")


class Track(Identity):
    """A column for each value that changes, with an entry for each point."""

    time: list[float]
    x: list[float]
    y: list[float]
    vx: list[float]
    vy: list[float]
    covariance: list[Covariance]
    box: list[Box | None] = Field(default_factory=list, description="Smoothed. Where a camera sees it.")
    z: list[float | None] = Field(default_factory=list, description="Up, with 3-D detections.")
    size: list[Triple | None] = Field(default_factory=list, description="Length, width and height.")
    yaw: list[float | None] = Field(default_factory=list, description="Anticlockwise from +x.")
    lat: list[float] = Field(default_factory=list, description="With `lon`, in a stream with an origin.")
    lon: list[float] = Field(default_factory=list)
    altitude: list[float | None] = Field(default_factory=list, description="Metres, where any was sent.")
    height: list[float | None] = Field(default_factory=list, description="Metres, with a `projection`.")
    state_covariance: list[StateCovariance] = Field(
        default_factory=list, description="With `full_covariance`."
    )
    detection: Labels
    sensor: list[str | None] = Field(default_factory=list, description="With several sensors.")
    score: list[float | None] = Field(default_factory=list, description="Where any was sent.")
    data: list[Any] = Field(default_factory=list, description="Where any was sent.")


class Gap(BaseModel):
    """Retention has deleted the points and ends of this period."""

    after: float | None
    through: float


class Revision(BaseModel):
    """Drop every point later than `replace_after` (`null`: all of them), and add these."""

    type: Literal["revision"]
    time: LastTime
    replace_after: float | None
    final_through: FinalThrough
    ended: list[int] = Field(description="Tracks that have just become unable to continue.")
    tracks: list[Track]
    when_final: list[Identity] = Field(
        default_factory=list, description="In merged revisions: values as of each track's last final point."
    )
    gap: Gap | None = Field(None, description="Only for a subscriber who asks for more than is kept.")


class TrackPage(BaseModel):
    time: LastTime
    final_through: FinalThrough
    tracks: list[Track]
    next: NextPage


class GroundScan(BaseModel):
    time: float
    sensor: str
    x: list[float]
    y: list[float]
    box: list[Box] = Field(default_factory=list, description="From a sensor of boxes, as sent.")
    bearing: list[float] = Field(default_factory=list, description="From a sensor with no range, as sent.")
    lat: list[float] = Field(default_factory=list, description="With `lon`, from a geodetic sensor, as sent.")
    lon: list[float] = Field(default_factory=list)
    pose: Pose | None = Field(None, description="If the scan had one.")


class DetectionPage(BaseModel):
    detections: list[GroundScan]
    next: NextPage


class Object(Identity):
    x: float
    y: float
    vx: float
    vy: float
    covariance: Covariance
    box: Box | None = Field(None, description="In a stream of boxes.")
    z: float | None = Field(None, description="This and the next six are as in a track, where known.")
    size: Triple | None = None
    yaw: float | None = None
    lat: float | None = None
    lon: float | None = None
    altitude: float | None = None
    height: float | None = None
    state_covariance: StateCovariance | None = None
    detection: str | int | None = Field(description="`null` if it was missed, or between two scans.")
    score: float | None = Field(None, description="If its detection had one.")
    data: Any = Field(None, description="If its detection had any.")
    sensors: list[str] = Field(
        default_factory=list, description="With several: those that saw it in the window."
    )


class Objects(BaseModel):
    time: float | None
    objects: list[Object]


class Existence(BaseModel):
    id: int | None = Field(description="`null` for a trajectory that is not reported as a track.")
    probability: float


class Associations(BaseModel):
    id: int | None
    time: list[float]
    detection: Labels


class Hypothesis(BaseModel):
    weight: float
    tracks: list[Associations]


class Cluster(BaseModel):
    """Trajectories whose doubts are independent of all others."""

    hypotheses: list[Hypothesis]


class Posterior(BaseModel):
    time: LastTime
    cardinality: list[float] = Field(description="Entry n is the probability of n trajectories.")
    existence: list[Existence]
    clusters: list[Cluster]


class Counters(BaseModel):
    scans: int
    detections: int
    repeats: int = Field(description="Scans that were sent again.")
    refused: dict[str, int] = Field(description="Scans, by error code.")
    tracks: int = Field(description="In the window, like `hypotheses` and `clusters`.")
    hypotheses: int
    clusters: int
    degraded_scans: int = Field(description="Too dense to be tracked in full.")
    stray_scans: int = Field(description="Left out, as their times were far from the rest.")
    lost_checkpoints: int = Field(description="Starts at which the latest scans had to be tracked afresh.")


class Health(BaseModel):
    state: Literal["waiting", "ok", "idle", "warning", "failing"]
    warnings: list[str]
    feed_age: float | None = Field(description="Seconds since a scan was last taken.")
    backlog: int = Field(description="Scans that await their reply.")
    feeders: int
    subscribers: int
    behind: float = Field(description="Seconds by which the stream trails its feed.")


class SensorHealth(BaseModel):
    name: str
    scans: int
    detections: int
    feed_age: float | None = Field(description="Seconds since a scan of its own was last taken.")
    state: State = Field(description="`blind`: its scans are empty, where other sensors see objects.")


class Summary(BaseModel):
    name: str
    created: float = Field(description="Unix time.")
    first_time: float | None = Field(description="The time of the oldest scan or point that is kept.")
    time: LastTime
    final_through: FinalThrough
    counters: Counters
    health: Health
    sensors: list[SensorHealth]
    node: str | None = Field(None, description="With a shared database, the daemon that tracks the stream.")


class StorageUse(BaseModel):
    bytes: int = Field(description="The room that the stream takes. In PostgreSQL it is an estimate.")
    bytes_a_day: int = Field(description="What a day of its latest feed adds, before retention deletes any.")


class Status(Summary):
    config: Config
    learned: dict[str, Any] = Field(description="The values in use, given or learned, under `sensors`.")
    traits: list[str] = Field(default_factory=list, description="What its tracks have had, such as `box`.")
    preset: str | None = Field(None, description="The one in use, named or chosen.")
    scale: float | None = Field(None, description="The stream's units in a metre, given or found.")
    origin: tuple[float, float] | None = Field(None, description="The latitude and longitude of x = y = 0.")
    clock_shift: float | None = Field(None, description="Added to the feed's times, with `clock_reset`.")
    storage: StorageUse


class StreamList(BaseModel):
    streams: list[Summary]


class Readiness(BaseModel):
    status: Literal["ready"]
