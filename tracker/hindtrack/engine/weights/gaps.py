"""What the scans after a node weigh, if its object has no detection in them.

The object may have gone, been missed by chance, or be hidden. It is hidden from each sensor separately.
"""

import math

from hindtrack.engine.weights.traits import OWN
from hindtrack.engine.window.coverage import exposure, silence
from hindtrack.engine.window.scene import Scene
from hindtrack.engine.window.tables import NEAR_SCANS, Factor
from hindtrack.models.detectability import miss, sighting, survive
from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.records import NONE, Floats
from hindtrack.numeric.sets import copy_row

NEGLIGIBLE = 1e-6  # an object this much likelier to have gone than not is followed no further


@inline
def begin_gap(scene: Scene, node: Factor) -> None:
    for sensor in range(len(scene.hidden)):
        scene.hidden[sensor] = scene.beliefs.messages[OWN, node.node, sensor]


@inline
def pass_scan(scene: Scene, node: Factor, k: int, alive: float) -> tuple[float, float, float]:
    """Take a gap on through scan k. Gives the chances of being alive, of having just gone, and of being seen.

    The first is joint with a miss in this scan.
    """
    scan = scene.scans[k]
    hidden, gap, died = scene.hidden[scan.sensor], silence(node, scan), 0.0
    if k > node.scan:
        alive, hidden, died = survive(scan, node.exit, alive, hidden, gap)
    # A merged detection is linked to one of its objects, and the others pass freely.
    merged = 0.0 if node.member == NONE else scene.steps[node.member, k].merged
    seen = alive * sighting(scan, hidden, gap) * (1 - merged / 2)
    exposed = exposure(scene, node, k)
    if exposed:
        missed, hidden = miss(scan, alive, hidden, exposed)
        alive = merged * alive + (1 - merged) * missed
    scene.hidden[scan.sensor] = hidden
    return alive, died, seen


@kernel
def coast(scene: Scene, node: Factor, through: int) -> tuple[float, float]:
    """No detection after a node, up to a scan: the chances of being alive, and of having gone.

    Their sum is the weight of a track's end, with the time of death summed out.
    """
    alive, dead = 1.0, 0.0
    begin_gap(scene, node)
    for k in range(node.after, through + 1):
        alive, died, _ = pass_scan(scene, node, k, alive)
        dead += died
        if alive < NEGLIGIBLE * dead:
            break
    return alive, dead


@inline
def reach(scene: Scene, node: Factor, k: int) -> float:
    """The chance that the next detection after a node is in scan k."""
    return node.reach[k - node.after] if k - node.after < node.reached else reappear(scene, node, k)


@kernel
def reappear(scene: Scene, node: Factor, k: int) -> float:
    """Work out `reach`. It leaves in `scene.hidden` what the scans up to k have shown."""
    alive, seen = 1.0, 0.0
    begin_gap(scene, node)
    for ahead in range(k + 1 - node.after):
        alive, _, seen = pass_scan(scene, node, node.after + ahead, alive)
        if node.reached == ahead < NEAR_SCANS:
            node.reach[ahead], node.reached = seen, ahead + 1
    return seen


@inline
def end_weight(scene: Scene, node: Factor) -> float:
    """The log weight of no detection after a node."""
    if node.end_at != len(scene.scans):
        _weigh_end(scene, node)
    return node.end


@inline
def lone_weight(scene: Scene, node: Factor) -> float:
    """The log weight of a node with no link, which may also be no object at all."""
    end_weight(scene, node)
    return node.alone


@kernel
def _weigh_end(scene: Scene, node: Factor) -> None:
    alive, dead = coast(scene, node, len(scene.scans) - 1)
    end, node.end_at = max(alive + dead, 1e-300), len(scene.scans)
    node.end, node.alone = math.log(end), math.log(node.absent + node.alive * end)


@kernel
def presence(scene: Scene, node: Factor, k: int, alone: bool) -> float:
    """The chance that an object never detected after this node is there in scan k."""
    newest = len(scene.scans) - 1
    alive, dead = coast(scene, node, newest)
    end = max(alive + dead, 1e-300)
    there = alive if k == newest else end - coast(scene, node, k)[1]
    return node.alive * there / (node.absent + node.alive * end) if alone else there / end


@kernel
def pass_on_occlusions(scene: Scene, node: Factor, beliefs: Floats) -> None:
    """Tell a detection's `beliefs` which other sensors its track has been hidden from."""
    inherit_occlusions(scene, scene.factors[node.previous], node)
    copy_row(scene.beliefs.messages[OWN, node.node], beliefs[: len(scene.hidden)])


@kernel
def inherit_occlusions(scene: Scene, before: Factor, node: Factor) -> None:
    reappear(scene, before, node.scan)
    for sensor in range(len(scene.hidden)):
        if sensor != node.sensor:
            scene.beliefs.messages[OWN, node.node, sensor] = scene.hidden[sensor]
