"""A sensor in one stream: what it is told, how it reads a scan, and how its tracks are presented."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from hindtrack.models.readings import Readings
from hindtrack.models.scan import Scan
from hindtrack.models.sight import Sight
from hindtrack.numeric.records import Floats, Table

if TYPE_CHECKING:
    from hindtrack.models.sensors.base import Sensor

STRIDE_SECONDS = 0.27  # between revisions of the whole window. Source: footage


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


class Reader:
    """One sensor in one stream: it turns scans into readings."""

    presenter: ClassVar[type[Presenter] | None] = None  # None if the engine's points are in its users' terms
    weighs_clutter = False  # its readings bring their own `evidence`
    trust = 1.0  # the weight of kinematic evidence, which is under 1 where errors persist
    # What a user can do if its tracks keep breaking.
    advice = (
        "Give the `preset` for the objects' speed, or their `scale`, or raise `motion.noise` or the sensor's "
        "`noise`."
    )
    detection: float | None = None  # a probability that is to be assumed, and not learned
    outliers = 0.0  # the share of detections with far more than their noise
    # A missed object has no point once its variance is above this times the square of its gait's extent.
    fill_variance = math.inf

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

    def learned(self) -> dict[str, Any]:
        """What the status shows in place of the engine's values."""
        return {}

    def warnings(self) -> list[str]:
        """Messages for the user, if the scans are of a kind that will be tracked poorly."""
        return []

    def memory(self) -> dict[str, Any]:
        """The objects that change as it reads. A checkpoint holds their arrays and plain values."""
        return {}


class Errors(NamedTuple):
    """What is taken off each sensor's readings."""

    offsets: Floats
    depths: Floats  # of a camera, in a body's widths


class Presenter:
    """Puts a stream's points into the terms of one kind of its readers. It is given them all."""

    def __init__(self, readers: Sequence[Any]) -> None:
        self.readers = readers

    def present(self, scans: Sequence[Scan], points: Any, traits: dict[str, Any], errors: Errors) -> Any:
        """It may replace entries of `traits`."""
        raise NotImplementedError
