"""The unscented update by a user's own measurement, which may depend on the whole state."""

from hindtrack.engine.filtering.prediction import SPREAD
from hindtrack.engine.filtering.workspace import Scratch
from hindtrack.engine.window.coverage import own_difference, own_measurement
from hindtrack.engine.window.scene import OwnSensor
from hindtrack.engine.window.tables import ScanRecord
from hindtrack.models.readings import Reading
from hindtrack.numeric.dense import MEAN, cholesky, observe
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Floats


@kernel
def detect_own(
    own: OwnSensor, scan: ScanRecord, reading: Reading, scratch: Scratch, density: Floats, size: int, a: int
) -> float:
    """Condition on a detection of object `a`. Gives its log likelihood, in the terms of the reading's `z`."""
    lines, row, likelihood = scratch.third, scratch.row, -reading.stretch
    _fit_lines(own, scan, reading, scratch, density, 4 * a)
    for i in range(own.size):
        for j in range(size):
            row[j] = lines[i, j % 4] if j // 4 == a else 0.0
        noise = own.noise[i] ** 2 / scratch.sharpness[a] + lines[i, 5]
        likelihood += observe(density, size, row, lines[i, 4], noise, scratch.gain)
    return likelihood


@kernel
def _fit_lines(
    own: OwnSensor, scan: ScanRecord, reading: Reading, scratch: Scratch, density: Floats, p: int
) -> None:
    """Give each component a row of `third`: its four slopes, what they should come to, and their error."""
    marginal, lower, lines = scratch.first, scratch.second, scratch.third
    for i in range(4):
        lines[i, 4] = lines[i, 5] = 0.0
        for j in range(4):
            marginal[i, j] = density[p + i, p + j]
    cholesky(marginal, lower, 4)
    x, y, vx, vy = density[MEAN, p], density[MEAN, p + 1], density[MEAN, p + 2], density[MEAN, p + 3]
    centre = own_measurement(own, scan, x, y, vx, vy)
    for j in range(3, -1, -1):  # from the last, so that each slope is found by back substitution
        dx, dy = SPREAD * lower[0, j], SPREAD * lower[1, j]
        dvx, dvy = SPREAD * lower[2, j], SPREAD * lower[3, j]
        above = own_measurement(own, scan, x + dx, y + dy, vx + dvx, vy + dvy)
        below = own_measurement(own, scan, x - dx, y - dy, vx - dvx, vy - dvy)
        for i in range(own.size):
            up = own_difference(own, i, above[i], centre[i])
            down = own_difference(own, i, below[i], centre[i])
            slope = (up - down) / (2 * SPREAD)
            for m in range(j + 1, 4):
                slope -= lines[i, m] * lower[m, j]
            lines[i, j] = slope / lower[j, j]
            lines[i, 4] += lines[i, j] * density[MEAN, p + j] - (up + down) / 6
            lines[i, 5] += (up + down) ** 2 / 18
    for i in range(own.size):
        lines[i, 4] += own_difference(own, i, reading.sent[i], centre[i])
