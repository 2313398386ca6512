"""A few numbers that each follow a random walk, seen through heavy-tailed noise.

A belief has three columns for each: a precision, a mean, and the variance that the walk gains in a second.
"""

import math
from typing import Any, ClassVar

import numpy as np

from hindtrack.models.readings import Readings
from hindtrack.models.scan import Scan
from hindtrack.models.traits.base import Inference, Trait, TraitModel
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Floats


class Walk(Trait):
    """As in `Walking`."""

    memory: float
    freedom: float
    trust: float
    spread: float


@kernel
def _combine(trait: Walk, belief: Floats, dt: float, other: Floats, out: Floats) -> float:
    elapsed = dt / (1 + dt / trait.memory)
    distance, sharpness, compared = 0.0, 1.0, 0
    for i in range(0, len(out), 3):
        diffusion = max(belief[i + 2], other[i + 2])
        mine, theirs = belief[i] / (1 + belief[i] * diffusion * elapsed), other[i]
        apart, both = other[i + 1] - belief[i + 1], mine + theirs
        share = theirs / both if both > 0 else 0.0
        out[i], out[i + 1] = both, belief[i + 1] + share * apart
        out[i + 2] = other[i + 2] if theirs > 0 else diffusion
        if mine > 0 and theirs > 0:
            distance, compared = distance + mine * share * apart * apart, compared + 1
            sharpness *= mine * share * trait.spread**2
    student = math.log(sharpness) - (trait.freedom + compared) * math.log1p(distance / trait.freedom)
    return trait.trust * student / 2


class RandomWalk(TraitModel):
    record: ClassVar = Walk
    inference: ClassVar = Inference(_combine)
    name: ClassVar[str]  # in `Readings.walks`

    def __init__(self) -> None:
        self.walking: dict[str, Any] = {}

    def observe(self, scan: Scan, readings: Readings) -> Floats | None:
        if self.name not in readings.walks:
            return None
        beliefs, walking = readings.walks[self.name]
        self.walking = walking._asdict()
        return beliefs

    def parameters(self) -> dict[str, Any]:
        return self.walking

    def means(self, beliefs: Floats) -> Floats:
        return np.where(beliefs[:, ::3] > 0, beliefs[:, 1::3], np.nan)
