"""How two sensors' detections of one object differ, as evidence on their offsets and delays.

A wrong calibration may have split the object into two tracks, so pairs are also looked for across tracks.
"""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.engine.learning.knowledge import Knowledge
from hindtrack.engine.window.admission import correct
from hindtrack.engine.window.coverage import difference, in_region_terms, in_view
from hindtrack.engine.window.scene import SensorRecord
from hindtrack.engine.window.tables import Node, ScanRecord, Window
from hindtrack.models.sensors import gradients, measure
from hindtrack.models.sight import away
from hindtrack.numeric.jit import Entry, inline, kernel
from hindtrack.numeric.projective import Affine, carried, compose, inverse
from hindtrack.numeric.records import NONE, Floats, Ints

DELAY, DEPTH, EACH = 2, 3, 4  # a sensor's unknowns: the two components of its offset, and then these

# Judged.
LONGEST_APART = 1.5  # seconds between two detections that are compared
GATE, CLEAR = 9.0, 4.0  # squared distances: of a pair across tracks, and by which its rivals must be further
OTHER_PACE = 0.5  # of its speed, or a newcomer's if more, by which the other track's velocity may differ
FREEDOM = 4.0  # of the Student's t that discounts a pair
_UNMEASURED = 1e12  # the variance of a bearing's range, in square ranges


class Equations(NamedTuple):
    """The normal equations of all the sensors' unknowns."""

    information: Floats
    pull: Floats
    spreads: Floats  # how large each unknown may well be


class _Pair(NamedTuple):
    """A detection less another, in the first one's components."""

    x: float
    y: float
    xx: float  # its covariance
    xy: float
    yy: float
    by_offset: Affine  # how it grows with the other's offset
    by_delay: tuple[float, float]  # with the other's delay,
    by_depths: Affine  # and with each one's error of depth, as columns


@Entry
def compare_scans(known: Knowledge, window: Window, chosen: Ints, weights: Floats, out: Equations) -> None:
    """Compare the chosen scans with each other sensor's nearest in time."""
    scans, rows = window.scans, np.zeros((2, 2 * EACH))
    for i in range(len(chosen)):
        own = scans[chosen[i]]
        for sensor in range(len(known.sensors)):
            k = _nearest_scan(known, window, own, sensor)
            for n in range(own.detections, own.stop if k else 0):
                m = _partner(known, window, out.spreads, window.nodes[n], scans[k])
                if m != NONE:
                    pair = _pair(known, window, window.nodes[n], window.nodes[m])
                    _add(known, pair, (own.sensor, sensor), weights[i], rows, out)


@Entry
def shift_readings(known: Knowledge, window: Window, changes: Floats) -> None:
    """Take further errors off each sensor's detections in the window."""
    for scan in window.scans[1:]:
        for node in window.nodes[scan.detections : scan.stop]:
            own = changes[scan.sensor]
            correct(known.sensors[scan.sensor], scan, node, (own[0], own[1], own[DEPTH]))


@kernel
def _nearest_scan(known: Knowledge, window: Window, own: ScanRecord, sensor: int) -> int:
    """Or 0. It must place its detections, and hold all that its sensor sees."""
    nearest, least, other = 0, LONGEST_APART, known.sensors[sensor]
    for k in range(1, len(window.scans) if sensor != own.sensor and other.components == 2 else 0):
        scan = window.scans[k]
        apart = abs(scan.time - other.delay - own.time + known.sensors[own.sensor].delay)
        if scan.sensor == sensor and not scan.blind and apart < least:
            nearest, least = k, apart
    return nearest


@kernel
def _partner(known: Knowledge, window: Window, spreads: Floats, node: Node, scan: ScanRecord) -> int:
    """The scan's detection on the same track, or else one that plainly moves along with it."""
    if not node.is_tracked or node.shown == NONE:
        return NONE
    for m in range(scan.detections, scan.stop):
        if window.nodes[m].shown == node.shown and window.nodes[m].is_tracked:
            return m
    own, v, best, least, second = window.scans[node.scan], node.track, NONE, math.inf, math.inf
    pace = OTHER_PACE**2 * max(v.vx**2 + v.vy**2, known.models[0].velocity_variance)
    for m in range(scan.detections, scan.stop if _has_seen(known.sensors[scan.sensor], scan, node) else 0):
        other = window.nodes[m]
        if other.is_tracked and (other.track.vx - v.vx) ** 2 + (other.track.vy - v.vy) ** 2 < pace:
            pair = _pair(known, window, node, other)
            distance = _loose_distance(pair, spreads[EACH * own.sensor :], spreads[EACH * scan.sensor :])
            best, least, second = (
                (m, distance, least) if distance < least else (best, least, min(second, distance))
            )
    if not (
        least < GATE
        and second > least + CLEAR
        and _has_seen(known.sensors[own.sensor], own, window.nodes[best])
    ):
        return NONE
    for rival in window.nodes[own.detections : own.stop]:
        if rival.shown == window.nodes[best].shown:  # so this sensor sees two objects
            return NONE
    return best


@kernel
def _has_seen(sensor: SensorRecord, scan: ScanRecord, node: Node) -> bool:
    """Whether a sensor is known to see where this node's track was."""
    if scan.sight.sides or sensor.bounded or sensor.reports:
        return in_view(sensor, scan, node.track.x, node.track.y)
    z0, z1 = measure(sensor, scan, node.track.x, node.track.y)
    z0, z1 = in_region_terms(sensor, scan, z0, z1)
    return bool(
        sensor.low[0] < z0 < sensor.high[0] and (sensor.components < 2 or sensor.low[1] < z1 < sensor.high[1])
    )


@kernel
def _pair(known: Knowledge, window: Window, node: Node, other: Node) -> _Pair:
    scan, other_scan = window.scans[node.scan], window.scans[other.scan]
    sensor, other_sensor = known.sensors[scan.sensor], known.sensors[other_scan.sensor]
    vx, vy = (node.track.vx + other.track.vx) / 2, (node.track.vy + other.track.vy) / 2
    seconds = scan.time - sensor.delay - other_scan.time + other_sensor.delay
    z0, z1 = measure(sensor, scan, other.x + seconds * vx, other.y + seconds * vy)
    own = _gradients(sensor, scan, z0, z1)
    across = compose(
        own, inverse(_gradients(other_sensor, other_scan, other.reading.z[0], other.reading.z[1]))
    )
    (xx, xy, yy), theirs = _noise(sensor, node), _noise(other_sensor, other)
    theirs = carried(across, theirs[0], theirs[1], theirs[2])
    x, y = difference(sensor, 0, node.reading.z[0], z0), node.reading.z[1] - z1
    if sensor.components == 1:
        y, xy, yy = 0.0, 0.0, _UNMEASURED * z1 * z1
    by_delay = own.a * vx + own.b * vy, own.c * vx + own.d * vy
    far = away(scan.sight, node.x, node.y, node.reading.gait.extent_x)
    east, north = away(other_scan.sight, other.x, other.y, -other.reading.gait.extent_x)
    by_depths = Affine(far[0], own.a * east + own.b * north, far[1], own.c * east + own.d * north, 0.0, 0.0)
    return _Pair(x, y, xx + theirs[0], xy + theirs[1], yy + theirs[2], across, by_delay, by_depths)


@inline
def _gradients(sensor: SensorRecord, scan: ScanRecord, z0: float, z1: float) -> Affine:
    a, b, c, d = gradients(sensor, scan, z0, max(z1, 1e-9))
    return Affine(a, b, c, d, 0.0, 0.0)


@inline
def _noise(sensor: SensorRecord, node: Node) -> tuple[float, float, float]:
    given = node.reading.covariance
    return (
        (sensor.noise[0] ** 2, 0.0, sensor.noise[1] ** 2)
        if math.isnan(given.xx)
        else (given.xx, given.xy, given.yy)
    )


@kernel
def _loose_distance(pair: _Pair, own: Floats, other: Floats) -> float:
    """Allowing for errors of these spreads in both sensors."""
    xx, xy, yy = carried(pair.by_offset, other[0] ** 2, 0.0, other[1] ** 2)
    (x, y), late = pair.by_delay, own[DELAY] ** 2 + other[DELAY] ** 2
    xx, xy = pair.xx + xx + own[0] ** 2 + late * x * x, pair.xy + xy + late * x * y
    yy = pair.yy + yy + own[1] ** 2 + late * y * y
    return float((yy * pair.x**2 - 2 * xy * pair.x * pair.y + xx * pair.y**2) / (xx * yy - xy * xy))


@kernel
def _add(
    known: Knowledge, pair: _Pair, sensors: tuple[int, int], weight: float, rows: Floats, out: Equations
) -> None:
    """The equations are for the whole errors, not for what is left of them."""
    (a, b, c, d, _, _), (late_x, late_y), x, y = pair.by_offset, pair.by_delay, pair.x, pair.y
    det = pair.xx * pair.yy - pair.xy**2
    weight *= (
        (FREEDOM + 2) / (FREEDOM + (pair.yy * x * x - 2 * pair.xy * x * y + pair.xx * y * y) / det) / det
    )
    if not math.isfinite(weight):
        return
    first = 1.0, 0.0, -late_x, pair.by_depths.a, -a, -b, late_x, pair.by_depths.b
    second = 0.0, 1.0, -late_y, pair.by_depths.c, -c, -d, late_y, pair.by_depths.d
    for i in range(2 * EACH):
        sensor = known.sensors[sensors[i // EACH]]
        now = (sensor.offset[0], sensor.offset[1], sensor.delay, sensor.depth)[i % EACH]
        x, y = x + first[i] * now, y + second[i] * now
        rows[0, i] = weight * (pair.yy * first[i] - pair.xy * second[i])
        rows[1, i] = weight * (pair.xx * second[i] - pair.xy * first[i])
    for i in range(2 * EACH):
        at = EACH * sensors[i // EACH] + i % EACH
        out.pull[at] += rows[0, i] * x + rows[1, i] * y
        for j in range(2 * EACH):
            out.information[at, EACH * sensors[j // EACH] + j % EACH] += (
                rows[0, i] * first[j] + rows[1, i] * second[j]
            )
