"""The interval at which an object reports, which tells apart neighbours that stand still.

A belief holds 1 if it comes from a report, and then the interval, which is 0 until there are two reports.
"""

import math
from typing import ClassVar

import numpy as np

from hindtrack.models.readings import Readings
from hindtrack.models.scan import Scan
from hindtrack.models.traits.base import Inference, Trait, TraitModel
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Floats

# Source: reports.
RHYTHM_SHARE, RHYTHM_WIDTH = 0.36, 0.05  # of reports that keep to their object's interval, to this part of it
RHYTHM_SKIPS = 0.43  # the factor by which each skipped interval makes a report less likely
RHYTHM_EARLY = 0.5  # the power by which early reports are rare


class Beat(Trait):
    on_beat: float  # the share of reports that keep to the interval
    beat_width: float  # how closely they keep to it, as a share of the interval
    beat_skips: float  # the factor for each beat that is missed
    beat_early: float  # a report off the beat is rarer by (gap / interval) to this power, if it is early


@kernel
def _fit(trait: Beat, interval: float, gap: float) -> tuple[float, float]:
    """How much likelier a gap is for an object with this interval, and its interval after that."""
    if interval == 0:
        return 1.0, gap
    ratio = gap / interval
    beats = max(round(ratio), 1)
    kept = trait.on_beat * trait.beat_skips ** (beats - 1.0) * ratio / (math.pi * trait.beat_width)
    kept /= 1 + ((ratio - beats) / trait.beat_width) ** 2
    broken = (1 - trait.on_beat) * min(ratio, 1.0) ** trait.beat_early
    share = kept / (kept + broken)
    return kept + broken, (gap / beats) ** share * (gap * interval) ** ((1 - share) / 2)


@kernel
def _combine(trait: Beat, belief: Floats, dt: float, other: Floats, out: Floats) -> float:
    if dt <= 0 or belief[0] * other[0] == 0:
        out[0], out[1] = max(belief[0], other[0]), max(belief[1], other[1])
        return 0.0
    (mine, interval), theirs = _fit(trait, belief[1], dt), _fit(trait, other[1], dt)[0]
    out[0], out[1] = 1.0, interval
    return math.log(mine * theirs)


class Rhythm(TraitModel):
    record: ClassVar = Beat
    inference: ClassVar = Inference(_combine)
    calls_back: ClassVar = False  # it would put far objects that are due before near ones

    def observe(self, scan: Scan, readings: Readings) -> Floats | None:
        if "rhythmic" not in readings.measured:
            return None
        beliefs = np.zeros((len(readings.table), 2))
        beliefs[:, 0] = readings.measured["rhythmic"]
        return beliefs

    def parameters(self) -> dict[str, float]:
        return {
            "on_beat": RHYTHM_SHARE,
            "beat_width": RHYTHM_WIDTH,
            "beat_skips": RHYTHM_SKIPS,
            "beat_early": RHYTHM_EARLY,
        }
