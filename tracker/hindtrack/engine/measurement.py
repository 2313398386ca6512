"""The unscented update: each object's measurement, linearised over its sigma points."""

import math

from hindtrack.engine.dense import MEAN, observe
from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import POSITION, Floats, Ints, Record
from hindtrack.engine.sensing import components, measure, wrap

_SPREAD = math.sqrt(3)


@kernel
def linearise(sensor: Record, slot: Record, density: Floats, a: int, lines: Floats) -> None:
    """Row 2a + i of `lines`: component i of object a is [0] x + [1] y + [2], with error variance [3]."""
    first, second = lines[2 * a], lines[2 * a + 1]
    if sensor.kind == POSITION:
        first[0], first[1], first[2], first[3] = slot.cos, -slot.sin, 0.0, 0.0
        second[0], second[1], second[2], second[3] = slot.sin, slot.cos, 0.0, 0.0
        return
    p = 4 * a
    x, y = density[MEAN, p], density[MEAN, p + 1]
    xx = math.sqrt(max(density[p, p], 1e-18))
    xy = density[p, p + 1] / xx
    yy = math.sqrt(max(density[p + 1, p + 1] - xy * xy, 1e-18))
    centre = measure(sensor, slot, x, y)
    around = (
        measure(sensor, slot, x + _SPREAD * xx, y + _SPREAD * xy),
        measure(sensor, slot, x - _SPREAD * xx, y - _SPREAD * xy),
        measure(sensor, slot, x, y + _SPREAD * yy),
        measure(sensor, slot, x, y - _SPREAD * yy),
    )
    for i in range(2):
        d0, d1, d2, d3 = (
            around[0][i] - centre[i],
            around[1][i] - centre[i],
            around[2][i] - centre[i],
            around[3][i] - centre[i],
        )
        if i == 0:
            d0, d1, d2, d3 = wrap(d0), wrap(d1), wrap(d2), wrap(d3)
        line = lines[2 * a + i]
        line[1] = (d2 - d3) / (2 * _SPREAD * yy)
        line[0] = ((d0 - d1) / (2 * _SPREAD) - line[1] * xy) / xx
        line[2] = centre[i] + (d0 + d1 + d2 + d3) / 6 - line[0] * x - line[1] * y
        line[3] = ((d0 + d1) ** 2 + (d2 + d3) ** 2) / 18


@kernel
def expected(density: Floats, lines: Floats, a: int, i: int) -> float:
    line = lines[2 * a + i]
    return float(line[0] * density[MEAN, 4 * a] + line[1] * density[MEAN, 4 * a + 1] + line[2])


@kernel
def detect(
    sensor: Record, site: Record, density: Floats, size: int, lines: Floats, sources: Ints, scratch: Floats
) -> float:
    """Condition on a detection of the mean of some objects' measurements. Gives its log likelihood."""
    row, share = scratch[0], 1 / len(sources)
    z0, z1, error0, error1 = site.z[0], site.z[1], 0.0, 0.0
    for a in sources:
        turns = 0.0
        if sensor.kind != POSITION:
            apart = site.z[0] - expected(density, lines, a, 0)
            turns = apart - wrap(apart)
        z0, z1 = z0 - share * (lines[2 * a, 2] + turns), z1 - share * lines[2 * a + 1, 2]
        error0, error1 = (
            error0 + share * share * lines[2 * a, 3],
            error1 + share * share * lines[2 * a + 1, 3],
        )
    # The second component is taken less what the first explains of its noise, so the two are independent.
    first_noise = site.noise[0] + error0
    tilt, likelihood = site.noise[1] / first_noise, 0.0
    for i in range(components(sensor)):
        for j in range(size):
            row[j] = 0.0
        for a in sources:
            for axis in range(2):
                row[4 * a + axis] = share * (lines[2 * a + i, axis] - i * tilt * lines[2 * a, axis])
        z, noise = (z1 - tilt * z0, site.noise[2] + error1 - tilt * site.noise[1]) if i else (z0, first_noise)
        likelihood += observe(density, size, row, z, noise, scratch[1])
    return likelihood
