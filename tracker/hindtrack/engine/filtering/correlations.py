"""Carrying a collision's joint densities across the window's edge.

Elsewhere the edge keeps only marginals, as in the paper. Colliding objects' errors are nearly opposite, so
their marginals understate the doubt in the gap between them, and a bounce would then look like a surprise.
"""

from hindtrack.engine.filtering.grouping import list_group
from hindtrack.engine.filtering.workspace import FILTERED, Workspace, gather
from hindtrack.engine.window.scene import Scene
from hindtrack.engine.window.tables import Prior
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import NONE, Floats, Table
from hindtrack.numeric.sets import copy_row


@kernel
def keep_joints(work: Workspace, count: int, k: int, priors: Table[Prior], joints: Floats, used: int) -> int:
    """Add the groups of scan k to `joints` while there is room. Gives how many are then in use."""
    for t in range(count):
        if work.steps[t, k].leader == t and work.steps[t, k].follower != NONE and used < len(joints):
            group = work.scratch[0].group[: list_group(work, t, k)]
            gather(work, FILTERED, k, group, joints[used])
            for place in range(len(group)):
                prior = priors[work.members[group[place]].head]
                prior.joint, prior.in_joint = used, place
            used += 1
    return used


@kernel
def restore_joint(scene: Scene, work: Workspace, t: int) -> None:
    """Give a survivor that has been placed at the edge its covariances with the rest of its group."""
    head, leader = scene.factors[work.members[t].head], 0
    if not 0 <= head.joint < len(scene.joints):
        return
    while scene.factors[work.members[leader].head].joint != head.joint:
        leader += 1
    storing = work.storing[FILTERED, 0, t]
    work.steps[t, 0].leader, storing.group, storing.place = leader, 2 * leader, head.in_joint
    for i in range(4):
        copy_row(scene.joints[head.joint, 4 * head.in_joint + i], work.rows[FILTERED, 0, t, i, 1:])
