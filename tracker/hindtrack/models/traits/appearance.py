"""What an object looks like, by its detections' embeddings.

The stream learns how alike the embeddings of one object are, and those of two objects, so useless embeddings
count for nothing. Appearance is only ever evidence against a link, since a duplicate of a detection looks
just like it. A belief holds an effective number of embeddings, and their mean.
"""

from functools import lru_cache
from typing import ClassVar

import numpy as np

from hindtrack.errors import ScanError
from hindtrack.models.scan import Scan
from hindtrack.models.sensors.base import Readings
from hindtrack.models.traits.base import Inference, Trait, TraitModel
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Floats

# Source: judged, and checked on simulated embeddings only.
EMBEDDING_WIDTH = 128  # a longer one is projected to this
APPEARANCE_MEMORY = 3.0  # seconds after which a track's look is worth one embedding
MOST_UNLIKE, MOST_EMBEDDINGS = 3.0, 4.0  # in log weight for each embedding, and how many count in one link
LEAST_COSINES, COSINE_MEMORY = 10, 5000  # of each kind before any counts, and that are remembered
LEAST_COSINE_SPREAD = 0.02  # a standard deviation
COSINES_BY_CHANCE = 3.0  # standard errors by which the two kinds may differ and still say nothing

_MOST_COMPARED = 64  # detections of a scan that are learned from


class Likeness(Trait):
    undecided: float  # the cosine that is as usual for one object as for two
    steepness: float  # log odds for each unit of cosine


@kernel
def _combine(trait: Likeness, belief: Floats, dt: float, other: Floats, out: Floats) -> float:
    mine, theirs = belief[0] / (1 + belief[0] * dt / APPEARANCE_MEMORY), other[0]
    share, cosine = theirs / (mine + theirs) if theirs > 0 else 0.0, 0.0
    for i in range(1, len(out)):
        cosine += belief[i] * other[i]
        out[i] = belief[i] + share * (other[i] - belief[i])
    worth = min(belief[0], theirs, MOST_EMBEDDINGS)
    out[0] = mine + theirs
    return float(worth * min(max(trait.steepness * (cosine - trait.undecided), -MOST_UNLIKE), 0.0))


class Appearance(TraitModel):
    record: ClassVar = Likeness
    inference: ClassVar = Inference(_combine)

    def __init__(self) -> None:
        self.length = 0
        self.places: dict[str, list[list[float]]] = {}  # of each sensor's last detections
        self.looks: dict[str, list[list[float]]] = {}
        self.cosines = np.zeros((2, 3))  # rows: one object, two objects; columns: count, sum, sum of squares

    def check(self, scan: Scan) -> None:
        for index, vector in enumerate(scan.embeddings if self.length else ()):
            if vector is not None and len(vector) != self.length:
                cause = f"has {len(vector)} numbers, and this stream's have {self.length}"
                raise ScanError(f"detections[{index}].embedding: {cause}")

    def observe(self, scan: Scan, readings: Readings) -> Floats | None:
        if not scan.embeddings:
            return None
        self.length = len(next(vector for vector in scan.embeddings if vector is not None))
        blank = np.zeros(self.length)
        rows = (scan.embeddings[index] for index in readings.table["index"])
        looks = np.array([blank if vector is None else vector for vector in rows]).reshape(-1, self.length)
        if self.length > EMBEDDING_WIDTH:
            looks = looks @ _projection(self.length)
        lengths = np.linalg.norm(looks, axis=1)
        looks /= np.where(lengths > 0, lengths, 1)[:, None]
        sample = np.flatnonzero(lengths)
        sample = sample[np.argsort(-readings.table["score"][sample], kind="stable")[:_MOST_COMPARED]]
        self._learn(scan.sensor_name, readings.table["z"][sample], looks[sample])
        return np.column_stack((lengths > 0, looks))

    def parameters(self) -> dict[str, float]:
        counts, sums, squares = self.cosines.T
        if counts.min() < LEAST_COSINES:
            return {}
        same, different = means = sums / counts
        variance = max((squares / counts - means**2).mean(), LEAST_COSINE_SPREAD**2)
        apart = max(same - different - COSINES_BY_CHANCE * np.sqrt(variance * (1 / counts).sum()), 0.0)
        return {"undecided": (same + different) / 2, "steepness": apart / variance}

    def _learn(self, sensor: str, places: Floats, looks: Floats) -> None:
        """Two detections in a scan are two objects. Mutually nearest ones in successive scans are one."""
        same = np.zeros(0)
        if len(places) and self.places.get(sensor):
            apart = np.linalg.norm(places[:, None] - self.places[sensor], axis=2)
            nearest = apart.argmin(axis=1)
            mutual = apart.argmin(axis=0)[nearest] == np.arange(len(places))
            same = (looks * np.array(self.looks[sensor])[nearest]).sum(axis=1)[mutual]
        different = (looks * np.roll(looks, 1, axis=0)).sum(axis=1)[: len(looks) - 1]
        for sums, cosines in zip(self.cosines, (same, different), strict=True):
            sums *= 1 - len(cosines) / COSINE_MEMORY
            sums += np.array([len(cosines), cosines.sum(), cosines @ cosines])
        self.places[sensor], self.looks[sensor] = places.tolist(), looks.tolist()


@lru_cache(maxsize=4)
def _projection(length: int) -> Floats:
    """Random signs, which keep cosines nearly as they are. The legacy generator's stream never changes."""
    return np.random.RandomState(length).choice([-1.0, 1.0], (length, EMBEDDING_WIDTH))
