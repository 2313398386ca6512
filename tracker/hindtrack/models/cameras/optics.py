"""Where a camera is, and the plane through it and each edge of a box."""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.models.cameras.lens import Distortion, ray_of
from hindtrack.numeric.boxes import Edges
from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.projective import Triple
from hindtrack.numeric.records import Floats

LEFT, TOP, RIGHT, BOTTOM = range(4)
FLOOR = [0, 1, 3]  # the columns of a projection that map the floor

# Judged.
FOCAL_SPREAD = 0.7  # of the logarithm of a focal length, around the picture's width
SKEW = 0.01  # how far from square the floor's axes may seem, through errors in a homography
_FOCAL_LENGTHS = np.linspace(-2.5, 3.5, 601)  # that are tried, as such logarithms
_NO_PERSPECTIVE, _AFAR = 1e-9, 1e3  # a change of scale in each metre, and metres


class Optics(NamedTuple):
    projection: Floats  # from metres to rays, whose last number is positive in front of the camera
    lens: Distortion


class Plane(NamedTuple):
    """The points with x X + y Y + z Z + distance = 0. The first three are a unit vector."""

    x: float
    y: float
    z: float
    distance: float


def centre_of(projection: Floats) -> Floats:
    return np.asarray(-np.linalg.solve(projection[:, :3], projection[:, 3]), float)


def facing(floor: Floats, pixel: tuple[float, float]) -> float:
    """The sign, for a map from the floor to pixels, that puts the floor in front of the camera at a pixel."""
    return math.copysign(1.0, np.linalg.solve(floor, (*pixel, 1.0))[2])


def lifted(floor: Floats, middle: tuple[float, float], matrix: Floats | None) -> Floats:
    """The projection that has this map of the floor. A lens's `matrix` fixes it.

    Without one, pixels are taken to be square and the axis to pass through the picture's `middle`. The focal
    length is then the one at which the floor's axes are at right angles and of one length.
    """
    if matrix is None and np.abs(floor[2, :2]).max() < _NO_PERSPECTIVE * floor[2, 2]:
        # A mere scale tells nothing of its camera, so bodies stand up the picture, as seen from afar.
        up = (0, -math.sqrt(abs(np.linalg.det(floor[:2, :2]))), 0) - floor[2, 2] * np.r_[middle, 1] / _AFAR
        return np.insert(floor, 2, up, axis=1)
    if matrix is None:
        focal = 2 * middle[0] * np.exp(_FOCAL_LENGTHS)
        flat, depth = floor[:2, :2] - np.outer(middle, floor[2, :2]), floor[2, :2]
        gram = flat.T @ flat + focal[:, None, None] ** 2 * np.outer(depth, depth)
        skew = np.hypot(gram[:, 0, 0] - gram[:, 1, 1], 2 * gram[:, 0, 1]) / (gram[:, 0, 0] + gram[:, 1, 1])
        best = focal[np.argmin((skew / SKEW) ** 2 + (_FOCAL_LENGTHS / FOCAL_SPREAD) ** 2)]
        matrix = np.array([[best, 0, middle[0]], [0, best, middle[1]], [0, 0, 1]])
    up = np.cross(*np.linalg.solve(matrix, floor[:, :2]).T)
    projection = np.insert(floor, 2, matrix @ up / np.sqrt(np.linalg.norm(up)), axis=1)
    projection[:, 2] *= np.sign(centre_of(projection)[2])  # a floor plan's y may run either way
    return projection


@kernel
def edge_plane(optics: Optics, box: Edges, edge: int) -> Plane:
    """It touches the edge at its middle, and faces into the box."""
    u, v = (box[LEFT] + box[RIGHT]) / 2, (box[TOP] + box[BOTTOM]) / 2
    inside = ray_of(optics.lens, u, v)
    if edge % 2:
        line = _cross(ray_of(optics.lens, u - 1, box[edge]), ray_of(optics.lens, u + 1, box[edge]))
    else:
        line = _cross(ray_of(optics.lens, box[edge], v - 1), ray_of(optics.lens, box[edge], v + 1))
    x, y, z = _column(optics, line, 0), _column(optics, line, 1), _column(optics, line, 2)
    inwards = line[0] * inside[0] + line[1] * inside[1] + line[2] * inside[2]
    scale = math.copysign(1 / math.sqrt(x * x + y * y + z * z), inwards)
    return Plane(scale * x, scale * y, scale * z, scale * _column(optics, line, 3))


@inline
def ray_to(optics: Optics, x: float, y: float, z: float) -> Triple:
    p = optics.projection
    return (
        p[0, 0] * x + p[0, 1] * y + p[0, 2] * z + p[0, 3],
        p[1, 0] * x + p[1, 1] * y + p[1, 2] * z + p[1, 3],
        p[2, 0] * x + p[2, 1] * y + p[2, 2] * z + p[2, 3],
    )


@inline
def _cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def _column(optics: Optics, line: Triple, column: int) -> float:
    p = optics.projection
    return float(line[0] * p[0, column] + line[1] * p[1, column] + line[2] * p[2, column])
