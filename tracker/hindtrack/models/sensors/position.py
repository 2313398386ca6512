"""A sensor of x, y and perhaps z, in its own frame."""

import math
from typing import Any, ClassVar, Literal

from hindtrack.models.reader import Guesses, Reader, Surroundings
from hindtrack.models.scan import Scan
from hindtrack.models.sensors.base import POSITION_DIGITS, Geometry, Sensor, Viewpoint
from hindtrack.models.sensors.points import PointReader
from hindtrack.numeric.jit import inline
from hindtrack.numeric.records import Floats


@inline
def _measure(sensor: Any, view: Viewpoint, x: float, y: float) -> tuple[float, float]:
    """A position is only turned to the sensor's axes, so that it stays near the stream's origin."""
    return x * view.cos - y * view.sin, x * view.sin + y * view.cos


@inline
def _locate(sensor: Any, view: Viewpoint, z0: float, z1: float) -> tuple[float, float]:
    return z0 * view.cos + z1 * view.sin, z1 * view.cos - z0 * view.sin


@inline
def _gradients(sensor: Any, view: Viewpoint, z0: float, z1: float) -> tuple[float, float, float, float]:
    return view.cos, -view.sin, view.sin, view.cos


CARTESIAN = Geometry(_measure, _locate, _gradients)


class Position(Sensor):
    type: Literal["position"] = "position"

    geometry: ClassVar = CARTESIAN
    numbers: ClassVar = (2, 3)

    def ground_points(self, scan: Scan) -> Floats:
        return self.in_fixed_frame(scan, scan.z[:, :2])

    def reader(self, guesses: Guesses) -> Reader:
        return _PositionReader(self, guesses)


class _PositionReader(PointReader):
    def measurements(self, scan: Scan, around: Surroundings) -> Floats:
        pose = self.sensor.pose_in(scan)
        x, y = pose.position[0] - around.origin[0], pose.position[1] - around.origin[1]
        cos, sin = math.cos(pose.heading), math.sin(pose.heading)
        measurements: Floats = scan.z[:, :2] + (x * cos - y * sin, x * sin + y * cos)
        return measurements.round(POSITION_DIGITS)
