"""Count what the reported tracks say about the sensors. No truth is needed."""

import math

from hindtrack.engine.calibration import CLUTTER_SHARE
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

BURST = 50  # detections
UNSETTLED = 2  # the newest scans, whose newcomers still look like clutter
# Past these amounts of evidence the old is scaled down, so that a sensor may drift.
SCAN_MEMORY, LOOK_MEMORY, SCORE_MEMORY = 3000.0, 20_000.0, 20_000.0


@kernel
def learn_track(
    known: Knowledge, scene: Scene, work: Workspace, t: int, first: int, last: int, cut: int, tracked: Ints
) -> None:
    sites, member = scene.sites, work.members[t]
    n, new = member.head, sites[member.head].id == NONE
    for k in range(first, last + 1):
        slot, node = scene.slots[k], work.steps[t, k].node
        tally = known.tallies[SETTLED if k <= cut else RECENT, slot.sensor]
        while sites[n].next != NONE and sites[sites[n].next].slot < k:
            n = sites[n].next
        if node != member.head and watches(scene, sites[n], k):
            tally.looks += work.steps[t, k].presence
            tally.hits += node != NONE or work.steps[t, k].shared != NONE
        if node == NONE:
            continue
        tracked[node] = 1
        if node != member.head:
            _learn_gap(scene, sites[n], k, tally)
        if work.steps[t, k].merged < 0.1 and not sites[node].own_noise:
            _learn_noise(scene.sensors[slot.sensor], slot, sites[node], marginal(work, k, t), tally)
            if k <= cut:
                _learn_shape(known, slot, sites[node], marginal(work, k, t))
        tally.births += new
        if k <= cut and sites[node].inside:
            _learn_flow(known, slot, sites[node], marginal(work, k, t))
            ends = node == member.last and work.steps[t, len(scene.slots) - 1].presence < 0.5
            for row in (slot.sensor, sites[node].district, sites[node].place):
                place = known.places[row]
                place.births, place.ends = place.births + new, place.ends + ends
                place.expected_ends += scene.slots[min(k + 1, len(scene.slots) - 1)].death
        new = False
    # The misses that may have followed the last point count too, or gaps that break a track never would.
    for k in range(last + 1, member.until + 1):
        if watches(scene, sites[member.last], k):
            known.tallies[SETTLED if last <= cut else RECENT, scene.slots[k].sensor].looks += work.steps[
                t, k
            ].presence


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
            tally.plainly_hidden += unseen * (occluded > 0.8)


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
def _learn_shape(known: Knowledge, slot: Record, site: Record, g: Gaussian) -> None:
    sensor = known.sensors[slot.sensor]
    if sensor.kind == POSITION and not abs(sensor.given_noise[0] - sensor.given_noise[1]) > 0:
        x, y = measure(sensor, slot, site.x - g.x, site.y - g.y)
        for row in (slot.sensor, site.district):
            place = known.places[row]
            place.residuals += 1
            for i, square in enumerate((x * x, x * y, y * y)):
                place.scatter[i] += square


@kernel
def _learn_flow(known: Knowledge, slot: Record, site: Record, g: Gaussian) -> None:
    known.places[slot.sensor].passages += 1
    district = known.places[site.district]
    district.passages += 1
    for i, square in enumerate((g.vx * g.vx + g.vxx, g.vx * g.vy + g.vxy, g.vy * g.vy + g.vyy)):
        district.flow[i] += square


@kernel
def _trust(scene: Scene, k: int) -> float:
    """How much a scan's counts weigh: a burst far above the sensor's other scans is scaled down to them."""
    slot, others, detections = scene.slots[k], 0, 0
    if slot.stop - slot.detections <= BURST:
        return 1.0
    for j in range(1, len(scene.slots)):
        if j != k and scene.slots[j].sensor == slot.sensor:
            others, detections = others + 1, detections + scene.slots[j].stop - scene.slots[j].detections
    count = slot.stop - slot.detections
    return (
        1.0 if not others or count <= BURST + 4 * detections / others else float(detections / others / count)
    )


@kernel
def learn_scans(known: Knowledge, scene: Scene, nodes: Table, cut: int, tracked: Ints) -> None:
    for k in range(1, len(scene.slots)):
        slot = scene.slots[k]
        if k > cut and k >= len(scene.slots) - UNSETTLED and len(scene.slots) > 1 + UNSETTLED:
            break
        tally = known.tallies[SETTLED if k <= cut else RECENT, slot.sensor]
        tally.scans, tally.seconds = tally.scans + 1, tally.seconds + slot.newcomers
        trust = _trust(scene, k)
        for n in range(slot.detections, slot.stop):
            false, score = trust * (1 - tracked[n]), nodes[n].score if trust == 1 else math.nan
            tally.detections, tally.outside = (
                tally.detections + trust,
                tally.outside + trust * (not scene.sites[n].inside),
            )
            tally.false += false if len(scene.slots) > 1 + UNSETTLED or k <= cut else trust * CLUTTER_SHARE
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
                for row in (slot.sensor, scene.sites[n].district, scene.sites[n].place):
                    known.places[row].false += false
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
        t.occlusions, t.hidden, t.plainly_hidden = t.occlusions / 2, t.hidden / 2, t.plainly_hidden / 2
        for i in range(2):
            t.residual[i], t.freedom[i] = t.residual[i] / 2, t.freedom[i] / 2
    if t.real_scores + t.false_scores > SCORE_MEMORY:
        t.real_scores, t.real_sum, t.squares = t.real_scores / 2, t.real_sum / 2, t.squares / 2
        t.false_scores, t.false_sum = t.false_scores / 2, t.false_sum / 2
