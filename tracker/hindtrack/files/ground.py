"""From a camera's pixels to metres on the ground."""

import re
from math import isfinite

import numpy as np

from hindtrack.files.text.lines import NOT_JSON, Source, TextFile
from hindtrack.files.text.numbers import Numbers, is_number
from hindtrack.numeric.projective import is_singular

# A detector's error at the foot of a box, as a standard deviation in heights of the box.
ERROR_ACROSS, ERROR_DOWN = 0.06, 0.08
_LONGEST_FILE = 10_000  # characters


class Homography:
    """The 3×3 matrix that takes (column, row, 1) in the image to (x, y, 1) on the ground, up to scale."""

    def __init__(self, source: Source) -> None:
        matrix = _read_matrix(TextFile(source))
        self.matrix, self._backward = matrix.tolist(), np.linalg.inv(matrix).tolist()

    def to_ground(self, column: float, row: float) -> list[float]:
        return _project(self.matrix, column, row)[:2]

    def to_image(self, x: float, y: float) -> list[float]:
        return _project(self._backward, x, y)[:2]

    def foot_point(
        self, left: float, top: float, width: float, height: float
    ) -> tuple[list[float], list[list[float]]]:
        """Where a box stands, and its pixel error carried through the projection's Jacobian."""
        x, y, depth = _project(self.matrix, left + width / 2, top + height)
        to_x, to_y, to_depth = self.matrix
        xx = xy = yy = 0.0
        for axis, error in enumerate((ERROR_ACROSS * height, ERROR_DOWN * height)):
            dx = error * (to_x[axis] - x * to_depth[axis]) / depth
            dy = error * (to_y[axis] - y * to_depth[axis]) / depth
            xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
        return [x, y], [[xx, xy], [xy, yy]]


def _project(matrix: list[list[float]], u: float, v: float) -> list[float]:
    x, y, depth = (a * u + b * v + c for a, b, c in matrix)
    if not depth or not isfinite(x / depth + y / depth):
        raise ValueError(f"the point ({u:g}, {v:g}) lies on the homography's horizon")
    return [x / depth, y / depth, depth]


def _read_matrix(file: TextFile) -> np.ndarray:
    numbers, values, length = Numbers(";"), list[float](), 0
    for line, text in file:
        if (length := length + len(text)) > _LONGEST_FILE:
            raise file.error(line, "this is too long for a homography, which is three rows of three numbers")
        if text.lstrip().startswith(NOT_JSON):
            continue
        text = re.sub(r"""[\[\]"']""", " ", text.partition("#")[0]).strip()
        cells = [cell.strip(",") for cell in re.split(r"[\s;]+", text) if cell.strip(",")]
        if len(cells) == 1:
            cells = [cell for cell in cells[0].split(",") if cell]
        if values or (cells and is_number(cells[0])):  # else a title
            try:
                values += [numbers.read(cell, line) for cell in cells]
            except ValueError as error:
                raise file.error(line, error) from None
    numbers.refuse_doubt(file)
    if len(values) != 9:
        raise file.error(
            None, f"a homography is three rows of three numbers, and this has {len(values)} numbers"
        )
    matrix = np.reshape(values, (3, 3))
    if is_singular(matrix):
        raise file.error(None, "the matrix is singular, so it maps the whole image onto a line")
    return matrix
