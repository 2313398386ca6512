"""Between latitudes on WGS 84 and a stream's frame: the azimuthal equidistant plane about its origin."""

import math
from functools import cache
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from hindtrack.numeric.records import Floats

Latitude = Annotated[float, Field(strict=True, ge=-90, le=90)]
Longitude = Annotated[float, Field(strict=True, ge=-360, le=360)]
LatLon = tuple[Latitude, Longitude]


class Projected(NamedTuple):
    x: float
    y: float
    north: float  # the direction of true north there, clockwise from y


def project(origin: LatLon, lat: float, lon: float) -> Projected:
    outward, back, distance = _ellipsoid().inv(origin[1], origin[0], lon, lat)
    azimuth, north = math.radians(outward), math.radians(math.remainder(outward - back - 180, 360))
    return Projected(distance * math.sin(azimuth), distance * math.cos(azimuth), north if distance else 0.0)


def unproject(origin: LatLon, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Latitudes and longitudes."""
    lat, lon = np.full((len(x), 2), origin).T
    lon, lat, _ = _ellipsoid().fwd(lon, lat, np.degrees(np.arctan2(x, y)), np.hypot(x, y))
    return lat, lon


@cache
def _ellipsoid() -> Any:
    from pyproj import Geod  # slow to import, and only latitudes need it

    return Geod(ellps="WGS84")
