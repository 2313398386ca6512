"""Whether a sensor would have detected an object, and which detections lie near it."""

import math

from hindtrack.engine.window.scene import OwnSensor, Scene, SensorRecord
from hindtrack.engine.window.tables import DETECTION, Factor, ScanRecord
from hindtrack.models.sensors import measure
from hindtrack.models.sight import cover, in_sight
from hindtrack.numeric.foreign import call
from hindtrack.numeric.gaussian import wrap
from hindtrack.numeric.jit import inline, kernel

REGION_MARGIN = 3.0  # deviations of noise beyond the region at which an object is well outside it
LONE_LOOKS = 3  # of its own sensor, within which a lone detection may start a track. Source: footage


@inline
def difference(sensor: SensorRecord, component: int, a: float, b: float) -> float:
    """One measurement less another, the short way round if they are angles."""
    return wrap(a - b) if component == 0 and sensor.angular else a - b


@inline
def own_difference(own: OwnSensor, component: int, a: float, b: float) -> float:
    return wrap(a - b) if own.wraps[component] else a - b


@kernel
def own_measurement(
    own: OwnSensor, scan: ScanRecord, x: float, y: float, vx: float, vy: float
) -> tuple[float, float, float]:
    return call(own.function, (x, y, vx, vy, scan.x, scan.y, math.atan2(scan.sin, scan.cos), 0.0))


@kernel
def _in_own_view(own: OwnSensor, scan: ScanRecord, x: float, y: float) -> bool:
    """A component that depends on the velocity comes out as NaN, and so rules nothing out."""
    z = own_measurement(own, scan, x, y, math.nan, math.nan)
    for i in range(own.size):
        middle, half = (own.low[i] + own.high[i]) / 2, (own.high[i] - own.low[i]) / 2
        if abs(own_difference(own, i, z[i], middle)) > half + REGION_MARGIN * own.noise[i]:
            return False
    return True


@kernel
def in_region_terms(sensor: SensorRecord, scan: ScanRecord, z0: float, z1: float) -> tuple[float, float]:
    """A measurement as the sensor reported it. The engine counts positions from the stream's origin."""
    if sensor.angular:
        return wrap(z0), z1
    x, y = measure(sensor, scan, scan.x, scan.y)
    return z0 - x, z1 - y


@kernel
def in_view(sensor: SensorRecord, scan: ScanRecord, x: float, y: float) -> bool:
    if sensor.own.size:
        return _in_own_view(sensor.own, scan, x, y)
    if scan.sight.sides or not sensor.confined:
        return in_sight(scan.sight, x, y)
    z0, z1 = measure(sensor, scan, x, y)
    z = in_region_terms(sensor, scan, z0, z1)
    for i in range(sensor.components):
        apart = abs(difference(sensor, i, z[i], sensor.middle[i]))
        if not apart <= sensor.half[i] + REGION_MARGIN * sensor.noise[i]:
            return False
    return True


@kernel
def watches(scene: Scene, node: Factor, k: int) -> bool:
    """Whether scan k looks at the place where an object was last known to be."""
    scan = scene.scans[k]
    if scan.blind:
        return False
    if scan.outlook == node.outlook:
        return node.inside
    x, y = _last_place(scene, node)
    return in_view(scene.sensors[scan.sensor], scan, x, y)


@inline
def exposure(scene: Scene, node: Factor, k: int) -> float:
    """How well scan k could see that place: from 0, to 1 if it looks there and nobody stands in the way."""
    if not watches(scene, node, k):
        return 0.0
    return _unshaded(scene, node, k) if scene.scans[k].sight.shade else 1.0


@kernel
def _unshaded(scene: Scene, node: Factor, k: int) -> float:
    scan, place, covered = scene.scans[k], _last_place(scene, node), 0.0
    for n in range(scan.detections, scan.stop):
        other, near = scene.nodes[n].reading, (scene.places[n, 0], scene.places[n, 1])
        covered += cover(scan.sight, place, near, other.gait.extent_x, other.scale)
    return 1 - scan.sight.shade * min(covered, 1.0) ** 2


@inline
def _last_place(scene: Scene, node: Factor) -> tuple[float, float]:
    """A track knows it better than one detection does."""
    known = scene.nodes[node.node]
    if node.kind == DETECTION and known.is_tracked:
        return known.track.x, known.track.y
    return node.position.x, node.position.y


@inline
def is_look(scan: ScanRecord, node: Factor) -> bool:
    """Whether the sensor that made a detection looked again in this scan."""
    return scan.sensor == node.sensor and not scan.blind


@kernel
def lone_horizon(scene: Scene, node: Factor) -> int:
    """The first scan that a lone detection may not link to. Heavy tails alone would set no limit."""
    k, looks = node.after, node.unseen
    while k < len(scene.scans) and looks < LONE_LOOKS:
        k, looks = k + 1, looks + is_look(scene.scans[k], node)
    return k


@inline
def silence(node: Factor, scan: ScanRecord) -> float:
    """Seconds from an object's last detection, which for a survivor lies beyond the window's edge."""
    return scan.time - node.time + node.unseen_for


@inline
def detections_between(scene: Scene, scan: ScanRecord, x: float, square: float) -> tuple[int, int]:
    """The range of a scan's nodes within a squared distance of x. Bearings may be anywhere."""
    if scene.sensors[scan.sensor].components == 1:
        return scan.detections, scan.stop
    radius = math.sqrt(square)
    return _first_beyond(scene, scan, x - radius), _first_beyond(scene, scan, x + radius)


@kernel
def _first_beyond(scene: Scene, scan: ScanRecord, x: float) -> int:
    low, high = scan.detections, scan.stop
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if scene.places[middle, 0] < x else (low, middle)
    return low
