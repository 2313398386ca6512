"""Which nodes a step looks for links from. Old nodes that are in no doubt are left alone."""

from hindtrack.engine.window.coverage import LONE_LOOKS
from hindtrack.engine.window.scene import Scene
from hindtrack.engine.window.tables import DETECTION, Factor
from hindtrack.numeric.jit import allocating, inline, kernel
from hindtrack.numeric.records import NONE, Ints
from hindtrack.numeric.sets import integers

# Sources: footage and crowds.
YOUNG_SCANS = 3  # of each sensor, before those that are new to a revision: their nodes are revised too
SETTLED = 1.5  # in log weight: a node is left alone once its best move would lose this much
# After so many, a node is revised only in every second; later in every third; and so on.
RECENT_REVISIONS = 16


@allocating
def due_for_revision(scene: Scene, stride: int) -> Ints:
    """`stride` scans have come since the last revision."""
    due, count, young = integers(len(scene.factors)), 0, first_young(scene, stride)
    for node in scene.factors:
        revisions = (len(scene.scans) - 1 - node.scan) // stride
        has_turn = revisions % (revisions // RECENT_REVISIONS + 1) == 0 or not scene.plan.skips
        is_end = ends_track(node) or (scene.plan.closed and node.kind != DETECTION and node.next == NONE)
        if _can_link(node) and (node.scan >= young or is_end or (has_turn and is_in_doubt(scene, node))):
            due[count], count = node.node, count + 1
    return due[:count]


@inline
def first_young(scene: Scene, stride: int) -> int:
    return len(scene.scans) - stride - YOUNG_SCANS * len(scene.sensors)


@inline
def is_in_doubt(scene: Scene, node: Factor) -> bool:
    return node.kind != DETECTION or scene.nodes[node.node].best_gain > -SETTLED


@allocating
def in_part(scene: Scene, nodes: Ints, part: int, parts: int) -> Ints:
    """Those of the nodes that lie in one strip of the scene. Most tracks keep to one."""
    count = 0
    for n in nodes:
        scan = scene.scans[scene.factors[n].scan]
        if (n - scan.detections) * parts // max(scan.stop - scan.detections, 1) % parts == part:
            nodes[count], count = n, count + 1
    return nodes[:count]


@allocating
def due_for_extension(scene: Scene, since: int) -> Ints:
    """Each track's nodes from the last before scan `since`, and the lone nodes that may yet start one."""
    due, count = integers(len(scene.factors)), 0
    oldest = scene.scans[_looks_ago(scene, LONE_LOOKS)].start
    for n in range(scene.scans[-1].start):
        if not 0 <= scene.links[n] < scene.scans[since].start:
            node = scene.factors[n]
            if _can_link(node) and (n >= oldest or node.previous != node.next or node.kind != DETECTION):
                due[count], count = n, count + 1
    return due[:count]


@kernel
def _looks_ago(scene: Scene, looks: int) -> int:
    """The scan in which the newest one's sensor looked, so many looks before."""
    k = len(scene.scans) - 1
    while k > 1 and looks > 0:
        k -= 1
        looks -= scene.scans[k].sensor == scene.scans[-1].sensor and not scene.scans[k].blind
    return k


@inline
def _can_link(node: Factor) -> bool:
    return node.kind == DETECTION or node.alive > 0


@inline
def ends_track(node: Factor) -> bool:
    return node.next == NONE and (node.previous != NONE or node.real)
