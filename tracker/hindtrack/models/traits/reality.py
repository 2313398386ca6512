"""Whether a track is an object at all. A real detector's false detections persist, and make tracks too.

Such a ghost is followed, so that it disturbs no other track, but is not reported. Its scores give it away:
a real object's are high at least some of the time. A belief is P(real) − P(ghost).
"""

import math
from typing import ClassVar

from hindtrack.models.readings import Readings
from hindtrack.models.scan import Scan
from hindtrack.models.traits.base import Inference, Trait, TraitModel
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Floats

# Source: footage.
REALITY_MEMORY = 15.0  # seconds in which a track may change from one to the other
REAL_ODDS = 1.5  # before any score


class Doubt(Trait):
    reality_memory: float  # seconds in which a track may change between real and ghost
    reality_odds: float  # of being real, before any score


@kernel
def _combine(trait: Doubt, belief: Floats, dt: float, other: Floats, out: Floats) -> float:
    mine, theirs = belief[0] / (1 + dt / trait.reality_memory), other[0]
    agreement = 1 + mine * theirs + 1e-12
    out[0] = (mine + theirs) / agreement
    return math.log(agreement)


@kernel
def _credibility(trait: Doubt, belief: Floats) -> float:
    real = (1 + belief[0]) * trait.reality_odds
    return float(real / (real + 1 - belief[0]))


class Reality(TraitModel):
    record: ClassVar = Doubt
    inference: ClassVar = Inference(_combine, _credibility)

    def observe(self, scan: Scan, readings: Readings) -> Floats | None:
        return readings.measured.get("reality")

    def parameters(self) -> dict[str, float]:
        return {"reality_memory": REALITY_MEMORY, "reality_odds": REAL_ODDS}
