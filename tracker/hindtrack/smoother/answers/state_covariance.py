"""Each point's covariance of x, y, vx, vy, for a stream with `full_covariance`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hindtrack.engine.estimate.tracks import VELOCITY_COLUMNS, VELOCITY_FIELDS, Estimate
from hindtrack.numeric.records import Floats, fill, stacked

# Where each entry is among a point's xx, xy, yy and its `VELOCITY_FIELDS`.
_LAYOUT = np.array([[0, 1, 3, 4], [1, 2, 5, 6], [3, 5, 7, 8], [4, 6, 8, 9]])


def state_covariances(found: Estimate, shown: Any, present: Callable[[Any], Any]) -> Floats:
    """In the terms of the `shown` points, which `present` made of the estimate's."""
    points = found.points
    if not len(points):
        return np.zeros((0, 4, 4))
    numbers = np.column_stack(
        (points["xx"], points["xy"], points["yy"], found.beliefs[:, -VELOCITY_COLUMNS:])
    )
    covariances: Floats = numbers[:, _LAYOUT]
    if shown is points:
        return covariances
    # Presenting maps a velocity linearly, and a small error of position likewise.
    maps = np.zeros_like(covariances)
    for axis in (0, 1):
        unit = stacked(points)
        fill(unit, vx=1 - axis, vy=axis)
        unit = present(unit)
        maps[:, :2, axis] = maps[:, 2:, 2 + axis] = np.column_stack((unit["vx"], unit["vy"]))
    covariances = maps @ covariances @ maps.mT
    return (covariances + covariances.mT) / 2


def with_velocities(beliefs: Floats, densities: Any) -> Floats:
    """A window's beliefs as an estimate has them, for points with these densities."""
    return np.column_stack((beliefs, *(densities[name] for name in VELOCITY_FIELDS)))
