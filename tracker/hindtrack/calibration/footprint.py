"""The part of the floor that a camera sees, as a polygon to draw."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from hindtrack.numeric.records import Floats

# Source: judged.
COARSEST = 0.1  # metres to a pixel, beyond which a person is too small to detect
COARSER = 4.0  # times the near floor's, if that is coarse already

_A_SIDE, _HALVINGS = 8, 16
_NEAR = (0.5, 0.75)  # shares of a picture's width and height at which it shows the floor
_BORDER = [(0.5, 1), (1, 1), (1, 0), (0, 0), (0, 1), (0.5, 1)]

Place = Callable[[Floats], Floats]  # of a pixel on the floor; NaN above the horizon


def footprint(camera: Any) -> list[list[float]]:
    """It begins at the picture's lower edge. With neither an `image` nor a `region` it is empty."""
    if camera.image is not None:
        points = _outline(_placer(camera), np.array(camera.image, float))
    elif camera.region is not None:
        (left, right), (low, high) = camera.region
        points = list(np.array([[left, low], [right, low], [right, high], [left, high]]))
    else:
        return []
    for axis, (low, high) in enumerate(camera.region or ()):
        points = _clipped(_clipped(points, axis, low, 1), axis, high, -1)
    return [point.round(3).tolist() for point in points]


def _placer(camera: Any) -> Place:
    matrix = np.array(camera.homography, float)

    def lifted(pixel: Floats) -> Floats:
        point: Floats = matrix @ (*pixel, 1.0)
        return point

    ahead = np.sign(lifted(np.multiply(camera.image, _NEAR))[2])
    return lambda pixel: (
        point[:2] / point[2] if (point := lifted(pixel))[2] * ahead > 0 else np.full(2, math.nan)
    )


def _outline(place: Place, size: Floats) -> list[Floats]:
    """From a pixel of the floor towards each of the border's, for as far as the floor is seen."""

    def grain(pixel: Floats) -> float:
        steps = np.array([place(pixel + step) for step in np.eye(2)]) - place(pixel)
        return float(np.linalg.svd(steps, compute_uv=False)[1]) if np.isfinite(steps).all() else math.inf

    def farthest(seen: Floats, unseen: Floats) -> Floats:
        if grain(unseen) <= coarsest:
            return place(unseen)
        for _ in range(_HALVINGS):
            middle = (seen + unseen) / 2
            seen, unseen = (middle, unseen) if grain(middle) <= coarsest else (seen, middle)
        return place(seen)

    near = size * _NEAR
    if (coarsest := max(COARSEST, COARSER * grain(near))) == math.inf:
        return []
    border = np.concatenate([np.linspace(a, b, _A_SIDE, endpoint=False) for a, b in pairwise(_BORDER)])
    return [farthest(near, size * share) for share in border]


def _clipped(points: list[Floats], axis: int, bound: float, side: int) -> list[Floats]:
    """One step of Sutherland and Hodgman's clipping."""
    kept = []
    for a, b in pairwise([*points, *points[:1]]):
        inside_a, inside_b = side * (a[axis] - bound), side * (b[axis] - bound)
        if inside_a >= 0:
            kept.append(a)
        if inside_a * inside_b < 0:
            kept.append(a + (b - a) * inside_a / (inside_a - inside_b))
    return kept
