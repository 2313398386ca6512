"""From a frame's boxes to readings on the plane where they are tracked, and from points there to boxes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

from hindtrack.models.footage.camera import map_at
from hindtrack.models.footage.following import LEAST_JITTER
from hindtrack.models.footage.frames import USUAL_JITTER, Frame
from hindtrack.models.scores import chance_real, given_bar
from hindtrack.numeric.boxes import edges, standing
from hindtrack.numeric.jit import Entry, inline, kernel
from hindtrack.numeric.projective import Affine, carried, compose, inverse, shift, tangent
from hindtrack.numeric.records import Floats, Ints, Table

if TYPE_CHECKING:
    from hindtrack.models.sensors.base import Reading

# A box's errors. Source: footage.
BOX_NOISE = (0.029, 0.054, 0.09, 0.06)  # deviations at the usual jitter
JITTER_POWER = 0.6  # they grow as this power of the jitter
CROWDED_NOISE = 1.15  # and by this times the overlap with another object
BOX_TRUST = 0.67  # the weight of kinematic evidence
HORIZON = 0.01  # in heights: a foot nearer to it is nowhere on the ground (judged)

# A box's prospects. Source: footage.
HOPELESS_ODDS = -1.9  # log odds of being real under which it is dismissed
DUPLICATE, DUPLICATE_FROM = 3.4, 0.36  # log odds lost for each unit of overlap, past this overlap
BOX_EVIDENCE, ODDS_WEIGHT = 0.5, 0.38  # for being on a track: the first, plus the second times its log odds,
SPACING_WEIGHT, USUAL_INTERVAL = 0.4, 0.05  # plus the first times the log of the interval over the second
LEAST_INTERVAL = 0.02  # seconds; closer frames count as this far apart
SIDE = 0.1  # in heights: a box this near a side of the picture is at it
SIDE_ENTRY, INNER_ENTRY = 0.7, 0.055  # against the sensor's rate of births
SIDE_EXIT, INNER_EXIT = 4.0, 0.6  # and of ends
WEAK_HIDING, CROWDED_HIDING = 0.1, 0.11  # the chance of going out of sight if weak, and if overlapped


class View(NamedTuple):
    """How a sensor sees one frame."""

    steady: Affine  # from its pixels to the picture held still
    plane: Floats  # from the picture held still to the plane, 3 × 3
    origin: tuple[float, float]  # on the plane
    corner: tuple[float, float]  # of the picture
    noise: tuple[float, float]  # of a foot, in heights; NaN unless it was given
    track_score: float  # NaN unless it was given
    interval: float  # between frames
    agility: float


class Backdrop(NamedTuple):
    """The maps from the plane back to one sensor's pixels."""

    sensor: int
    from_plane: Floats  # 3 × 3
    times: Floats  # as in `Steadying`
    maps: Floats
    on_ground: bool  # if so, points stay in metres and only their boxes are in pixels


@Entry
def read_boxes(
    frame: Frame, view: View, table: Table[Reading], odds: Floats, log_sizes: Floats, size_noise: Floats
) -> int:
    """Fill a row of the four outputs for every box that may be real. Gives the number of rows."""
    count, plane = 0, view.plane
    # The ground is on the side of the horizon where the picture's lower edge is.
    ground = plane[2, 0] * view.corner[0] / 2 + plane[2, 1] * view.corner[1] + plane[2, 2]
    side, margin = (ground > 0) - (ground < 0), HORIZON * math.hypot(plane[2, 0], plane[2, 1])
    for row in range(len(frame.boxes)):
        left, top, right, bottom = edges(frame.boxes, row)
        x, height, odds[count] = (left + right) / 2, bottom - top, _odds(frame, row, view.track_score)
        below = side * (plane[2, 0] * x + plane[2, 1] * bottom + plane[2, 2])
        if not (odds[count] > HOPELESS_ODDS and below > margin * height):
            continue
        reading, local = table[count], tangent(plane, compose(view.steady, shift(x, bottom)))
        across, down = view.noise
        if math.isnan(across):
            across, down = _noise(frame, row, 0), _noise(frame, row, 1)
        spread = reading.covariance
        spread.xx, spread.xy, spread.yy = carried(local, (across * height) ** 2, 0.0, (down * height) ** 2)
        zoom = math.hypot(local.a, local.c)  # along a row, where nothing is foreshortened
        reading.z[0], reading.z[1] = local.x - view.origin[0], local.y - view.origin[1]
        reading.index, reading.scale, reading.score = row, height * zoom, math.log(frame.meaning.word[row])
        reading.agility, reading.swiftness, reading.trust = view.agility, view.agility, BOX_TRUST
        at_side = left < SIDE * height or right > view.corner[0] - SIDE * height
        _set_prospects(reading, odds[count], frame.crowding[row], at_side, view.interval)
        log_sizes[count, 0], log_sizes[count, 1] = math.log((right - left) * zoom), math.log(height * zoom)
        size_noise[count, 0], size_noise[count, 1] = _noise(frame, row, 2), _noise(frame, row, 3)
        count += 1
    return count


@inline
def _odds(frame: Frame, row: int, track_score: float) -> float:
    """The log odds that a box is an object's own, and not false or a stronger box's duplicate."""
    real = given_bar(chance_real(frame.meaning, row, 1.0), frame.meaning.scores[row], track_score)
    covered: float = max(frame.beneath[row] - DUPLICATE_FROM, 0.0)
    return math.log(real / (1 - real)) - DUPLICATE * covered * math.sqrt(1 - real)


@kernel
def _noise(frame: Frame, row: int, part: int) -> float:
    jitter = (frame.meaning.jitter[row, part] + LEAST_JITTER) / USUAL_JITTER[part]
    crowded = 1 + CROWDED_NOISE * frame.crowding[row]
    return float(jitter**JITTER_POWER * BOX_NOISE[part] * crowded)


@inline
def _set_prospects(reading: Reading, odds: float, crowding: float, at_side: bool, interval: float) -> None:
    """How likely a box is to be on a track, to start or end one, and to be followed by a gap."""
    # A false box often persists through close frames, so each of them is weaker evidence than a distant one.
    spacing = math.log(max(interval, LEAST_INTERVAL) / USUAL_INTERVAL)
    reading.evidence = ODDS_WEIGHT * odds + BOX_EVIDENCE + SPACING_WEIGHT * spacing
    reading.entry = SIDE_ENTRY if at_side else INNER_ENTRY
    reading.exit = SIDE_EXIT if at_side else INNER_EXIT
    reading.hidden = WEAK_HIDING / (1 + math.exp(odds)) + CROWDED_HIDING * crowding


@Entry
def draw_boxes(
    backdrop: Backdrop, sensors: Ints, points: Table[Any], sizes: Floats, shown: Table[Any], boxes: Floats
) -> None:
    """Fill the rows of `shown` and `boxes` that are this sensor's. `sensors` has each scan's.

    A missed point is drawn in the picture in which its track was last seen.
    """
    sensor = 0
    for row in range(len(points)):
        point = points[row]
        if row == 0 or point.detection >= 0 or point.id != points[row - 1].id:
            sensor = sensors[point.scan]
        if sensor != backdrop.sensor:
            continue
        steady = map_at(backdrop.times, backdrop.maps, point.time)
        local = compose(inverse(steady), tangent(backdrop.from_plane, shift(point.x, point.y)))
        a, b, c, d, x, y = local
        zoom = abs(a * d - b * c) / math.sqrt(c * c + d * d)
        box = standing(x, y, sizes[row, 0] * zoom, sizes[row, 1] * zoom)
        boxes[row, 0], boxes[row, 1], boxes[row, 2], boxes[row, 3] = box
        shown[row] = point
        if not backdrop.on_ground:
            out = shown[row]
            out.x, out.y, out.vx, out.vy = x, y, a * point.vx + b * point.vy, c * point.vx + d * point.vy
            out.xx, out.xy, out.yy = carried(local, point.xx, point.xy, point.yy)
