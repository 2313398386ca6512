"""One frame's readings as bodies on the floor, and what that frame's camera sees."""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.models.cameras.body import (
    ACROSS,
    EDGE_NOISE,
    HEIGHT,
    SIZE,
    Build,
    Outline,
    Scratch,
    X,
    Y,
    find_body,
    learn_build,
)
from hindtrack.models.cameras.optics import BOTTOM, LEFT, RIGHT, TOP, Optics, edge_plane
from hindtrack.models.fitting.tracklets import Tracklet
from hindtrack.models.footage.camera import Picture
from hindtrack.models.footage.frames import Frame
from hindtrack.models.footage.readings import BOX_NOISE, INNER_ENTRY, INNER_EXIT
from hindtrack.models.readings import Reading
from hindtrack.models.sight import Sight, in_sight
from hindtrack.numeric.boxes import Edges, edges
from hindtrack.numeric.dense import MEAN
from hindtrack.numeric.jit import Entry, inline, kernel
from hindtrack.numeric.records import Floats, Table

# Source: floors.
LEGLESS, COVERED_LEGLESS = 0.02, 0.25  # the chance of hidden feet, and how much more behind another box
CUT_LEGLESS = 0.9  # the same at the picture's lower border
COVERED_NOISE = 0.5  # errors grow by this times the share of a box that nearer ones cover
SHADE = 0.8  # the share of its detections that a wholly covered body loses
BODY_TRUST = 0.9  # the weight of a reading's evidence
VAGUENESS_WEIGHT = 0.5  # the power of its vagueness by which false boxes thin out on the floor
WIDTH_NOISE, HEIGHT_NOISE = 0.15, 0.02  # of a logarithm, beyond what the edges' errors make
WIDTH_WANDER, HEIGHT_WANDER = 0.2, 0.02  # likewise in one second
BODY_GAIT = 1.3  # the least scale of a body's motion, against a walker's

# Judged.
BORDER = 0.08  # in a box's heights: an edge this near the picture's is cut by it
UNLIKE_WIDTH = 1.5  # times its class's, past which a body is taken to have a width of its own
REACH_MARGIN = 0.5  # in heights: it sees so far around where it has seen bodies
ONWARD = 1.5  # in heights: another camera that sees so far ahead of a body that leaves takes it over

DIRECTIONS = 8  # in which a camera's reach is learned


class Rig(NamedTuple):
    """One camera in one stream."""

    optics: Optics
    eye: Floats  # where it is
    pictures: Table[Picture]
    builds: Table[Build]  # by class
    reach: Floats  # the furthest that it has seen bodies in each direction
    region: Floats  # the same, as given
    noise: tuple[float, float]  # of a foot, in heights; NaN unless it was given
    learns: bool


@Entry
def place_bodies(
    rig: Rig,
    boxes: Floats,
    tracklets: Table[Tracklet],
    frame: Frame,
    sights: Table[Sight],
    at: tuple[int, float, float, float, float],
) -> None:
    """Move a frame's readings from their feet to their bodies, and fill in this camera's sight.

    `at` has its row of the sights, the engine's origin, and its offset.
    """
    table, shape, (own, x, y, offset_x, offset_y) = frame.table, (MEAN + 1, SIZE), at
    out = Scratch(np.empty(shape), np.empty(shape), np.empty(shape), np.empty(SIZE), np.empty(SIZE))
    seen, lowest = 0, math.inf
    for row in range(len(table)):
        reading = table[row]
        while tracklets[seen].index != reading.index:
            seen += 1
        build, box = rig.builds[tracklets[seen].kind], edges(boxes, reading.index)
        covered, feet_covered = _covered(boxes, table, box)
        cut, near = _cut(rig.pictures[0], box), (reading.z[0] + x, reading.z[1] + y)
        legless = CUT_LEGLESS if cut[BOTTOM] else LEGLESS + COVERED_LEGLESS * feet_covered
        whole = find_body(rig.optics, build, Outline(box, cut, _noise(rig, covered), legless, near), out)
        _read_body(out.body, build, reading, frame.size[row])
        weight = tracklets[seen].real * whole * (1 - feet_covered) * (1 - covered)
        if weight > 0 and not (cut[LEFT] or cut[TOP] or cut[RIGHT] or cut[BOTTOM]):
            learn_build(build, out.free, weight)
        _hand_over(rig, box, reading, sights, own)
        if tracklets[seen].links and tracklets[seen].real > 0.5:
            _extend_reach(rig.reach, reading.z[0] + x, reading.z[1] + y, build.height)
    for build in rig.builds:
        lowest = min(lowest, build.height) if build.bodies else lowest
    _fill_sight(rig, min(lowest, 1e3), (x + offset_x, y + offset_y), (offset_x, offset_y), sights[own])


@kernel
def _covered(boxes: Floats, table: Table[Reading], box: Edges) -> tuple[float, float]:
    """The share of a box that nearer ones cover, and of its lower edge."""
    whole = edge = 0.0
    for other in table:
        left, top, right, bottom = edges(boxes, other.index)
        across = (min(right, box[RIGHT]) - max(left, box[LEFT])) / (box[RIGHT] - box[LEFT])
        if across > 0 and top < box[BOTTOM] < bottom:
            down = (box[BOTTOM] - max(top, box[TOP])) / (box[BOTTOM] - box[TOP])
            whole, edge = whole + across * down, edge + across
    return min(whole, 1.0), min(edge, 1.0)


@inline
def _cut(picture: Picture, box: Edges) -> tuple[bool, bool, bool, bool]:
    """Some detectors go on past the border, and so lose nothing there."""
    near = BORDER * (box[BOTTOM] - box[TOP])
    at_right, at_bottom = abs(box[RIGHT] - picture.width) < near, abs(box[BOTTOM] - picture.height) < near
    return (
        abs(box[LEFT]) < near,
        abs(box[TOP]) < near,
        picture.is_given and at_right,
        picture.is_given and at_bottom,
    )


@inline
def _noise(rig: Rig, covered: float) -> tuple[float, float, float, float]:
    across = down = 1 + COVERED_NOISE * covered
    if not math.isnan(rig.noise[0]):
        across, down = rig.noise[0] / BOX_NOISE[0], rig.noise[1] / BOX_NOISE[1]
    return (
        across * EDGE_NOISE[LEFT],
        down * EDGE_NOISE[TOP],
        across * EDGE_NOISE[RIGHT],
        down * EDGE_NOISE[BOTTOM],
    )


@kernel
def _read_body(body: Floats, build: Build, reading: Reading, size: Floats) -> None:
    reading.z[0], reading.z[1] = reading.z[0] + body[MEAN, X], reading.z[1] + body[MEAN, Y]
    spread, gait = reading.covariance, reading.gait
    spread.xx, spread.xy, spread.yy = body[X, X], body[X, Y], body[Y, Y]
    height = max(body[MEAN, HEIGHT], build.height / 10)
    radius = max(body[MEAN, ACROSS], build.radius / 10)
    # A foot's errors of depth pass for jumps, which a body does not make.
    swift, against = reading.swiftness**2, reading.scale / max(height, 2 * radius)
    gait.scale = BODY_GAIT * max(against * gait.scale * math.sqrt((1 + gait.aspect) / 2), 1.0)
    gait.aspect, gait.manoeuvre_rate, gait.jump = 1.0, min(gait.manoeuvre_rate, swift), 0.0
    reading.scale, reading.swiftness = max(height, 2 * radius), max(against * reading.swiftness, 1.0)
    # Its own width errs along with its depth, which would mislead the learning of errors of depth.
    is_usual = 1 / UNLIKE_WIDTH < radius / build.radius < UNLIKE_WIDTH
    gait.extent_x = gait.extent_y = 2 * (build.radius if is_usual else radius)
    # False boxes are spread over the picture, so they are thin on the floor wherever a box is vague on it.
    vagueness = math.sqrt(spread.xx * spread.yy - spread.xy**2) / (BOX_NOISE[0] * reading.scale) ** 2
    reading.trust = BODY_TRUST
    reading.evidence += VAGUENESS_WEIGHT * math.log(vagueness)
    size[0], size[1] = 1 / (body[ACROSS, ACROSS] / radius**2 + WIDTH_NOISE**2), math.log(2 * radius)
    size[3], size[4] = 1 / (body[HEIGHT, HEIGHT] / height**2 + HEIGHT_NOISE**2), math.log(height)
    size[2], size[5] = WIDTH_WANDER**2, HEIGHT_WANDER**2


@kernel
def _hand_over(rig: Rig, box: Edges, reading: Reading, sights: Table[Sight], own: int) -> None:
    """A picture's side is no place to start or end, if another camera sees beyond it."""
    if reading.exit > INNER_EXIT:
        is_left = box[LEFT] + box[RIGHT] < rig.pictures[0].width
        inwards = edge_plane(rig.optics, box, LEFT if is_left else RIGHT)
        for ahead in (0.0, ONWARD * reading.scale):
            x, y = reading.z[0] - ahead * inwards.x, reading.z[1] - ahead * inwards.y
            for other in range(len(sights)):
                if other != own and sights[other].sides and in_sight(sights[other], x, y):
                    reading.entry, reading.exit = min(reading.entry, INNER_ENTRY), INNER_EXIT


@kernel
def _extend_reach(reach: Floats, x: float, y: float, height: float) -> None:
    for way in range(DIRECTIONS):
        angle = math.tau * way / DIRECTIONS
        reach[way] = max(reach[way], x * math.cos(angle) + y * math.sin(angle) + REACH_MARGIN * height)


@kernel
def _fill_sight(
    rig: Rig, height: float, origin: tuple[float, float], offset: tuple[float, float], sight: Sight
) -> None:
    """It sees a body whose middle is in its picture, its reach and its region."""
    picture, lines = rig.pictures[0], sight.lines
    for way in range(DIRECTIONS):
        a, b = -math.cos(math.tau * way / DIRECTIONS), -math.sin(math.tau * way / DIRECTIONS)
        limit = rig.region[way] - a * offset[0] - b * offset[1]
        if rig.learns:
            limit = min(limit, rig.reach[way])
        lines[way, 0], lines[way, 1], lines[way, 2] = a, b, limit + a * origin[0] + b * origin[1]
    for edge in range(4):
        a, b, up, c = edge_plane(rig.optics, (0.0, 0.0, picture.width, picture.height), edge)
        line = lines[DIRECTIONS + edge]
        line[0], line[1], line[2] = a, b, c + up * height / 2 + a * origin[0] + b * origin[1]
    sight.sides, sight.shade = DIRECTIONS + 4, SHADE
    sight.x, sight.y, sight.height = rig.eye[0] - origin[0], rig.eye[1] - origin[1], rig.eye[2]
