"""The joint pass: one hypothesis's weight and trajectory densities, interaction and all.

`model.carry` keeps a group's joint density from scan to scan (Algorithm 1); without it the density
is marginalised after each update (Algorithm 2), and with `marginal_update` before it (Corollary 1).
"""

import math

from hindtrack.engine.dense import smooth_back
from hindtrack.engine.gaussian import load
from hindtrack.engine.grouping import ACTING, form_groups
from hindtrack.engine.jit import inline, kernel
from hindtrack.engine.layout import DETECTION, NONE, Ints, Scene
from hindtrack.engine.measurement import detect, linearise
from hindtrack.engine.memo import group_key, recall, remember
from hindtrack.engine.merging import update_merged
from hindtrack.engine.sensing import coast, miss, reappear, survive, watches
from hindtrack.engine.transition import predict_group
from hindtrack.engine.workspace import CROSS, FILTERED, PREDICTED, Workspace, gather, place, scatter

GONE = 3e-3  # the presence at which a coasting track is no longer followed


@kernel
def is_track(scene: Scene, n: int) -> bool:
    """Whether a track starts at this node. A detection or a birth by itself is not one."""
    site = scene.sites[n]
    return bool(site.previous == NONE and (site.next != NONE or site.real))


@kernel
def enrol(scene: Scene, work: Workspace, t: int, head: int, grace: int) -> None:
    """Make the track from `head` member t. For `grace` slots after its last node it is taken as there."""
    sites, member, steps = scene.sites, work.members[t], work.steps[t]
    for k in range(len(scene.slots)):
        step = steps[k]
        step.node = step.shared = NONE
        step.leader, step.follower, step.presence, step.merged = t, NONE, 0.0, 0.0
        for i in range(7):
            step.drift[i] = 0.0
    last = n = head
    while n != NONE:
        if sites[n].kind == DETECTION:
            steps[sites[n].slot].node = n
        last, n = n, sites[n].next
    member.head, member.last, member.first, member.until = head, last, sites[head].slot, sites[last].slot
    end = sites[last]
    for k in range(member.first, end.slot + 1):
        steps[k].presence = 1.0
    alive, _, dead = coast(scene, end, len(scene.slots) - 1)
    total = 1 / max(alive + dead + (end.absent / end.alive if head == last else 0.0), 1e-300)
    there = (alive + dead) * total
    alive, hidden = 1.0, end.hidden
    for k in range(end.after, len(scene.slots)):
        if k > end.slot:
            alive, hidden, died = survive(scene.slots[k], end.exit, alive, hidden)
            there -= died * total
        if k <= end.slot + grace and (head != last or end.alive > end.absent):
            steps[k].presence, member.until = 1.0, k
        elif there < GONE:
            break
        else:
            steps[k].presence, member.until = min(there, 1.0), k
        if watches(scene, end, k):
            alive, hidden = miss(scene.slots[k], alive, hidden)
    if scene.model.carry:  # later detections of its group still tell of it
        member.until = len(scene.slots) - 1


@kernel
def link_weight(scene: Scene, head: int, through: int) -> tuple[float, int]:
    """The log weight of a track's birth, misses and detections up to a slot, and its last node there."""
    sites, last = scene.sites, head
    weight = math.log(sites[head].alive)
    while sites[last].next != NONE and sites[sites[last].next].slot <= through:
        following = sites[sites[last].next]
        weight += math.log(reappear(scene, sites[last], following.slot)) + following.evidence
        last = sites[last].next
    return weight, last


@kernel
def _list_group(work: Workspace, leader: int, k: int) -> int:
    """Put a group's tracks in `lists[0]`, and give their number."""
    size = 0
    while leader != NONE:
        work.lists[0, size], leader = leader, work.steps[leader, k].follower
        size += 1
    return size


@kernel
def filter_jointly(scene: Scene, work: Workspace, count: int, through: int) -> float:
    """Bayes' recursion over the enrolled tracks. Gives the log likelihood of their detections."""
    likelihood, members = 0.0, work.members
    for t in range(count):
        work.order[0, t] = t
    for k in range(1, through + 1):
        for t in range(count):
            if max(members[t].first, 1) == k:
                place(work, k - 1, t, load(scene.sites[members[t].head].start))
        form_groups(scene, work, count, k)
        for t in range(count):
            if members[t].leader == t and members[t].first <= k <= members[t].until:
                likelihood += _step_group(scene, work, work.lists[0, : _list_group(work, t, k)], k)
    return likelihood


@kernel
def _step_group(scene: Scene, work: Workspace, group: Ints, k: int) -> float:
    if scene.model.carry or scene.model.merging:
        return _filter_group(scene, work, group, k)
    key = group_key(scene, work, group, k, ACTING)
    likelihood = recall(scene, work, group, k, key)
    if math.isnan(likelihood):
        likelihood = _filter_group(scene, work, group, k)
        remember(scene, work, group, k, key, likelihood)
    return likelihood


@kernel
def _filter_group(scene: Scene, work: Workspace, group: Ints, k: int) -> float:
    model, slot, size = scene.model, scene.slots[k], 4 * len(group)
    sensor, density, lines = scene.sensors[slot.sensor], work.matrices[1], work.matrices[2]
    gather(work, FILTERED, k - 1, group, work.matrices[0])
    predict_group(scene, work, group, k, model.force)
    if work.smoothing or not (model.carry or model.merging):
        scatter(work, PREDICTED, k, group, density, model.carry, 0)
        scatter(work, CROSS, k, group, work.matrices[2], model.carry, 0)
    if model.marginal_update:
        for i in range(size):
            for j in range(size):
                density[i, j] *= i // 4 == j // 4
    merging = model.merging and len(group) > 1 and sensor.resolution[0] > 0
    likelihood = 0.0
    for a in range(len(group)):
        if merging or work.steps[group[a], k].node != NONE:
            linearise(sensor, slot, density, a, lines)
    if merging:
        likelihood = update_merged(scene, work, group, k)
    else:
        for a in range(len(group)):
            node = work.steps[group[a], k].node
            if node != NONE and node != work.members[group[a]].head:
                work.lists[2, 0] = a
                likelihood += detect(
                    sensor, scene.sites[node], density, size, lines, work.lists[2, :1], work.vectors
                )
    scatter(work, FILTERED, k, group, density, model.carry, 0)
    return likelihood


@kernel
def smooth_jointly(scene: Scene, work: Workspace, count: int) -> None:
    """Turn the filtered densities into smoothed ones, by groups where they were carried."""
    for k in range(len(scene.slots) - 1, 1, -1):
        for t in range(count):
            if not work.members[t].first <= k <= work.members[t].until:
                continue
            step = work.steps[t, k]
            if not scene.model.carry or (step.leader == t and step.follower == NONE):
                work.lists[0, 0] = t
                _smooth_group(work, 1, k)
            elif step.leader == t:
                _smooth_group(work, _list_group(work, t, k), k)


@inline
def _smooth_group(work: Workspace, size: int, k: int) -> None:
    state, cross, predicted, later = work.matrices[0], work.matrices[1], work.matrices[2], work.matrices[3]
    group = work.lists[0, :size]
    gather(work, FILTERED, k - 1, group, state)
    gather(work, CROSS, k, group, cross)
    gather(work, PREDICTED, k, group, predicted)
    gather(work, FILTERED, k, group, later)
    smooth_back(state, cross, predicted, later, work.matrices[4], 4 * size)
    scatter(work, FILTERED, k - 1, group, state, True, 1)
