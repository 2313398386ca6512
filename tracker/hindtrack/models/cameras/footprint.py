"""The part of the floor that a camera's picture shows, for drawing."""

from collections.abc import Sequence

import numpy as np

from hindtrack.models.cameras.lens import ray_of
from hindtrack.models.cameras.optics import FLOOR, Optics, centre_of
from hindtrack.numeric.records import Floats

FARTHEST = 15.0  # in the camera's heights: the floor is drawn no further, as it may reach the horizon. Judged
_POINTS_A_SIDE = 8  # of the picture, which a lens bends


def footprint(
    optics: Optics, picture: tuple[float, float], region: Sequence[tuple[float, float]] | None
) -> Floats:
    """It begins at the middle of the picture's lower edge, where a map puts the camera's name."""
    corners = np.array([(0.5, 1), (1, 1), (1, 0), (0, 0), (0, 1), (0.5, 1)]) * picture
    border = np.linspace(corners[:-1], corners[1:], _POINTS_A_SIDE, endpoint=False, axis=1).reshape(-1, 2)
    rays = [ray_of(optics.lens, u, v) for u, v in border.tolist()]
    outline = np.linalg.solve(optics.projection[:, FLOOR], np.transpose(rays)).T
    *below, height = centre_of(optics.projection)
    reach = [(middle - FARTHEST * height, middle + FARTHEST * height) for middle in below]
    (west, east), (south, north) = region or reach
    for line in (1, 0, -west), (-1, 0, east), (0, 1, -south), (0, -1, north):
        outline = _clipped(outline, outline @ line)
    corners_on_floor: Floats = outline[:, :2] / outline[:, 2:]
    return corners_on_floor


def _clipped(polygon: Floats, inside: Floats) -> Floats:
    """The part where `inside` is positive. Corners are homogeneous, so they may lie beyond the horizon."""
    kept = []
    for a, b, at_a, at_b in zip(polygon, np.roll(polygon, -1, 0), inside, np.roll(inside, -1), strict=True):
        kept += [a] * bool(at_a >= 0)
        if at_a * at_b < 0:
            kept.append(a + (b - a) * at_a / (at_a - at_b))
    return np.reshape(kept, (-1, 3))
