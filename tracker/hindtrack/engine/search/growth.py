"""A better start for a search: tracks grown greedily through the detections that none holds.

The moves add one link at a time, and a track of one or two links is often unlikely when the whole
of it is certain. Growth crosses that valley. It only chooses where the search starts.
"""

import math

from hindtrack.engine.search.edges import Edge
from hindtrack.engine.weights.gaps import lone_weight
from hindtrack.engine.weights.links import extended, trait_evidence
from hindtrack.engine.weights.messages import renew_forward, splice, track_weight
from hindtrack.engine.weights.traits import FORWARD, OWN, SPARE
from hindtrack.engine.window.scene import Scene
from hindtrack.numeric.gaussian import load
from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.records import NONE, Ints, Table, as_int

HOPELESS_GROWTH = 6.0  # how far a growing track's log weight may fall before it is given up. Source: crowds


@kernel
def grow_tracks(scene: Scene, edges: Table[Edge], order: Ints, path: Ints) -> None:
    for a in order:
        node = scene.factors[a]
        if node.next == NONE and node.stop_edge > node.first_edge:
            renew_forward(scene, a)
            first = _best_first(scene, edges, a, path) if scene.plan.closed else NONE
            for b in path[: _grow(scene, edges, a, first, path)[0]]:
                splice(scene, a, b, NONE)
                a = b


@kernel
def _best_first(scene: Scene, edges: Table[Edge], last: int, path: Ints) -> int:
    """The detection that leads furthest. To a lost member of a population, any clutter looks as likely."""
    node, first, best = scene.factors[last], NONE, -math.inf
    for edge in edges[node.first_edge : node.stop_edge]:
        b = as_int(edge.target)
        if _is_free(scene, b):
            weight = _grow(scene, edges, last, b, path)[1]
            if weight > best:
                first, best = b, weight
    return first


@inline
def _is_free(scene: Scene, n: int) -> bool:
    return scene.factors[n].previous == NONE and scene.factors[n].next == NONE


@kernel
def _grow(scene: Scene, edges: Table[Edge], last: int, first: int, path: Ints) -> tuple[int, float]:
    """Follow the likeliest free detections from a track's end, by way of `first` unless that is NONE.

    Gives how many of them improve the track, and its weight with those.
    """
    factors, g = scene.factors, load(scene.factors[last].forward)
    best, floor = track_weight(scene, last, NONE, NONE), g.weight - HOPELESS_GROWTH
    worth, length, forgone = 0, 0, 0.0
    while g.weight - forgone > floor:
        following, likeliest, longer = NONE, -math.inf, g
        for edge in edges[factors[last].first_edge : factors[last].stop_edge]:
            b = as_int(edge.target)
            if _is_free(scene, b) and (length > 0 or first == NONE or b == first):
                evidence = trait_evidence(scene, SPARE if length else FORWARD, last, OWN, b)
                trial = extended(scene, g, last, b, evidence)
                if trial.weight - lone_weight(scene, factors[b]) > likeliest:
                    following, likeliest, longer = b, trial.weight - factors[b].alone, trial
        if following == NONE:
            break
        g, last, forgone = longer, following, forgone + factors[following].alone
        if scene.plan.closed and not length:  # finding a lost member of a population may cost anything
            floor = min(floor, g.weight - forgone - HOPELESS_GROWTH)
        path[length] = last
        length += 1
        if g.weight + factors[last].end - forgone > best:
            best, worth = g.weight + factors[last].end - forgone, length
    return worth, best
