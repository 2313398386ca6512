"""The estimator: the best hypothesis's tracks, smoothed jointly and averaged over the other samples."""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.engine.averaging import WITNESSES, average, nearest_nodes
from hindtrack.engine.gaussian import Gaussian, load, store
from hindtrack.engine.hypothesis import enrol_tracks, link, seat
from hindtrack.engine.jit import allocating, kernel
from hindtrack.engine.joint import filter_jointly, smooth_jointly
from hindtrack.engine.layout import GAUSSIAN, NONE, Floats, Ints, Knowledge, Record, Scene, Table, record
from hindtrack.engine.learning import learn_track
from hindtrack.engine.tools import integers, sort_by
from hindtrack.engine.weighing import Weighed, most_tracks
from hindtrack.engine.workspace import Workspace, make_workspace, marginal
from hindtrack.revision import POINT

BELIEVED = 0.45  # a point is reported when this many of the samples hold it
SURE = 0.9  # a hypothesis with this much of its cluster's weight is reported as it is, not averaged
MAX_VOTERS = 32

# A reported track: its points are `start` to `stop`, the last of which has the density `latest`.
TRACK = record(floats="probability", ints="id head start stop", flags="final", latest=GAUSSIAN)


class Ballot(NamedTuple):
    """One cluster's samples, and scratch for counting their votes."""

    samples: Table
    shares: Floats
    voters: Ints
    best: int
    witnesses: Ints
    result: Floats  # (slots, 5, 4), as `averaging.average` fills it
    exists: Floats  # (slots)


@allocating
def estimate(
    known: Knowledge, scene: Scene, weighed: Weighed, samples: Table, cut: int, tracked: Ints
) -> tuple[Table, Table]:
    """Tracks without ids, and their points. Leaves the best hypothesis loaded; marks what it `tracked`."""
    window, slots, seats = weighed.window, len(scene.slots), weighed.window.anchors.shape[1]
    work = make_workspace(scene.model, most_tracks(weighed.starts, seats), slots, True)
    tracks = np.empty((len(scene.sites) + seats) // 2 + 1, TRACK)
    points = np.empty(len(tracks) * slots, POINT)
    voters, witnesses = integers(len(samples)), integers(WITNESSES)
    result, exists = np.empty((slots, 5, 4)), np.empty(slots)
    found, written = 0, 0
    for n in range(seats):
        seat(scene, n, window.anchors[0, n])
    for c in range(len(weighed.best)):
        own, shares = weighed.columns[weighed.starts[c] : weighed.starts[c + 1]], weighed.shares[c]
        link(scene, own, window.links[0])
        count = enrol_tracks(scene, work, own, 0)
        if not count:
            continue
        filter_jointly(scene, work, count, slots - 1)
        smooth_jointly(scene, work, count)
        ballot = Ballot(
            samples,
            shares,
            voters[: _list_voters(shares, voters)],
            weighed.best[c],
            witnesses,
            result,
            exists,
        )
        for t in range(count):
            first, last = _believed_span(scene, work, t, ballot, cut)
            if first <= last:
                track = tracks[found]
                track.start = written
                written = _report(scene, window.nodes, work, t, ballot, first, last, track, points, written)
                track.head, track.stop, track.final = work.members[t].head, written, first <= cut
                found += written > track.start
                learn_track(known, scene, work, t, first, last, cut, tracked)
    return tracks[:found], points


@kernel
def _list_voters(shares: Floats, voters: Ints) -> int:
    count = 0
    for s in range(len(shares)):
        if shares[s] > 1e-3:
            voters[count] = s
            count += 1
    sort_by(voters[:count], shares)
    return min(count, MAX_VOTERS)


@kernel
def _believed_span(scene: Scene, work: Workspace, t: int, ballot: Ballot, cut: int) -> tuple[int, int]:
    """The first and last slot in which a track is to be reported."""
    member, sites, newest = work.members[t], scene.sites, len(scene.slots) - 1
    first, last, before, stop = newest + 1, 0, member.head, sites[member.last].slot
    if work.steps[t, newest].presence >= 0.5 and (stop > cut or sites[member.last].inside):
        stop = newest  # it may be coasting; but a guess at where no sensor looks is never made final
    for k in range(max(member.first, 1), stop + 1):
        while sites[before].next != NONE and sites[sites[before].next].slot <= k:
            before = sites[before].next
        witnesses = ballot.witnesses[: nearest_nodes(scene, before, k, ballot.witnesses)]
        result, g = ballot.result[k], marginal(work, k, t)
        ballot.exists[k] = average(
            scene,
            ballot.samples,
            ballot.shares,
            ballot.voters,
            ballot.best,
            witnesses,
            k,
            g.pxx + g.pyy,
            result,
        )
        # A new track begins at a detection, unless a static birth says where it was before.
        unseen = work.steps[t, k].node == NONE and scene.model.adaptive and sites[member.head].id == NONE
        if ballot.exists[k] >= BELIEVED and not (unseen and first > k):
            first, last = min(first, k), k
    return 1 if last and sites[member.head].id != NONE else first, last


@kernel
def _report(
    scene: Scene,
    nodes: Table,
    work: Workspace,
    t: int,
    ballot: Ballot,
    first: int,
    last: int,
    track: Record,
    points: Table,
    written: int,
) -> int:
    """Write a track's points, one for each instant."""
    averaged, node = 1.0 if ballot.shares[ballot.best] < SURE else 0.0, NONE
    track.probability = 0.0
    for k in range(first, last + 1):
        step = work.steps[t, k]
        track.probability = min(max(track.probability, ballot.exists[k]), 1.0)
        node = node if node != NONE else step.node if step.node != NONE else step.shared
        if not scene.slots[k].closes and k < last:
            continue
        g, point, offset, spread = (
            marginal(work, k, t),
            points[written],
            ballot.result[k, 0],
            ballot.result[k, 1],
        )
        if not math.isfinite(g.x + g.y + g.vx + g.vy + g.pxx + g.pxy + g.pyy + offset[0] + offset[1]):
            continue
        store(track.latest, g)
        for i in range(4):
            track.latest[i] += averaged * offset[i]
        track.latest[4], track.latest[5] = g.pxx + averaged * spread[0], g.pxy + averaged * spread[1]
        track.latest[6] = g.pyy + averaged * spread[2]
        write_point(scene, nodes, point, load(track.latest), k, node)
        written, node = written + 1, NONE
    return written


@kernel
def write_point(scene: Scene, nodes: Table, point: Record, g: Gaussian, k: int, node: int) -> None:
    point.time, point.scan, point.detection = scene.slots[k].stamp, k - 1, NONE
    if node != NONE:
        point.scan, point.detection = nodes[node].slot - 1, nodes[node].index
    point.x, point.y, point.vx, point.vy = g.x + scene.model.origin_x, g.y + scene.model.origin_y, g.vx, g.vy
    point.xx, point.yy = max(g.pxx, 0.0), max(g.pyy, 0.0)
    bound = math.sqrt(point.xx * point.yy) * (1 - 1e-12)
    point.xy = min(max(g.pxy, -bound), bound)
