"""Results of filtering a group through a slot, shared between hypotheses and between steps.

An entry is found by a hash of all that went into it, so using one gives the very same numbers as
working it out. The table is therefore no part of a stream's state.
"""

import numpy as np

from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import NONE, Ints, Scene, Table
from hindtrack.engine.tools import fold, mix
from hindtrack.engine.workspace import Workspace, marginal, place

# In the order of reading: most passes need only the first rows, the filtered ones.
ENTRY = np.dtype(
    [("key", int), ("digest", int), ("likelihood", float), ("impulse", float, 7), ("rows", float, 60)]
)
ENTRIES_A_NODE, FEWEST, MOST = 2, 512, 1 << 16


def memo_for(nodes: int, memo: Table | None = None) -> Table:
    """A table that suits a window of this size: the given one, if it does."""
    wanted = min(max(ENTRIES_A_NODE * nodes, FEWEST), MOST)
    if memo is not None and wanted <= len(memo) <= 16 * wanted:
        return memo
    return np.zeros(1 << (wanted - 1).bit_length(), ENTRY)


@kernel
def group_key(scene: Scene, work: Workspace, group: Ints, k: int, acting: float) -> int:
    slot = scene.slots[k]
    key = fold(slot.outlook, slot.time - scene.slots[k - 1].time)
    for t in group:
        step = work.steps[t, k]
        key = mix(key, work.digests[(k - 1) & work.ring, t])
        key = fold(key, 1.0 + (work.members[t].first < k) + 2 * (step.presence > acting))
        if step.node != NONE and step.node != work.members[t].head:
            site = scene.sites[step.node]
            key = fold(
                fold(fold(fold(fold(key, site.z[0]), site.z[1]), site.noise[0]), site.noise[1]),
                site.noise[2],
            )
    return mix(key, 0) >> 1


@kernel
def recall(scene: Scene, work: Workspace, group: Ints, k: int, key: int) -> float:
    """Fill in a group's marginals from the table, and give its log likelihood; NaN if it is not there."""
    mask = len(scene.memo) - 1
    for a in range(len(group)):
        if scene.memo[(key + a) & mask].key != key + a:
            return np.nan
    at = k & work.ring
    for a in range(len(group)):
        entry, t = scene.memo[(key + a) & mask], group[a]
        work.digests[at, t] = entry.digest
        for layer in range(3 if work.smoothing else 1):
            work.tags[layer, at, t, 0], work.tags[layer, at, t, 1] = 2 * t, 0
            for i in range(4):
                for j in range(5):
                    work.rows[layer, at, t, i, j] = entry.rows[20 * layer + 5 * i + j]
        for i in range(7 if len(group) > 1 else 0):
            work.steps[t, k].drift[i] = entry.impulse[i]
    return float(scene.memo[key & mask].likelihood)


@kernel
def remember(scene: Scene, work: Workspace, group: Ints, k: int, key: int, likelihood: float) -> None:
    for a in range(len(group)):
        entry, t = scene.memo[(key + a) & (len(scene.memo) - 1)], group[a]
        place(work, k, t, marginal(work, k, t))  # exactly as it would return from an anchor
        entry.key, entry.likelihood, entry.digest = key + a, likelihood, work.digests[k & work.ring, t]
        for layer in range(3):
            for i in range(4):
                for j in range(5):
                    entry.rows[20 * layer + 5 * i + j] = work.rows[layer, k & work.ring, t, i, j]
        for i in range(7):
            entry.impulse[i] = work.steps[t, k].drift[i]
