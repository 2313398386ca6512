"""Which tracks interact in a slot. Those that do not are never joined."""

import math

from hindtrack.engine.force import coupling, force_range
from hindtrack.engine.gaussian import load, store
from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import MAX_GROUP, NONE, POSITION, Scene
from hindtrack.engine.merging import closeness
from hindtrack.engine.tools import sort_by
from hindtrack.engine.workspace import Workspace, marginal

ACTING = 0.5  # the presence above which a coasting track exerts and feels the force
CARRIED = 1e-6  # the claim of a past interaction on a place in a group


@kernel
def form_groups(scene: Scene, work: Workspace, count: int, k: int) -> None:
    """Link the tracks of slot k into groups, strongest pairs first while there is room."""
    members = work.members
    for t in range(count):
        members[t].leader, members[t].follower, members[t].size = t, NONE, 1
    if count > 1 and (scene.model.force or scene.model.merging):
        found = _find_pairs(scene, work, count, k)
        order = work.order[1, :found]
        sort_by(order, work.keys)
        for pair in order:
            _join(work, work.pairs[pair] // count, work.pairs[pair] % count)
    for t in range(count):
        work.steps[t, k].leader, work.steps[t, k].follower = members[t].leader, members[t].follower


@kernel
def _find_pairs(scene: Scene, work: Workspace, count: int, k: int) -> int:
    model, members, slot = scene.model, work.members, scene.slots[k]
    sensor, dt = scene.sensors[slot.sensor], slot.time - scene.slots[k - 1].time
    merging = model.merging and sensor.resolution[0] > 0
    speed, spread, order = 0.0, 0.0, work.order[0, :count]
    for t in range(count):
        work.keys[t] = -math.inf
        if members[t].first <= k <= members[t].until:
            g = marginal(work, k - 1, t)
            store(members[t].latest, g)
            work.keys[t] = g.x
            speed, spread = max(speed, g.vx * g.vx + g.vy * g.vy), max(spread, g.pxx + g.pyy)
    sort_by(order, work.keys)
    farthest = force_range(model, 2 * math.sqrt(speed), math.sqrt(spread), dt) if model.force else 0.0
    if merging:
        cell = 2 * max(sensor.resolution[0], sensor.resolution[1]) + 4 * math.sqrt(spread)
        farthest = max(farthest, cell + 2 * math.sqrt(speed) * dt) if sensor.kind == POSITION else math.inf
    found = 0
    for m in range(count):
        a = order[m]
        if not members[a].first <= k <= members[a].until:
            break
        g, leader = load(members[a].latest), work.steps[a, k - 1].leader
        if model.carry and members[a].first < k and leader != a and members[leader].until >= k:
            found = _add_pair(work, found, a * count + leader, CARRIED)
        for n in range(m + 1, count):
            b = order[n]
            if not members[b].first <= k <= members[b].until or g.x - members[b].latest[0] > farthest:
                break
            if abs(g.y - members[b].latest[1]) > farthest:
                continue
            other, strength = load(members[b].latest), 0.0
            presence = min(work.steps[a, k].presence, work.steps[b, k].presence)
            if model.force and dt > 0 and presence > ACTING and max(members[a].first, members[b].first) < k:
                strength = coupling(model, g, other, dt)
            if merging and presence > 0:
                strength = max(strength, closeness(sensor, slot, g, other, dt))
            if strength > 0:
                found = _add_pair(work, found, a * count + b, strength)
    return found


@kernel
def _add_pair(work: Workspace, found: int, pair: int, strength: float) -> int:
    if found == len(work.pairs):
        return found
    work.pairs[found], work.keys[found], work.order[1, found] = pair, strength, found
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
