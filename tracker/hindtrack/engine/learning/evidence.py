"""Count what the reported tracks say about the sensors. No truth is needed."""

import math
from typing import NamedTuple

from hindtrack.engine.filtering.workspace import Workspace
from hindtrack.engine.learning.calibration import CLUTTER_SHARE
from hindtrack.engine.learning.knowledge import RECENT, SETTLED, Knowledge, Tally
from hindtrack.engine.learning.places import forget_places
from hindtrack.engine.weights.traits import OWN
from hindtrack.engine.window.coverage import difference, exposure, silence, watches
from hindtrack.engine.window.scene import Scene, SensorRecord
from hindtrack.engine.window.tables import Factor, ScanRecord
from hindtrack.models.detectability import miss, sighting, survive
from hindtrack.models.sensors import gradients, measure
from hindtrack.numeric.gaussian import Gaussian, Symmetric, load, rewound
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import NONE, Ints, Table

# Source: crowds.
PLAIN_OCCLUSION = 0.8  # the probability at which a gap is plainly an occlusion
BURST = 50  # a scan is a burst if it has this many detections,
BURST_RATIO = 4.0  # plus this times its sensor's usual number
UNSETTLED_SCANS = 2  # each sensor's newest, whose newcomers still look like clutter
SCAN_MEMORY = 3000.0  # past so many scans old evidence is halved, so that a sensor may drift;
LOOK_MEMORY = 20_000.0  # likewise past so many looks at objects,
SCORE_MEMORY = 20_000.0  # and so many scores


class Lesson(NamedTuple):
    """What a revision learns into."""

    known: Knowledge
    cut: int  # the scans up to this one are leaving, so their evidence is settled
    tracked: Ints  # 1 for each detection on a track that was learned from
    latest: Ints  # scratch: a track's latest node of each sensor


@kernel
def learn_track(
    lesson: Lesson, scene: Scene, work: Workspace, t: int, densities: Table[Gaussian], span: tuple[int, int]
) -> None:
    """From a track that is reported from the first to the last scan of `span`."""
    (known, cut, tracked, latest), (first, last) = lesson, span
    factors, member = scene.factors, work.members[t]
    n, new = member.head, factors[member.head].id == NONE
    for sensor in range(len(latest)):
        latest[sensor] = NONE
    for k in range(first, last + 1):
        scan, node = scene.scans[k], work.steps[t, k].node
        tally = known.tallies[SETTLED if k <= cut else RECENT, scan.sensor]
        latest[factors[n].sensor] = n
        while factors[n].next != NONE and factors[factors[n].next].scan < k:
            n = factors[n].next
            latest[factors[n].sensor] = n
        if node != member.head and watches(scene, factors[n], k):
            is_hit = node != NONE or work.steps[t, k].shared != NONE
            tally.looks += work.steps[t, k].presence * (1.0 if is_hit else exposure(scene, factors[n], k))
            tally.hits += is_hit
        if node == NONE:
            continue
        tracked[node] = 1
        if node != member.head and not scan.blind and latest[scan.sensor] != NONE:
            _learn_gap(scene, factors[latest[scan.sensor]], k, tally)
        if work.steps[t, k].merged < 0.1 and not factors[node].own_noise:
            seen = rewound(load(densities[k]), factors[node].delay)
            _learn_noise(scene.sensors[scan.sensor], scan, factors[node], seen, tally)
            if k <= cut:
                _learn_shape(known, scan, factors[node], seen)
        tally.births += new
        if k <= cut and factors[node].inside:
            _learn_flow(known, scan, factors[node], load(densities[k]))
            ends = node == member.last and work.steps[t, len(scene.scans) - 1].presence < 0.5
            for row in (scan.sensor, factors[node].district, factors[node].place):
                place = known.places[row]
                place.births, place.ends = place.births + new, place.ends + ends
                place.expected_ends += scene.scans[min(k + 1, len(scene.scans) - 1)].death
        new = False
    # Count the misses that may have followed the last point. Else gaps that break a track never count.
    for k in range(last + 1, member.until + 1):
        tally = known.tallies[SETTLED if last <= cut else RECENT, scene.scans[k].sensor]
        tally.looks += work.steps[t, k].presence * exposure(scene, factors[member.last], k)


@kernel
def _learn_gap(scene: Scene, node: Factor, k: int, tally: Tally) -> None:
    """Tally one sensor's gap from a node to scan k, by the chance that it was an occlusion."""
    hidden = scene.beliefs.messages[OWN, node.node, node.sensor]
    gap, scans, by_chance, anyhow = scene.scans[k].time - node.time, 0, 1 - hidden, 1.0
    for j in range(node.after, k + 1):
        scan = scene.scans[j]
        if scan.sensor == node.sensor:
            hidden, scans = survive(scan, 1.0, 1.0, hidden, silence(node, scan))[1], scans + (j > node.scan)
            by_chance *= 1 - scan.hide
            if j == k:
                by_chance, anyhow = by_chance * scan.visible, anyhow * sighting(scan, hidden, 0.0)
            else:
                exposed = exposure(scene, node, j)
                by_chance *= 1 - scan.visible * exposed
                anyhow, hidden = miss(scan, anyhow, hidden, exposed)
    unseen = gap * max(scans - 1, 0) / max(scans, 1) + node.unseen_for
    tally.followed += gap + node.unseen_for
    if unseen > 0:
        occluded = max(1 - by_chance / anyhow, 0.0)
        if occluded > 0:
            tally.occlusions, tally.hidden = tally.occlusions + occluded, tally.hidden + occluded * unseen
            tally.plainly_hidden += unseen * (occluded > PLAIN_OCCLUSION)


@kernel
def _learn_noise(sensor: SensorRecord, scan: ScanRecord, node: Factor, g: Gaussian, tally: Tally) -> None:
    """Tally a residual, and its degrees of freedom: the share that the smoother has not fitted away."""
    z = measure(sensor, scan, g.x, g.y)
    ax, ay, bx, by = gradients(sensor, scan, z[0], max(z[1], 1e-9))
    for i in range(sensor.components):
        hx, hy = (bx, by) if i else (ax, ay)
        residual = difference(sensor, i, node.z[i], z[i])
        fitted = (hx * hx * g.pxx + 2 * hx * hy * g.pxy + hy * hy * g.pyy) / (
            node.noise.yy if i else node.noise.xx
        )
        if math.isfinite(residual + fitted):
            tally.residual[i] += residual * residual
            tally.freedom[i] += min(max(1 - fitted, 0.0), 1.0)


@kernel
def _learn_shape(known: Knowledge, scan: ScanRecord, node: Factor, g: Gaussian) -> None:
    sensor = known.sensors[scan.sensor]
    if not sensor.angular and not abs(sensor.given_noise[0] - sensor.given_noise[1]) > 0:
        x, y = measure(sensor, scan, node.position.x - g.x, node.position.y - g.y)
        for row in (scan.sensor, node.district):
            place = known.places[row]
            place.residuals += 1
            _add(place.scatter, x * x, x * y, y * y)


@kernel
def _learn_flow(known: Knowledge, scan: ScanRecord, node: Factor, g: Gaussian) -> None:
    x, y, each = g.vx / node.swiftness, g.vy / node.swiftness, 1 / node.swiftness**2
    for row in (scan.sensor, node.district):
        known.places[row].passages += 1
        _add(known.places[row].flow, x * x + each * g.vxx, x * y + each * g.vxy, y * y + each * g.vyy)


@kernel
def _add(sums: Symmetric, xx: float, xy: float, yy: float) -> None:
    sums.xx, sums.xy, sums.yy = sums.xx + xx, sums.xy + xy, sums.yy + yy


@kernel
def _trust(scene: Scene, k: int) -> float:
    """How much a scan's counts weigh: a burst far above the sensor's other scans is scaled down to them."""
    scan, others, detections = scene.scans[k], 0, 0
    if scan.stop - scan.detections <= BURST:
        return 1.0
    for j in range(1, len(scene.scans)):
        if j != k and scene.scans[j].sensor == scan.sensor and not scene.scans[j].blind:
            others, detections = others + 1, detections + scene.scans[j].stop - scene.scans[j].detections
    count = scan.stop - scan.detections
    return (
        1.0
        if not others or count <= BURST + BURST_RATIO * detections / others
        else float(detections / others / count)
    )


@kernel
def learn_scans(lesson: Lesson, scene: Scene) -> None:
    """Tally each scan's detections. The newest scans are left out, as their newcomers look like clutter."""
    (known, cut, tracked, _), unsettled = lesson, UNSETTLED_SCANS * len(scene.sensors)
    is_long = len(scene.scans) > 1 + unsettled
    for k in range(1, len(scene.scans)):
        scan = scene.scans[k]
        if is_long and k > cut and k >= len(scene.scans) - unsettled:
            break
        tally = known.tallies[SETTLED if k <= cut else RECENT, scan.sensor]
        tally.scans += not scan.blind or scan.stop > scan.start
        tally.seconds += scan.newcomers
        trust = _trust(scene, k)
        for n in range(scan.detections, scan.stop):
            false, score = trust * (1 - tracked[n]), scene.nodes[n].reading.score if trust == 1 else math.nan
            tally.detections += trust
            tally.outside += trust * (not scene.factors[n].inside)
            tally.false += false if is_long or k <= cut else trust * CLUTTER_SHARE
            if scene.nodes[n].reading.plain:
                tally.plain, tally.broken = (
                    tally.plain + 1,
                    tally.broken + (scene.factors[n].previous == NONE),
                )
            if not math.isnan(score):
                tally.false_scores += false
                tally.false_sum += false * score
                tally.real_scores = tally.real_scores + 1 - false
                tally.real_sum += (1 - false) * score
                tally.squares += score * score
            if k <= cut:
                for row in (scan.sensor, scene.factors[n].district, scene.factors[n].place):
                    known.places[row].false += false


@kernel
def forget(known: Knowledge) -> None:
    """Halve evidence of which there is plenty, so that a sensor may drift."""
    for tally in known.tallies[SETTLED, :]:
        _forget(tally)
    forget_places(known.places, len(known.sensors))


@kernel
def _forget(t: Tally) -> None:
    if t.scans > SCAN_MEMORY:
        t.scans, t.seconds, t.detections = t.scans / 2, t.seconds / 2, t.detections / 2
        t.outside, t.false, t.births = t.outside / 2, t.false / 2, t.births / 2
        t.plain, t.broken = t.plain / 2, t.broken / 2
    if t.looks > LOOK_MEMORY:
        t.looks, t.hits, t.followed = t.looks / 2, t.hits / 2, t.followed / 2
        t.occlusions, t.hidden, t.plainly_hidden = t.occlusions / 2, t.hidden / 2, t.plainly_hidden / 2
        for i in range(2):
            t.residual[i], t.freedom[i] = t.residual[i] / 2, t.freedom[i] / 2
    if t.real_scores + t.false_scores > SCORE_MEMORY:
        t.real_scores, t.real_sum, t.squares = t.real_scores / 2, t.real_sum / 2, t.squares / 2
        t.false_scores, t.false_sum = t.false_scores / 2, t.false_sum / 2
