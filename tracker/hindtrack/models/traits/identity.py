"""What an object calls itself: an MMSI, an ICAO address, a tag. It may be missing, mistyped or used twice.

A belief holds a number that stands for the text, and the log weight that it would cost to contradict it.
A name that is seldom heard may be a slip, so it costs little.
"""

import hashlib
import math
from typing import Any, ClassVar

import numpy as np

from hindtrack.models.readings import Readings
from hindtrack.models.scan import Scan
from hindtrack.models.traits.base import Inference, Trait, TraitModel
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Floats

# In log weight. Source: reports, with simulated slips.
SAME_NAME = 8.0  # for a link between two that agree
NEW_NAME, FAMILIAR = 8.0, 4.5  # against a link that contradicts a new name, and more for each e-fold hearing
SUREST, LEAST_SURE = 60.0, 1.0

# Judged.
HEARING_MEMORY = 1200.0  # seconds in which hearings fade
NAME_MEMORY, MOST_NAMES = 172_800.0, 100_000  # a name is forgotten after so many seconds, or other names


@kernel
def _combine(trait: Trait, belief: Floats, dt: float, other: Floats, out: Floats) -> float:
    (name, mine), (other_name, theirs) = (belief[0], belief[1]), (other[0], other[1])
    out[0] = name if mine >= theirs else other_name
    if name == other_name or mine * theirs == 0:
        out[1] = min(mine + theirs, SUREST)
        return SAME_NAME if mine * theirs > 0 else 0.0
    out[1] = max(abs(mine - theirs), LEAST_SURE)
    return -float(min(mine, theirs))


class Identity(TraitModel):
    inference: ClassVar = Inference(_combine)
    is_name: ClassVar = True

    def __init__(self) -> None:
        # By its number, the latest last: each name, when it was last heard, and how often.
        self.heard: dict[str, tuple[str, float, float]] = {}

    def observe(self, scan: Scan, readings: Readings) -> Floats | None:
        if not scan.identities:
            return None
        beliefs, astray = np.zeros((len(readings.table), 2)), readings.measured.get("astray")
        for row, index in enumerate(readings.table["index"].tolist()):
            if (name := scan.identities[index]) is not None and (astray is None or not astray[row]):
                beliefs[row] = self._hear(name, scan.time)
        return beliefs

    def describe(self, beliefs: Floats) -> dict[str, Any]:
        known = (self.heard.get(number.hex()) for number in beliefs[:, 0].tolist())
        return {"identity": np.array([each and each[0] for each in known], object)}

    def _hear(self, name: str, time: float) -> tuple[float, float]:
        number = float(int.from_bytes(hashlib.blake2b(name.encode(), digest_size=6).digest()) + 1)
        _, then, hearings = self.heard.pop(number.hex(), (name, time, 0.0))
        hearings = 1 + hearings * math.exp(-abs(time - then) / HEARING_MEMORY)
        self.heard[number.hex()] = name, time, hearings
        while len(self.heard) > MOST_NAMES or self.heard[next(iter(self.heard))][1] < time - NAME_MEMORY:
            del self.heard[next(iter(self.heard))]
        return number, NEW_NAME + FAMILIAR * math.log(hearings)
