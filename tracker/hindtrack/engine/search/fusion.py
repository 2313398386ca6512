"""Two tracks that follow one object, each through the detections of other sensors, are made one.

No move of one link leads there, as each track has come to explain the other's sensors as occlusions.
"""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.engine.weights.gaps import end_weight, inherit_occlusions, lone_weight
from hindtrack.engine.weights.links import extended, trait_evidence
from hindtrack.engine.weights.messages import renew_forward, splice, track_weight
from hindtrack.engine.weights.traits import FORWARD, OWN, SPARE
from hindtrack.engine.window.scene import Scene
from hindtrack.numeric.gaussian import Gaussian, load
from hindtrack.numeric.jit import allocating, inline, kernel
from hindtrack.numeric.records import NONE, Floats, Ints
from hindtrack.numeric.sets import copy_row, integers

# Judged.
NEAR = 25.0  # the squared Mahalanobis distance of two tracks' ends, within which they may be one
MOST_SHARED = 0.34  # of the shorter one's scans, in which both may have a detection


class _Trial(NamedTuple):
    """The nodes of two tracks from some scan on, as one track's."""

    kept: Ints
    dropped: Ints  # where both had one
    hidden: Floats  # the kept nodes' occlusions, as they were


@allocating
def fuse_tracks(scene: Scene, beliefs: Floats) -> None:
    """`beliefs` are the window's."""
    ends, count, scans = integers(len(scene.factors)), 0, len(scene.scans)
    for node in scene.factors:
        if node.next == NONE and node.previous != NONE:
            renew_forward(scene, node.node)
            ends[count], count = node.node, count + 1
    trial = _Trial(integers(scans), integers(scans), np.empty((scans, len(scene.sensors))))
    for i in range(count):
        for j in range(i):
            if NONE not in (ends[i], ends[j]) and _are_near(scene, ends[j], ends[i]):
                last = _fuse(scene, ends[j], ends[i], trial, beliefs)
                if last != NONE:
                    ends[i], ends[j] = last, NONE


@kernel
def _are_near(scene: Scene, earlier: int, later: int) -> bool:
    """At the end of the track that ends first."""
    one, other = scene.factors[earlier], scene.factors[later]
    while other.scan > one.scan and other.previous != NONE:
        other = scene.factors[other.previous]
    a, b, dt = one.forward, other.forward, one.time - other.time
    x, y = b.x + dt * b.vx - a.x, b.y + dt * b.vy - a.y
    xx, xy, yy = a.pxx + b.pxx, a.pxy + b.pxy, a.pyy + b.pyy
    return other.scan <= one.scan and yy * x * x - 2 * xy * x * y + xx * y * y < NEAR * (xx * yy - xy * xy)


@kernel
def _fuse(scene: Scene, one: int, other: int, trial: _Trial, beliefs: Floats) -> int:
    """Given their last nodes. If it gains, gives the last node of the track that they have become."""
    latest, is_seldom = _shared_scans(scene, one, other)
    best, chosen = track_weight(scene, one, NONE, NONE) + track_weight(scene, other, NONE, NONE), NONE
    # Either may go on, since they last met or throughout.
    for way in range(4 if latest and is_seldom else 2):
        taker, giver = (other, one) if way % 2 else (one, other)
        weight, count, _ = _weigh(scene, taker, giver, latest + 1 if way < 2 else 1, trial)
        _restore(scene, trial, count)
        if weight > best:
            best, chosen = weight, way
    if chosen == NONE:
        return NONE
    (taker, giver), since = (other, one) if chosen % 2 else (one, other), latest + 1 if chosen < 2 else 1
    last, stub = _before(scene, taker, since), _before(scene, giver, since)
    _, count, dropped = _weigh(scene, taker, giver, since, trial)
    if stub != NONE:
        splice(scene, stub, NONE, NONE)
    for n in trial.dropped[:dropped]:
        splice(scene, NONE, n, NONE)
    for n in trial.kept[:count]:
        splice(scene, last, n, NONE)
        copy_row(scene.beliefs.messages[OWN, n], beliefs[n])
        scene.nodes[n].best_gain, last = math.inf, n
    renew_forward(scene, last)
    return last


@kernel
def _shared_scans(scene: Scene, one: int, other: int) -> tuple[int, bool]:
    """The last scan in which both have a detection, or 0, and whether there are few such."""
    factors, latest, shared, ones, others = scene.factors, 0, 0, 0, 0
    while one != NONE or other != NONE:
        a, b = _scan_of(scene, one, NONE), _scan_of(scene, other, NONE)
        if a == b > 0:
            latest, shared = max(latest, a), shared + 1
        if a >= b:
            one, ones = factors[one].previous, ones + 1
        if b >= a:
            other, others = factors[other].previous, others + 1
    return latest, shared <= MOST_SHARED * min(ones, others)


@kernel
def _weigh(scene: Scene, taker: int, giver: int, since: int, trial: _Trial) -> tuple[float, int, int]:
    """The log weight of both, if one takes the other's nodes from a scan on. Also counts `trial`'s nodes."""
    factors, hidden, never = scene.factors, scene.beliefs.messages[OWN], len(scene.scans)
    last, stub = _before(scene, taker, since), _before(scene, giver, since)
    mine, theirs, count, dropped = _from(scene, taker, since), _from(scene, giver, since), 0, 0
    if theirs == NONE or (last == NONE and _scan_of(scene, mine, never) > factors[theirs].scan):
        return -math.inf, 0, 0
    rest, layer = track_weight(scene, stub, NONE, NONE), FORWARD
    g = load(factors[mine].start if last == NONE else factors[last].forward)
    while mine != NONE or theirs != NONE:
        a, b = _scan_of(scene, mine, never), _scan_of(scene, theirs, never)
        n = mine if a <= b else theirs
        longer = g if last == NONE else _step(scene, g, last, layer, n)
        if a == b:
            rival = longer if last == NONE else _step(scene, g, last, layer, theirs)
            n, trial.dropped[dropped], longer = (
                (theirs, mine, rival) if rival.weight > longer.weight else (mine, theirs, longer)
            )
            rest, dropped = rest + lone_weight(scene, factors[trial.dropped[dropped]]), dropped + 1
        copy_row(hidden[n], trial.hidden[count])
        if last != NONE:
            inherit_occlusions(scene, factors[last], factors[n])
            factors[n].reached, factors[n].end_at = 0, NONE
        g, layer, last, trial.kept[count], count = longer, OWN if last == NONE else SPARE, n, n, count + 1
        mine, theirs = factors[mine].next if a <= b else mine, factors[theirs].next if b <= a else theirs
    return g.weight + end_weight(scene, factors[last]) + rest, count, dropped


@inline
def _step(scene: Scene, g: Gaussian, last: int, layer: int, n: int) -> Gaussian:
    return extended(scene, g, last, n, trait_evidence(scene, layer, last, OWN, n))


@kernel
def _restore(scene: Scene, trial: _Trial, count: int) -> None:
    for i in range(count):
        node = scene.factors[trial.kept[i]]
        copy_row(trial.hidden[i], scene.beliefs.messages[OWN, node.node, : len(scene.sensors)])
        node.reached, node.end_at = 0, NONE


@inline
def _scan_of(scene: Scene, n: int, otherwise: int) -> int:
    return otherwise if n == NONE else scene.factors[n].scan


@kernel
def _before(scene: Scene, n: int, k: int) -> int:
    """The last node before scan k, of the track that ends at n."""
    while n != NONE and scene.factors[n].scan >= k:
        n = scene.factors[n].previous
    return n


@kernel
def _from(scene: Scene, n: int, k: int) -> int:
    """Likewise its first node from scan k on."""
    first = NONE
    while n != NONE and scene.factors[n].scan >= k:
        first, n = n, scene.factors[n].previous
    return first
