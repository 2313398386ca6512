"""Apply all that is known to the window: the chances of each scan, and the factor of each node.

Learned values change only from one revision to the next, so between two each node is staged once.
"""

import math
from typing import Any

from hindtrack.engine.filtering.memo import Remembered
from hindtrack.engine.filtering.workspace import STEP
from hindtrack.engine.learning.calibration import calibrate, score_evidence
from hindtrack.engine.learning.knowledge import Knowledge
from hindtrack.engine.learning.places import (
    DISTRICT,
    ending_rate,
    local_rates,
    noise_shape,
    place_of,
    usual_flow,
)
from hindtrack.engine.learning.region import learn_region
from hindtrack.engine.weights.heavy_tails import sharpened
from hindtrack.engine.weights.hypothesis import forget_messages, load_prior
from hindtrack.engine.weights.traits import OWN
from hindtrack.engine.weights.velocity import launched
from hindtrack.engine.window.coverage import in_view
from hindtrack.engine.window.room import Staged
from hindtrack.engine.window.scene import Beliefs, Scene, SensorRecord
from hindtrack.engine.window.tables import (
    BIRTH,
    DETECTION,
    SURVIVOR,
    Factor,
    Node,
    ScanRecord,
    Window,
)
from hindtrack.models.detectability import LEAVING_EXIT, set_chances
from hindtrack.models.motion.base import reset_gait
from hindtrack.models.readings import Reading
from hindtrack.models.sensors import gradients, locate
from hindtrack.models.traits.base import Trait
from hindtrack.numeric.gaussian import (
    LOG_TAU,
    Gaussian,
    Measurement,
    load,
    rewound,
    round_gaussian,
    store,
    store_measurement,
    update,
)
from hindtrack.numeric.jit import allocating, kernel
from hindtrack.numeric.records import NONE, Table, blank_table
from hindtrack.numeric.sets import copy_row, floats

_VAGUE = 1e12  # a newcomer's position before its detection, in variances of that detection


@kernel
def survey(known: Knowledge, window: Window, k: int) -> None:
    """Give a new scan's detections their places' noise shape and flow, and update the sensor's region."""
    scan, plan, model = window.scans[k], known.plans[0], known.models[0]
    sensor, total, detections = (
        known.sensors[scan.sensor],
        known.places[scan.sensor],
        window.nodes[scan.detections : scan.stop],
    )
    for node in detections:
        row = place_of(known.sensors, scan.sensor, node.reading, DISTRICT) if total.passages else 0
        noise_shape(plan, total, known.places[row], node.shape)
        usual_flow(plan, model, total if sensor.weighs_clutter else known.places[row], node.flow)
    if not sensor.bounded and len(detections):
        learn_region(model, sensor, scan, detections)


@kernel
def calibrate_all(known: Knowledge) -> None:
    for index in range(len(known.sensors)):
        calibrate(known.models[0], known.sensors[index], known.tallies[:, index])


@allocating
def tables_of(
    known: Knowledge, window: Window, staged: Staged, traits: Table[Trait], memo: Table[Remembered]
) -> Any:
    """A `Scene`'s fields after its two records, which numba cannot return."""
    return (
        known.sensors, window.scans, window.nodes, staged.factors[: len(window.nodes)],
        Beliefs(traits, staged.messages), window.links[0], staged.places, staged.splices,
        floats(len(known.sensors)), blank_table((0, 0), STEP), window.joints, memo,
    )  # fmt: skip


@kernel
def stage(known: Knowledge, scene: Scene, window: Window, first: int) -> None:
    """Stage the nodes from `first` on, with the best hypothesis's links."""
    scans, nodes = window.scans, window.nodes
    for k in range(nodes[first - 1].scan + 1 if first else 1, len(scans)):
        scan, sensor = scans[k], known.sensors[scans[k].sensor]
        set_chances(scan, scan.since, sensor.detection, sensor.hidden_share, sensor.run)
        scan.death = -math.expm1(-scene.model.hazard * (scan.time - scans[k - 1].time))
        scan.widest, scan.lingering = 0.0, sensor.lingering / sensor.run if sensor.run else 0.0
        scan.longest = math.inf if scene.plan.closed else scan.longest
    for n in range(first, len(nodes)):
        factor = scene.factors[n]
        factor.node, factor.next, factor.previous = n, scene.links[n], NONE
        scene.places[n, 0], scene.places[n, 1] = nodes[n].x, nodes[n].y
        _stage_node(known, scans[nodes[n].scan], nodes[n], factor)
        copy_row(window.beliefs[n], scene.beliefs.messages[OWN, n])
        if factor.kind == SURVIVOR:
            load_prior(scene, window, 0, n)
    for n in range(first, len(nodes)):
        if scene.links[n] != NONE:
            scene.factors[scene.links[n]].previous = n


@kernel
def _stage_node(known: Knowledge, scan: ScanRecord, node: Node, factor: Factor) -> None:
    """A survivor's factor is completed from its prior."""
    factor.kind, factor.scan, factor.time = node.kind, node.scan, scan.time
    factor.after, factor.sensor, factor.outlook = node.scan + (node.kind != BIRTH), scan.sensor, scan.outlook
    factor.member = factor.id = factor.shown = factor.place = factor.joint = NONE
    factor.exit, factor.swiftness, factor.probability, factor.delay = 1.0, 1.0, 0.0, 0.0
    reset_gait(factor.gait)
    factor.key, factor.real, factor.newborn, factor.unseen, factor.unseen_for = 0, False, False, 0, 0.0
    factor.first_edge = factor.stop_edge = factor.touched = 0
    factor.has_velocity = node.kind == DETECTION and node.reading.velocity.xx + node.reading.velocity.yy > 0
    forget_messages(factor)
    if node.kind == BIRTH:
        g = load(known.births[node.index])
        store(factor.start, g)
        store_measurement(factor.position, Measurement(g.x, g.y, 0.0, 0.0, 0.0))
        factor.alive, factor.absent = math.exp(g.weight), -math.expm1(g.weight)
    elif node.kind == DETECTION:
        normaliser = _linearise(known.sensors[scan.sensor], scan, node, factor)
        _weigh_origin(known, scan, node.reading, factor)
        # A class that is agile already allows for its usual speed.
        factor.gait.scale *= max(node.pace / max(node.reading.gait.scale, 1.0), 1.0)
        factor.exit *= LEAVING_EXIT if node.is_leaving else 1.0
        factor.gain = factor.evidence - factor.trust * normaliser / 2
        _start_track(known.sensors[scan.sensor], node, factor)
        if factor.has_velocity:
            store(factor.start, launched(load(factor.start), node.reading))
        scan.widest = max(scan.widest, factor.start.pxx, factor.start.pyy)
    if node.kind != SURVIVOR:
        sensor, at = known.sensors[scan.sensor], factor.position
        # A camera may detect an object of which only a part is in its picture.
        factor.inside = (node.kind == DETECTION and scan.sight.sides > 0) or in_view(sensor, scan, at.x, at.y)
        factor.watched = factor.inside


@kernel
def _linearise(sensor: SensorRecord, scan: ScanRecord, node: Node, factor: Factor) -> float:
    """A detection as a linear measurement of position. Gives twice the log normaliser of its likelihood."""
    z, given = node.reading.z, node.reading.covariance
    r00, r01, r11 = given.xx, given.xy, given.yy
    factor.own_noise, factor.outliers, factor.trust = not math.isnan(r00), sensor.outliers, node.reading.trust
    if not factor.own_noise:
        r00, r01, r11 = sensor.noise[0] ** 2, 0.0, sensor.noise[1] ** 2
        if node.shape.xx != 1:
            size = (r00 + r11) / 2
            r00, r01, r11 = size * node.shape.xx, size * node.shape.xy, size * node.shape.yy
    factor.z[0], factor.z[1], factor.noise.xx, factor.noise.xy, factor.noise.yy = z[0], z[1], r00, r01, r11
    (x, y), factor.delay = locate(sensor, scan, z[0], z[1]), sensor.delay
    if sensor.components == 1:
        ax, ay, bx, by = gradients(sensor, scan, z[0], z[1])
        i00, i01, i11, normaliser = 1 / r00, 0.0, 0.0, LOG_TAU + math.log(r00)
    else:
        ax, ay, bx, by = gradients(sensor, scan, z[0], max(z[1], math.sqrt(r11)))  # a range may be 0
        det = r00 * r11 - r01 * r01
        i00, i01, i11, normaliser = r11 / det, -r01 / det, r00 / det, 2 * LOG_TAU + math.log(det)
    xx = i00 * ax * ax + 2 * i01 * ax * bx + i11 * bx * bx
    xy = i00 * ax * ay + i01 * (ax * by + ay * bx) + i11 * bx * by
    yy = i00 * ay * ay + 2 * i01 * ay * by + i11 * by * by
    store_measurement(factor.position, Measurement(x, y, xx, xy, yy))
    return normaliser


@kernel
def _weigh_origin(known: Knowledge, scan: ScanRecord, reading: Reading, factor: Factor) -> None:
    """A detection's odds of being false, and of being a birth."""
    plan, sensor, total = known.plans[0], known.sensors[scan.sensor], known.places[scan.sensor]
    factor.place = place_of(known.sensors, scan.sensor, reading, 1)
    factor.district = place_of(known.sensors, scan.sensor, reading, DISTRICT)
    if not sensor.weighs_clutter:
        false, entries, exits = local_rates(
            plan, sensor, total, known.places[factor.district], known.places[factor.place]
        )
        evidence = score_evidence(sensor, reading.score) - math.log(sensor.clutter * false / sensor.volume)
        evidence, entries = evidence + reading.evidence, entries / sensor.volume
    else:
        evidence, entries, exits = reading.evidence, 1.0, ending_rate(total) if plan.learns_survival else 1.0
    factor.exit, factor.absent, factor.alive = exits * reading.exit, 1.0, 0.0
    if plan.adaptive and sensor.components == 2:
        seconds = 1.0 if sensor.reports else scan.newcomers  # a report's weights are rates
        factor.alive = sensor.births * seconds * entries * reading.entry * math.exp(evidence)
        factor.real = sensor.reports and factor.alive > factor.absent
    factor.evidence = evidence + 2 * factor.trust * math.log(reading.scale)  # areas were in units of its size
    size = reading.scale if known.models[0].motion.relative else 1.0
    factor.gait, factor.swiftness = reading.gait, size * reading.swiftness
    factor.gait.scale, factor.gait.jump = size * reading.gait.scale, size * reading.gait.jump


@kernel
def _start_track(sensor: SensorRecord, node: Node, factor: Factor) -> None:
    """Set the density of a track that starts at this detection, with a flat prior on its position."""
    z, flow, square = sharpened(factor.position, 1.0), node.flow, factor.swiftness**2
    vague = factor.z[1] ** 2 if sensor.components == 1 else _VAGUE / min(z.xx, z.yy)
    g = update(round_gaussian(z.x, z.y, vague, 0.0, 0.0), z, 0.0)
    vxx, vxy, vyy = square * flow.xx, square * flow.xy, square * flow.yy
    weight = math.log(factor.alive)
    g = Gaussian(g.x, g.y, 0.0, 0.0, g.pxx, g.pxy, g.pyy, 0.0, 0.0, 0.0, 0.0, vxx, vxy, vyy, weight)
    store(factor.start, rewound(g, -factor.delay))
