"""How far each reported point would move if its track had other detections.

A few samples seldom hold an association of 1% to 10%, though it may move a point by many deviations. So the
hypotheses that are one move from the reported one are all weighed, by the sampler's own messages.
`covariances` turns the result into covariances.
"""

import math
from typing import NamedTuple

from hindtrack.engine.search.exchange import HOPELESS_MOVE
from hindtrack.engine.search.gating import MAX_EDGES, MAX_LOOKS
from hindtrack.engine.search.moves import Move, Splice, held_weight, move_detection, move_tail
from hindtrack.engine.weights.gaps import lone_weight, presence
from hindtrack.engine.weights.heavy_tails import sharpened
from hindtrack.engine.weights.links import motion_from
from hindtrack.engine.weights.messages import renew_track, track_weight
from hindtrack.engine.window.coverage import detections_between
from hindtrack.engine.window.scene import Scene
from hindtrack.numeric.gaussian import (
    Gaussian,
    Symmetric,
    load,
    log_add,
    predict,
    product,
    reverse,
    round_gaussian,
    surprise,
    update,
)
from hindtrack.numeric.jit import allocating, inline, kernel
from hindtrack.numeric.records import NONE, Ints, Record, Table, dtype_of
from hindtrack.numeric.sets import integers

# Judged.
DOUBT_GATE = 16.0  # the squared Mahalanobis distance within which another detection is weighed for a point
FAINTEST_DOUBT = 4.6  # in log weight: another detection or a break that loses more (1 in 100) is left out


class Doubt(Record):
    """Of one point. Each matrix is an addition to the mean square of its error."""

    head: int  # its track's first node
    scan: int
    x: float  # from the stream's origin
    y: float
    variance: float  # in x plus that in y, given the reported hypothesis
    rate: float  # a second, at which its error comes to be independent of its neighbours'
    sampled: Symmetric  # the spread of the samples, which its covariance has already
    strayed: Symmetric  # their spread, if each keeps to the object that the track followed earlier
    detection: Symmetric  # from its having another detection, or none
    ending: Symmetric  # from its track's ending here, which also moves the points before it
    beginning: Symmetric  # from its track's beginning here, which also moves the points after it
    rival: int  # the head of a track with which it may have exchanged tails just now; once named, the id
    exchange: float  # the probability of that


DOUBT = dtype_of(Doubt)


class Reported(NamedTuple):
    """The reported hypothesis's points."""

    doubts: Table[Doubt]  # of each point, track by track
    rows: Ints  # of each node: the row of its point, or NONE


@kernel
def can_weigh_doubts(scene: Scene) -> bool:
    """The messages know nothing of merging, an own turn, or a detector's duplicates and lasting errors."""
    for sensor in scene.sensors:
        if sensor.reports or sensor.outliers > 0:
            return False
    return not (scene.plan.merging or scene.model.motion.steers)


@kernel
def start_doubt(doubt: Doubt, head: int, k: int, g: Gaussian, shown: Gaussian, strayed: Symmetric) -> None:
    """`g` is the point's density given the reported hypothesis, and `shown` that over the samples."""
    doubt.head, doubt.scan, doubt.x, doubt.y, doubt.variance = head, k, g.x, g.y, g.pxx + g.pyy
    doubt.rate, doubt.rival, doubt.exchange = math.sqrt((g.vxx + g.vyy) / doubt.variance), NONE, 0.0
    sampled = doubt.sampled
    sampled.xx, sampled.xy, sampled.yy = shown.pxx - g.pxx, shown.pxy - g.pxy, shown.pyy - g.pyy
    doubt.strayed.xx, doubt.strayed.xy, doubt.strayed.yy = strayed.xx, strayed.xy, strayed.yy
    for matrix in (doubt.detection, doubt.ending, doubt.beginning):
        matrix.xx = matrix.xy = matrix.yy = 0.0


@allocating
def weigh_doubts(scene: Scene, doubts: Table[Doubt]) -> None:
    """Of the loaded hypothesis. Its tracks are taken as independent, with no force between them."""
    factors, reported = scene.factors, Reported(doubts, integers(len(scene.factors)))
    for n in range(len(factors)):
        reported.rows[n] = NONE
    n = NONE
    for row in range(len(doubts)):
        if row == 0 or doubts[row].head != doubts[row - 1].head:
            n = doubts[row].head
            renew_track(scene, n)
        while n != NONE and factors[n].scan <= doubts[row].scan:
            reported.rows[n], n = row, factors[n].next
    for row in range(len(doubts)):
        if row == 0 or doubts[row].head != doubts[row - 1].head:
            n = NONE
        k = doubts[row].scan
        while k > max(factors[doubts[row].head].scan, 1) and not scene.scans[k - 1].closes:
            k -= 1  # a point stands for every scan of its instant
        for scan in range(k, doubts[row].scan + 1):
            n = _weigh_scan(scene, reported, row, scan, n)


@kernel
def _weigh_scan(scene: Scene, reported: Reported, row: int, k: int, before: int) -> int:
    """Weigh a track's alternatives in scan k. Takes and gives the node before that scan, as far as known."""
    factors, doubt = scene.factors, reported.doubts[row]
    held, after = NONE, doubt.head if before == NONE else factors[before].next
    while after != NONE and factors[after].after <= k:
        before, after = after, factors[after].next
    if after != NONE and factors[after].scan == k:
        held, after = after, factors[after].next
    own = Splice(before, held, after)
    if before != NONE:
        _weigh_detections(scene, reported, row, k, own)
    if held != NONE and before != NONE and after != NONE:
        _weigh_breaks(scene, doubt, k, own)
    return before


@kernel
def _weigh_detections(scene: Scene, reported: Reported, row: int, k: int, own: Splice) -> None:
    """The track may have had a miss, another detection, or another track's tail."""
    factors, scan, doubt = scene.factors, scene.scans[k], reported.doubts[row]
    place = round_gaussian(doubt.x, doubt.y, doubt.variance, 0.0, 0.0)
    first, stop = detections_between(scene, scan, doubt.x, DOUBT_GATE * (doubt.variance + scan.widest))
    weighed = 0
    for b in range(first, min(stop, first + MAX_LOOKS)):
        node = factors[b]
        if weighed == MAX_EDGES:
            break
        if b == own.middle or not surprise(place, sharpened(node.position, 1.0))[0] < DOUBT_GATE:
            continue
        weighed += 1
        if node.previous == NONE and node.next == NONE:
            renew_track(scene, b)
        elif reported.rows[b] == NONE:
            continue
        elif own.middle < b or node.previous == NONE:  # each pair is weighed once
            exchange = _probability(_gain(scene, move_tail(scene, own.head, b), own.head, b))
            other = reported.doubts[reported.rows[b]]
            _note_rival(doubt, other.head, exchange)
            _note_rival(other, doubt.head, exchange)
        move = move_detection(scene, own.head, b)
        _add(scene, doubt.detection, k, own, move.one, _gain(scene, move, own.head, b))
    if own.middle != NONE:
        move = move_detection(scene, own.head, own.middle)
        gain = _gain(scene, move, own.head, own.middle)
        if own.tail == NONE:  # where the object has gone, there is no position to be wrong about
            gain += math.log(presence(scene, factors[own.head], k, factors[own.head].previous == NONE))
        _add(scene, doubt.detection, k, own, move.one, gain)


@kernel
def _weigh_breaks(scene: Scene, doubt: Doubt, k: int, own: Splice) -> None:
    """The part of the track after a detection, or the part before it, may be another object or clutter."""
    factors, (before, held, after) = scene.factors, own
    later, earlier = track_weight(scene, NONE, NONE, after), track_weight(scene, before, NONE, NONE)
    if factors[after].next != NONE:
        later = log_add(later, lone_weight(scene, factors[after]))
    if before != doubt.head:
        earlier = log_add(earlier, lone_weight(scene, factors[doubt.head]))
    ending = track_weight(scene, held, NONE, NONE) + later - factors[held].total
    beginning = earlier + track_weight(scene, NONE, NONE, held) - factors[held].total
    _add(scene, doubt.ending, k, own, Splice(before, held, NONE), ending)
    _add(scene, doubt.beginning, k, own, Splice(NONE, held, after), beginning)


@kernel
def _gain(scene: Scene, move: Move, a: int, b: int) -> float:
    one, other = move.one, move.other
    return (
        track_weight(scene, one.head, one.middle, one.tail)
        + track_weight(scene, other.head, other.middle, other.tail)
        - held_weight(scene, a, b)
    )


@inline
def _probability(gain: float) -> float:
    """Against the reported hypothesis. That is the best by the full weights, so this is at most a half."""
    return 1 / (1 + math.exp(-min(gain, 0.0))) if gain > -HOPELESS_MOVE else 0.0


@inline
def _note_rival(doubt: Doubt, head: int, exchange: float) -> None:
    if exchange > doubt.exchange:
        doubt.rival, doubt.exchange = head, exchange


@kernel
def _add(scene: Scene, to: Symmetric, k: int, own: Splice, other: Splice, gain: float) -> None:
    """By the law of total variance: the square of the move, and the change of covariance."""
    if not gain > -FAINTEST_DOUBT:
        return
    was, now, p = _position(scene, k, own), _position(scene, k, other), _probability(gain)
    dx, dy = now.x - was.x, now.y - was.y
    to.xx += p * (dx * dx + now.pxx - was.pxx)
    to.xy += p * (dx * dy + now.pxy - was.pxy)
    to.yy += p * (dy * dy + now.pyy - was.pyy)


@kernel
def _position(scene: Scene, k: int, track: Splice) -> Gaussian:
    """The smoothed density of a track's position in scan k, which is its middle's scan if it has one."""
    factors, time, last = scene.factors, scene.scans[k].time, track.middle
    if track.head == NONE:
        g = load(factors[last].start)
    else:
        head = factors[track.head]
        g = predict(load(head.forward), motion_from(scene, head, k, time - head.time))
        if last == NONE:
            last = track.head
        else:
            g = update(g, sharpened(factors[last].position, 1.0), 0.0)
    if track.tail == NONE:
        return g
    tail = factors[track.tail]
    motion = motion_from(scene, factors[last], tail.scan, tail.time - time)
    return product(g, predict(load(tail.backward), reverse(motion)))
