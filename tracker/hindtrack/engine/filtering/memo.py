"""Results of filtering a group through a scan, shared between hypotheses and between steps.

An entry is found by a hash of all that went into it, so using one gives the very same numbers as
working it out. The table is therefore no part of a stream's state.
"""

from typing import Annotated

import numpy as np

from hindtrack.engine.filtering.workspace import ACTING, Drift, Workspace, marginal, place
from hindtrack.engine.window.scene import CLIMB, Plan, Scene
from hindtrack.numeric.hashing import fold, mix
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import NONE, Floats, Ints, Record, Table, dtype_of, new_table


class Remembered(Record):
    """One track's part of a result, in the order of reading: most passes need only the filtered rows."""

    key: int
    digest: int
    likelihood: float
    drift: Drift
    rows: Annotated[Floats, (3, 4, 5)]  # as in `Workspace.rows`


REMEMBERED = dtype_of(Remembered)
ENTRIES_A_NODE, FEWEST, MOST = 2, 512, 1 << 16


def memo_for(nodes: int, memo: Table[Remembered] | None = None) -> Table[Remembered]:
    """A table that suits a window of this size: the given one, if it does."""
    wanted = min(max(ENTRIES_A_NODE * nodes, FEWEST), MOST)
    if memo is not None and wanted <= len(memo) <= 16 * wanted:
        return memo
    return new_table(1 << (wanted - 1).bit_length(), REMEMBERED)


@kernel
def uses_memo(plan: Plan) -> bool:
    """It does not keep who shared a detection, and climbing filters nothing twice."""
    return not plan.merging and plan.search != CLIMB


@kernel
def group_key(scene: Scene, work: Workspace, group: Ints, k: int) -> int:
    scan = scene.scans[k]
    key = fold(scan.outlook, scan.time - scene.scans[k - 1].time)
    for t in group:
        step = work.steps[t, k]
        key = mix(key, work.digests[(k - 1) & work.ring, t])
        key = fold(key, 1.0 + (work.members[t].first < k) + 2 * (step.presence > ACTING))
        key = fold(fold(key, step.gait.scale), step.gait.aspect)
        if scene.plan.heavy_tails:
            key = fold(fold(key, step.since), 1.0 * step.newborn)
        if step.node != NONE and step.node != work.members[t].head:
            node = scene.factors[step.node]
            for value in (node.z[0], node.z[1], node.noise.xx, node.noise.xy, node.noise.yy, node.delay):
                key = fold(key, value)
            if node.has_velocity:
                v = scene.nodes[step.node].reading.velocity
                key = fold(fold(fold(key, v.x), v.y), v.xx + v.yy)
            for i in range(scene.sensors[scan.sensor].own.size):
                reading = scene.nodes[step.node].reading
                key = fold(fold(key, reading.sent[i]), reading.stretch)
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
            work.storing[layer, at, t].group, work.storing[layer, at, t].place = 2 * t, 0
            for i in range(4):
                for j in range(5):
                    work.rows[layer, at, t, i, j] = entry.rows[layer, i, j]
        if len(group) > 1 or scene.model.motion.steers:
            work.steps[t, k].drift = entry.drift
    return float(scene.memo[key & mask].likelihood)


@kernel
def remember(scene: Scene, work: Workspace, group: Ints, k: int, key: int, likelihood: float) -> None:
    for a in range(len(group)):
        entry, t = scene.memo[(key + a) & (len(scene.memo) - 1)], group[a]
        place(work, k, t, marginal(work, k, t))  # so that its digest equals a survivor's with this density
        entry.key, entry.likelihood, entry.digest = key + a, likelihood, work.digests[k & work.ring, t]
        for layer in range(3):
            for i in range(4):
                for j in range(5):
                    entry.rows[layer, i, j] = work.rows[layer, k & work.ring, t, i, j]
        entry.drift = work.steps[t, k].drift
