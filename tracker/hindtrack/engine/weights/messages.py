"""The messages along each track of the loaded hypothesis, which weigh any splice in constant time.

Each node holds its track filtered forward up to it, and backward down to it. A splice or a new scan only
marks the messages that it outdates; they are renewed when they are next needed. Tracks are independent
here: interaction enters as the drift that the joint prediction gave each (Corollary 1).
"""

import math

from hindtrack.engine.weights.gaps import end_weight, lone_weight
from hindtrack.engine.weights.links import extended, joined, preceded, trait_evidence
from hindtrack.engine.weights.traits import BACKWARD, FORWARD, OWN, SPARE, filter_backward, filter_forward
from hindtrack.engine.window.scene import Scene
from hindtrack.engine.window.tables import DETECTION
from hindtrack.numeric.gaussian import load, store
from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.records import NONE

NEAR_SPLICE = 3  # nodes on each side of a splice, whose moves must then be weighed again. Source: footage


@kernel
def track_weight(scene: Scene, head: int, middle: int, tail: int) -> float:
    """The log weight of a track up to `head`, then `middle`, then a track from `tail`. Any may be NONE.

    The head's forward message and the tail's backward one must have been renewed.
    """
    factors = scene.factors
    if head == NONE:
        if middle == NONE:
            if tail == NONE:
                return 0.0
            middle, tail = tail, factors[tail].next
        if tail == NONE:
            return lone_weight(scene, factors[middle])
        g, last, layer = load(factors[middle].start), middle, OWN
    elif middle == NONE:
        if tail == NONE and factors[head].previous == NONE:
            return lone_weight(scene, factors[head])
        g, last, layer = load(factors[head].forward), head, FORWARD
    else:
        evidence = trait_evidence(scene, FORWARD, head, OWN, middle)
        g, last, layer = extended(scene, load(factors[head].forward), head, middle, evidence), middle, SPARE
    if tail == NONE:
        return g.weight + end_weight(scene, factors[last])
    return joined(scene, g, last, tail, trait_evidence(scene, layer, last, BACKWARD, tail))


@kernel
def splice(scene: Scene, head: int, middle: int, tail: int) -> None:
    """Make the track that `track_weight` weighed."""
    factors, links = scene.factors, scene.links
    scene.splices[0] += 1
    if head != NONE:
        factors[head].next = links[head] = tail if middle == NONE else middle
    if tail != NONE:
        factors[tail].previous = head if middle == NONE else middle
    if middle != NONE:
        node, links[middle] = factors[middle], tail
        node.previous, node.next, node.touched = head, tail, scene.splices[0]
        node.has_forward, node.backward_at = False, NONE
    n = tail
    while n != NONE and factors[n].has_forward:
        factors[n].has_forward, n = False, factors[n].next
    n = head
    while n != NONE and factors[n].backward_at == len(scene.scans):
        factors[n].backward_at, n = NONE, factors[n].previous
    if head != NONE:
        factors[head].spliced = math.nan
    for _ in range(NEAR_SPLICE):
        if head != NONE:
            factors[head].touched, head = scene.splices[0], factors[head].previous
        if tail != NONE:
            factors[tail].touched, tail = scene.splices[0], factors[tail].next


@inline
def renew_forward(scene: Scene, n: int) -> None:
    """Bring a node's forward message up to date, and so those before it. It may be NONE."""
    if n != NONE and not scene.factors[n].has_forward:
        _filter_forward(scene, n)


@inline
def renew_backward(scene: Scene, n: int) -> None:
    if n != NONE and scene.factors[n].backward_at != len(scene.scans):
        _filter_backward(scene, n)


@kernel
def _filter_forward(scene: Scene, last: int) -> None:
    factors, n = scene.factors, last
    while factors[n].previous != NONE and not factors[factors[n].previous].has_forward:
        n = factors[n].previous
    while not factors[last].has_forward:
        node, before = factors[n], factors[n].previous
        evidence = filter_forward(scene.beliefs, factors, n) if len(scene.beliefs.traits) else 0.0
        if before == NONE:
            store(node.forward, load(node.start))
        else:
            store(node.forward, extended(scene, load(factors[before].forward), before, n, evidence))
        node.has_forward, node.spliced, node.total, n = True, math.nan, math.nan, node.next


@kernel
def _filter_backward(scene: Scene, first: int) -> None:
    factors, n, now = scene.factors, first, len(scene.scans)
    while factors[n].next != NONE and factors[factors[n].next].backward_at != now:
        n = factors[n].next
    while factors[first].backward_at != now:
        node = factors[n]
        if node.kind == DETECTION:
            evidence = filter_backward(scene.beliefs, factors, n) if len(scene.beliefs.traits) else 0.0
            store(node.backward, preceded(scene, node, evidence))
        node.backward_at, node.total, n = now, math.nan, node.previous
        if n != NONE:
            factors[n].spliced = math.nan


@kernel
def renew_track(scene: Scene, n: int) -> None:
    """Renew every message of the track through a node, which may be NONE, and note its `total`."""
    if n == NONE:
        return
    factors, head, last = scene.factors, n, n
    while factors[head].previous != NONE:
        head = factors[head].previous
    while factors[last].next != NONE:
        last = factors[last].next
    renew_forward(scene, last)
    renew_backward(scene, head)
    total = track_weight(scene, last, NONE, NONE)
    while head != NONE:
        factors[head].total, factors[head].stale, head = total, True, factors[head].next


@inline
def weight_through(scene: Scene, a: int, b: int) -> float:
    """The log weight of the track in which b follows a, as found by joining it there. Either may be NONE."""
    if a == NONE or b == NONE:
        return track_weight(scene, a, NONE, b)
    if math.isnan(scene.factors[a].spliced):
        scene.factors[a].spliced = track_weight(scene, a, NONE, b)
    return scene.factors[a].spliced
