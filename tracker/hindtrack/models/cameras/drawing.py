"""From bodies on the floor, back to boxes in a camera's picture."""

import math
from typing import Any, NamedTuple

import numpy as np

from hindtrack.models.cameras.body import flat_share
from hindtrack.models.cameras.lens import Distortion, pixel_of
from hindtrack.models.cameras.optics import Optics, edge_plane, ray_to
from hindtrack.numeric.boxes import Edges
from hindtrack.numeric.jit import Entry, kernel
from hindtrack.numeric.records import NONE, Floats, Ints, Table

_PASSES = 2  # each finds the points that touch the box of the pass before


class Viewpoints(NamedTuple):
    """A row for each sensor."""

    projections: Floats
    models: Ints  # of its lens, or NONE if it is no camera
    lenses: Floats
    eyes: Floats
    errors: Floats  # its offset, and its error of depth

    @staticmethod
    def blank(count: int) -> "Viewpoints":
        places = np.zeros((2, count, 3))
        return Viewpoints(np.zeros((count, 3, 4)), np.full(count, NONE), np.zeros((count, 5, 4, 3)), *places)


@Entry
def draw_bodies(cameras: Viewpoints, sensors: Ints, points: Table[Any], sizes: Floats, boxes: Floats) -> None:
    """`sensors` has each point's. A missed one is drawn in the picture in which its track was last seen."""
    sensor = 0
    for row in range(len(points)):
        point = points[row]
        if row == 0 or point.detection >= 0 or point.id != points[row - 1].id:
            sensor = sensors[row]
        if cameras.models[sensor] != NONE:
            eye, errors = cameras.eyes[sensor], cameras.errors[sensor]
            x, y = point.x + errors[0] - eye[0], point.y + errors[1] - eye[1]
            further = 1 + errors[2] * sizes[row, 0] / (math.hypot(x, y) + 1e-300)
            x, y = eye[0] + further * x, eye[1] + further * y
            optics = Optics(
                cameras.projections[sensor], Distortion(cameras.models[sensor], cameras.lenses[sensor])
            )
            box = _outline(optics, x, y, sizes[row, 0] / 2, sizes[row, 1])
            boxes[row, 0], boxes[row, 1], boxes[row, 2], boxes[row, 3] = box


@kernel
def _outline(optics: Optics, x: float, y: float, radius: float, height: float) -> Edges:
    middle = ray_to(optics, x, y, height / 2)
    if not middle[2] > 0:
        return math.nan, math.nan, math.nan, math.nan
    (u, v), body = pixel_of(optics.lens, middle), (x, y, radius, height)
    box = u - 1, v - 1, u + 1, v + 1
    for _ in range(_PASSES):
        box = (
            _edge(optics, body, box, 0),
            _edge(optics, body, box, 1),
            _edge(optics, body, box, 2),
            _edge(optics, body, box, 3),
        )
    return box


@kernel
def _edge(optics: Optics, body: tuple[float, float, float, float], box: Edges, edge: int) -> float:
    """Where the body's furthest point beyond this edge lies in the picture."""
    (x, y, radius, height), plane = body, edge_plane(optics, box, edge)
    flat, level = flat_share(height, radius), math.hypot(plane.x, plane.y) + 1e-300
    sideways, upwards = (1 - flat) * level * radius, plane.z * height / 2
    curved = math.hypot(sideways, upwards) + 1e-300
    out = radius * (flat + (1 - flat) * sideways / curved) / level
    ray = ray_to(optics, x - out * plane.x, y - out * plane.y, height / 2 * (1 - upwards / curved))
    return pixel_of(optics.lens, ray)[edge % 2] if ray[2] > 0 else box[edge]
