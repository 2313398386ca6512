"""A sensor of bearings alone."""

from typing import Any, ClassVar, Literal

import numpy as np

from hindtrack.models.scan import Scan
from hindtrack.models.sensors.base import Guesses, Reader, Sensor, Surroundings
from hindtrack.models.sensors.bearing_range import POLAR, PolarReader
from hindtrack.numeric.records import Floats

USUAL_RANGE = 1000.0  # metres that are assumed for a bearing with no object along it. Source: judged


class Bearing(Sensor):
    type: Literal["bearing"] = "bearing"

    geometry: ClassVar = POLAR
    components: ClassVar = 1
    numbers: ClassVar = (1,)
    refuses: ClassVar = frozenset({"camera", "timing", "track_score"})

    def ground_points(self, scan: Scan) -> None:
        return None

    def drawn(self, scan: Scan) -> dict[str, list[Any]]:
        return super().drawn(scan) | {"bearing": scan.z[:, 0].tolist()}

    def reader(self, guesses: Guesses) -> Reader:
        return _BearingReader(self, guesses)


class _BearingReader(PolarReader):
    def ranges(self, scan: Scan, around: Surroundings) -> Floats:
        """A bearing is linearised at the range of the object that lies nearest to it."""
        pose = self.sensor.pose_in(scan)
        suspects = around.suspects()[:, :2] - pose.position
        if not len(suspects):
            return np.full(len(scan), USUAL_RANGE)
        nearest = np.cos(scan.z[:, :1] + pose.heading - np.arctan2(*suspects.T)).argmax(axis=1)
        ranges: Floats = np.maximum(np.hypot(*suspects[nearest].T), 1e-3).astype(np.float32).astype(float)
        return ranges
