"""What a sensor model gives the engine: a section of the configuration, a geometry and a reader."""

import math
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from hindtrack.models.earth import LatLon
from hindtrack.models.reader import Guesses, Reader
from hindtrack.models.scan import Pose, Scan
from hindtrack.models.section import Amount, Number, Pair, Probability, Section, Size
from hindtrack.numeric.records import Floats, Record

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

    def reader(self, guesses: Guesses) -> Reader:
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
