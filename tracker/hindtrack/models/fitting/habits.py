"""How each object and each class moves, fitted to their tracklets.

Only what a detector's errors cannot explain is counted. Errors are independent between a box's edges, and
undo themselves in the next scan. Motion moves both edges together, and goes on.
"""

import math
from typing import NamedTuple

from hindtrack.models.fitting.scores import Four
from hindtrack.models.fitting.tracklets import CREDIBLE, Tracklet
from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.projective import Affine
from hindtrack.numeric.records import Pair, Record, Table, dtype_of

# Source: footage.
HABIT_MEMORY, UNREST_MEMORY = 20.0, 0.3  # seconds: for a class in view, and for one object
TRAVEL_MARGIN, UNREST_MARGIN = 1.5, 0.7  # deviations of the noise that are taken off a distance
JUMP = 4.0  # deviations of the noise past which a step is a jump


class Habit(Record):
    """Sums over one class's tracklets, which fade."""

    seconds: float  # of plain links
    squares: Pair  # of their speeds, second by second
    unrest: Four  # as in a tracklet, second by second
    jumps: float
    jumped: float  # the jumps' lengths
    laps: float
    turns: Pair  # the changes of speed along each axis, from lap to lap
    seen: bool  # in the newest scan


HABIT = dtype_of(Habit)


class Gauge(NamedTuple):
    """How a tracklet's lengths are judged."""

    local: Affine  # from them to the motion model's
    noise: tuple[float, float, float, float]  # of its box


@kernel
def velocity_of(tracklet: Tracklet, gauge: Gauge) -> tuple[float, float]:
    """Over its last lap or two."""
    now, then = tracklet.now, tracklet.last_lap
    if now.time == then.time:
        return 0.0, 0.0
    x = _beyond(now.box[0] - then.box[0], TRAVEL_MARGIN * gauge.noise[0]) / (now.time - then.time)
    y = _beyond(now.box[1] - then.box[1], TRAVEL_MARGIN * gauge.noise[1]) / (now.time - then.time)
    return _mapped(gauge, x, y)


@kernel
def learn_habit(habit: Habit, tracklet: Tracklet, gauge: Gauge, dt: float) -> None:
    """Add a tracklet's newest link to its class's habit, and to its own unrest."""
    turn, surprise = tracklet.turn, tracklet.surprise
    if not math.isnan(turn[0]) and tracklet.real > CREDIBLE:
        x, y = _mapped(gauge, _beyond(turn[0], turn[2] / 2), _beyond(turn[1], turn[3] / 2))
        habit.laps += 1
        habit.turns[0] += abs(x)
        habit.turns[1] += abs(y)
    for part in range(4):
        tracklet.unrest[part] /= 1 + dt / UNREST_MEMORY
    if not (tracklet.plain and tracklet.links > 1):  # a first link may be chance
        return
    x, y = velocity_of(tracklet, gauge)
    habit.seconds, habit.seen = habit.seconds + dt, True
    habit.squares[0] += dt * x * x
    habit.squares[1] += dt * y * y
    _learn_unrest(habit, tracklet, gauge, dt)
    x, y = _beyond(surprise[0], surprise[2] / 2), _beyond(surprise[1], surprise[3] / 2)
    if tracklet.links > 2 and (x / gauge.noise[0]) ** 2 + (y / gauge.noise[1]) ** 2 > JUMP**2:
        x, y = _mapped(gauge, x, y)
        habit.jumps, habit.jumped = habit.jumps + 1, habit.jumped + math.hypot(x, y)


@inline
def _learn_unrest(habit: Habit, tracklet: Tracklet, gauge: Gauge, dt: float) -> None:
    trend, box, noise = tracklet.trend, tracklet.now.box, gauge.noise
    x, y = _beyond(trend[0], UNREST_MARGIN * noise[0]), _beyond(trend[1], UNREST_MARGIN * noise[1])
    x, y = _mapped(gauge, x, y)
    wider = _beyond(trend[2], UNREST_MARGIN * noise[2]) / box[2] if box[2] else 0.0
    taller = _beyond(trend[3], UNREST_MARGIN * noise[3]) / box[3] if box[3] else 0.0
    squares = x * x, y * y, wider * wider, taller * taller
    for part in range(4):
        tracklet.unrest[part] += squares[part] / (dt + UNREST_MEMORY)
        habit.unrest[part] += min(squares[part], 1.0)


@kernel
def fade(habits: Table[Habit], dt: float) -> None:
    """Forget a little, so that a scene may change. A class that is out of view keeps what it has."""
    keep = 1 / (1 + dt / HABIT_MEMORY)
    for habit in habits:
        if habit.seen:
            habit.seconds, habit.laps, habit.seen = keep * habit.seconds, keep * habit.laps, False
            habit.jumps, habit.jumped = keep * habit.jumps, keep * habit.jumped
            for axis in range(2):
                habit.squares[axis] *= keep
                habit.turns[axis] *= keep
            for part in range(4):
                habit.unrest[part] *= keep


@inline
def _beyond(value: float, margin: float) -> float:
    """The value, brought towards 0 by the size of the margin."""
    return math.copysign(max(abs(value) - abs(margin), 0.0), value)


@inline
def _mapped(gauge: Gauge, x: float, y: float) -> tuple[float, float]:
    a, b, c, d, _, _ = gauge.local
    return a * x + b * y, c * x + d * y
