"""The tracks that cross the window's new edge, and the priors that they take with them."""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.engine.filtering.correlations import keep_joints
from hindtrack.engine.filtering.enrolment import enrol_tracks
from hindtrack.engine.filtering.recursion import filter_jointly
from hindtrack.engine.filtering.workspace import Workspace, marginal
from hindtrack.engine.weights.gaps import coast, presence
from hindtrack.engine.weights.hypothesis import ending_weight, is_track, link_weight
from hindtrack.engine.weights.messages import renew_forward
from hindtrack.engine.weights.traits import FORWARD
from hindtrack.engine.window.admission import renumber
from hindtrack.engine.window.coverage import is_look, lone_horizon, silence, watches
from hindtrack.engine.window.scene import AT_EDGE, CLIMB, CLIMB_AND_EXCHANGE, Scene
from hindtrack.engine.window.tables import NODE, PRIOR, SCAN, SURVIVOR, Factor, Prior, Window
from hindtrack.models.detectability import FADED
from hindtrack.models.motion import transition
from hindtrack.models.motion.base import reset_gait
from hindtrack.numeric.dense import MEAN
from hindtrack.numeric.gaussian import load, predict, round_gaussian, store
from hindtrack.numeric.hashing import mix
from hindtrack.numeric.jit import allocating, kernel
from hindtrack.numeric.records import NONE, Floats, Ints, Table, blank_table
from hindtrack.numeric.sets import copy_row, floats, integers

# Judged.
FADED_NEWCOMER = 0.0001  # the chance of being there below which a lone detection or birth is not carried on
SAME_PRIOR = 16.0  # the squared Mahalanobis distance within which two hypotheses' priors are one object


class Edge(NamedTuple):
    """What becomes of each node in the scans that leave."""

    cut: int  # the last of those scans
    survives: Ints  # 1 if in any hypothesis a track from it may go on
    ids: Ints  # as its track was reported
    probabilities: Floats
    priors: Table[Prior]  # (rows, nodes)
    beliefs: Floats  # (rows, nodes, ·)
    onward: Ints  # (rows, nodes): its track's first node past the edge
    joints: Floats
    joints_used: Ints  # one number


@allocating
def make_edge(scene: Scene, window: Window, cut: int) -> Edge:
    rows, leaving = len(window.links), window.scans[cut].stop
    priors, beliefs = blank_table((rows, leaving), PRIOR), np.zeros((rows, leaving, window.beliefs.shape[1]))
    onward = np.empty((rows, leaving), np.int64)
    # Most rows share their past with another, so this is ample.
    joints = np.zeros(
        ((rows + leaving) * (scene.plan.marginalise == AT_EDGE and scene.plan.force), MEAN + 1, MEAN)
    )
    survives, ids = integers(leaving), integers(leaving)
    edge = Edge(cut, survives, ids, floats(leaving), priors, beliefs, onward, joints, integers(1))
    for n in range(leaving):
        edge.ids[n], edge.probabilities[n] = scene.factors[n].id, scene.factors[n].probability
    return edge


@kernel
def may_go_on(scene: Scene, head: int, cut: int) -> bool:
    """Whether the track from `head` may go on past the edge."""
    factors, last = scene.factors, head
    while factors[last].next != NONE and factors[last].scan <= cut:
        last = factors[last].next
    if factors[last].scan > cut:
        return True
    if factors[last].unseen_for > scene.model.longest_absence or factors[head].alive == 0:
        return False
    if not is_track(scene, head) and factors[head].absent > 0:
        if scene.plan.search >= CLIMB_AND_EXCHANGE and lone_horizon(scene, factors[last]) < len(scene.scans):
            return False
        return presence(scene, factors[last], len(scene.scans) - 1, True) > FADED_NEWCOMER
    alive, dead = coast(scene, factors[last], cut)
    absent = factors[head].absent / factors[head].alive if head == last else 0.0
    return alive > FADED * (alive + dead + absent)


@kernel
def make_priors(scene: Scene, work: Workspace, gone: Ints, edge: Edge, row: int) -> float:
    """Fill a row of the edge from the loaded hypothesis. Gives the log weight of what is marginalised."""
    factors, cut, t = scene.factors, edge.cut, 0
    # Climbing has one hypothesis of independent tracks, so its messages give what a joint pass would.
    by_messages = scene.plan.search == CLIMB and not scene.plan.nonlinear
    weight = 0.0 if by_messages else filter_jointly(scene, work, enrol_tracks(scene, work, gone, 0), cut)
    for n in gone:
        head, prior = factors[n], edge.priors[row, n]
        _vacate(prior)
        edge.onward[row, n] = NONE
        if head.previous != NONE:
            continue
        links, last = link_weight(scene, n, cut)
        weight += links if last != n else 0.0
        g, at, end = load(head.start), head.scan, factors[last]
        if by_messages and edge.survives[n]:
            renew_forward(scene, last)
            g, at = load(end.forward), end.scan
        elif not by_messages and is_track(scene, n):
            at = min(work.members[t].until, cut)
            g, t = marginal(work, at, t), t + 1
        if not edge.survives[n]:
            weight += ending_weight(scene, last)
            continue
        alive, absent = coast(scene, end, cut)
        if last == n:
            alive, absent = head.alive * alive, head.absent + head.alive * absent
        weight += math.log(alive + absent)
        if alive > 0:
            now = scene.scans[cut].time
            store(
                prior.start, predict(g, transition(scene.model.motion, now - scene.scans[at].time, end.gait))
            )
            prior.alive, prior.absent = alive / (alive + absent), absent / (alive + absent)
            prior.real, prior.watched = head.real or last != n, _is_watched(scene, end)
            prior.newborn = last == n and (head.kind != SURVIVOR or head.newborn)
            prior.exit, prior.gait, prior.inside = end.exit, end.gait, end.inside
            prior.sensor, prior.outlook = end.sensor, end.outlook
            prior.unseen, prior.unseen_for = end.unseen, silence(end, scene.scans[cut])
            for scan in scene.scans[end.scan + 1 : cut + 1]:
                prior.unseen += is_look(scan, end)
            prior.key, edge.onward[row, n] = _fingerprint(prior), end.next
            copy_row(scene.beliefs.messages[FORWARD, last], edge.beliefs[row, n])
            copy_row(scene.hidden, edge.beliefs[row, n, : len(scene.hidden)])
    if scene.plan.marginalise == AT_EDGE and work.scratch[0].bent:
        edge.joints_used[0] = keep_joints(work, t, cut, edge.priors[row, :], edge.joints, edge.joints_used[0])
    _pass_on_ids(gone, edge, row)
    return weight


@kernel
def copy_priors(scene: Scene, gone: Ints, edge: Edge, source: int, row: int) -> None:
    """Give the loaded hypothesis the priors of another that agrees with it up to the edge."""
    for n in gone:
        edge.priors[row, n] = edge.priors[source, n]
        copy_row(edge.beliefs[source, n], edge.beliefs[row, n])
        onward = NONE if edge.onward[source, n] == NONE else n
        while onward != NONE and scene.factors[onward].scan <= edge.cut:
            onward = scene.factors[onward].next
        edge.onward[row, n] = onward


@kernel
def _is_watched(scene: Scene, node: Factor) -> bool:
    """Whether any sensor's latest look takes in the place where an object was last known to be."""
    asked = 0  # a bit for each sensor
    for k in range(len(scene.scans) - 1, 0, -1):
        scan = scene.scans[k]
        if not scan.blind and not asked >> scan.sensor & 1:
            if watches(scene, node, k):
                return True
            asked |= 1 << scan.sensor
    return False


@kernel
def _vacate(prior: Prior) -> None:
    prior.alive, prior.absent, prior.exit = 0.0, 1.0, 1.0
    reset_gait(prior.gait)
    prior.id, prior.probability, prior.unseen, prior.unseen_for = NONE, 0.0, 0, 0.0
    prior.sensor, prior.outlook, prior.joint, prior.in_joint = 0, 0, NONE, 0
    prior.key, prior.real, prior.newborn, prior.inside, prior.watched = 0, False, False, True, True
    store(prior.start, round_gaussian(0.0, 0.0, 1.0, 1.0, 0.0))


@kernel
def _fingerprint(prior: Prior) -> int:
    """A hash that is equal for priors which differ by under a thousandth of their spread."""
    g = load(prior.start)
    position, velocity = round(math.log2(g.pxx + g.pyy) / 2), round(math.log2(g.vxx + g.vyy) / 2)
    fine, quick = 2.0 ** (10 - position), 2.0 ** (10 - velocity)
    key = mix(mix(position, round(1000 * math.log(prior.alive))), int(prior.real))
    for value in (g.x * fine, g.y * fine, g.vx * quick, g.vy * quick, g.pxx * fine * fine / 1000):
        key = mix(key, round(value))
    return key >> 2


@kernel
def _pass_on_ids(gone: Ints, edge: Edge, row: int) -> None:
    """Final points follow the best hypothesis, so in the others each id goes to whatever lies there."""
    best, priors = edge.priors[0, :], edge.priors[row, :]
    for n in gone:
        if not edge.survives[n] or edge.ids[n] == NONE or best[n].alive == 0:
            continue
        heir, nearest, g = n, SAME_PRIOR, best[n].start
        if row and not _holds_object(priors[n]):
            heir = n if priors[n].alive > 0 else NONE
            for m in gone:
                other = priors[m]
                if _holds_object(other) and other.id == NONE and (edge.ids[m] == NONE or best[m].alive == 0):
                    apart = (other.start.x - g.x) ** 2 + (other.start.y - g.y) ** 2
                    apart /= (g.pxx + g.pyy + other.start.pxx + other.start.pyy) / 2
                    if apart < nearest:
                        heir, nearest = m, apart
        if heir != NONE:
            priors[heir].id, priors[heir].probability = edge.ids[n], edge.probabilities[n]


@kernel
def _holds_object(prior: Prior) -> bool:
    """A birth that is a track only in other hypotheses fades in this one, but never quite to nothing."""
    return prior.alive > (0.0 if prior.real else FADED_NEWCOMER)


@allocating
def close_up(old: Window, edge: Edge) -> Window:
    """The window with the survivors in place of the scans that leave."""
    rows, leaving, width, count = len(old.links), len(edge.survives), old.beliefs.shape[1], 0
    for survives in edge.survives:
        count += survives
    shift, new = leaving - count, 0
    nodes, priors = blank_table(len(old.nodes) - shift, NODE), blank_table((rows, count), PRIOR)
    links, beliefs = np.empty((rows, len(nodes)), np.int64), np.empty((len(nodes), width))
    prior_beliefs = np.empty((rows, count, width))
    for n in range(len(old.nodes)):
        if n < leaving and not edge.survives[n]:
            continue
        nodes[new] = old.nodes[n]
        nodes[new].scan = max(nodes[new].scan - edge.cut, 0)
        copy_row(old.beliefs[n], beliefs[new])
        for row in range(rows):
            following = edge.onward[row, n] if n < leaving else old.links[row, n]
            links[row, new] = NONE if following == NONE else following - shift
            if n < leaving:
                nodes[new].kind, priors[row, new] = SURVIVOR, edge.priors[row, n]
                copy_row(edge.beliefs[row, n], prior_beliefs[row, new])
        new += 1
    scans = blank_table(len(old.scans) - edge.cut, SCAN)
    for k in range(len(scans)):
        scans[k] = old.scans[edge.cut + k]
    renumber(scans, -shift)
    joints = edge.joints[: edge.joints_used[0]]
    return Window(scans, nodes, links, priors, old.hypotheses, old.offsets, beliefs, prior_beliefs, joints)
