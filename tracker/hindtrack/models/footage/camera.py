"""A camera's own motion, as the scans give it and as estimated from the boxes."""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.models.fitting.tracklets import Tracklet
from hindtrack.numeric.curves import last_up_to
from hindtrack.numeric.jit import allocating, inline, kernel
from hindtrack.numeric.projective import Affine, compose, inverse
from hindtrack.numeric.records import Floats, Ints, Record, Table, dtype_of, fill, new_table
from hindtrack.numeric.sets import singletons, sort_by

# Source: judged.
SHAKE_LINKS = 3  # after which a tracklet's velocity is good enough to show shake
SHAKE_FREEDOM = 4.0  # of the Student's t that discounts a box which moves unlike the rest
SHAKE_MEMORY = 50.0  # frames
STEADY_SECONDS = 3.0  # in which a camera's zoom and roll are forgotten
LEAST_JITTER = 0.002  # in heights; added, so that perfect boxes have some noise

STILL = Affine(1.0, 0.0, 0.0, 1.0, 0.0, 0.0)

_REMEMBERED = 1400  # frames: enough for the longest window plus the longest stride
_MOST_DISTORTION = 1e3


class Picture(Record):
    width: float  # as given, or as far as boxes have reached
    height: float
    is_given: bool
    widened: float  # when a box last reached further right
    shared: float  # the covariance of two boxes' surprises is this weighted sum,
    pairs: float  # divided by this one


class Steadying(NamedTuple):
    """For each of the latest frames, the affine map from its pixels to a picture that stands still."""

    times: Floats
    maps: Floats


class Camera:
    def __init__(self, image: tuple[float, float] | None) -> None:
        self.times, self.maps = np.full(_REMEMBERED, -np.inf), np.tile(STILL, (_REMEMBERED, 1))
        self.pictures: Table[Picture] = new_table(1, dtype_of(Picture))
        if image:
            fill(self.pictures, width=image[0], height=image[1], is_given=True, widened=-math.inf)

    @property
    def steadying(self) -> Steadying:
        return Steadying(self.times, self.maps)


@kernel
def move(tracklets: Table[Tracklet], camera: Affine) -> None:
    """Carry the tracklets into the next frame's pixels."""
    a, b, c, d, x, y = camera
    zoom = math.sqrt(a * d - b * c)
    for each in tracklets:
        for box in (each.now.box, each.lap.box, each.last_lap.box):
            box[0], box[1] = a * box[0] + b * box[1] + x, c * box[0] + d * box[1] + y
            box[2], box[3] = zoom * box[2], zoom * box[3]


@allocating
def find_shake(picture: Picture, old: Table[Tracklet], new: Table[Tracklet]) -> tuple[float, float]:
    """The shift that the linked boxes share, beyond their own velocities. A fixed camera's share none."""
    surprises, count = np.empty((4, len(new))), 0
    for now in new:
        if now.links >= SHAKE_LINKS:
            was, height = old[now.before], now.now.box[3]
            surprises[0, count] = now.ahead[0] - was.ahead[0]
            surprises[1, count] = now.ahead[1] - was.ahead[1] + (height - was.now.box[3]) / 2
            for axis in range(2):
                surprises[2 + axis, count] = (now.jitter[axis] + LEAST_JITTER) * height
            count += 1
    return common_part(picture, surprises, singletons(count)) if count > 1 else (0.0, 0.0)


@kernel
def common_part(picture: Picture, surprises: Floats, order: Ints) -> tuple[float, float]:
    """A column has a foot's surprise in x and y, then the noise of each. `order` lists the columns."""
    middle_x, middle_y = _median(surprises[0], order), _median(surprises[1], order)
    pull_x = pull_y = total_x = total_y = 0.0
    picture.shared *= 1 - 1 / SHAKE_MEMORY
    picture.pairs *= 1 - 1 / SHAKE_MEMORY
    for box in range(len(order)):
        x, y = surprises[0, box], surprises[1, box]
        weight_x, weight_y = 1 / surprises[2, box] ** 2, 1 / surprises[3, box] ** 2
        astray = weight_x * (x - middle_x) ** 2 + weight_y * (y - middle_y) ** 2
        belief = 1 / (1 + astray / SHAKE_FREEDOM)
        weight_x, weight_y = belief * weight_x, belief * weight_y
        picture.shared += pull_x * weight_x * x + pull_y * weight_y * y
        picture.pairs += total_x * weight_x + total_y * weight_y
        pull_x, pull_y = pull_x + weight_x * x, pull_y + weight_y * y
        total_x, total_y = total_x + weight_x, total_y + weight_y
    variance = max(picture.shared / picture.pairs, 0.0) if picture.pairs > 0 else 0.0
    return variance * pull_x / (1 + variance * total_x), variance * pull_y / (1 + variance * total_y)


@kernel
def _median(values: Floats, order: Ints) -> float:
    sort_by(order, values)
    return float(values[order[len(order) >> 1]] + values[order[(len(order) - 1) >> 1]]) / 2


@inline
def map_at(steadying: Steadying, time: float) -> Affine:
    """The map of the last frame at or before `time`."""
    row = steadying.maps[last_up_to(steadying.times, time)]
    return Affine(row[0], row[1], row[2], row[3], row[4], row[5])


@kernel
def add_frame(steadying: Steadying, time: float, camera: Affine, middle: tuple[float, float]) -> Affine:
    """Store and return a frame's map, given the motion since the frame before. The oldest is dropped."""
    times, maps = steadying
    before, steady = last_up_to(times, time), compose(map_at(steadying, time), inverse(camera))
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
    for frame in range(before):
        times[frame] = times[frame + 1]
        for part in range(6):
            maps[frame, part] = maps[frame + 1, part]
    times[before], row = time, maps[before]
    row[0], row[1], row[2], row[3], row[4], row[5] = a, b, c, d, x, y
    return Affine(a, b, c, d, x, y)
