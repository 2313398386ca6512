"""Count what the reported tracks say about the sensors. No truth is needed."""

import math

from hindtrack.engine.gaussian import Gaussian
from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import (
    NONE,
    POSITION,
    RECENT,
    SETTLED,
    Ints,
    Knowledge,
    Record,
    Scene,
    Table,
)
from hindtrack.engine.places import forget_places
from hindtrack.engine.sensing import components, measure, reappear, survive, watches, wrap
from hindtrack.engine.workspace import Workspace, marginal

UNSETTLED = 2  # the newest scans, whose newcomers still look like clutter
# Past these amounts of evidence the old is scaled down, so that a sensor may drift.
SCAN_MEMORY, LOOK_MEMORY, SCORE_MEMORY = 3000.0, 20_000.0, 20_000.0


@kernel
def learn_track(known: Knowledge, scene: Scene, work: Workspace, t: int, first: int, last: int, cut: int, tracked: Ints) -> None:  # fmt: skip
    sites, member = scene.sites, work.members[t]
    n, new = member.head, sites[member.head].id == NONE
    for k in range(first, last + 1):
        slot, node = scene.slots[k], work.steps[t, k].node
        tally = known.tallies[SETTLED if k <= cut else RECENT, slot.sensor]
        while sites[n].next != NONE and sites[sites[n].next].slot < k:
            n = sites[n].next
        # A track's first and last detections are hits by definition, so they say nothing of the odds.
        if (
            node not in (member.head, member.last)
            and k < sites[member.last].slot
            and watches(scene, sites[n], k)
        ):
            tally.looks, tally.hits = (
                tally.looks + 1,
                tally.hits + (node != NONE or work.steps[t, k].shared != NONE),
            )
        elif cut == len(scene.slots) - 1 and node != member.head and watches(scene, sites[n], k):
            tally.looks, tally.hits = tally.looks + 1, tally.hits + (node != NONE)  # nothing later is known
        if node == NONE:
            continue
        tracked[node] = 1
        if node != member.head:
            _learn_gap(scene, sites[n], k, tally)
        if work.steps[t, k].merged < 0.1 and sites[node].noise[0] == scene.sensors[slot.sensor].noise[0] ** 2:
            _learn_noise(scene.sensors[slot.sensor], slot, sites[node], marginal(work, k, t), tally)
        tally.births += new
        if k <= cut:
            ends = node == member.last and work.steps[t, len(scene.slots) - 1].presence < 0.5
            for row in (slot.sensor, sites[node].place):
                place = known.places[row]
                place.births, place.ends = place.births + new, place.ends + ends
                place.expected_ends += scene.slots[min(k + 1, len(scene.slots) - 1)].death
        new = False


@kernel
def _learn_gap(scene: Scene, site: Record, k: int, tally: Record) -> None:
    """Share the misses between a node and slot k out between chance and occlusion."""
    gap = scene.slots[k].time - site.time
    unseen = gap * (k - site.slot - 1) / max(k - site.slot, 1) + site.unseen_for
    tally.followed += gap + site.unseen_for
    if unseen > 0:
        by_chance = 1 - site.hidden
        for j in range(site.after, k + 1):
            slot = scene.slots[j]
            by_chance = survive(slot, site.exit, by_chance, 0.0)[0] * (1 - slot.hide)
            by_chance *= slot.visible if j == k else 1 - slot.visible * watches(scene, site, j)
        occluded = max(1 - by_chance / reappear(scene, site, k), 0.0)
        if occluded > 0:
            tally.occlusions, tally.hidden = tally.occlusions + occluded, tally.hidden + occluded * unseen


@kernel
def _learn_noise(sensor: Record, slot: Record, site: Record, g: Gaussian, tally: Record) -> None:
    """A residual, and the share of it that the smoother has not fitted away."""
    z = measure(sensor, slot, g.x, g.y)
    ax, ay, bx, by = slot.cos, -slot.sin, slot.sin, slot.cos
    if sensor.kind != POSITION:
        distance = max(z[1], 1e-9)
        bx, by = (g.x - slot.x) / distance, (g.y - slot.y) / distance
        ax, ay = by / distance, -bx / distance
    for i in range(components(sensor)):
        hx, hy = (bx, by) if i else (ax, ay)
        residual = wrap(site.z[0] - z[0]) if i == 0 and sensor.kind != POSITION else site.z[i] - z[i]
        fitted = (hx * hx * g.pxx + 2 * hx * hy * g.pxy + hy * hy * g.pyy) / site.noise[2 * i]
        if math.isfinite(residual + fitted):
            tally.residual[i] += residual * residual
            tally.freedom[i] += min(max(1 - fitted, 0.0), 1.0)


@kernel
def learn_scans(known: Knowledge, scene: Scene, nodes: Table, cut: int, tracked: Ints) -> None:
    for k in range(1, len(scene.slots)):
        slot = scene.slots[k]
        if k > cut and k >= len(scene.slots) - UNSETTLED and len(scene.slots) > 1 + UNSETTLED:
            break
        tally = known.tallies[SETTLED if k <= cut else RECENT, slot.sensor]
        tally.scans, tally.seconds = tally.scans + 1, tally.seconds + slot.newcomers
        for n in range(slot.detections, slot.stop):
            false, score = 1 - tracked[n], nodes[n].score
            tally.detections, tally.outside = (
                tally.detections + 1,
                tally.outside + (not scene.sites[n].inside),
            )
            tally.false += false if len(scene.slots) > 1 + UNSETTLED or k <= cut else 0.3
            if not math.isnan(score):
                tally.false_scores, tally.false_sum = (
                    tally.false_scores + false,
                    tally.false_sum + false * score,
                )
                tally.real_scores, tally.real_sum = (
                    tally.real_scores + 1 - false,
                    tally.real_sum + (1 - false) * score,
                )
                tally.squares += score * score
            if k <= cut:
                known.places[slot.sensor].false += false
                known.places[scene.sites[n].place].false += false
    for tally in known.tallies[SETTLED]:
        _forget(tally)
    forget_places(known.places, len(known.sensors))


@kernel
def _forget(t: Record) -> None:
    if t.scans > SCAN_MEMORY:
        t.scans, t.seconds, t.detections, t.outside = (
            t.scans / 2,
            t.seconds / 2,
            t.detections / 2,
            t.outside / 2,
        )
        t.false, t.births = t.false / 2, t.births / 2
    if t.looks > LOOK_MEMORY:
        t.looks, t.hits, t.followed = t.looks / 2, t.hits / 2, t.followed / 2
        t.occlusions, t.hidden = t.occlusions / 2, t.hidden / 2
        for i in range(2):
            t.residual[i], t.freedom[i] = t.residual[i] / 2, t.freedom[i] / 2
    if t.real_scores + t.false_scores > SCORE_MEMORY:
        t.real_scores, t.real_sum, t.squares = t.real_scores / 2, t.real_sum / 2, t.squares / 2
        t.false_scores, t.false_sum = t.false_scores / 2, t.false_sum / 2
