"""A detection's height, size and yaw, as the traits take them."""

import math

import numpy as np

from hindtrack.models.readings import Readings, Walking
from hindtrack.models.scan import Scan
from hindtrack.numeric.jit import Entry
from hindtrack.numeric.records import Floats, Ints

# Source: lidar.
CLIMB = 1.5  # how far a height wanders in one second, in deviations of the usual noise
ELEVATION_SPREAD = 10.0  # of false detections' heights, in those deviations too
CLIMB_MEMORY, SIZE_MEMORY = 600.0, 2.0  # seconds after which a height, and a size, stray no further
SOLID_NOISE, SOLID_WANDER, SOLID_SPREAD = 0.08, 0.01, 0.2  # of log sizes; in one second; among false ones
SOLID_FREEDOM = 3.0  # of Student's t
SOLID_TRUST = 0.7  # the weight of the evidence of size and height
YAW_NOISE = 0.1  # radians

SCRAP = 0.25  # the most of a footprint that a scrap of it covers. Judged


def with_solids(readings: Readings, scan: Scan, heading: float, noise: Floats, usual: float) -> Readings:
    """`noise` is each position's, and the other errors are in proportion to it. `usual` is the preset's."""
    measured, walks, worse = dict(readings.measured), dict(readings.walks), noise[:, None] / usual
    if scan.z.shape[1] == 3:
        walking = Walking(CLIMB_MEMORY, SOLID_FREEDOM, SOLID_TRUST, ELEVATION_SPREAD * usual)
        walks["elevation"] = _beliefs(scan.z[:, 2:], noise[:, None], CLIMB * usual), walking
    if scan.sizes:
        sizes = np.array([size or (math.nan,) * 3 for size in scan.sizes])
        walking = Walking(SIZE_MEMORY, SOLID_FREEDOM, SOLID_TRUST, SOLID_SPREAD)
        walks["log_sides"] = _beliefs(np.log(sizes), SOLID_NOISE * worse, SOLID_WANDER), walking
    if scan.yaws:
        measured["yaw"] = np.remainder(np.array(scan.yaws, float) - heading + math.pi, math.tau) - math.pi
        measured["yaw_noise"] = YAW_NOISE * worse[:, 0]
    return readings._replace(measured=measured, walks=walks)


def whole_solids(scan: Scan) -> list[int]:
    """The rows that are not scraps, which lie within a much larger solid of their class."""
    sizes = np.array([size or (math.nan,) * 3 for size in scan.sizes])
    yaws = np.array([yaw or 0.0 for yaw in scan.yaws] or np.zeros(len(scan)))
    kinds = np.array([*map(hash, scan.classes)] or [0] * len(scan))
    rows = np.empty(len(scan), np.int64)
    whole: list[int] = rows[: _list_whole(np.ascontiguousarray(scan.z), sizes, yaws, kinds, rows)].tolist()
    return whole


@Entry
def _list_whole(places: Floats, sizes: Floats, yaws: Floats, kinds: Ints, rows: Ints) -> int:
    count = 0
    for i in range(len(places)):
        is_scrap = False
        for j in range(len(places)):
            if kinds[i] == kinds[j] and sizes[i, 0] * sizes[i, 1] < SCRAP * sizes[j, 0] * sizes[j, 1]:
                dx, dy = places[i, 0] - places[j, 0], places[i, 1] - places[j, 1]
                cos, sin = math.cos(yaws[j]), math.sin(yaws[j])
                along, across = abs(dx * cos + dy * sin), abs(dy * cos - dx * sin)
                is_scrap |= 2 * along < sizes[j, 0] and 2 * across < sizes[j, 1]
        rows[count], count = i, count + (not is_scrap)
    return count


def _beliefs(values: Floats, noise: Floats, wander: float) -> Floats:
    """Those of a random walk. A value of NaN was not sent, and says nothing."""
    beliefs = np.empty((*values.shape, 3))
    beliefs[..., 0], beliefs[..., 1], beliefs[..., 2] = noise**-2.0, values, wander**2
    beliefs[np.isnan(values)] = 0.0
    return beliefs.reshape(len(values), 3 * values.shape[1])
