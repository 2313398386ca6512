"""The move from a bounce to a crossing, or back.

A sweep holds the force's drifts, and who shared a detection, as they are in its parent, and so finds every
exchange of colliding tracks unlikely. This move is made before those are worked out.
"""

from hindtrack.engine.filtering.workspace import Workspace, marginal
from hindtrack.engine.window.scene import Scene
from hindtrack.models.motion import coupling
from hindtrack.numeric.hashing import Generator, uniform
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import NONE

NEARNESS_POWER = 4  # of two tracks' coupling in a scan, for the odds that they are crossed there. Judged


@kernel
def cross_tracks(scene: Scene, work: Workspace, count: int, random: Generator) -> None:
    """After a joint pass, exchange the tails of two tracks from a scan in which they are near."""
    total, one, other, at = 0.0, NONE, NONE, 0
    for k in range(1, len(scene.scans)):
        for a in range(count):
            for b in range(a):
                are_joined = work.steps[a, k].leader == work.steps[b, k].leader
                if are_joined and max(work.members[a].first, work.members[b].first) < k:
                    near = coupling(scene.model.motion, marginal(work, k, a), marginal(work, k, b), 0.0)
                    total += near**NEARNESS_POWER
                    if uniform(random) * total < near**NEARNESS_POWER:
                        one, other, at = work.members[a].head, work.members[b].head, k
    if one != NONE:
        p, q = scene.factors[_last_before(scene, one, at)], scene.factors[_last_before(scene, other, at)]
        p.next, q.next = q.next, p.next
        for node in (p, q):
            if node.next != NONE:
                scene.factors[node.next].previous = node.node


@kernel
def _last_before(scene: Scene, n: int, k: int) -> int:
    while scene.factors[n].next != NONE and scene.factors[scene.factors[n].next].scan < k:
        n = scene.factors[n].next
    return n
