"""A lens as OpenCV calibrates it. A *ray* is an undistorted pixel in homogeneous form: u w, v w and w."""

import math
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import field_validator, model_validator

from hindtrack.models.section import Number, Section
from hindtrack.numeric.jit import Entry, inline, kernel
from hindtrack.numeric.projective import Triple, mapped
from hindtrack.numeric.records import Floats

PERFECT, PINHOLE, FISHEYE = range(3)
_LENGTHS = {"pinhole": (4, 5, 8, 12, 14), "fisheye": (4,)}
_MATRIX, _INVERSE, _TILTED, _UNTILTED, _TERMS = range(5)  # the layers of `Distortion.numbers`
_STEPS, _NUDGE, _EXACT = 20, 1e-7, 1e-11  # of Newton's method
_LEAST_DEPTH = 1e-3  # so that a ray at a right angle to the axis still has a pixel

Row = tuple[Number, Number, Number]


class Distortion(NamedTuple):
    model: int
    numbers: Floats  # (5, 4, 3)


NO_DISTORTION = Distortion(PERFECT, np.zeros((5, 4, 3)))


class Lens(Section):
    matrix: tuple[Row, Row, Row]
    distortion: tuple[Number, ...]
    model: Literal["pinhole", "fisheye"] = "pinhole"

    def as_distortion(self) -> Distortion:
        terms, numbers = np.pad(self.distortion, (0, 14 - len(self.distortion))), np.zeros((5, 4, 3))
        matrix = np.array(self.matrix, float)
        tilted = matrix @ _tilt(*terms[12:])
        numbers[:_TERMS, :3] = matrix, np.linalg.inv(matrix), tilted, np.linalg.inv(tilted)
        numbers[_TERMS] = terms[:12].reshape(4, 3)
        return Distortion(FISHEYE if self.model == "fisheye" else PINHOLE, numbers)

    @field_validator("distortion", mode="before")
    @classmethod
    def _opencv_gives_a_row_or_a_column(cls, given: Any) -> Any:
        is_nested = isinstance(given, list | tuple) and all(isinstance(row, list | tuple) for row in given)
        return [term for row in given for term in row] if is_nested else given

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if len(self.distortion) not in (lengths := _LENGTHS[self.model]):
            wanted = " or ".join(", ".join(map(str, lengths)).rsplit(", ", 1))
            raise ValueError(
                f"distortion has {len(self.distortion)} numbers, and a {self.model} lens {wanted}"
            )
        (fx, _, _), (zero, fy, _), last = self.matrix
        if fx <= 0 or fy <= 0 or zero != 0 or last != (0, 0, 1):
            raise ValueError(
                "matrix must be [[fx, skew, cx], [0, fy, cy], [0, 0, 1]], with fx and fy above 0"
            )
        return self


def _tilt(about_x: float, about_y: float) -> Floats:
    """The map onto a sensor that is not square to the lens."""
    cx, sx, cy, sy = math.cos(about_x), math.sin(about_x), math.cos(about_y), math.sin(about_y)
    return np.array([[cx, 0, 0], [-sx * sy, cy, 0], [sy, -cy * sx, cy * cx]])


@kernel
def pixel_of(lens: Distortion, ray: Triple) -> tuple[float, float]:
    """Where a ray lands in the picture."""
    if lens.model != PERFECT:
        x, y, depth = mapped(lens.numbers[_INVERSE], ray)
        if lens.model == FISHEYE:
            aside = math.hypot(x, y) + 1e-300
            angle = math.atan2(aside, depth)
            x, y = _bent(lens, angle * x / aside, angle * y / aside)
        else:
            x, y = _bent(lens, x / depth, y / depth)
        ray = mapped(lens.numbers[_TILTED], (x, y, 1.0))
    return ray[0] / ray[2], ray[1] / ray[2]


@kernel
def ray_of(lens: Distortion, u: float, v: float) -> Triple:
    """The inverse. Past the part of a picture that a calibration explains, it is as near as it can get."""
    if lens.model == PERFECT:
        return u, v, 1.0
    to_x, to_y, depth = mapped(lens.numbers[_UNTILTED], (u, v, 1.0))
    x, y = _straightened(lens, to_x / depth, to_y / depth)
    if lens.model == PINHOLE:
        return mapped(lens.numbers[_MATRIX], (x, y, 1.0))
    angle = math.hypot(x, y) + 1e-300
    return mapped(
        lens.numbers[_MATRIX], (math.sin(angle) * x / angle, math.sin(angle) * y / angle, math.cos(angle))
    )


@inline
def undistorted(lens: Distortion, u: float, v: float) -> tuple[float, float]:
    x, y, depth = ray_of(lens, u, v)
    return x / max(depth, _LEAST_DEPTH), y / max(depth, _LEAST_DEPTH)


@kernel
def _straightened(lens: Distortion, to_x: float, to_y: float) -> tuple[float, float]:
    x, y = to_x, to_y
    for _ in range(_STEPS):
        (at_x, at_y), right, down = _bent(lens, x, y), _bent(lens, x + _NUDGE, y), _bent(lens, x, y + _NUDGE)
        a, b, c, d = right[0] - at_x, down[0] - at_x, right[1] - at_y, down[1] - at_y
        off_x, off_y = to_x - at_x, to_y - at_y
        if abs(off_x) + abs(off_y) < _EXACT or not a * d - b * c > 0.01 * _NUDGE**2:  # there it folds back
            break
        gain = _NUDGE / (a * d - b * c)
        x, y = x + gain * (d * off_x - b * off_y), y + gain * (a * off_y - c * off_x)
    return x, y


@kernel
def _bent(lens: Distortion, x: float, y: float) -> tuple[float, float]:
    """OpenCV's polynomials. A fisheye's x and y are angles."""
    k, square = lens.numbers[_TERMS], x * x + y * y
    if lens.model == FISHEYE:
        radial = 1 + square * (k[0, 0] + square * (k[0, 1] + square * (k[0, 2] + square * k[1, 0])))
        return x * radial, y * radial
    radial = 1 + square * (k[0, 0] + square * (k[0, 1] + square * k[1, 1]))
    radial /= 1 + square * (k[1, 2] + square * (k[2, 0] + square * k[2, 1]))
    p1, p2 = k[0, 2], k[1, 0]
    return (
        x * radial + 2 * p1 * x * y + p2 * (square + 2 * x * x) + square * (k[2, 2] + square * k[3, 0]),
        y * radial + 2 * p2 * x * y + p1 * (square + 2 * y * y) + square * (k[3, 1] + square * k[3, 2]),
    )


@Entry
def carry_boxes(lens: Distortion, boxes: Floats, undoes: bool) -> None:
    """Put boxes through a lens, or undo that, in place. Their feet move exactly, and their sides in scale."""
    for box in boxes:
        u, v = (box[0] + box[2]) / 2, box[3]
        (x, y), (beside_x, beside_y) = _carried(lens, u, v, undoes), _carried(lens, u + 0.1, v, undoes)
        zoom = math.hypot(beside_x - x, beside_y - y) / 0.1
        half, height = zoom * (box[2] - box[0]) / 2, zoom * (box[3] - box[1])
        box[0], box[1], box[2], box[3] = x - half, y - height, x + half, y


@inline
def _carried(lens: Distortion, u: float, v: float, undoes: bool) -> tuple[float, float]:
    return undistorted(lens, u, v) if undoes else pixel_of(lens, (u, v, 1.0))
