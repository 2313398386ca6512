"""What the other samples make of the best hypothesis's points: whether they exist, and where."""

import math

from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import NONE, Floats, Ints, Scene, Table
from hindtrack.engine.sensing import presence

CLOSE, FARTHEST = 1.0, 30.0  # squared distances from a point, in units of its variance
WITNESSES = 4  # of a point's nearest nodes, through which a sample's matching track is looked for


@kernel
def locate(scene: Scene, sample: Table, witnesses: Ints, k: int, near: Floats, state: Floats) -> float:
    """The chance that a sample has an object at slot k on a track through a witness. Fills its state."""
    sites = scene.sites
    for n in witnesses:
        if sample[n].next == NONE and sample[n].previous == NONE and not sites[n].real:
            continue
        while sites[n].slot > k and sample[n].previous != NONE:
            n = sample[n].previous
        while sample[n].next != NONE and sites[sample[n].next].slot <= k:
            n = sample[n].next
        if sites[n].slot > k or sample[n].smoothed[0] != sample[n].smoothed[0]:
            continue
        start, later, dt = sample[n].smoothed, sample[n].next, scene.slots[k].time - sites[n].time
        if later == NONE or dt == 0:
            for axis in range(2):
                state[axis], state[axis + 2] = start[axis] + dt * start[axis + 2], start[axis + 2]
            there = 1.0 if dt == 0 else presence(scene, sites[n], k, sample[n].previous == NONE)
            if _far(state, near) or (there < 0.1 and sites[witnesses[-1]].slot > k):
                continue
            return there
        # Between two smoothed states, the mean of white-noise acceleration is their cubic.
        stop, gap = sample[later].smoothed, sites[later].time - sites[n].time
        u = dt / gap
        for axis in range(2):
            v0, v1, mean = start[axis + 2], stop[axis + 2], (stop[axis] - start[axis]) / gap
            square, cube = 3 * mean - 2 * v0 - v1, v0 + v1 - 2 * mean
            state[axis] = start[axis] + dt * (v0 + u * (square + u * cube))
            state[axis + 2] = v0 + u * (2 * square + 3 * u * cube)
        if not _far(state, near):
            return 1.0
    return 0.0


@kernel
def _far(state: Floats, near: Floats) -> bool:
    """`near` is a place and a squared radius."""
    return bool((state[0] - near[0]) ** 2 + (state[1] - near[1]) ** 2 > near[2])


@kernel
def nearest_nodes(scene: Scene, before: int, k: int, witnesses: Ints) -> int:
    """List and count the nodes of the loaded track nearest to slot k, given its last one at or before it."""
    sites, after, count = scene.sites, scene.sites[before].next, 0
    while count < WITNESSES and (before != NONE or after != NONE):
        if after == NONE or (before != NONE and k - sites[before].slot <= sites[after].slot - k):
            witnesses[count], before = before, sites[before].previous
        else:
            witnesses[count], after = after, sites[after].next
        count += 1
    return count


@kernel
def average(
    scene: Scene,
    samples: Table,
    shares: Floats,
    voters: Ints,
    best: int,
    witnesses: Ints,
    k: int,
    variance: float,
    out: Floats,
) -> float:
    """A point's chance of existing. `out[0]` gets its mean offset from the best, `out[1]` its spread."""
    own, state, offset, spread = out[2], out[3], out[0], out[1]
    for i in range(4):
        offset[i] = spread[i] = own[i] = 0.0
    near = out[4]
    near[0], near[1], near[2] = 0.0, 0.0, math.inf
    alone = locate(scene, samples[best], witnesses, k, near, own)
    if len(voters) == 1:
        return alone
    near[0], near[1] = own[0], own[1]
    exists, total = 0.0, 0.0
    for s in voters:
        # Where two objects have exchanged a detection, the track that stays close is the same object.
        near[2] = CLOSE * variance
        share = shares[s] * locate(scene, samples[s], witnesses, k, near, state)
        if share == 0:
            near[2] = FARTHEST * variance
            share = shares[s] * locate(scene, samples[s], witnesses, k, near, state)
        total += shares[s]
        if share > 0:
            exists += share
            for i in range(4):
                offset[i] += share * (state[i] - own[i])
            dx, dy = state[0] - own[0], state[1] - own[1]
            spread[0], spread[1], spread[2] = (
                spread[0] + share * dx * dx,
                spread[1] + share * dx * dy,
                spread[2] + share * dy * dy,
            )
    if exists > 0:
        for i in range(4):
            offset[i], spread[i] = offset[i] / exists, spread[i] / exists
        spread[0] -= offset[0] * offset[0]
        spread[1] -= offset[0] * offset[1]
        spread[2] -= offset[1] * offset[1]
    return exists / total
