"""What a sensor model gives the engine: a geometry, and each scan's detections as readings."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, PrivateAttr, field_validator, model_validator

from hindtrack.models.earth import LatLon
from hindtrack.models.motion.base import Gait, reset_gait
from hindtrack.models.scan import Pose, Scan
from hindtrack.models.section import Amount, Number, Pair, Probability, Section, Size
from hindtrack.models.sight import Sight
from hindtrack.numeric import records
from hindtrack.numeric.gaussian import Measurement, Symmetric
from hindtrack.numeric.records import Floats, Record, Table, dtype_of, fill, with_attributes

STRIDE_SECONDS = 0.27  # between revisions of the whole window. Source: footage

# Offsets from the stream's origin are rounded, so that moving a whole stream changes no draw.
POSITION_DIGITS = 7

MAX_DELAY = 60.0  # seconds. An object is taken to keep its velocity for that long

Timing = Literal["scans", "reports"]
IN_A_PICTURE = "boxes in a picture"  # the one `space` that cannot be shared


class Viewpoint(Record):
    """A sensor's pose in one scan. The position counts from the stream's origin."""

    x: float
    y: float
    cos: float  # of its heading
    sin: float


class Geometry(NamedTuple):
    """How a measurement depends on a position. Each kernel takes the sensor's record and a viewpoint."""

    measure: Callable[[Any, Viewpoint, float, float], tuple[float, float]]  # the paper's h(x, y)
    locate: Callable[[Any, Viewpoint, float, float], tuple[float, float]]  # its inverse
    gradients: Callable[[Any, Viewpoint, float, float], tuple[float, float, float, float]]  # at a measurement
    angular: bool = False  # the first component is an angle


class Reading(Record):
    """A detection in the engine's terms. Where a field is NaN, the engine uses what it has learned."""

    index: int  # of the detection in its scan
    z: records.Pair  # a sensor of one component guesses the second, only to give the detection a place
    covariance: Symmetric
    velocity: Measurement  # in the stream's frame. Its precision is 0 if none was measured
    velocity_gain: float  # the log of its normaliser, less that of its density among false detections
    score: float  # as log odds
    evidence: float  # minus the log intensity of false detections like this one, or what is added to that
    trust: float  # the weight of its kinematic evidence, which is under 1 where errors persist
    scale: float  # the object's size, in the units of its position
    gait: Gait  # against the motion that is usual for that size
    swiftness: float  # a factor on a new object's usual speed
    entry: float  # how many times likelier than usual it is that an object starts here
    exit: float  # how many times likelier than usual it is that an object ends here
    hidden: float  # the chance that it is just going out of sight
    sent: Annotated[Floats, 3]  # the `z` of a user's own sensor, from which this one's is only a position
    stretch: float  # the log of that one's likelihood over this one's
    plain: bool  # it plainly continues a detection of the scan before


READING = dtype_of(Reading)
_PLAIN = np.zeros(1, READING)
fill(_PLAIN, covariance=math.nan, score=math.nan)
fill(_PLAIN, trust=1.0, scale=1.0, swiftness=1.0, entry=1.0, exit=1.0)
reset_gait(with_attributes(_PLAIN["gait"])[0])


class Walking(NamedTuple):
    """The random walk of a trait's numbers, and the weight of their measurements."""

    memory: float  # seconds after which it strays no further
    freedom: float  # of Student's t
    trust: float  # the weight of its evidence
    spread: float  # the standard deviation among false detections


class Readings(NamedTuple):
    table: Table[Reading]
    measured: Mapping[str, Floats] = {}  # for the traits, by name: a row for each reading
    walks: Mapping[str, tuple[Floats, Walking]] = {}  # by name: the beliefs of `traits.walk`
    reweigh: Callable[[Table[Reading]], None] | None = None  # mends its sensor's earlier ones, in hindsight


class Surroundings(NamedTuple):
    """What a stream can tell a sensor that is reading a scan."""

    origin: tuple[float, float]  # from which the engine counts positions
    suspects: Callable[[], Floats]  # the objects expected: rows of x, y, vx, vy, variance and id
    alone: bool  # the stream has no other sensor
    blind: bool  # the scan says nothing of the objects that it leaves out
    noise: tuple[float, float]  # the sensor's, as given or learned so far
    offset: tuple[float, float]  # likewise; it will be taken off the readings
    sights: Table[Sight]  # each sensor's latest. A reader that knows what it sees fills in its own


class Bulk(NamedTuple):
    """How close two objects come."""

    spacing: float = 0.0  # they are seldom closer. 0 if that is not known
    huddles: bool = False  # pairs of them are, all the same
    aspect_seconds: float = 0.0  # for which one shows a camera the same outline


class Guesses(NamedTuple):
    """What a configuration leads a sensor to expect."""

    noise: float  # of a position
    speed: float  # of a newcomer, in each axis
    detector: bool  # errors and false detections persist
    learns: bool  # the stream learns more than the textbook model does
    guessed: frozenset[str] = frozenset()  # keys of `motion` and `birth` that a reader may fit
    alone: bool = True  # the stream has no other sensor
    velocity_noise: float = 1.0  # of a measured velocity or range rate
    fastest: float = math.inf  # of any object
    bulk: Bulk = Bulk()


class Sensor(Section):
    """An entry of a configuration's `sensors`. A value left at `null` is learned from the stream."""

    name: Annotated[str, Field(strict=True, min_length=1, max_length=64)] | None = None
    type: str
    noise: tuple[Size, ...] | None = None
    detection_probability: Probability | None = None
    clutter_rate: Amount | None = None
    region: tuple[Pair, ...] | None = None
    miss_run: Amount | None = None
    pose: Pose | None = Pose()  # None: each scan must give it
    resolution: tuple[Size, ...] | None = None
    timing: Timing = "scans"
    track_score: Number | None = None
    extent: Amount | None = None
    delay: Annotated[float, Field(strict=True, ge=-MAX_DELAY, le=MAX_DELAY)] | None = None
    offset: tuple[Number, ...] | None = None

    geometry: ClassVar[Geometry]
    components: ClassVar[int] = 2  # that the engine uses. With only one, a detection cannot start a track
    numbers: ClassVar[tuple[int, ...]] = (2,)  # the lengths that a detection's `z` may have
    refuses: ClassVar[frozenset[str]] = frozenset({"camera"})  # keys of a sensor, scan or detection
    preset: ClassVar[str | None] = None  # used where a configuration names none

    _origin: LatLon | None = PrivateAttr(None)  # of its stream's frame

    @property
    def space(self) -> str:
        """What it tracks."""
        return "positions"

    @property
    def places(self) -> bool:
        """Whether one detection can start a track."""
        return self.components == 2

    @property
    def own_origin(self) -> LatLon | None:
        """The origin that it asks of its stream."""
        return None

    def about(self, origin: LatLon) -> Self:
        """The same sensor, in a frame with this origin."""
        placed = self.model_copy()
        placed._origin = origin
        return placed

    def pose_in(self, scan: Scan) -> Pose:
        """By its position in the stream's frame."""
        pose = scan.pose or self.pose or Pose()
        return pose if pose.lat is None else pose.about(self._origin)

    def fault(self, z: Floats) -> tuple[int, str] | None:
        """The first invalid row, if any, and the end of its error message, such as `[1]: why`."""
        return None

    def first_latitude(self, scan: Scan) -> LatLon | None:
        """The place in a scan from which a stream with no origin takes one."""
        return scan.pose.lat_lon if scan.pose else None

    def ground_points(self, scan: Scan) -> Floats | None:
        """Where the detections lie in the tracks' frame, or None if they give no position."""
        raise NotImplementedError

    def drawn_footprint(self) -> list[list[float]] | None:
        """For a camera over a floor, the corners of what a map shows that it sees."""
        return None

    def drawn(self, scan: Scan) -> dict[str, list[Any]]:
        """The detections as columns for drawing."""
        points = self.ground_points(scan)
        x, y = ([], []) if points is None else points.T.tolist()
        return {"x": x, "y": y}

    def reader(self, guesses: Guesses) -> "Reader":
        raise NotImplementedError

    def in_fixed_frame(self, scan: Scan, local: Floats) -> Floats:
        pose = self.pose_in(scan)
        cos, sin = math.cos(pose.heading), math.sin(pose.heading)
        points: Floats = local.dot(((cos, -sin), (sin, cos))) + pose.position
        return points

    @field_validator("noise", "resolution", "offset", mode="before")
    @classmethod
    def _one_number_is_every_component(cls, value: Any) -> Any:
        if isinstance(value, int | float):
            return [value] * cls.components
        if not isinstance(value, list | tuple | None):
            raise ValueError("must be a number, or a list with one for each component")
        return value

    @model_validator(mode="after")
    def _check_refusals(self) -> Self:
        for key, about in type(self).model_fields.items():
            if key in self.refuses and getattr(self, key) != about.default:
                raise ValueError(f"a {self.type} sensor has no use for {key}")
        return self

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        for key in ("noise", "region", "resolution", "offset"):
            if (value := getattr(self, key)) is not None and len(value) != self.components:
                raise ValueError(f"{key} needs {self.components} component(s) for a {self.type} sensor")
        if self.extent and (self.timing == "reports" or self.components == 1 or 4 in self.numbers):
            raise ValueError("extent is for a sensor whose scans give points, so it must be 0 for this one")
        if any(high - low < 1e-9 for low, high in self.region or ()):
            raise ValueError("region needs [low, high] with low below high")
        return self


class Reader:
    """One sensor in one stream: it turns scans into readings, and points back into the sensor's terms."""

    weighs_clutter = False  # its readings bring their own `evidence`
    trust = 1.0  # the weight of kinematic evidence, which is under 1 where errors persist
    # What a user can do if its tracks keep breaking.
    advice = (
        "Give the `preset` for the objects' speed, or their `scale`, or raise `motion.noise` or the sensor's "
        "`noise`."
    )
    detection: float | None = None  # a probability that is to be assumed, and not learned
    outliers = 0.0  # the share of detections with far more than their noise
    vaguest = (
        math.inf
    )  # a missed point is left out once its variance exceeds this times its gait's extent squared

    def __init__(self, sensor: Sensor) -> None:
        self.sensor = sensor
        self.stride_seconds = STRIDE_SECONDS  # that its scans may wait to revise the whole window

    def check(self, scan: Scan, alone: bool) -> None:
        """Raise `ScanError` for a scan that this stream cannot use. It must change nothing."""

    def passes_over(self, scan: Scan) -> bool:
        """Take note of a scan, and say whether it would only repeat the errors of the one before."""
        return False

    def read(self, scan: Scan, around: Surroundings) -> Readings:
        raise NotImplementedError

    @classmethod
    def present(
        cls, readers: Sequence[Self], scans: Sequence[Scan], points: Any, traits: dict[str, Any]
    ) -> Any:
        """A stream's points in its users' terms. It may replace entries of `traits`.

        Each class of a stream's readers is asked in turn, and is given them all.
        """
        return points

    def learned(self) -> dict[str, Any]:
        """What the status shows in place of the engine's values."""
        return {}

    def align(self, x: float, y: float, depth: float) -> None:
        """Note the offset and the error of depth that are now taken off its readings."""

    def warnings(self) -> list[str]:
        """Messages for the user, if the scans are of a kind that will be tracked poorly."""
        return []

    def memory(self) -> dict[str, Any]:
        """The objects that change as it reads. A checkpoint holds their arrays and plain values."""
        return {}


def plain_readings(scan: Scan) -> Table[Reading]:
    """Default readings with each detection's covariance. The caller sets `z` and the score."""
    table: Table[Reading] = _PLAIN.repeat(len(scan))  # type: ignore[assignment]
    table["index"] = np.arange(len(scan))
    for index, matrix in enumerate(scan.covariances):
        if matrix is not None:
            table["covariance"][index] = matrix[0][0], matrix[0][-1] * (len(matrix) > 1), matrix[-1][-1]
    return table
