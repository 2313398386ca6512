"""Put a scan into the window, and work out what the model now says of every slot and node."""

import math

import numpy as np

from hindtrack.engine.calibration import calibrate, relax_region, score_evidence, widen_region
from hindtrack.engine.gaussian import LOG_TAU, load, round_gaussian, store, update
from hindtrack.engine.jit import allocating, kernel
from hindtrack.engine.layout import (
    BEARING,
    BIRTH,
    DETECTION,
    HYPOTHESIS,
    NODE,
    NONE,
    POSITION,
    SITE,
    SLOT,
    Floats,
    Knowledge,
    Record,
    Table,
    Window,
)
from hindtrack.engine.places import DISTRICT, local_rates, noise_shape, place_of, usual_flow
from hindtrack.engine.sensing import in_view
from hindtrack.engine.tools import floats, integers, singletons, sort_by

# The columns of a scan's readings.
Z0, Z1, XX, XY, YY, SCORE, RANGE = range(7)
READING = 7


@allocating
def admit(known: Knowledge, old: Window, slot: Record, fresh: int, readings: Floats, births: int) -> Window:
    """The window with a scan inserted as slot `fresh`. Its nodes form one new cluster, all alone."""
    at, added = old.slots[fresh - 1].stop, births + len(readings)
    slots, nodes = np.empty(len(old.slots) + 1, SLOT), np.empty(len(old.nodes) + added, NODE)
    links, clusters = np.empty((len(old.links), len(nodes)), np.int64), len(old.offsets) - 1
    for k in range(len(old.slots)):
        slots[k + (k >= fresh)] = old.slots[k]
    slots[fresh] = slot
    slots[fresh].start, slots[fresh].detections, slots[fresh].stop = at, at + births, at + added
    for later in slots[fresh + 1 :]:
        later.start, later.detections, later.stop = (
            later.start + added,
            later.detections + added,
            later.stop + added,
        )
    for n in range(len(old.nodes)):
        moved = n + added * (n >= at)
        nodes[moved] = old.nodes[n]
        nodes[moved].slot += n >= at
        for row in range(len(links)):
            links[row, moved] = old.links[row, n] + added * (old.links[row, n] >= at)
    order, keys = singletons(len(readings)), floats(len(readings))
    for i in range(len(readings)):
        reading = readings[i]
        keys[i] = -_ground(known.sensors[slot.sensor], slot, reading[Z0], reading[Z1], reading[RANGE])[0]
    sort_by(order, keys)
    for i in range(added):
        node = nodes[at + i]
        node.kind, node.slot, node.index, node.id, node.cluster = BIRTH, fresh, i, NONE, clusters
        for row in range(len(links)):
            links[row, at + i] = NONE
        if i >= births:
            node.kind, node.index = DETECTION, order[i - births]
            reading = readings[node.index]
            node.z[0], node.z[1], node.score, node.range = (
                reading[Z0],
                reading[Z1],
                reading[SCORE],
                reading[RANGE],
            )
            node.covariance[0], node.covariance[1], node.covariance[2] = reading[XX], reading[XY], reading[YY]
    sensor = known.sensors[slot.sensor]
    for node in nodes[at + births : at + added]:
        total = known.places[slot.sensor]
        district = known.places[place_of(known.sensors, slot.sensor, node, DISTRICT) if total.passages else 0]
        noise_shape(known.models[0], total, district, node.shape)
        usual_flow(known.models[0], district, node.flow)
    if not sensor.bounded and len(readings):
        limit = floats(4)
        relax_region(known.models[0], sensor, limit)
        for node in nodes[at + births : at + added]:
            widen_region(known.models[0], sensor, slot, node, limit)
    hypotheses, offsets = np.empty(len(old.hypotheses) + 1, HYPOTHESIS), integers(clusters + 2)
    for h in range(len(old.hypotheses)):
        hypotheses[h] = old.hypotheses[h]
    for c in range(clusters + 1):
        offsets[c] = old.offsets[c]
    hypotheses[-1].weight, hypotheses[-1].past, offsets[-1] = 1.0, 0.0, len(hypotheses)
    return Window(slots, nodes, links, old.anchors, hypotheses, offsets)


@allocating
def stage(known: Knowledge, window: Window) -> Table:
    """Apply the calibration to the whole window, and give its sites."""
    model, slots = known.models[0], window.slots
    for index in range(len(known.sensors)):
        calibrate(model, known.sensors[index], known.tallies[:, index])
    for k in range(1, len(slots)):
        _time_slot(model, known.sensors[slots[k].sensor], slots[k], slots[k].time - slots[k - 1].time)
    sites = np.empty(len(window.nodes), SITE)
    for n in range(len(window.nodes)):
        node, site = window.nodes[n], sites[n]
        slot = slots[node.slot]
        site.kind, site.slot, site.after, site.time = (
            node.kind,
            node.slot,
            node.slot + (node.kind != BIRTH),
            slot.time,
        )
        site.next = site.previous = site.lane = site.id = site.place = NONE
        site.hidden, site.exit, site.probability, site.key, site.real = 0.0, 1.0, 0.0, 0, False
        site.unseen, site.unseen_for = 0, 0.0
        if node.kind == BIRTH:
            g = load(known.births[node.index])
            store(site.start, g)
            site.x, site.y, site.alive, site.absent = g.x, g.y, math.exp(g.weight), -math.expm1(g.weight)
        elif node.kind == DETECTION:
            _stage_detection(known, slot, node, site)
        if node.kind in (BIRTH, DETECTION):
            site.inside = in_view(known.sensors[slot.sensor], slot, site.x, site.y)
    return sites


@kernel
def _time_slot(model: Record, sensor: Record, slot: Record, dt: float) -> None:
    """Survival over a gap, and the two-state chain between being in sight and hidden."""
    share = sensor.hidden_share
    memory = math.exp(-dt / (sensor.run * (1 - share))) if share > 0 else 0.0
    slot.death = -math.expm1(-model.hazard * dt)
    slot.hide, slot.stay = share * (1 - memory), share + (1 - share) * memory
    slot.visible, slot.widest = min(sensor.detection / (1 - share), 1 - 1e-9), 0.0


@kernel
def _ground(sensor: Record, slot: Record, z0: float, z1: float, distance: float) -> tuple[float, float]:
    if sensor.kind == POSITION:
        return z0 * slot.cos + z1 * slot.sin, z1 * slot.cos - z0 * slot.sin
    distance = distance if sensor.kind == BEARING else z1
    across, along = distance * math.sin(z0), distance * math.cos(z0)
    return slot.x + across * slot.cos + along * slot.sin, slot.y + along * slot.cos - across * slot.sin


@kernel
def _stage_detection(known: Knowledge, slot: Record, node: Record, site: Record) -> None:
    """A detection as a linear measurement of position, with its odds of being clutter or a birth."""
    model, sensor = known.models[0], known.sensors[slot.sensor]
    r00, r01, r11 = node.covariance[0], node.covariance[1], node.covariance[2]
    site.own_noise = not math.isnan(r00)
    if not site.own_noise:
        r00, r01, r11 = sensor.noise[0] ** 2, 0.0, sensor.noise[1] ** 2
        if node.shape[0] != 1:
            size = (r00 + r11) / 2
            r00, r01, r11 = size * node.shape[0], size * node.shape[1], size * node.shape[2]
    site.z[0], site.z[1], site.noise[0], site.noise[1], site.noise[2] = node.z[0], node.z[1], r00, r01, r11
    site.x, site.y = _ground(sensor, slot, node.z[0], node.z[1], node.range)
    ax, ay, bx, by = slot.cos, -slot.sin, slot.sin, slot.cos  # the gradients of the two components
    if sensor.kind != POSITION:
        sin, cos = math.sin(node.z[0]), math.cos(node.z[0])
        bx, by = sin * slot.cos + cos * slot.sin, cos * slot.cos - sin * slot.sin
        distance = node.range if sensor.kind == BEARING else max(node.z[1], math.sqrt(r11))
        ax, ay = by / distance, -bx / distance
    if sensor.kind == BEARING:
        i00, i01, i11, normaliser = 1 / r00, 0.0, 0.0, LOG_TAU + math.log(r00)
    else:
        det = r00 * r11 - r01 * r01
        i00, i01, i11, normaliser = r11 / det, -r01 / det, r00 / det, 2 * LOG_TAU + math.log(det)
    site.lxx = i00 * ax * ax + 2 * i01 * ax * bx + i11 * bx * bx
    site.lxy = i00 * ax * ay + i01 * (ax * by + ay * bx) + i11 * bx * by
    site.lyy = i00 * ay * ay + 2 * i01 * ay * by + i11 * by * by

    site.place = place_of(known.sensors, slot.sensor, node, 1)
    site.district = place_of(known.sensors, slot.sensor, node, DISTRICT)
    false, entries, site.exit = local_rates(
        model, sensor, known.places[slot.sensor], known.places[site.district], known.places[site.place]
    )
    site.evidence = score_evidence(sensor, node.score) - math.log(sensor.clutter * false / sensor.volume)
    site.gain, site.absent, site.alive = site.evidence - normaliser / 2, 1.0, 0.0
    if model.adaptive and sensor.kind != BEARING:
        site.alive = sensor.births * slot.newcomers * entries / sensor.volume * math.exp(site.evidence)
    # Nothing is known of a newcomer's position but its detection.
    vague = node.range**2 if sensor.kind == BEARING else 1e12 / min(site.lxx, site.lyy)
    store(
        site.start,
        update(round_gaussian(site.x, site.y, 0.0, 0.0, vague, model.velocity_variance, 0.0), site, 1.0),
    )
    site.start[11], site.start[12], site.start[13] = node.flow[0], node.flow[1], node.flow[2]
    site.start[-1] = math.log(site.alive)
    slot.widest = max(slot.widest, site.start[4], site.start[6])
