"""Which way an object faces. A detector is sure of a box's axis, but often takes its back for its front.

A belief holds the precision of the axis, the yaw, and how many more detections face that way than the other.
"""

import math
from typing import Any, ClassVar

import numpy as np

from hindtrack.models.readings import Readings
from hindtrack.models.scan import Scan
from hindtrack.models.traits.base import Inference, Trait, TraitModel
from hindtrack.numeric.gaussian import wrap
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Floats

# Source: lidar.
YAW_WANDER = 0.12  # radians in one second
YAW_FREEDOM = 2.0  # of Student's t
YAW_TRUST = 0.2  # the weight of its evidence


class Turning(Trait):
    yaw_diffusion: float  # a second
    yaw_freedom: float  # of Student's t
    yaw_trust: float  # the weight of its evidence


@kernel
def _combine(trait: Turning, belief: Floats, dt: float, other: Floats, out: Floats) -> float:
    mine, theirs = belief[0] / (1 + belief[0] * trait.yaw_diffusion * dt), other[0]
    if mine == 0 or theirs == 0:
        known = other if mine == 0 else belief
        out[0], out[1], out[2] = mine + theirs, known[1], known[2]
        return 0.0
    turn, agreeing = wrap(other[1] - belief[1]), other[2]
    if abs(turn) > math.pi / 2:
        turn, agreeing = wrap(turn + math.pi), -agreeing
    excess = 1 + turn * turn * mine * theirs / (mine + theirs) / trait.yaw_freedom
    # If they disagree, the one with fewer detections behind it is taken for the outlier and loses weight.
    mine, theirs = (mine, theirs / excess) if belief[2] >= other[2] else (mine / excess, theirs)
    lead = belief[2] + agreeing
    yaw = belief[1] + turn * theirs / (mine + theirs) + math.pi * (lead < 0)
    out[0], out[1], out[2] = mine + theirs, wrap(yaw), abs(lead)
    return -trait.yaw_trust * math.log(excess)


class Orientation(TraitModel):
    record: ClassVar = Turning
    inference: ClassVar = Inference(_combine)

    def observe(self, scan: Scan, readings: Readings) -> Floats | None:
        if "yaw" not in readings.measured:
            return None
        yaw, noise = readings.measured["yaw"], readings.measured["yaw_noise"]
        beliefs = np.ones((len(yaw), 3))
        beliefs[:, 0], beliefs[:, 1] = noise**-2.0, yaw
        beliefs[np.isnan(yaw)] = 0.0
        return beliefs

    def parameters(self) -> dict[str, float]:
        return {
            "yaw_diffusion": YAW_WANDER**2,
            "yaw_freedom": YAW_FREEDOM,
            "yaw_trust": YAW_TRUST,
        }

    def describe(self, beliefs: Floats) -> dict[str, Any]:
        return {"yaw": np.where(beliefs[:, 0] > 0, beliefs[:, 1], np.nan)}
