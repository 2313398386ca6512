"""The unscented update: each object's measurement, linearised over its sigma points."""

import math

from hindtrack.engine.filtering.prediction import SPREAD
from hindtrack.engine.filtering.workspace import Line, Workspace
from hindtrack.engine.window.coverage import difference
from hindtrack.engine.window.scene import SensorRecord
from hindtrack.engine.window.tables import Factor, ScanRecord
from hindtrack.models.sensors import gradients, measure
from hindtrack.numeric.dense import MEAN, observe
from hindtrack.numeric.gaussian import Gaussian
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Floats, Ints, Table


@kernel
def linearise(sensor: SensorRecord, scan: ScanRecord, g: Gaussian, lines: Table[Line]) -> None:
    """Fill a line for each component of one object's measurement."""
    if not sensor.angular:  # so it is linear
        lines[0].x, lines[0].y, lines[1].x, lines[1].y = gradients(sensor, scan, 0.0, 0.0)
        lines[0].offset = lines[0].error = lines[1].offset = lines[1].error = 0.0
        return
    xx = math.sqrt(max(g.pxx, 1e-18))
    xy = g.pxy / xx
    yy = math.sqrt(max(g.pyy - xy * xy, 1e-18))
    centre = measure(sensor, scan, g.x, g.y)
    east = measure(sensor, scan, g.x + SPREAD * xx, g.y + SPREAD * xy)
    west = measure(sensor, scan, g.x - SPREAD * xx, g.y - SPREAD * xy)
    north, south = (
        measure(sensor, scan, g.x, g.y + SPREAD * yy),
        measure(sensor, scan, g.x, g.y - SPREAD * yy),
    )
    for i in range(2):
        e, w = difference(sensor, i, east[i], centre[i]), difference(sensor, i, west[i], centre[i])
        n, s = difference(sensor, i, north[i], centre[i]), difference(sensor, i, south[i], centre[i])
        line = lines[i]
        line.y = (n - s) / (2 * SPREAD * yy)
        line.x = ((e - w) / (2 * SPREAD) - line.y * xy) / xx
        line.offset = centre[i] + (e + w + n + s) / 6 - line.x * g.x - line.y * g.y
        line.error = ((e + w) ** 2 + (n + s) ** 2) / 18


@kernel
def expected(density: Floats, a: int, line: Line) -> float:
    return float(line.x * density[MEAN, 4 * a] + line.y * density[MEAN, 4 * a + 1] + line.offset)


@kernel
def detect(
    sensor: SensorRecord, node: Factor, work: Workspace, density: Floats, size: int, sources: Ints
) -> float:
    """Condition on a detection of the mean of some objects' measurements. Gives its log likelihood."""
    scratch, lines, share = work.scratch[0], work.lines, 1 / len(sources)
    z0, z1, error0, error1 = node.z[0], node.z[1], 0.0, 0.0
    for a in sources:
        predicted = expected(density, a, lines[a, 0])
        turns = node.z[0] - predicted - difference(sensor, 0, node.z[0], predicted)
        z0, z1 = z0 - share * (lines[a, 0].offset + turns), z1 - share * lines[a, 1].offset
        error0 += share * share * lines[a, 0].error
        error1 += share * share * lines[a, 1].error
    # The second component is taken less what the first explains of its noise, so the two are independent.
    blur, row = 1 / scratch.sharpness[sources[0]], scratch.row
    first_noise = blur * node.noise.xx + error0
    tilt, likelihood = blur * node.noise.xy / first_noise, 0.0
    second_noise = blur * node.noise.yy + error1 - tilt * blur * node.noise.xy
    for i in range(sensor.components):
        for j in range(size):
            row[j] = 0.0
        for a in sources:
            row[4 * a] = share * (lines[a, i].x - i * tilt * lines[a, 0].x)
            row[4 * a + 1] = share * (lines[a, i].y - i * tilt * lines[a, 0].y)
            row[4 * a + 2], row[4 * a + 3] = -node.delay * row[4 * a], -node.delay * row[4 * a + 1]
        z, noise = (z1 - tilt * z0, second_noise) if i else (z0, first_noise)
        likelihood += observe(density, size, row, z, noise, scratch.gain)
    return likelihood
