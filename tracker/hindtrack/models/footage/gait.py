"""From what is fitted of a box and its class to its gait: how its motion differs from the preset's walker."""

import math
from typing import NamedTuple

from hindtrack.models.fitting.habits import Habit
from hindtrack.models.fitting.tracklets import Tracklet
from hindtrack.models.motion.base import Gait
from hindtrack.numeric.jit import inline, kernel

# Lengths are in heights. Each of the first six, alone, gives a walker's process noise. Source: footage.
USUAL_TURN = 0.11  # a class's mean change of speed from lap to lap
OWN_SPEED, CLASS_SPEED = 0.8, 2.0
OWN_UNREST, CLASS_UNREST, JUMP_UNREST = 0.006, 0.01, 0.02  # variances a second
ACROSS = 0.3  # the share of one axis's variance that the other gets too, as objects turn
MOST_SCALE = 200.0
USUAL_JUMPS = 0.013  # a second, as in the preset
FALSE_JUMPS = 0.03  # a second, that a detector's errors make
JUMP_SHARE = 0.5  # of a class's mean jump, which is each axis's deviation
NEWCOMER_SHARE = 0.7  # of a speed, which is a newcomer's deviation in each axis
SIZE_WANDER = (0.29, 0.11)  # of a walker's log width and log height, in one second
OWN_GROWTH, CLASS_GROWTH = 4.0, 2.0  # times the unrest of a side, which adds to that
FIRST_SECONDS, FIRST_LAPS, FIRST_JUMP_SECONDS = 1.0, 10.0, 30.0  # that the walker is worth (judged)


class Fitted(NamedTuple):
    """Which values are fitted. One that the configuration gives is not."""

    noise: bool
    manoeuvres: bool
    speed: bool


@kernel
def fit_gait(gait: Gait, habit: Habit, box: Tracklet, velocity: tuple[float, float], fitted: Fitted) -> None:
    gait.scale = gait.aspect = gait.manoeuvre_rate = 1.0
    gait.jump = 0.0
    if fitted.noise:
        x, y = _variance(habit, box, velocity[0], 0), _variance(habit, box, velocity[1], 1)
        x, y = min(max(x + ACROSS * y, 1.0), MOST_SCALE**2), min(max(y + ACROSS * x, 1.0), MOST_SCALE**2)
        gait.scale, gait.aspect = math.sqrt(x), y / x
    if fitted.manoeuvres:
        jumps, seconds = (
            (habit.jumps - FALSE_JUMPS * habit.seconds) / USUAL_JUMPS + FIRST_JUMP_SECONDS,
            habit.seconds + FIRST_JUMP_SECONDS,
        )
        gait.manoeuvre_rate = max(jumps / seconds, 1.0)
        gait.jump = JUMP_SHARE * habit.jumped / (habit.jumps + 1) / math.sqrt((1 + gait.aspect) / 2)


@inline
def calm(gait: Gait, most: float) -> None:
    """On the ground, a foot's errors of depth pass for turns. So only a swift object may be lively."""
    x, y = min(gait.scale, most), min(gait.scale * math.sqrt(gait.aspect), most)
    gait.scale, gait.aspect = x, (y / x) ** 2


@inline
def _variance(habit: Habit, box: Tracklet, speed: float, axis: int) -> float:
    """Of the process noise along one axis, against a walker's."""
    turns = habit.turns[axis] / (habit.laps + FIRST_LAPS) / USUAL_TURN
    own = (speed / OWN_SPEED) ** 2 + box.unrest[axis] / OWN_UNREST
    usual = habit.squares[axis] / CLASS_SPEED**2 + habit.unrest[axis] / CLASS_UNREST
    usual += habit.jumped**2 / (habit.jumps + 1) / JUMP_UNREST
    return float(turns * turns + own + usual / (habit.seconds + FIRST_SECONDS))


@inline
def liveliness(gait: Gait) -> float:
    """The geometric mean of its scales along the two axes."""
    return gait.scale * math.sqrt(math.sqrt(gait.aspect))


@inline
def swiftness(habit: Habit, velocity: tuple[float, float]) -> float:
    """A track may start at any box, so one that is known to be fast allows for that."""
    usual = (habit.squares[0] + habit.squares[1]) / (habit.seconds + FIRST_SECONDS)
    return max(NEWCOMER_SHARE * math.sqrt(max(usual, velocity[0] ** 2 + velocity[1] ** 2)), 1.0)


@inline
def size_diffusion(gait: Gait, habit: Habit, box: Tracklet, axis: int) -> float:
    """The variance that the logarithm of a side gains in a second."""
    usual = CLASS_GROWTH * habit.unrest[2 + axis] / (habit.seconds + FIRST_SECONDS)
    return float(SIZE_WANDER[axis] ** 2 * liveliness(gait) + OWN_GROWTH * box.unrest[2 + axis] + usual)
