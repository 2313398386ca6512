"""Latitudes and longitudes on WGS 84, tracked in the stream's frame."""

from functools import lru_cache
from typing import Any, ClassVar, Literal

import numpy as np

from hindtrack.models.earth import LatLon, project
from hindtrack.models.reader import Guesses, Reader, Surroundings
from hindtrack.models.scan import Scan
from hindtrack.models.sensors.base import POSITION_DIGITS, Sensor, Timing
from hindtrack.models.sensors.points import PointReader
from hindtrack.models.sensors.position import CARTESIAN
from hindtrack.numeric.records import Floats

_FARTHEST = 5e6  # metres from the origin, at which lengths across are a tenth too long


class Geodetic(Sensor):
    type: Literal["geodetic"] = "geodetic"
    timing: Timing = "reports"
    origin: LatLon | None = None

    geometry: ClassVar = CARTESIAN
    numbers: ClassVar = (2, 3)
    refuses: ClassVar = frozenset({"camera", "pose", "region", "offset", "range_rate"})
    preset: ClassVar = "ships"

    @property
    def own_origin(self) -> LatLon | None:
        return self.origin

    def fault(self, z: Floats) -> tuple[int, str] | None:
        for row, (lat, lon, *_) in enumerate(z.tolist()):
            if abs(lat) > 90:
                return row, "[0]: a latitude lies within ±90°, and comes first"
            if abs(lon) > 360:
                return row, "[1]: a longitude lies within ±360°"
        return None

    def first_latitude(self, scan: Scan) -> LatLon | None:
        return (float(scan.z[0, 0]), float(scan.z[0, 1])) if len(scan) else None

    def ground_points(self, scan: Scan) -> Floats:
        return self.projected(scan)[:, :2].copy()

    def projected(self, scan: Scan) -> Floats:
        """Rows of x, y and the direction of north."""
        return _projected(scan, self.origin or self._origin)

    def drawn(self, scan: Scan) -> dict[str, list[Any]]:
        return super().drawn(scan) | {"lat": scan.z[:, 0].tolist(), "lon": scan.z[:, 1].tolist()}

    def reader(self, guesses: Guesses) -> Reader:
        return _GeodeticReader(self, guesses)


class _GeodeticReader(PointReader):
    sensor: Geodetic
    has_receivers = True

    def headings(self, scan: Scan) -> Floats:
        return self.sensor.projected(scan)[:, 2]

    def measurements(self, scan: Scan, around: Surroundings) -> Floats:
        return (self.sensor.ground_points(scan) - around.origin).round(POSITION_DIGITS)

    def warnings(self) -> list[str]:
        distances = np.hypot(*self._traffic.places.T)
        if not len(distances) or (distances > _FARTHEST).mean() < 0.1:
            return []
        return [
            f"Many reports are over {_FARTHEST / 1000:,.0f} km from the origin, where speeds are distorted. "
            "Give an `origin` among them, or a stream to each part of the world."
        ]


@lru_cache(maxsize=1)  # a step asks three times
def _projected(scan: Scan, origin: LatLon | None) -> Floats:
    """Converted one by one, which is quickest as a scan seldom has more than one report."""
    places = scan.z[:, :2].tolist()
    return np.array([project(origin or places[0], *place) for place in places]).reshape(-1, 3)
