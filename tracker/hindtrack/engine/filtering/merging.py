"""Merged measurements: the likelihood summed over the partitions of a group.

Two objects whose measurements differ by δ share a resolution cell of width w with probability
exp(−π δ² / w²) in each component: a smooth kernel with the area of a cell. Objects are taken in
order, and each joins the first earlier block whose leader it shares a cell with. A block gives one
detection, at the mean of its measurements. An association links that detection to one of the block.
"""

import math

from hindtrack.engine.filtering.measurement import detect, expected
from hindtrack.engine.filtering.workspace import Workspace
from hindtrack.engine.window.coverage import difference
from hindtrack.engine.window.scene import Scene, SensorRecord
from hindtrack.engine.window.tables import ScanRecord
from hindtrack.models.sensors import measure
from hindtrack.numeric.dense import blend, copy, observe
from hindtrack.numeric.gaussian import Gaussian, log_add, wrap
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import NONE, Floats, Ints

FAINTEST_MERGE = 0.001  # a smaller chance of sharing a cell is none. Judged


@kernel
def closeness(sensor: SensorRecord, scan: ScanRecord, a: Gaussian, b: Gaussian, dt: float) -> float:
    """How near two objects will be to sharing a cell, given their spread: 0 for not at all."""
    za = measure(sensor, scan, a.x + dt * a.vx, a.y + dt * a.vy)
    zb = measure(sensor, scan, b.x + dt * b.vx, b.y + dt * b.vy)
    spread_a, spread_b = a.pxx + a.pyy + dt * dt * (a.vxx + a.vyy), b.pxx + b.pyy + dt * dt * (b.vxx + b.vyy)
    distance = 0.0
    for i in range(sensor.components):
        apart, spread = za[i] - zb[i], spread_a + spread_b
        if i == 0 and sensor.angular:
            apart, spread = wrap(apart), spread_a / (za[1] ** 2 + 1e-9) + spread_b / (zb[1] ** 2 + 1e-9)
        distance += apart * apart / (sensor.resolution[i] ** 2 / math.tau + spread / 2)
    near = math.exp(-distance / 2)
    return near if near > FAINTEST_MERGE else 0.0


@kernel
def update_merged(scene: Scene, work: Workspace, group: Ints, k: int) -> float:
    """Update the scratch's `predicted`, already linearised, by the mixture over partitions."""
    scratch = work.scratch[0]
    prior, mixture, trial, chances = scratch.predicted, scratch.prior, scratch.first, scratch.third
    count, leaders = len(group), scratch.leaders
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
    leaders = work.scratch[0].leaders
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
    prior, lines, sensor = work.scratch[0].predicted, work.lines, scene.sensors[scene.scans[k].sensor]
    distance = 0.0
    for i in range(sensor.components):
        apart, spread = (
            difference(sensor, i, expected(prior, a, lines[a, i]), expected(prior, b, lines[b, i])),
            0.0,
        )
        for c in (a, b):
            hx, hy, p = lines[c, i].x, lines[c, i].y, 4 * c
            spread += hx * hx * prior[p, p] + 2 * hx * hy * prior[p, p + 1] + hy * hy * prior[p + 1, p + 1]
        distance += apart * apart / (sensor.resolution[i] ** 2 / math.tau + spread)
    for c in (a, b):
        if work.members[group[c]].first == k and scene.plan.adaptive:
            return 0.0  # its density has this scan's detection in it already
    near = math.exp(-distance / 2) > FAINTEST_MERGE
    return float(work.steps[group[a], k].presence * work.steps[group[b], k].presence) if near else 0.0


@kernel
def _partition_weight(scene: Scene, work: Workspace, group: Ints, k: int) -> float:
    """Update the scratch's `first` under the partition in its `leaders`, and give its log weight."""
    scan, scratch = scene.scans[k], work.scratch[0]
    sensor, size = scene.sensors[scan.sensor], 4 * len(group)
    leaders, block, trial, other = scratch.leaders, scratch.block, scratch.first, scratch.second
    weight = 0.0
    for leader in range(len(group)):
        members, node = 0, NONE
        for a in range(leader, len(group)):
            if leaders[a] == leader:
                block[members], node = a, max(node, work.steps[group[a], k].node)
                members += 1
                if a != leader:
                    # The association charged this object a miss, but a block is missed or seen as one.
                    weight += math.log(_may_merge(scene, work, group, k, a, leader) / (1 - scan.visible))
                    weight += _share_cell(sensor, work, trial, size, a, leader)
        if node != NONE and node != work.members[group[leader]].head:
            detection = scene.factors[node]
            likelihood = detect(sensor, detection, work, trial, size, block[:members])
            weight += detection.trust * likelihood - math.log(members)
    for a in range(len(group)):
        for leader in range(leaders[a]):
            there = _may_merge(scene, work, group, k, a, leader) if leaders[leader] == leader else 0.0
            if there > 0:
                copy(trial, other, size)
                shared = there * math.exp(_share_cell(sensor, work, other, size, a, leader))
                shared = min(shared, 0.99)
                blend(trial, other, size, -shared / (1 - shared))
                weight += math.log1p(-shared)
    return weight


@kernel
def _share_cell(sensor: SensorRecord, work: Workspace, density: Floats, size: int, a: int, b: int) -> float:
    """Condition on two objects' being unresolved, and give the log of the chance that they are."""
    row, chance = work.scratch[0].row, 0.0
    for i in range(sensor.components):
        one, other, width = work.lines[a, i], work.lines[b, i], sensor.resolution[i]
        for j in range(size):
            row[j] = 0.0
        row[4 * a], row[4 * a + 1], row[4 * b], row[4 * b + 1] = one.x, one.y, -other.x, -other.y
        za, zb = expected(density, a, one), expected(density, b, other)
        z = other.offset - one.offset + (za - zb - difference(sensor, i, za, zb))
        chance += math.log(width) + observe(
            density, size, row, z, width * width / math.tau, work.scratch[0].gain
        )
    return chance
