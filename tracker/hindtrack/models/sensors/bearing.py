"""A sensor of bearings alone."""

import math
from typing import Any, ClassVar, Literal

import numpy as np

from hindtrack.models.reader import Bulk, Guesses, Reader, Surroundings
from hindtrack.models.readings import Readings
from hindtrack.models.scan import Scan
from hindtrack.models.sensors.base import Sensor
from hindtrack.models.sensors.bearing_range import POLAR, PolarReader
from hindtrack.numeric.records import Floats, fill

USUAL_RANGE = 1000.0  # metres that are assumed for a bearing with no object along it. Source: judged
OUTLINE = 0.5  # the deviation of an outline's middle, against the objects' spacing. Source: a ferry's cameras
OUTLINE_DETECTION = 0.3  # so that its misses say little: what hides an object hides it from the others too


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


class _Shutter:
    def __init__(self) -> None:
        self.time = -math.inf  # of the last scan that was taken


class _BearingReader(PolarReader):
    """The middle of a large object's outline is not where other sensors find it, and stays off for a while.

    Frame after frame of that would outweigh them. So it then takes one in a while, and trusts that less.
    """

    def __init__(self, sensor: Sensor, guesses: Guesses) -> None:
        super().__init__(sensor, guesses)
        is_outlined = guesses.learns and not guesses.alone
        self._bulk, self._shutter = guesses.bulk if is_outlined else Bulk(), _Shutter()
        self.detection = OUTLINE_DETECTION if self._bulk.aspect_seconds else None

    def memory(self) -> dict[str, Any]:
        return super().memory() | {"shutter": self._shutter}

    def passes_over(self, scan: Scan) -> bool:
        if abs(scan.time - self._shutter.time) < self._bulk.aspect_seconds:
            return True
        self._shutter.time = scan.time
        return False

    def read(self, scan: Scan, around: Surroundings) -> Readings:
        readings = super().read(scan, around)
        if self._bulk.aspect_seconds:
            variances, ranges = readings.table["covariance"]["xx"], readings.table["z"][:, 1]
            outline = OUTLINE * self._bulk.spacing / np.maximum(ranges, self._bulk.spacing)
            variances[:] = np.where(np.isnan(variances), around.noise[0] ** 2, variances) + outline**2
            fill(readings.table["covariance"], xy=0.0, yy=variances)
        return readings

    def ranges(self, scan: Scan, around: Surroundings) -> Floats:
        """A bearing is linearised at the range of the object that lies nearest to it."""
        if not len(scan):
            return np.zeros(0)
        pose = self.sensor.pose_in(scan)
        suspects = around.suspects()[:, :2] - pose.position
        if not len(suspects):
            return np.full(len(scan), USUAL_RANGE)
        nearest = np.cos(scan.z[:, :1] + pose.heading - np.arctan2(*suspects.T)).argmax(axis=1)
        ranges: Floats = np.maximum(np.hypot(*suspects[nearest].T), 1e-3).astype(np.float32).astype(float)
        return ranges
