"""Maps of the plane: projective ones as 3 × 3 matrices, and affine ones as six numbers."""

from typing import NamedTuple

import numpy as np

from hindtrack.numeric.jit import inline
from hindtrack.numeric.records import Floats

Triple = tuple[float, float, float]  # a point or a line, in homogeneous form


class Affine(NamedTuple):
    """The matrix [[a, b], [c, d]], and where the origin goes."""

    a: float
    b: float
    c: float
    d: float
    x: float
    y: float


@inline
def shift(x: float, y: float) -> Affine:
    return Affine(1.0, 0.0, 0.0, 1.0, x, y)


@inline
def compose(outer: Affine, inner: Affine) -> Affine:
    a, b, c, d, x, y = outer
    return Affine(
        a * inner.a + b * inner.c, a * inner.b + b * inner.d,
        c * inner.a + d * inner.c, c * inner.b + d * inner.d,
        a * inner.x + b * inner.y + x, c * inner.x + d * inner.y + y,
    )  # fmt: skip


@inline
def inverse(affine: Affine) -> Affine:
    a, b, c, d, x, y = affine
    over = 1 / (a * d - b * c)
    return Affine(d * over, -b * over, -c * over, a * over, (b * y - d * x) * over, (c * x - a * y) * over)


@inline
def tangent(matrix: Floats, inner: Affine) -> Affine:
    """A projective map after an affine one, linearised at the origin."""
    over = 1 / (matrix[2, 0] * inner.x + matrix[2, 1] * inner.y + matrix[2, 2])
    x = (matrix[0, 0] * inner.x + matrix[0, 1] * inner.y + matrix[0, 2]) * over
    y = (matrix[1, 0] * inner.x + matrix[1, 1] * inner.y + matrix[1, 2]) * over
    a, b = (matrix[0, 0] - x * matrix[2, 0]) * over, (matrix[0, 1] - x * matrix[2, 1]) * over
    c, d = (matrix[1, 0] - y * matrix[2, 0]) * over, (matrix[1, 1] - y * matrix[2, 1]) * over
    both = compose(Affine(a, b, c, d, x, y), inner)
    return Affine(both.a, both.b, both.c, both.d, x, y)


@inline
def mapped(matrix: Floats, point: Triple) -> Triple:
    x, y, w = point
    return (
        matrix[0, 0] * x + matrix[0, 1] * y + matrix[0, 2] * w,
        matrix[1, 0] * x + matrix[1, 1] * y + matrix[1, 2] * w,
        matrix[2, 0] * x + matrix[2, 1] * y + matrix[2, 2] * w,
    )


@inline
def carried(affine: Affine, xx: float, xy: float, yy: float) -> tuple[float, float, float]:
    """A covariance through a map."""
    a, b, c, d, _, _ = affine
    return (
        a * a * xx + 2 * a * b * xy + b * b * yy,
        a * c * xx + (a * d + b * c) * xy + b * d * yy,
        c * c * xx + 2 * c * d * xy + d * d * yy,
    )


def project(matrix: Floats, points: Floats) -> Floats:
    """Apply a projective map to rows of x, y."""
    lifted = matrix[:, 0] * points[:, :1] + matrix[:, 1] * points[:, 1:] + matrix[:, 2]
    return lifted[:, :2] / lifted[:, 2:]


def is_singular(matrix: Floats) -> bool:
    """Each row is scaled first, as map coordinates make two rows millions of times larger than the third."""
    return bool(np.linalg.matrix_rank(matrix / np.abs(matrix).max(1, keepdims=True, initial=1e-300)) < 3)
