"""An object's class. Labels flicker, so a different label counts against a link but does not forbid it.

A belief has two numbers for each class: the lead of the best history of labels that ends in that class,
where a change of class has a fixed cost; and the votes for it over the whole track.
"""

import math
from typing import Any, ClassVar

import numpy as np

from hindtrack.models.readings import Readings
from hindtrack.models.scan import Label, Scan
from hindtrack.models.traits.base import Inference, Trait, TraitModel
from hindtrack.numeric.jit import Entry, kernel
from hindtrack.numeric.records import NONE, Floats, Ints

# Source: judged.
LABEL_EVIDENCE = 1.0  # in log odds: what one label says for its class against another
CLASS_CHANGE = 3.0  # in log weight: the cost of a track's labels changing for good

MAX_CLASSES = 128


@kernel
def _combine(trait: Trait, belief: Floats, dt: float, other: Floats, out: Floats) -> float:
    mine = theirs = both = 0.0
    for lead in range(0, len(out), 2):
        mine, theirs = max(mine, belief[lead]), max(theirs, other[lead])
    behind = max(mine - CLASS_CHANGE, 0.0)  # no class trails by more than a change would cost
    for lead in range(0, len(out), 2):
        out[lead], out[lead + 1] = (
            max(belief[lead] - behind, 0.0) + other[lead],
            belief[lead + 1] + other[lead + 1],
        )
        both = max(both, out[lead])
    return both + behind - mine - theirs


class Category(TraitModel):
    inference: ClassVar = Inference(_combine)

    def __init__(self) -> None:
        self.names: list[Label] = []  # and after the last that fits, the first that did not

    def warnings(self) -> list[str]:
        return [
            f"A stream's limit is {MAX_CLASSES} classes. Detections of {name!r}, and of any later class, are "
            "tracked without it. Send only the classes that you need."
            for name in self.names[MAX_CLASSES:]
        ]

    def observe(self, scan: Scan, readings: Readings) -> Floats | None:
        if not scan.classes:
            return None
        names = [name for name in dict.fromkeys([*self.names, *scan.classes]) if name is not None]
        self.names = names[: MAX_CLASSES + 1]
        places: dict[Label | None, int] = {name: place for place, name in enumerate(names[:MAX_CLASSES])}
        labels = np.array([places.get(name, NONE) for name in scan.classes])[readings.table["index"]]
        beliefs: Floats = LABEL_EVIDENCE * (labels[:, None] == np.arange(len(places)).repeat(2))
        return beliefs

    def describe(self, beliefs: Floats) -> dict[str, Any]:
        winners, shares = np.empty(len(beliefs), np.int64), np.empty(len(beliefs))
        _count_votes(np.ascontiguousarray(beliefs), winners, shares)
        chances = shares.astype(object)
        chances[winners == NONE] = None
        return {"class": np.array([*self.names, None], object)[winners], "class_probability": chances}


@Entry
def _count_votes(beliefs: Floats, winners: Ints, chances: Floats) -> None:
    for row in range(len(beliefs)):
        winners[row], most, total = NONE, 0.0, 0.0
        for votes in range(1, beliefs.shape[1], 2):
            if beliefs[row, votes] > most:
                winners[row], most = votes >> 1, beliefs[row, votes]
        for votes in range(1, beliefs.shape[1], 2):
            total += math.exp(beliefs[row, votes] - most)
        chances[row] = 1 / total
