"""Enter the loaded hypothesis's tracks into a joint pass."""

from hindtrack.engine.filtering.workspace import Step, Workspace
from hindtrack.engine.weights.gaps import begin_gap, coast, pass_scan
from hindtrack.engine.weights.hypothesis import is_track
from hindtrack.engine.window.coverage import silence
from hindtrack.engine.window.scene import AT_EDGE, Scene
from hindtrack.engine.window.tables import DETECTION, SURVIVOR
from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.records import NONE, Ints

GONE = 0.003  # the presence at which a coasting track is no longer filtered. Judged


@kernel
def enrol_tracks(scene: Scene, work: Workspace, columns: Ints, grace: int) -> int:
    """Gives their number. For `grace` scans after its last node, a track is taken as being there."""
    count = 0
    for n in columns:
        if is_track(scene, n):
            _enrol(scene, work, count, n)
            _follow_past_end(scene, work, count, grace)
            count += 1
    return count


@kernel
def _enrol(scene: Scene, work: Workspace, t: int, head: int) -> None:
    factors, member, last = scene.factors, work.members[t], head
    for k in range(len(scene.scans)):
        step, node = work.steps[t, k], factors[last]
        step.gait, step.since, step.leader, step.follower = (
            node.gait,
            silence(node, scene.scans[k]),
            t,
            NONE,
        )
        step.newborn = last == head and (node.kind != SURVIVOR or node.newborn)
        step.presence = 1.0 if factors[head].scan <= k and (k <= node.scan or node.next != NONE) else 0.0
        if node.next != NONE and factors[node.next].scan == k:
            last = node.next
        step.node = last if factors[last].scan == k and factors[last].kind == DETECTION else NONE
        clear_effects(step)
    member.head, member.last, member.first, member.until = head, last, factors[head].scan, factors[last].scan


@inline
def clear_effects(step: Step) -> None:
    """Forget what the force and merging did to a track in a scan."""
    drift, step.shared = step.drift, NONE
    drift.x = drift.y = drift.vx = drift.vy = drift.p = drift.c = drift.v = step.merged = 0.0


@kernel
def _follow_past_end(scene: Scene, work: Workspace, t: int, grace: int) -> None:
    """Set a track's presence in the scans after its last node, and how far it is filtered."""
    member, steps = work.members[t], work.steps[t, :]
    end, linked = scene.factors[member.last], member.head != member.last
    alive, dead = coast(scene, end, len(scene.scans) - 1)
    total = 1 / max(alive + dead + (0.0 if linked else end.absent / end.alive), 1e-300)
    there = (alive + dead) * total
    alive = 1.0
    begin_gap(scene, end)
    for k in range(end.after, len(scene.scans)):
        alive, died, _ = pass_scan(scene, end, k, alive)
        there -= died * total
        if k <= end.scan + grace and (linked or end.alive > end.absent):
            steps[k].presence, member.until = 1.0, k
        elif there < GONE:
            break
        else:
            steps[k].presence, member.until = min(there, 1.0), k
    if scene.plan.marginalise == AT_EDGE:  # later detections of its group still inform its density
        member.until = len(scene.scans) - 1
