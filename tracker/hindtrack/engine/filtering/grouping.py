"""Which tracks interact in a scan. Those that do not are never joined."""

import math

from hindtrack.engine.filtering.merging import closeness
from hindtrack.engine.filtering.workspace import ACTING, Workspace, marginal
from hindtrack.engine.window.scene import AT_EDGE, Scene
from hindtrack.models.motion import coupling, force_range
from hindtrack.numeric.dense import MAX_GROUP
from hindtrack.numeric.gaussian import load, store
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import NONE
from hindtrack.numeric.sets import sort_by

PAST_INTERACTION = 1e-06  # the strength that keeps a pair in one group after it has interacted. Judged


@kernel
def form_groups(scene: Scene, work: Workspace, count: int, k: int) -> None:
    """Link the tracks of scan k into groups, strongest pairs first while there is room."""
    members = work.members
    for t in range(count):
        members[t].leader, members[t].follower, members[t].size = t, NONE, 1
    if count > 1 and (scene.plan.force or scene.plan.merging):
        found = _find_pairs(scene, work, count, k)
        order = work.by_strength[:found]
        sort_by(order, work.keys)
        for pair in order:
            _join(work, work.pairs[pair] // count, work.pairs[pair] % count)
    for t in range(count):
        work.steps[t, k].leader, work.steps[t, k].follower = members[t].leader, members[t].follower


@kernel
def list_group(work: Workspace, leader: int, k: int) -> int:
    """Put a group's tracks in the scratch's `group`, and give their number."""
    group, size = work.scratch[0].group, 0
    while leader != NONE:
        group[size], leader = leader, work.steps[leader, k].follower
        size += 1
    return size


@kernel
def _find_pairs(scene: Scene, work: Workspace, count: int, k: int) -> int:
    model, plan, members, scan = scene.model, scene.plan, work.members, scene.scans[k]
    sensor, dt = scene.sensors[scan.sensor], scan.time - scene.scans[k - 1].time
    merging = plan.merging and sensor.resolution[0] > 0
    speed, spread, order = 0.0, 0.0, work.by_x[:count]
    for t in range(count):
        work.keys[t] = -math.inf
        if members[t].first <= k <= members[t].until:
            g = marginal(work, k - 1, t)
            store(members[t].latest, g)
            work.keys[t] = g.x
            speed, spread = max(speed, g.vx * g.vx + g.vy * g.vy), max(spread, g.pxx + g.pyy)
    sort_by(order, work.keys)
    farthest = force_range(model.motion, 2 * math.sqrt(speed), math.sqrt(spread), dt) if plan.force else 0.0
    if merging:
        cell = 2 * max(sensor.resolution[0], sensor.resolution[1]) + 4 * math.sqrt(spread)
        farthest = math.inf if sensor.angular else max(farthest, cell + 2 * math.sqrt(speed) * dt)
    found = 0
    for m in range(count):
        a = order[m]
        if not members[a].first <= k <= members[a].until:
            break
        g, leader = load(members[a].latest), work.steps[a, k - 1].leader
        if (
            plan.marginalise == AT_EDGE
            and members[a].first < k
            and leader != a
            and members[leader].until >= k
        ):
            found = _add_pair(work, found, a * count + leader, PAST_INTERACTION)
        for n in range(m + 1, count):
            b = order[n]
            if not members[b].first <= k <= members[b].until or g.x - members[b].latest.x > farthest:
                break
            if abs(g.y - members[b].latest.y) > farthest:
                continue
            other, strength = load(members[b].latest), 0.0
            presence = min(work.steps[a, k].presence, work.steps[b, k].presence)
            if plan.force and dt > 0 and presence > ACTING and max(members[a].first, members[b].first) < k:
                strength = coupling(model.motion, g, other, dt)
            if merging and presence > 0:
                strength = max(strength, closeness(sensor, scan, g, other, dt))
            if strength > 0:
                found = _add_pair(work, found, a * count + b, strength)
    return found


@kernel
def _add_pair(work: Workspace, found: int, pair: int, strength: float) -> int:
    if found == len(work.pairs):
        return found
    work.pairs[found], work.keys[found], work.by_strength[found] = pair, strength, found
    return found + 1


@kernel
def _join(work: Workspace, a: int, b: int) -> None:
    members = work.members
    a, b = min(members[a].leader, members[b].leader), max(members[a].leader, members[b].leader)
    if a == b or members[a].size + members[b].size > MAX_GROUP:
        return
    members[a].size += members[b].size
    last = a
    while members[last].follower != NONE:
        last = members[last].follower
    members[last].follower = b
    while b != NONE:
        members[b].leader, b = a, members[b].follower
