"""Collisions that the window stays open for.

Where objects push each other while they share detections, only their parting shows who went where.
"""

from typing import Any

import numpy as np

from hindtrack.config import Config
from hindtrack.engine.learning.knowledge import Knowledge
from hindtrack.models.motion import force_range
from hindtrack.numeric.records import with_attributes

# Source: judged on the paper's four objects.
NEAR = 1.5  # times the force's range, as the points of such objects are unsure
PARTING = 1.5  # lags after its end, for which a collision is undecided
LONGEST_HOLD = 3  # lags that the window may span meanwhile


def lag_for(config: Config, known: Knowledge, points: Any, now: float) -> float:
    """The seconds that the window is to span, given the last revision's points."""
    lag = config.smoother.lag
    if config.smoother.method != "sfa-then-ua" or not (known.plans["merging"] & known.plans["force"])[0]:
        return lag
    near = NEAR * force_range(with_attributes(known.models["motion"])[0], 0.0, 0.0, 0.0)
    return lag * LONGEST_HOLD if _any_meet(points[points["time"] > now - PARTING * lag], near) else lag


def _any_meet(points: Any, near: float) -> bool:
    from scipy.spatial import KDTree  # slow to import

    instants = np.unique(points["time"], return_inverse=True)[1]  # set further apart than `near`
    return bool(KDTree(np.c_[points["x"], points["y"], 2 * near * instants]).query_pairs(near))
