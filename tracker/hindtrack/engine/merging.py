"""Merged measurements: the likelihood summed over the partitions of a group.

Two objects whose measurements differ by δ share a resolution cell of width w with probability
exp(−π δ² / w²) in each component: a smooth kernel with the area of a cell. Objects are taken in
order, and each joins the first earlier block whose leader it shares a cell with. A block gives one
detection, at the mean of its measurements. An association links that detection to one of the block.
"""

import math

from hindtrack.engine.dense import blend, copy, observe
from hindtrack.engine.gaussian import Gaussian
from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import NONE, POSITION, Floats, Ints, Record, Scene
from hindtrack.engine.measurement import detect, expected
from hindtrack.engine.sensing import components, measure, wrap
from hindtrack.engine.tools import log_add
from hindtrack.engine.workspace import Workspace

FAINTEST = 1e-3  # a smaller chance of sharing a cell is none


@kernel
def closeness(sensor: Record, slot: Record, a: Gaussian, b: Gaussian, dt: float) -> float:
    """How near two objects will be to sharing a cell, given their spread: 0 for not at all."""
    za = measure(sensor, slot, a.x + dt * a.vx, a.y + dt * a.vy)
    zb = measure(sensor, slot, b.x + dt * b.vx, b.y + dt * b.vy)
    spread_a, spread_b = a.pxx + a.pyy + dt * dt * (a.vxx + a.vyy), b.pxx + b.pyy + dt * dt * (b.vxx + b.vyy)
    distance = 0.0
    for i in range(components(sensor)):
        apart, spread = za[i] - zb[i], spread_a + spread_b
        if i == 0 and sensor.kind != POSITION:
            apart, spread = wrap(apart), spread_a / (za[1] ** 2 + 1e-9) + spread_b / (zb[1] ** 2 + 1e-9)
        distance += apart * apart / (sensor.resolution[i] ** 2 / math.tau + spread / 2)
    near = math.exp(-distance / 2)
    return near if near > FAINTEST else 0.0


@kernel
def update_merged(scene: Scene, work: Workspace, group: Ints, k: int) -> float:
    """Update `matrices[1]`, linearised in `matrices[2]`, by the mixture over partitions."""
    prior, mixture, trial, chances = work.matrices[1], work.matrices[0], work.matrices[3], work.matrices[5]
    count, leaders = len(group), work.lists[1]
    for a in range(count):
        leaders[a] = a
        for b in range(count):
            chances[a, b] = -math.inf
    total = -math.inf
    while True:
        copy(prior, trial, 4 * count)
        weight = _partition_weight(scene, work, group, k)
        if weight > -math.inf:
            if total == -math.inf:
                copy(trial, mixture, 4 * count)
            total = log_add(total, weight)
            blend(mixture, trial, 4 * count, math.exp(weight - total))
            for a in range(count):
                for b in range(count):
                    if a != b and leaders[a] == leaders[b]:
                        chances[a, b] = log_add(chances[a, b], weight)
        if not _next_partition(scene, work, group, k):
            break
    if total > -math.inf:
        copy(mixture, prior, 4 * count)
    for a in range(count):
        step = work.steps[group[a], k]
        for b in range(count):
            together = math.exp(chances[a, b] - total) if total > -math.inf else 0.0
            step.merged += (1 - step.merged) * together
            if together > 0.5 and work.steps[group[b], k].node != NONE:
                step.shared = work.steps[group[b], k].node
    return total


@kernel
def _next_partition(scene: Scene, work: Workspace, group: Ints, k: int) -> bool:
    """Count through the partitions whose blocks hold at most one detection."""
    leaders = work.lists[1]
    for a in range(len(group) - 1, 0, -1):
        for leader in range(leaders[a] - 1, -1, -1):
            fits = leaders[leader] == leader and _may_merge(scene, work, group, k, a, leader) > 0
            if work.steps[group[a], k].node != NONE:
                for b in range(a):
                    fits &= leaders[b] != leader or work.steps[group[b], k].node == NONE
            if fits:
                leaders[a] = leader
                return True
        leaders[a] = a
    return False


@kernel
def _may_merge(scene: Scene, work: Workspace, group: Ints, k: int, a: int, b: int) -> float:
    """The chance that both are there to merge, or 0 if they are too far apart."""
    prior, lines, sensor = work.matrices[1], work.matrices[2], scene.sensors[scene.slots[k].sensor]
    distance = 0.0
    for i in range(components(sensor)):
        apart, spread = expected(prior, lines, a, i) - expected(prior, lines, b, i), 0.0
        for c in (a, b):
            hx, hy, p = lines[2 * c + i, 0], lines[2 * c + i, 1], 4 * c
            spread += hx * hx * prior[p, p] + 2 * hx * hy * prior[p, p + 1] + hy * hy * prior[p + 1, p + 1]
        apart = wrap(apart) if i == 0 and sensor.kind != POSITION else apart
        distance += apart * apart / (sensor.resolution[i] ** 2 / math.tau + spread)
    for c in (a, b):
        if work.members[group[c]].first == k and scene.model.adaptive:
            return 0.0  # its density has this scan's detection in it already
    near = math.exp(-distance / 2) > FAINTEST
    return float(work.steps[group[a], k].presence * work.steps[group[b], k].presence) if near else 0.0


@kernel
def _partition_weight(scene: Scene, work: Workspace, group: Ints, k: int) -> float:
    """Update `matrices[3]` under the partition in `lists[1]`, and give its log weight."""
    slot, leaders, block = scene.slots[k], work.lists[1], work.lists[2]
    sensor, size = scene.sensors[slot.sensor], 4 * len(group)
    lines, trial, other = work.matrices[2], work.matrices[3], work.matrices[4]
    weight = 0.0
    for leader in range(len(group)):
        members, node = 0, NONE
        for a in range(leader, len(group)):
            if leaders[a] == leader:
                block[members], node = a, max(node, work.steps[group[a], k].node)
                members += 1
                if a != leader:
                    # The association charged this object a miss, but a block is missed or seen as one.
                    weight += math.log(_may_merge(scene, work, group, k, a, leader) / (1 - slot.visible))
                    weight += _share_cell(sensor, trial, size, lines, a, leader, work.vectors)
        if node != NONE and node != work.members[group[leader]].head:
            site = scene.sites[node]
            weight += detect(sensor, site, trial, size, lines, block[:members], work.vectors) - math.log(
                members
            )
    for a in range(len(group)):
        for leader in range(leaders[a]):
            there = _may_merge(scene, work, group, k, a, leader) if leaders[leader] == leader else 0.0
            if there > 0:
                copy(trial, other, size)
                shared = there * math.exp(_share_cell(sensor, other, size, lines, a, leader, work.vectors))
                shared = min(shared, 0.99)
                blend(trial, other, size, -shared / (1 - shared))
                weight += math.log1p(-shared)
    return weight


@kernel
def _share_cell(
    sensor: Record, density: Floats, size: int, lines: Floats, a: int, b: int, scratch: Floats
) -> float:
    """Condition on two objects' being unresolved, and give the log of the chance that they are."""
    row, chance = scratch[0], 0.0
    for i in range(components(sensor)):
        for j in range(size):
            row[j] = 0.0
        for axis in range(2):
            row[4 * a + axis], row[4 * b + axis] = lines[2 * a + i, axis], -lines[2 * b + i, axis]
        z = lines[2 * b + i, 2] - lines[2 * a + i, 2]
        if i == 0 and sensor.kind != POSITION:
            apart = expected(density, lines, a, 0) - expected(density, lines, b, 0)
            z += apart - wrap(apart)
        width = sensor.resolution[i]
        chance += math.log(width) + observe(density, size, row, z, width * width / math.tau, scratch[1])
    return chance
