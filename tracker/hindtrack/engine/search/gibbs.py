"""The paper's multi-scan Gibbs sampler: redraw one track's association in one scan."""

import math

from hindtrack.engine.search.edges import Edge
from hindtrack.engine.weights.gaps import lone_weight
from hindtrack.engine.weights.messages import renew_backward, renew_forward, splice, track_weight
from hindtrack.engine.window.scene import Scene
from hindtrack.numeric.gaussian import log_add
from hindtrack.numeric.hashing import Generator, uniform
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import NONE, Table, as_int


@kernel
def gibbs_sweep(scene: Scene, edges: Table[Edge], random: Generator, only: int, heat: float) -> None:
    """Redraw what follows each node, in every scan or in `only` one."""
    first = 0
    while first < len(edges):
        a, k, stop = edges[first].source, scene.factors[edges[first].target].scan, first
        while stop < scene.factors[a].stop_edge and scene.factors[edges[stop].target].scan == k:
            stop += 1
        if only in (NONE, k):
            _redraw(scene, as_int(a), edges[first:stop], random, heat)
        first = stop


@kernel
def _redraw(scene: Scene, a: int, options: Table[Edge], random: Generator, heat: float) -> None:
    """Choose what follows node `a` in one scan: a miss, or a detection that no other track holds."""
    factors, k = scene.factors, scene.factors[options[0].target].scan
    held, tail = NONE, factors[a].next
    if tail != NONE and factors[tail].scan < k:
        return
    if tail != NONE and factors[tail].scan == k:
        held, tail = tail, factors[tail].next
    renew_forward(scene, a)
    renew_backward(scene, tail)
    offered = held == NONE
    chosen, total = NONE, track_weight(scene, a, NONE, tail) / heat
    for option in options:
        b = as_int(option.target)
        offered |= b == held
        if b == held or (factors[b].previous == NONE and factors[b].next == NONE):
            weight = (track_weight(scene, a, b, tail) - lone_weight(scene, factors[b])) / heat
            total = log_add(total, weight)
            if uniform(random) < math.exp(weight - total):
                chosen = b
    if offered and chosen != held:
        splice(scene, a, chosen, tail)
        splice(scene, NONE, held, NONE)
