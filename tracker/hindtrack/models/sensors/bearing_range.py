"""A radar: a bearing, clockwise from the sensor's heading, and a range."""

import math
from typing import Any, ClassVar, Literal

import numpy as np

from hindtrack.models.reader import Guesses, Reader, Surroundings
from hindtrack.models.scan import Scan
from hindtrack.models.sensors.base import Geometry, Sensor, Viewpoint
from hindtrack.models.sensors.points import PointReader
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Floats

_BEARING_DIGITS = 10  # bearings are rounded, so that adding a whole turn changes no random draw


@kernel
def _measure(sensor: Any, view: Viewpoint, x: float, y: float) -> tuple[float, float]:
    x, y = x - view.x, y - view.y
    return math.atan2(x * view.cos - y * view.sin, x * view.sin + y * view.cos), math.hypot(x, y)


@kernel
def _locate(sensor: Any, view: Viewpoint, bearing: float, distance: float) -> tuple[float, float]:
    across, along = distance * math.sin(bearing), distance * math.cos(bearing)
    return view.x + across * view.cos + along * view.sin, view.y + along * view.cos - across * view.sin


@kernel
def _gradients(
    sensor: Any, view: Viewpoint, bearing: float, distance: float
) -> tuple[float, float, float, float]:
    sin, cos = math.sin(bearing), math.cos(bearing)
    x, y = sin * view.cos + cos * view.sin, cos * view.cos - sin * view.sin
    return y / distance, -x / distance, x, y


POLAR = Geometry(_measure, _locate, _gradients, angular=True)


class BearingRange(Sensor):
    type: Literal["bearing_range"] = "bearing_range"

    geometry: ClassVar = POLAR

    def fault(self, z: Floats) -> tuple[int, str] | None:
        negative = z[:, 1] < 0
        return (int(negative.argmax()), "[1]: a range cannot be negative") if negative.any() else None

    def ground_points(self, scan: Scan) -> Floats:
        bearing, distance = scan.z[:, 0], scan.z[:, 1:]
        return self.in_fixed_frame(scan, distance * np.column_stack((np.sin(bearing), np.cos(bearing))))

    def reader(self, guesses: Guesses) -> Reader:
        return PolarReader(self, guesses)


class PolarReader(PointReader):
    def measurements(self, scan: Scan, around: Surroundings) -> Floats:
        bearings = np.round(np.remainder(scan.z[:, 0], math.tau), _BEARING_DIGITS)
        return np.column_stack((bearings, self.ranges(scan, around)))

    def noise(self, scan: Scan, around: Surroundings) -> Floats:
        return np.maximum(around.noise[0] * self.ranges(scan, around), around.noise[1])

    def middle(self, z: Floats) -> Floats:
        bearing = z[0, 0] + (np.remainder(z[:, 0] - z[0, 0] + math.pi, math.tau) - math.pi).mean()
        return np.array([bearing, z[:, 1].mean()])

    def variances(self, z: Floats, variance: float) -> Floats:
        return np.array([variance / max(z[1] ** 2, variance), variance])

    def ranges(self, scan: Scan, around: Surroundings) -> Floats:
        return scan.z[:, 1]
