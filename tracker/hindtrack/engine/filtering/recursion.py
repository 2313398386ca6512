"""The joint pass: one hypothesis's trajectory densities and likelihood, with interaction and merging.

In a collision the force is far from linear over a filtered density, and one pass of the unscented filter
can then weigh two objects' passing through each other above their bounce. Algorithm 1 has the whole window
in hand, so there it smooths, linearises the force about the result, and filters again. That is iterated
posterior linearisation.
"""

from hindtrack.engine.filtering.algorithm_1_gibbs_then_update import filter_carrying, smooth_carried
from hindtrack.engine.filtering.algorithm_2_joint_gibbs_update import filter_marginalising, smooth_marginal
from hindtrack.engine.filtering.correlations import restore_joint
from hindtrack.engine.filtering.enrolment import clear_effects, enrol_tracks
from hindtrack.engine.filtering.grouping import form_groups, list_group
from hindtrack.engine.filtering.workspace import FILTERED, SMOOTHED, Workspace, place
from hindtrack.engine.weights.hypothesis import ending_weight, link_weight
from hindtrack.engine.window.scene import AT_EDGE, Scene
from hindtrack.numeric.gaussian import load
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import NONE, Ints
from hindtrack.numeric.sets import copy_row

# Source: judged on the paper's four objects.
RELINEARISATIONS = 2  # passes after the first; the weights change little with more
DIVERGED = 20.0  # in log likelihood: a pass that fits this much worse than the first is given up


@kernel
def filter_jointly(scene: Scene, work: Workspace, count: int, through: int) -> float:
    """Bayes' recursion over the enrolled tracks. Gives the log likelihood of their detections."""
    scratch, newest = work.scratch[0], len(scene.scans) - 1
    scratch.bent = scratch.relinearising = False
    first = likelihood = _filter_once(scene, work, count, through)
    if scene.plan.marginalise != AT_EDGE or not scratch.bent:
        return likelihood
    whole = first if through == newest else _filter_once(scene, work, count, newest)
    for done in range(1, RELINEARISATIONS + 1):
        stop, unrefined = (through, first) if done == RELINEARISATIONS else (newest, whole)
        _keep_smoothed(scene, work, count)
        scratch.relinearising = True
        likelihood = _filter_once(scene, work, count, stop)
        if not likelihood > unrefined - DIVERGED:
            # The first pass's densities are the safer, but a history that fits so badly must not gain by it.
            scratch.relinearising = False
            return _filter_once(scene, work, count, through) - DIVERGED
    return likelihood


@kernel
def _keep_smoothed(scene: Scene, work: Workspace, count: int) -> None:
    """Smooth back to the window's edge, and copy the result to the layer that the next pass consults."""
    for k in range(len(scene.scans) - 1, 0, -1):
        for t in range(count):
            if work.members[t].first <= k:
                smooth_carried(work, t, k)
        for t in range(count):
            work.storing[SMOOTHED, k - 1, t] = work.storing[FILTERED, k - 1, t]
            for i in range(4):
                copy_row(work.rows[FILTERED, k - 1, t, i], work.rows[SMOOTHED, k - 1, t, i])


@kernel
def _filter_once(scene: Scene, work: Workspace, count: int, through: int) -> float:
    likelihood, members = 0.0, work.members
    for t in range(count):
        work.by_x[t] = t
    for k in range(1, through + 1):
        for t in range(count):
            if work.scratch[0].bent:  # so an earlier pass may have left its own
                clear_effects(work.steps[t, k])
            if max(members[t].first, 1) == k:
                place(work, k - 1, t, load(scene.factors[members[t].head].start))
                restore_joint(scene, work, t)
        form_groups(scene, work, count, k)
        for t in range(count):
            if members[t].leader == t and members[t].first <= k <= members[t].until:
                group = work.scratch[0].group[: list_group(work, t, k)]
                if scene.plan.marginalise == AT_EDGE:
                    likelihood += filter_carrying(scene, work, group, k)
                else:
                    likelihood += filter_marginalising(scene, work, group, k)
    return likelihood


@kernel
def smooth_jointly(scene: Scene, work: Workspace, count: int) -> None:
    """Turn the filtered densities into smoothed ones."""
    for k in range(len(scene.scans) - 1, 1, -1):
        for t in range(count):
            if work.members[t].first <= k <= work.members[t].until:
                if scene.plan.marginalise == AT_EDGE:
                    smooth_carried(work, t, k)
                else:
                    smooth_marginal(work, t, k)


@kernel
def joint_weight(scene: Scene, work: Workspace, columns: Ints) -> float:
    """The log weight of the loaded hypothesis, against every detection's being clutter."""
    through = len(scene.scans) - 1
    weight = filter_jointly(scene, work, enrol_tracks(scene, work, columns, 0), through)
    for n in columns:
        if scene.factors[n].previous == NONE:
            last = n
            if scene.factors[n].next != NONE:
                links, last = link_weight(scene, n, through)
                weight += links
            weight += ending_weight(scene, last)
    return weight
