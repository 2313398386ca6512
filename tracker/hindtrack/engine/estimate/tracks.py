"""The estimator: the best hypothesis's tracks, smoothed, and averaged over any other samples."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hindtrack.engine.estimate.averaging import (
    AVERAGE,
    Average,
    Samples,
    average,
    follow_object,
    list_averaged,
    nearest_nodes,
)
from hindtrack.engine.estimate.doubt import DOUBT, Doubt, can_weigh_doubts, start_doubt, weigh_doubts
from hindtrack.engine.filtering.enrolment import enrol_tracks
from hindtrack.engine.filtering.recursion import filter_jointly, smooth_jointly
from hindtrack.engine.filtering.workspace import Step, Workspace, make_workspace, marginal
from hindtrack.engine.learning.evidence import Lesson, learn_track
from hindtrack.engine.posterior.weighing import Weighed, loners, most_tracks
from hindtrack.engine.search.sample import Sample
from hindtrack.engine.weights.gaps import pass_on_occlusions
from hindtrack.engine.weights.hypothesis import load_row
from hindtrack.engine.weights.links import smoothed
from hindtrack.engine.weights.messages import renew_track
from hindtrack.engine.weights.traits import filter_both_ways, smoothed_belief
from hindtrack.engine.window.coverage import in_view
from hindtrack.engine.window.scene import CLIMB, Scene
from hindtrack.engine.window.tables import Factor
from hindtrack.models.motion.base import Gait
from hindtrack.numeric.gaussian import Gaussian, State, load, store, store_state
from hindtrack.numeric.jit import allocating, inline, kernel
from hindtrack.numeric.records import (
    NONE,
    Floats,
    Ints,
    Record,
    Table,
    blank_table,
    dtype_of,
    rows_of,
    stacked,
)
from hindtrack.numeric.sets import copy_row, integers
from hindtrack.revision import POINT, Point

# Source: crowds.
BELIEVED = 0.45  # a point is reported when this share of the samples holds it
SURE = 0.9  # a hypothesis with this much of its cluster's weight is reported as it is, not averaged
NEAREST_NODES = 4  # of a point, through which a sample's matching track is looked for
LEAVING_SECONDS = 0.8  # within which an object that is leaving will be out of view


class Track(Record):
    """A reported track."""

    id: int
    probability: float
    head: int  # its first node
    start: int  # the rows of its points
    stop: int
    final: bool  # some of them become final in this step
    latest: Gaussian  # the density of its last point
    gait: Gait  # there


# The fields of a point's density that follow its beliefs, with `full_covariance`.
VELOCITY_FIELDS = ("cxx", "cxy", "cyx", "cyy", "vxx", "vxy", "vyy")
VELOCITY_COLUMNS = len(VELOCITY_FIELDS)

TRACK, GAUSSIAN = dtype_of(Track), dtype_of(Gaussian)


class Estimate(NamedTuple):
    tracks: Table[Track]
    points: Table[Point]
    beliefs: Floats  # of each point
    doubts: Table[Doubt] = blank_table(0, DOUBT)  # of each point, or of none


def followed_by(first: Estimate, later: Sequence[Estimate], since: float) -> Estimate:
    """A revision's estimate, with the points of the instants from `since` on in place of its own."""
    kept = first.points["time"] < since
    points = stacked(rows_of(first.points, kept), *(each.points for each in later))
    beliefs = np.concatenate((first.beliefs[kept], *(each.beliefs for each in later)))
    order = points["id"].argsort(kind="stable")
    return Estimate(later[-1].tracks, rows_of(points, order), beliefs[order])


class Outline(NamedTuple):
    """One track, scan by scan."""

    densities: Table[Gaussian]  # given the best hypothesis
    averages: Table[Average]
    beliefs: Floats
    nearest: Ints  # scratch for `average`
    followed: Ints  # and for `follow_object`; empty if that is not wanted


@allocating
def estimate(lesson: Lesson, scene: Scene, weighed: Weighed, drawn: Table[Sample]) -> Estimate:
    """Tracks without ids, and their points. It learns from them, and leaves the best hypothesis loaded."""
    window, scans, climbed = weighed.window, len(scene.scans), scene.plan.search == CLIMB
    most, width, links = loners(scene), window.beliefs.shape[1], window.links[0]
    for following in links:
        most += following != NONE and links[following] == NONE
    work = make_workspace(scene.plan, min(most, most_tracks(scene, weighed.starts)), scans, not climbed)
    room, has_doubts = most * scans, not climbed and can_weigh_doubts(scene)
    points, doubts = blank_table(room, POINT), blank_table(room * has_doubts, DOUBT)
    out = Estimate(blank_table(most, TRACK), points, np.empty((room, estimate_width(scene))), doubts)
    outline = Outline(
        blank_table(scans, GAUSSIAN),
        blank_table(scans, AVERAGE),
        np.zeros((scans, width)),
        integers(NEAREST_NODES),
        integers(len(drawn) * has_doubts),
    )
    found, written, listed = 0, 0, integers(len(drawn))
    for node in window.nodes:
        node.pace, node.is_leaving, node.is_tracked = 1.0, False, False
    for c in range(len(weighed.best)):
        own, shares = weighed.columns[weighed.starts[c] : weighed.starts[c + 1]], weighed.shares[c]
        if not climbed:  # climbing has left its hypothesis loaded, with messages that smooth it
            load_row(scene, window, own, 0)
        count = enrol_tracks(scene, work, own, 0)
        if count and not climbed:
            filter_jointly(scene, work, count, scans - 1)
            smooth_jointly(scene, work, count)
        samples = Samples(drawn, shares, listed[: list_averaged(shares, listed)], weighed.best[c])
        for t in range(count):
            first, last = _outline(scene, work, t, samples, lesson.cut, outline)
            _feed_back(scene, work.members[t].head, outline.densities, window.beliefs)
            if first <= last:
                track = out.tracks[found]
                track.head, track.final = work.members[t].head, first <= lesson.cut
                track.start = track.stop = written
                _report(scene, work.steps[t, :], outline, (first, last), track, out)
                found, written = found + (track.stop > written), track.stop
                learn_track(lesson, scene, work, t, outline.densities, (first, last))
    if has_doubts:
        weigh_doubts(scene, doubts[:written])
    return Estimate(out.tracks[:found], out.points, out.beliefs, doubts[:written])


@kernel
def _feed_back(scene: Scene, head: int, densities: Table[Gaussian], beliefs: Floats) -> None:
    """Tell each node what its track shows of it: its state, its occlusions, and whether it is leaving."""
    standing, n = scene.model.motion.standing_speed, scene.factors[head].next
    while n != NONE:
        node, g = scene.factors[n], densities[scene.factors[n].scan]
        store_state(scene.nodes[n].track, State(g.x, g.y, g.vx, g.vy))
        scene.nodes[n].is_tracked = True
        if standing > 0:
            scene.nodes[n].pace = math.sqrt(1 + (g.vx * g.vx + g.vy * g.vy) / standing**2)
        if len(scene.sensors) > 1:
            pass_on_occlusions(scene, node, beliefs[n])
        elif scene.plan.skips:
            x, y = g.x + LEAVING_SECONDS * g.vx, g.y + LEAVING_SECONDS * g.vy
            scene.nodes[n].is_leaving = not in_view(scene.sensors[0], scene.scans[node.scan], x, y)
        n = node.next


@kernel
def _outline(
    scene: Scene, work: Workspace, t: int, samples: Samples, cut: int, outline: Outline
) -> tuple[int, int]:
    """Fill a track's outline, and give the first and last scan in which it is to be reported."""
    member, factors, newest = work.members[t], scene.factors, len(scene.scans) - 1
    first, last, before, stop = newest + 1, 0, member.head, factors[member.last].scan
    if work.steps[t, newest].presence >= 0.5 and (stop > cut or factors[member.last].watched):
        stop = newest  # it may be coasting, but a point where no sensor looks is never made final
    if scene.plan.search == CLIMB:
        renew_track(scene, member.head)
    elif len(scene.beliefs.traits):
        filter_both_ways(scene.beliefs, factors, member.head, member.last)
    for i in range(len(outline.followed)):
        outline.followed[i] = member.head
    for k in range(max(member.first, 1), stop + 1):
        while factors[before].next != NONE and factors[factors[before].next].scan <= k:
            before = factors[before].next
        here, step, scan = outline.averages[k], work.steps[t, k], scene.scans[k]
        is_missed = factors[before].time < scan.time and step.shared == NONE
        if is_missed and (scene.sensors[scan.sensor].reports or not scan.closes):  # so it has no point here
            here.exists = here.credibility = 0.0
            continue
        _fill_outline(scene, work, t, samples, factors[before], k, outline)
        # A new track begins at a detection, unless a static birth says where it was before.
        unseen = step.node == NONE and scene.plan.adaptive and factors[member.head].id == NONE
        if here.exists >= BELIEVED and here.credibility >= 0.5 and not (unseen and first > k):
            first, last = min(first, k), k
    return 1 if last and factors[member.head].id != NONE else first, last


@kernel
def _fill_outline(
    scene: Scene, work: Workspace, t: int, samples: Samples, before: Factor, k: int, outline: Outline
) -> None:
    """In scan k, given the track's last node up to then."""
    here, time = outline.averages[k], scene.scans[k].time
    if scene.plan.search == CLIMB:
        g, here.is_blended = smoothed(scene, before, k), False
        here.exists = work.steps[t, k].presence * existence(scene.factors[work.members[t].head], before.total)
    else:
        g = marginal(work, k, t)
        nearest = outline.nearest[: nearest_nodes(scene, before.node, k, outline.nearest)]
        average(scene, samples, nearest, k, g.pxx + g.pyy, here)
        here.is_blended = samples.shares[samples.best] < SURE
        if len(outline.followed):
            follow_object(scene, samples, outline.followed, before.node, k, g, here.strayed)
    store(outline.densities[k], g)
    here.credibility = smoothed_belief(scene.beliefs, scene.factors, before.node, time, outline.beliefs[k])


@inline
def existence(head: Factor, weight: float) -> float:
    """The chance that a track of this log weight is an object's, and not clutter."""
    return 1.0 if head.real else 1 / (1 + math.exp(-weight))


@inline
def is_sure(scene: Scene, g: Gaussian, last: Factor) -> bool:
    """Whether a missed object is placed well enough for a point. A wrong one is worse than none."""
    variance = g.pxx / last.gait.extent_x**2 + g.pyy / last.gait.extent_y**2
    return variance < scene.sensors[last.sensor].fill_variance


@kernel
def _report(
    scene: Scene, steps: Table[Step], outline: Outline, span: tuple[int, int], track: Track, out: Estimate
) -> None:
    """Write a track's points, one for each instant at which it is credible and its place sure enough."""
    node, before, track.probability = NONE, track.head, 0.0
    for k in range(span[0], span[1] + 1):
        step, here = steps[k], outline.averages[k]
        track.probability = min(max(track.probability, here.exists * here.credibility), 1.0)
        node = node if node != NONE else step.node if step.node != NONE else step.shared
        if not scene.scans[k].closes and k < span[1]:
            continue
        own = load(outline.densities[k])
        g = _moved(own, here) if here.is_blended else own
        is_placed = node != NONE or is_sure(scene, g, scene.factors[before])
        if here.credibility >= 0.5 and is_placed and is_finite(g):
            store(track.latest, g)
            write_point(scene, out.points[track.stop], g, k, node)
            copy_row(outline.beliefs[k], out.beliefs[track.stop, : outline.beliefs.shape[1]])
            write_velocity(scene, out.beliefs[track.stop], g)
            if len(out.doubts):
                start_doubt(out.doubts[track.stop], track.head, k, own, g, here.strayed)
            track.stop, track.gait = track.stop + 1, step.gait
        node, before = NONE, before if node == NONE else node


@inline
def is_finite(g: Gaussian) -> bool:
    return math.isfinite(g.x + g.y + g.vx + g.vy + g.pxx + g.pxy + g.pyy)


@kernel
def _moved(g: Gaussian, by: Average) -> Gaussian:
    offset, spread = by.offset, by.spread
    return Gaussian(
        g.x + offset.x, g.y + offset.y, g.vx + offset.vx, g.vy + offset.vy,
        g.pxx + spread.xx, g.pxy + spread.xy, g.pyy + spread.yy,
        g.cxx, g.cxy, g.cyx, g.cyy, g.vxx, g.vxy, g.vyy, g.weight,
    )  # fmt: skip


@kernel
def write_point(scene: Scene, point: Point, g: Gaussian, k: int, node: int) -> None:
    point.time, point.scan, point.detection = scene.scans[k].stamp, k - 1, NONE
    if node != NONE:
        point.scan, point.detection = scene.nodes[node].scan - 1, scene.nodes[node].index
    point.x, point.y, point.vx, point.vy = g.x + scene.model.origin_x, g.y + scene.model.origin_y, g.vx, g.vy
    point.xx, point.yy = max(g.pxx, 0.0), max(g.pyy, 0.0)
    bound = math.sqrt(point.xx * point.yy) * (1 - 1e-12)
    point.xy = min(max(g.pxy, -bound), bound)


@inline
def estimate_width(scene: Scene) -> int:
    return int(scene.beliefs.messages.shape[2] + VELOCITY_COLUMNS * scene.plan.full_covariance)


@inline
def write_velocity(scene: Scene, beliefs: Floats, g: Gaussian) -> None:
    if scene.plan.full_covariance:
        values = g.cxx, g.cxy, g.cyx, g.cyy, g.vxx, g.vxy, g.vyy
        for i in range(VELOCITY_COLUMNS):
            beliefs[len(beliefs) - VELOCITY_COLUMNS + i] = values[i]
