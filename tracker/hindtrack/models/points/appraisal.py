"""What a point's score and class say of it: whether it is an object, how noisy, and how fast."""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.models.fitting.fit import Look, new_tracklets
from hindtrack.models.fitting.habits import Gauge, Habit, learn_habit
from hindtrack.models.fitting.scores import COLUMNS, given_bar, read_scores, reality_belief
from hindtrack.models.fitting.tracklets import CLOSE, LONGEST_FIRST, Tracklet, advance, link, start
from hindtrack.numeric.jit import Entry, kernel
from hindtrack.numeric.projective import Affine
from hindtrack.numeric.records import Floats, Table

JITTER_BY_NOISE = math.sqrt(12 / math.pi)  # a mean second difference, in deviations of Gaussian noise

# Source: lidar.
LASTING_LINKS = 5  # for a point to have lasted
SPEED_NOISE = 1 / 3  # of the noise, as it is allowed for in speeds
POINT_ODDS = 3.0  # times the learned odds of being real: fewer false points persist than boxes do
WEAK_POINTS = 0.27  # the share of a real object's points that look like false ones
LEAST_SWIFTNESS, MOST_SWIFTNESS = 0.25, 5.0  # a class's speed, against the preset's
SPEED_SECONDS = 5.0  # of plain links that the preset's speed is worth (judged)
GATE = 3.0  # deviations within which a point is close to a tracklet (judged)
UNFORESEEN = 0.5  # the share of a usual step that a tracklet cannot foresee (judged)


class Appraised(NamedTuple):
    """A value for each detection."""

    reality: Floats  # its belief of that trait
    noise: Floats
    swiftness: Floats  # its class's speed, divided by the preset's


@Entry
def appraise(
    look: Look, places: Floats, noise: Floats, speed: float, track_score: float
) -> tuple[Appraised, Table[Tracklet], Floats]:
    """Also gives the tracklets and the samples. `speed` is the preset's, and `track_score` may be NaN."""
    count, new = len(places), new_tracklets(look)
    found, samples = (
        Appraised(np.empty((count, 1)), np.empty(count), np.empty(count)),
        np.empty((count, COLUMNS)),
    )
    read_scores(look.curves, new[:count], POINT_ODDS, False)
    for row in range(count):
        point, swiftness = new[row], _swiftness(look.habits[new[row].kind])
        start(point, look.time, places[row, 0], places[row, 1], 0.0, 0.0)
        unforeseen = UNFORESEEN * speed * max(swiftness, 1.0) * look.interval
        point.unit[0] = point.unit[1] = GATE * math.hypot(2 * noise[row], unforeseen) / CLOSE
        real = given_bar(point, track_score)
        found.reality[row, 0] = reality_belief(math.log(real / (1 - real)), look.interval, WEAK_POINTS)
        found.swiftness[row] = swiftness
        found.noise[row] = (point.jitter[0] + point.jitter[1]) / 2 / JITTER_BY_NOISE
    if not look.dt >= 0:
        return found, new, samples
    link(look.tracklets, new[:count], look.time, LONGEST_FIRST)  # no tracklet changes class
    total, local = (
        advance(look.tracklets, new, min(look.scans, LASTING_LINKS), samples),
        Affine(1 / speed, 0.0, 0.0, 1 / speed, 0.0, 0.0),
    )
    for row in range(count):
        gauge = Gauge(local, (SPEED_NOISE * noise[row], SPEED_NOISE * noise[row], 0.0, 0.0))
        learn_habit(look.habits[new[row].kind], new[row], gauge, look.interval)
    return found, new[:total], samples


@kernel
def _swiftness(habit: Habit) -> float:
    square = ((habit.squares[0] + habit.squares[1]) / 2 + SPEED_SECONDS) / (habit.seconds + SPEED_SECONDS)
    return min(max(math.sqrt(square), LEAST_SWIFTNESS), MOST_SWIFTNESS)
