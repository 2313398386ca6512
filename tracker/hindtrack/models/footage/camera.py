"""A camera's own motion, as the scans give it and as estimated from the boxes."""

import math

import numpy as np

from hindtrack.numeric.curves import last_up_to
from hindtrack.numeric.jit import Entry, inline, kernel
from hindtrack.numeric.projective import Affine, compose, inverse
from hindtrack.numeric.records import Floats, Ints
from hindtrack.numeric.sets import sort_by

# Source: judged.
SHAKE_FREEDOM = 4.0  # of the Student's t that discounts a box which moves unlike the rest
SHAKE_MEMORY = 50.0  # frames
STEADY_SECONDS = 3.0  # in which a camera's zoom and roll are forgotten

STILL = Affine(1.0, 0.0, 0.0, 1.0, 0.0, 0.0)

_REMEMBERED = 1400  # frames: enough for the longest window plus the longest stride
_MOST_DISTORTION = 1e3


class Shake:
    """Estimates camera shake from the prediction errors that boxes share. A fixed camera's share none."""

    def __init__(self) -> None:
        self.shared = self.pairs = 0.0  # their covariance over pairs of boxes, as two weighted sums

    def common_part(self, surprises: Floats) -> tuple[float, float]:
        """The shift that all share. A row has a box's prediction error in x and y, then the noise of each."""
        if len(surprises) < 2:
            return 0.0, 0.0
        x, y, total_x, total_y, shared, pairs = _pulls(surprises, np.arange(len(surprises)))
        keep = 1 - 1 / SHAKE_MEMORY
        self.shared, self.pairs = keep * self.shared + shared, keep * self.pairs + pairs
        variance = max(self.shared / self.pairs, 0.0) if self.pairs > 0 else 0.0
        return variance * x / (1 + variance * total_x), variance * y / (1 + variance * total_y)


@Entry
def _pulls(surprises: Floats, order: Ints) -> tuple[float, float, float, float, float, float]:
    """The weighted sum and the weight along each axis, and the sums of their products over pairs of boxes."""
    middle_x, middle_y = _median(surprises[:, 0], order), _median(surprises[:, 1], order)
    pull_x = pull_y = total_x = total_y = shared = pairs = 0.0
    for row in range(len(surprises)):
        x, y = surprises[row, 0], surprises[row, 1]
        weight_x, weight_y = 1 / surprises[row, 2] ** 2, 1 / surprises[row, 3] ** 2
        astray = weight_x * (x - middle_x) ** 2 + weight_y * (y - middle_y) ** 2
        belief = 1 / (1 + astray / SHAKE_FREEDOM)
        weight_x, weight_y = belief * weight_x, belief * weight_y
        shared += 2 * (pull_x * weight_x * x + pull_y * weight_y * y)
        pairs += 2 * (total_x * weight_x + total_y * weight_y)
        pull_x, pull_y = pull_x + weight_x * x, pull_y + weight_y * y
        total_x, total_y = total_x + weight_x, total_y + weight_y
    return pull_x, pull_y, total_x, total_y, shared, pairs


@kernel
def _median(values: Floats, order: Ints) -> float:
    sort_by(order, values)
    return float(values[order[len(order) >> 1]] + values[order[(len(order) - 1) >> 1]]) / 2


class Steadying:
    """For each of the latest frames, the affine map from its pixels to a picture that stands still."""

    def __init__(self) -> None:
        self.times, self.maps = np.full(_REMEMBERED, -np.inf), np.tile(STILL, (_REMEMBERED, 1))

    def add(self, time: float, camera: Affine, middle: tuple[float, float]) -> Affine:
        """Store and return a frame's map, given the motion since the frame before. The oldest is dropped."""
        place, steady = _steadied(self.times, self.maps, time, camera, middle)
        self.times[:place], self.maps[:place] = self.times[1 : place + 1], self.maps[1 : place + 1]
        self.times[place], self.maps[place] = time, steady
        return steady


@inline
def map_at(times: Floats, maps: Floats, time: float) -> Affine:
    """The map of the last frame at or before `time`."""
    row = maps[last_up_to(times, time)]
    return Affine(row[0], row[1], row[2], row[3], row[4], row[5])


@Entry
def _steadied(
    times: Floats, maps: Floats, time: float, camera: Affine, middle: tuple[float, float]
) -> tuple[int, Affine]:
    """The index of the frame before this one, and this frame's map."""
    before, steady = last_up_to(times, time), compose(map_at(times, maps, time), inverse(camera))
    # The zoom of a camera that drives forward would grow until it overflowed. So zoom and roll fade away,
    # slowly enough for the tracker to take that as the objects' motion.
    is_first = before == 0 or times[before] == -math.inf
    fading = 0.0 if is_first else min((time - times[before]) / STEADY_SECONDS, 1.0)
    a, b = steady.a + fading * (1 - steady.a), steady.b - fading * steady.b
    c, d = steady.c - fading * steady.c, steady.d + fading * (1 - steady.d)
    if not 1 / _MOST_DISTORTION < a * d - b * c <= a * a + b * b + c * c + d * d < _MOST_DISTORTION:
        a, b, c, d = 1.0, 0.0, 0.0, 1.0
    x = steady.x + (steady.a - a) * middle[0] + (steady.b - b) * middle[1]
    y = steady.y + (steady.c - c) * middle[0] + (steady.d - d) * middle[1]
    return before, Affine(a, b, c, d, x, y)
