"""Start a chain from each of some parent hypotheses, and run it."""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.engine.filtering.enrolment import enrol_tracks
from hindtrack.engine.filtering.recursion import filter_jointly
from hindtrack.engine.filtering.workspace import Drift, Step, Workspace, make_workspace
from hindtrack.engine.search.collisions import cross_tracks
from hindtrack.engine.search.sample import SAMPLE, Sample, run_chain
from hindtrack.engine.weights.hypothesis import is_track, link, load_prior
from hindtrack.engine.window.scene import AT_EDGE, GIBBS, Plan, Scene
from hindtrack.engine.window.tables import Window
from hindtrack.numeric.hashing import Generator, uniform
from hindtrack.numeric.jit import allocating, kernel
from hindtrack.numeric.records import NONE, Ints, Table, blank_table
from hindtrack.numeric.sets import integers, singletons, unite

STRIDE_SWEEPS = 0.5  # of the usual, after a stride, whose scans have been searched already. Source: crowds
MAX_SAMPLED_LINKS = 2_000_000  # in a step; past it there are fewer chains, then fewer sweeps


class Draws(NamedTuple):
    samples: Table[Sample]  # (chains × each, nodes). A chain's last is the cooled one
    parents: Ints  # (chains, clusters + 1): the row that each chain started from; the last is for NONE
    ties: Ints  # disjoint sets of the nodes whose tracks interact
    coupled: Ints  # 1 for the head of such a track
    strays: Ints  # 1 for a chain that left its parent on purpose, so that its visits say nothing of weight
    collides: bool  # in some chain, the force was far from linear
    capped: bool  # a bound on the work was reached


@allocating
def draw(scene: Scene, window: Window, fresh: int, stride: int, random: Generator) -> Draws:
    """Run the chains. `fresh` is the new scan's place in the window."""
    plan, size = scene.plan, len(scene.factors)
    wanted = math.ceil(plan.sweeps * STRIDE_SWEEPS) if stride > len(scene.sensors) else plan.sweeps
    affordable = max(MAX_SAMPLED_LINKS // max(size, 1), 3)
    each = min(wanted + 2, affordable)
    chains = min(plan.chains, affordable // each)
    samples, parents = blank_table((chains * each, size), SAMPLE), _draw_parents(window, chains, random)
    ties, coupled, everything, links = singletons(size), integers(size), singletons(size), integers(size)
    strays, collides, capped = integers(chains), False, chains < plan.chains or each < wanted + 2
    for c in range(chains):
        for n in range(size):
            row = parents[c, window.nodes[n].cluster]
            links[n] = window.links[row, n]
            if n < window.priors.shape[1]:
                load_prior(scene, window, row, n)
        link(scene, everything, links)
        steps, is_bent = _start(scene, c, everything, ties, coupled, random)
        strays[c], collides = explores(plan, c) or (is_bent and _crosses(plan, c)), collides or is_bent
        own = Scene(
            plan, scene.model, scene.sensors, scene.scans, scene.nodes, scene.factors, scene.beliefs,
            links, scene.places, scene.splices, scene.hidden, steps, scene.joints, scene.memo,
        )  # fmt: skip
        capped |= run_chain(own, samples[c * each : (c + 1) * each], fresh, stride, explores(plan, c), random)
        for node in scene.factors:
            node.member = NONE
    return Draws(samples, parents, ties, coupled, strays, collides, capped)


@kernel
def explores(plan: Plan, chain: int) -> bool:
    """Every other chain past the second forgets part of its parent, to look for another mode."""
    return bool(plan.search != GIBBS and plan.sweeps > 0 and chain > 1 and chain % 2 == 0)


@kernel
def _crosses(plan: Plan, chain: int) -> bool:
    """In a collision, the chains between those start with two tracks' tails exchanged."""
    return explores(plan, chain - 1)


@allocating
def _start(
    scene: Scene, chain: int, nodes: Ints, ties: Ints, coupled: Ints, random: Generator
) -> tuple[Table[Step], bool]:
    """Make the loaded parent into a chain's first hypothesis. Gives its tracks' drifts, and if they collide.

    Sweeps hold the drifts fixed. In a collision the parent's would lead an exploring chain back to the
    parent, so there it forgets first, and its tracks coast through the force with all their uncertainty.
    """
    plan, scans, tracks, is_bent = scene.plan, len(scene.scans), 0, False
    forgets = explores(plan, chain)
    for n in nodes:
        tracks += is_track(scene, n)
    work = make_workspace(plan, tracks, scans, False)
    if ((plan.force or plan.merging) and tracks > 1) or scene.model.motion.steers:
        filter_jointly(scene, work, enrol_tracks(scene, work, nodes, 1), scans - 1)
        is_bent = work.scratch[0].bent
        if plan.marginalise == AT_EDGE and is_bent and _crosses(plan, chain):
            cross_tracks(scene, work, tracks, random)
            tracks = enrol_tracks(scene, work, nodes, 1)
            filter_jointly(scene, work, tracks, scans - 1)
        elif is_bent and forgets:
            _forget(scene, random)
            tracks, forgets = enrol_tracks(scene, work, nodes, scans), False
            filter_jointly(scene, work, tracks, scans - 1)
        _note_interactions(scene, work, tracks, ties, coupled)
    if forgets:
        _forget(scene, random)
    return work.steps, is_bent


@kernel
def _forget(scene: Scene, random: Generator) -> None:
    """Break every link into a random scan or a later one. Early scans are the likelier."""
    since = 1 + int(uniform(random) ** 2 * (len(scene.scans) - 1))
    for node in scene.factors:
        if node.next != NONE and scene.factors[node.next].scan >= since:
            scene.factors[node.next].previous, node.next = NONE, NONE


@allocating
def _draw_parents(window: Window, chains: int, random: Generator) -> Ints:
    """The first chain starts from each cluster's best hypothesis, and the rest by systematic sampling."""
    parents = np.zeros((chains, len(window.offsets)), np.int64)
    for cluster in range(parents.shape[1] - 1 if chains > 1 else 0):
        first, rows = window.offsets[cluster], window.offsets[cluster + 1] - window.offsets[cluster]
        if rows > 1:
            row, reached, start = 0, window.hypotheses[first].weight, uniform(random)
            for c in range(1, chains):
                while reached < (c - start) / (chains - 1) and row < rows - 1:
                    row += 1
                    reached += window.hypotheses[first + row].weight
                other = 1 + int(uniform(random) * c)  # shuffled, so that clusters are drawn independently
                parents[c, cluster], parents[other, cluster] = parents[other, cluster], row
    return parents


@kernel
def _note_interactions(scene: Scene, work: Workspace, count: int, ties: Ints, coupled: Ints) -> None:
    """After a joint pass, tie the tracks that interact, and point their nodes at their summed drifts."""
    for t in range(count):
        head, interacts = work.members[t].head, scene.model.motion.steers
        for k in range(1, len(scene.scans)):
            step = work.steps[t, k]
            if step.leader != t or step.follower != NONE:
                interacts = True
                unite(ties, head, work.members[step.leader].head)
        coupled[head] |= int(interacts)
        for k in range(1, len(scene.scans) if interacts else 0):
            dt = scene.scans[k].time - scene.scans[k - 1].time
            _add_earlier(work.steps[t, k].drift, work.steps[t, k - 1].drift, dt)
        while interacts and head != NONE:
            scene.factors[head].member, head = t, scene.factors[head].next


@kernel
def _add_earlier(now: Drift, was: Drift, dt: float) -> None:
    """Add the drift summed up to the scan before, carried forward by `dt`."""
    now.x, now.y = now.x + (was.x + dt * was.vx), now.y + (was.y + dt * was.vy)
    now.vx, now.vy, now.v = now.vx + was.vx, now.vy + was.vy, now.v + was.v
    now.p, now.c = now.p + (was.p + dt * (2 * was.c + dt * was.v)), now.c + (was.c + dt * was.v)
