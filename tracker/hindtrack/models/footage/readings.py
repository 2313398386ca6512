"""One box as a reading on the plane where it is tracked: its errors, its gait and its prospects."""

import math
from typing import NamedTuple

from hindtrack.models.detectability import LEAVING_EXIT
from hindtrack.models.fitting.habits import Gauge, Habit, learn_habit, velocity_of
from hindtrack.models.fitting.tracklets import Tracklet
from hindtrack.models.footage.camera import LEAST_JITTER, Picture
from hindtrack.models.footage.gait import (
    MOST_SCALE,
    Fitted,
    calm,
    fit_gait,
    liveliness,
    size_diffusion,
    swiftness,
)
from hindtrack.models.footage.jumps import NO_JUMP, Jump, jump_of
from hindtrack.models.readings import Reading
from hindtrack.numeric.boxes import standing
from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.projective import Affine, carried, compose, shift, tangent
from hindtrack.numeric.records import Floats

# A box's errors. Four numbers are for its foot across and down, in heights, and its log width and log height.
# Source: footage.
USUAL_JITTER = (0.03, 0.05, 0.1, 0.07)  # mean second differences
BOX_NOISE = (0.029, 0.054, 0.09, 0.06)  # deviations at that jitter
JITTER_POWER = 0.6  # they grow as this power of the jitter
LIVELY_POWER = 0.3  # and fall as this power of the liveliness, since some of the jitter is then motion
CROWDED_NOISE = 1.15  # they grow by this times the overlap with another object
BOX_TRUST = 0.67  # the weight of kinematic evidence
HORIZON = 0.01  # in heights: a foot nearer to it is nowhere on the ground (judged)

# A box's prospects. Source: footage.
BOX_EVIDENCE, ODDS_WEIGHT = 0.5, 0.38  # for being on a track: the first, plus the second times its log odds
SPACING_WEIGHT, USUAL_INTERVAL = 0.5, 0.05  # plus the first times the log of the interval over the second
GAIT_WEIGHT = 0.2  # plus this times its log odds, times the log of its liveliness
LEAST_INTERVAL = 0.02  # seconds; closer frames count as this far apart
SIDE = 0.1  # in heights: a box this near a side of the picture is at it
SIDE_SECONDS = 2.0  # for which no box must pass the right side, if that is not given, before it counts
SIDE_ENTRY, INNER_ENTRY = 0.7, 0.055  # against the sensor's rate of births
PLAIN_ENTRY = 0.2  # times those, for a box that plainly continues another
SIDE_EXIT, INNER_EXIT = 4.0, 0.6  # and of ends
LEAVING = 0.1  # seconds in which a box that is leaving will have its centre outside the picture
WEAK_HIDING, CROWDED_HIDING = 0.1, 0.11  # the chance of going out of sight if weak, and if overlapped

# A box that has jumped, or is partly hidden. Source: judged, and checked on footage.
ALONE = 0.1  # the most crowding at which it is taken so; in a crowd the jump would reach a neighbour
JUMP_RATE = 500.0  # against the usual rate of manoeuvres
LEAP_SCALE = 3.5  # the gait's scale after a leap, for each height a second of it
HIDDEN_DIFFUSION = 1.0  # a second, of the logarithm of the side that is hidden
PARTIAL_HIDING = 0.7  # the chance that the rest goes out of sight too


class View(NamedTuple):
    """How a sensor sees its frames."""

    plane: Floats  # from the picture held still to the plane, 3 × 3
    origin: tuple[float, float]  # on the plane
    noise: tuple[float, float]  # of a foot, in heights; NaN unless it was given
    track_score: float  # NaN unless it was given
    may_shake: bool
    on_ground: bool
    fitted: Fitted


class Seen(NamedTuple):
    """What its frame says of a box."""

    steady: Affine  # from its pixels to the picture held still
    interval: float  # between frames
    odds: float  # log odds that it is an object's own, and not false or a stronger box's duplicate
    crowding: float


@inline
def is_on_plane(view: View, picture: Picture, box: Tracklet) -> bool:
    """The ground is on the side of the horizon where the picture's lower edge is."""
    a, b, c, height = view.plane[2, 0], view.plane[2, 1], view.plane[2, 2], box.now.box[3]
    ground, foot = a * picture.width / 2 + b * picture.height + c, box.now.box[1] + height / 2
    below = ((ground > 0) - (ground < 0)) * (a * box.now.box[0] + b * foot + c)
    return bool(below > HORIZON * math.hypot(a, b) * height)


@kernel
def read_box(
    view: View, picture: Picture, habit: Habit, box: Tracklet, seen: Seen, reading: Reading, size: Floats
) -> None:
    """Learn from a box, and fill its reading and its belief about its size."""
    width, height, gait, spread = box.now.box[2], box.now.box[3], reading.gait, reading.covariance
    local = tangent(view.plane, compose(seen.steady, shift(box.now.box[0], box.now.box[1] + height / 2)))
    zoom, depth = math.hypot(local.a, local.c), math.hypot(local.b, local.d)  # a row is not foreshortened
    reading.z[0], reading.z[1] = local.x - view.origin[0], local.y - view.origin[1]
    reading.index, reading.scale, reading.score = box.index, height * zoom, math.log(box.word)
    reading.trust, reading.plain = BOX_TRUST, box.plain and box.links > 1

    noise, over = _noise(view, box, seen.crowding), 1 / reading.scale
    gauge = Gauge(compose(Affine(over, 0.0, 0.0, over, 0.0, 0.0), local), noise)
    learn_habit(habit, box, gauge, seen.interval)
    velocity, jump = velocity_of(box, gauge), _jump(view, picture, box, seen, gauge)
    fit_gait(gait, habit, box, velocity, view.fitted)
    reading.swiftness = swiftness(habit, velocity) if view.fitted.speed else 1.0
    if view.on_ground:
        calm(gait, swiftness(habit, velocity) ** 2)
    gait.extent_x, gait.extent_y = width * zoom, height * depth
    own = liveliness(gait) ** -LIVELY_POWER if math.isnan(view.noise[0]) else 1.0
    across, down = (own * noise[0]) ** 2 + jump.error[0] ** 2, (own * noise[1]) ** 2 + jump.error[1] ** 2
    spread.xx, spread.xy, spread.yy = carried(local, across, 0.0, down)
    for axis in range(2):
        side = box.now.box[2 + axis]
        size[3 * axis], size[3 * axis + 1] = (side / own / noise[2 + axis]) ** 2, math.log(side * zoom)
        size[3 * axis + 2] = size_diffusion(gait, habit, box, axis) + HIDDEN_DIFFUSION * (
            jump.hidden[axis] > 0
        )
    _set_prospects(reading, picture, box, seen, jump)
    across, down = jump.reach[0] / height, jump.reach[1] * depth * over / math.sqrt(gait.aspect)
    if across + down > 0:
        gait.manoeuvre_rate, gait.jump = max(gait.manoeuvre_rate, JUMP_RATE), max(gait.jump, across, down)
        if view.fitted.noise and jump.hidden[0] + jump.hidden[1] == 0:  # a leap may be its new velocity
            gait.scale = min(max(gait.scale, LEAP_SCALE * gait.jump / seen.interval), MOST_SCALE)


@inline
def _noise(view: View, box: Tracklet, crowding: float) -> tuple[float, float, float, float]:
    """Of its foot and its sides, in pixels."""
    (across, down), width, height = view.noise, box.now.box[2], box.now.box[3]
    if math.isnan(across):
        across, down = _share(box, crowding, 0), _share(box, crowding, 1)
    return across * height, down * height, _share(box, crowding, 2) * width, _share(box, crowding, 3) * height


@kernel
def _share(box: Tracklet, crowding: float, part: int) -> float:
    jitter = (box.jitter[part] + LEAST_JITTER) / USUAL_JITTER[part]
    return float(jitter**JITTER_POWER * BOX_NOISE[part] * (1 + CROWDED_NOISE * crowding))


@inline
def _jump(view: View, picture: Picture, box: Tracklet, seen: Seen, gauge: Gauge) -> Jump:
    if not (box.plain and seen.crowding < ALONE and view.fitted.manoeuvres):
        return NO_JUMP
    at_left, at_top, at_right, at_bottom = _sides(picture, box)
    return jump_of(
        box,
        gauge.noise,
        at_left or (at_right and picture.is_given),
        at_top or (at_bottom and picture.is_given),
    )


@kernel
def _sides(picture: Picture, box: Tracklet) -> tuple[bool, bool, bool, bool]:
    """Whether it is at the picture's left, top, right and bottom."""
    x, y, width, height = box.now.box[0], box.now.box[1], box.now.box[2], box.now.box[3]
    (left, top, right, bottom), near = standing(x, y + height / 2, width, height), SIDE * height
    return left < near, top < near, right > picture.width - near, bottom > picture.height - near


@inline
def _set_prospects(reading: Reading, picture: Picture, box: Tracklet, seen: Seen, jump: Jump) -> None:
    """How likely a box is to be on a track, to start or end one, and to be followed by a gap."""
    # A false box often persists through close frames, so each of them is weaker evidence than a distant one.
    spacing = SPACING_WEIGHT * math.log(max(seen.interval, LEAST_INTERVAL) / USUAL_INTERVAL)
    # A lively object's links are all vaguer, which makes its strong boxes no likelier to be false.
    lively = GAIT_WEIGHT * max(seen.odds, 0.0) * math.log(liveliness(reading.gait))
    reading.evidence = BOX_EVIDENCE + ODDS_WEIGHT * seen.odds + spacing + lively
    at_left, _, at_right, _ = _sides(picture, box)
    at_side = at_left or (at_right and box.now.time > picture.widened + SIDE_SECONDS)
    reading.entry, reading.exit = (SIDE_ENTRY, SIDE_EXIT) if at_side else (INNER_ENTRY, INNER_EXIT)
    reading.entry *= PLAIN_ENTRY if reading.plain else 1.0
    x, y = box.now.box[0] + LEAVING * box.velocity[0], box.now.box[1] + LEAVING * box.velocity[1]
    if picture.is_given and box.links > 2 and not (0 < x < picture.width and 0 < y < picture.height):
        reading.exit = LEAVING_EXIT
    reading.hidden = WEAK_HIDING / (1 + math.exp(seen.odds)) + CROWDED_HIDING * seen.crowding
    if jump.hidden[0] + jump.hidden[1] > 0:
        reading.hidden, reading.exit = PARTIAL_HIDING, INNER_EXIT
