"""What an object looks like, by its detections' embeddings.

For each pair of sensors, the stream learns how alike the embeddings of one object are, and those of two
objects. So useless embeddings count for nothing. Appearance is only ever evidence against a link, since a
duplicate of a detection looks just like it.

A belief holds an effective number of embeddings, and then their means: of the embedding itself, and of three
numbers for each sensor. Those are whether it is that sensor's, the cosine with that sensor's embeddings that
is as usual for one object as for two, and the log odds for each unit of that cosine.
"""

from functools import lru_cache
from typing import ClassVar

import numpy as np

from hindtrack.errors import ScanError
from hindtrack.models.readings import Readings
from hindtrack.models.scan import Scan
from hindtrack.models.traits.base import EMBEDDING_WIDTH, LEAST_COSINE_SPREAD, Inference, Trait, TraitModel
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Floats

# Source: judged, and checked on floors.
APPEARANCE_MEMORY = 3.0  # seconds after which a track's look is worth one embedding
MOST_UNLIKE, MOST_EMBEDDINGS = 3.0, 4.0  # in log weight for each embedding, and how many count in one link
LEAST_COSINES, COSINE_MEMORY = 10, 5000  # of each kind before any counts, and that are remembered
COSINES_BY_CHANCE = 3.0  # standard errors by which the two kinds may differ and still say nothing
SAME_PLACE, SAME_MOMENT = 0.5, 0.5  # in its sizes and in seconds: where two sensors see one object

_MOST_COMPARED = 64  # detections of a scan that are learned from
_SENSOR, _TIME, _PLACE, _LOOK = 0, 1, slice(2, 4), slice(4, None)  # the columns of `Appearance.latest`


class Likeness(Trait):
    look_width: int


@kernel
def _combine(trait: Likeness, belief: Floats, dt: float, other: Floats, out: Floats) -> float:
    mine, theirs = belief[0] / (1 + belief[0] * dt / APPEARANCE_MEMORY), other[0]
    share, cosine, undecided, steepness = theirs / (mine + theirs) if theirs > 0 else 0.0, 0.0, 0.0, 0.0
    for i in range(1, 1 + trait.look_width):
        cosine += belief[i] * other[i]
    for i in range(1 + trait.look_width, len(out), 3):
        undecided += (belief[i] * other[i + 1] + belief[i + 1] * other[i]) / 2
        steepness += (belief[i] * other[i + 2] + belief[i + 2] * other[i]) / 2
    worth = min(belief[0], theirs, MOST_EMBEDDINGS)
    for i in range(1, len(out)):
        out[i] = belief[i] + share * (other[i] - belief[i])
    out[0] = mine + theirs
    return float(worth * min(max(steepness * (cosine - undecided), -MOST_UNLIKE), 0.0))


class Appearance(TraitModel):
    record: ClassVar = Likeness
    inference: ClassVar = Inference(_combine)

    def __init__(self) -> None:
        self.length = self.scans = 0
        self.latest = np.zeros((0, _LOOK.start))  # a row for each detection in each sensor's last scan
        # By two sensors; of one object or two; count, sum, sum of squares.
        self.cosines = np.zeros((0, 0, 2, 3))

    @property
    def look_width(self) -> int:
        return min(self.length, EMBEDDING_WIDTH)

    def admit(self, scan: Scan) -> None:
        for index, vector in enumerate(scan.embeddings):
            if vector is not None:  # a scan's own are all of one length
                if self.length not in (0, len(vector)):
                    cause = f"has {len(vector)} numbers, and this stream's have {self.length}"
                    raise ScanError(f"detections[{index}].embedding: {cause}")
                self.length = len(vector)
                return

    def observe(self, scan: Scan, readings: Readings) -> Floats | None:
        if not scan.embeddings:
            return None
        blank, table = np.zeros(self.length), readings.table
        rows = (scan.embeddings[index] for index in table["index"])
        looks = np.array([blank if vector is None else vector for vector in rows]).reshape(-1, self.length)
        if self.length > EMBEDDING_WIDTH:
            looks = looks @ _projection(self.length)
        lengths = np.linalg.norm(looks, axis=1)
        looks /= np.where(lengths > 0, lengths, 1)[:, None]
        sample = np.flatnonzero(lengths)
        sample = sample[np.argsort(-table["score"][sample], kind="stable")[:_MOST_COMPARED]]
        self._learn(scan, table["z"][sample], table["scale"][sample], looks[sample])
        return np.column_stack((lengths > 0, looks, np.tile(self._worth(scan.sensor), (len(looks), 1))))

    def parameters(self) -> dict[str, float]:
        return {"look_width": self.look_width}

    def _worth(self, sensor: int) -> Floats:
        """The end of a belief."""
        counts, sums, squares = self.cosines[sensor].T
        is_known, counts = counts.min(axis=0) >= LEAST_COSINES, np.maximum(counts, 1)
        same, different = means = sums / counts
        variance = np.maximum((squares / counts - means**2).mean(axis=0), LEAST_COSINE_SPREAD**2)
        apart = same - different - COSINES_BY_CHANCE * np.sqrt(variance * (1 / counts).sum(axis=0))
        worth = is_known * np.array([(same + different) / 2, np.maximum(apart, 0.0) / variance])
        return np.vstack((np.arange(len(same)) == sensor, worth)).T.ravel()

    def _learn(self, scan: Scan, places: Floats, sizes: Floats, looks: Floats) -> None:
        """From its own last scan, and from that of one other sensor, each in turn."""
        own, latest = scan.sensor, self.latest.reshape(-1, _LOOK.start + self.look_width)
        if (more := own + 1 - len(self.cosines)) > 0:
            self.cosines = np.pad(self.cosines, ((0, more), (0, more), (0, 0), (0, 0)))
        is_own = latest[:, _SENSOR] == own
        same, _ = _paired(places, looks, latest[is_own], np.inf * sizes)
        self._tally(own, own, same, (looks[1:] * looks[:-1]).sum(axis=1))
        others = latest[~is_own & (np.abs(latest[:, _TIME] - scan.time) <= SAME_MOMENT)]
        if len(others) and len(places):
            near = np.linalg.norm(others[:, None, _PLACE] - places, axis=2) < SAME_PLACE * sizes
            if len(sensors := np.unique(others[near.any(axis=1), _SENSOR])):
                other = int(sensors[self.scans // len(self.cosines) % len(sensors)])
                theirs, self.scans = others[others[:, _SENSOR] == other], self.scans + 1
                self._tally(own, other, *_paired(places, looks, theirs, SAME_PLACE * sizes))
        rows = np.column_stack((np.tile((own, scan.time), (len(looks), 1)), places, looks))
        self.latest = np.concatenate((latest[~is_own], rows))

    def _tally(self, one: int, other: int, same: Floats, different: Floats) -> None:
        for sums, cosines in zip(self.cosines[one, other], (same, different), strict=True):
            sums *= 1 - len(cosines) / COSINE_MEMORY
            sums += np.array([len(cosines), cosines.sum(), cosines @ cosines])
        self.cosines[other, one] = self.cosines[one, other]


def _paired(places: Floats, looks: Floats, earlier: Floats, within: Floats) -> tuple[Floats, Floats]:
    """Cosines of one object and of two. Mutually nearest detections are one, if they are near enough."""
    if not (len(places) and len(earlier)):
        return np.zeros(0), np.zeros(0)
    apart = np.linalg.norm(places[:, None] - earlier[:, _PLACE], axis=2)
    rows, nearest = np.arange(len(places)), apart.argmin(axis=1)
    mutual = (apart.argmin(axis=0)[nearest] == rows) & (apart[rows, nearest] < within)
    looks, nearest = looks[mutual], nearest[mutual]
    same, different = (np.einsum("ij,ij->i", looks, earlier[each, _LOOK]) for each in (nearest, nearest - 1))
    return same, different[: len(same) * (len(earlier) > 1)]


@lru_cache(maxsize=4)
def _projection(length: int) -> Floats:
    """Random signs, which keep cosines nearly as they are. The legacy generator's stream never changes."""
    return np.random.RandomState(length).choice([-1.0, 1.0], (length, EMBEDDING_WIDTH))
