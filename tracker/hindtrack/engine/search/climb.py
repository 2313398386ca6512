"""Hill climbing: make every move that gains.

Where a detector's false detections crowd round its real ones, a sampler spends its time among ways to
explain those, and is slow to find the one join that matters.
"""

import math

from hindtrack.engine.search.edges import Edge
from hindtrack.engine.search.gating import forget_edges, gate
from hindtrack.engine.search.growth import grow_tracks
from hindtrack.engine.search.moves import Move, Splice, held_weight, move_detection, move_tail, renew_around
from hindtrack.engine.weights.messages import splice, track_weight
from hindtrack.engine.window.scene import Scene
from hindtrack.engine.window.tables import DETECTION
from hindtrack.numeric.jit import allocating, inline, kernel
from hindtrack.numeric.records import NONE, Ints, Table, as_int
from hindtrack.numeric.sets import integers

SLACK = 0.7  # in log weight: how much a splice far from a move may have raised its gain. Source: footage
PASSES = 2  # over the edges, as one move may open the way for another. Source: footage
_LEAST_GAIN = 1e-3  # so that rounding moves nothing back and forth


@allocating
def climb_from(scene: Scene, sources: Ints, since: int, revises: bool) -> bool:
    """The whole search, over the edges that `gate` gives. True if it met a bound."""
    (edges, capped), before = gate(scene, sources, since, revises), scene.splices[0]
    grow_tracks(scene, edges, sources, integers(len(scene.scans)))
    for _ in range(PASSES):
        made = scene.splices[0]
        climb(scene, edges)
        if scene.splices[0] == made:
            break
    if not revises:
        for a in sources:  # what an extension has linked, the next revision must look at
            if scene.factors[a].touched > before:
                scene.nodes[a].best_gain = math.inf
    elif scene.plan.skips and not scene.plan.reports:
        note_gains(scene, edges, sources, before)
    forget_edges(scene, sources)
    return capped


@kernel
def climb(scene: Scene, edges: Table[Edge]) -> None:
    for edge in edges:
        a, b = as_int(edge.source), as_int(edge.target)
        for kind in range(2):
            if _hoped_gain(scene, edge, kind) > 0:
                gain = _try(scene, move_detection(scene, a, b) if kind else move_tail(scene, a, b), a, b)
                if gain > _LEAST_GAIN:
                    break
                edge.worth[kind], edge.weighed[kind] = gain, scene.splices[0]


@inline
def _hoped_gain(scene: Scene, edge: Edge, kind: int) -> float:
    """An upper bound on a move's gain: its last one plus some slack, unless a splice has come near it."""
    changed = max(scene.factors[edge.source].touched, scene.factors[edge.target].touched)
    return edge.worth[kind] + SLACK if edge.weighed[kind] >= changed else math.inf


@kernel
def note_gains(scene: Scene, edges: Table[Edge], sources: Ints, splices: int) -> None:
    """Note each node's best gain, for the schedule. There were so many `splices` before the search."""
    for node in scene.factors:
        if node.touched > splices:
            scene.nodes[node.node].best_gain = math.inf
    for a in sources:
        node, best = scene.factors[a], -math.inf
        for edge in edges[node.first_edge : node.stop_edge]:
            best = max(best, _hoped_gain(scene, edge, 0), _hoped_gain(scene, edge, 1))
        if node.stop_edge > node.first_edge or node.touched <= splices:
            scene.nodes[a].best_gain = best


@kernel
def _try(scene: Scene, move: Move, a: int, b: int) -> float:
    """Make a move if it gains, and give its gain. A track left unlikelier than clutter is dissolved."""
    if move.undo_source == NONE:
        return -math.inf
    renew_around(scene, a, b)
    one, other = _worth(scene, move.one), _worth(scene, move.other)
    gain = one + other - held_weight(scene, a, b)
    if gain > _LEAST_GAIN:
        _make(scene, move.one, one == 0)
        _make(scene, move.other, other == 0)
    return gain


@kernel
def _worth(scene: Scene, track: Splice) -> float:
    """A track's log weight, or 0 if it starts at a detection and is better dissolved."""
    weight = track_weight(scene, track.head, track.middle, track.tail)
    first = track.head
    while weight < 0 and first != NONE and scene.factors[first].previous != NONE:
        first = scene.factors[first].previous
    return 0.0 if weight < 0 and (first == NONE or scene.factors[first].kind == DETECTION) else weight


@kernel
def _make(scene: Scene, track: Splice, dissolved: bool) -> None:
    splice(scene, track.head, track.middle, track.tail)
    n = max(track.head, track.middle, track.tail) if dissolved else NONE
    while n != NONE and scene.factors[n].previous != NONE:
        n = scene.factors[n].previous
    while n != NONE:
        following = scene.factors[n].next
        splice(scene, NONE, n, NONE)
        n = following
