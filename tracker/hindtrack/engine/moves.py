"""The Markov chain's moves. Each leaves the posterior over association histories unchanged."""

import math

from hindtrack.engine.chain import Chain, splice, track_weight
from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import NONE, Ints
from hindtrack.engine.proposals import Edges, tickets_of
from hindtrack.engine.tools import log_add, uniform

Splice = tuple[int, int, int]  # head, middle, tail


@kernel
def gibbs_sweep(chain: Chain, edges: Edges, random: Ints, only: int, heat: float) -> None:
    """Multi-scan Gibbs: redraw one track's association in one scan, for each scan or `only` one."""
    sites = chain.sites
    for a in range(len(sites)):
        first, stop = edges.starts[a], edges.starts[a + 1]
        while first < stop:
            k, last = sites[edges.target[first]].slot, first
            while last < stop and sites[edges.target[last]].slot == k:
                last += 1
            if only in (NONE, k):
                _redraw(chain, a, edges.target[first:last], random, heat)
            first = last


@kernel
def _redraw(chain: Chain, a: int, options: Ints, random: Ints, heat: float) -> None:
    """Choose what follows node `a` in one scan: a miss, or a detection that no other track holds."""
    sites, k = chain.sites, chain.sites[options[0]].slot
    held, tail = NONE, sites[a].next
    if tail != NONE and sites[tail].slot < k:
        return
    if tail != NONE and sites[tail].slot == k:
        held, tail = tail, sites[tail].next
    offered = held == NONE
    chosen, total = NONE, track_weight(chain, a, NONE, tail) / heat
    for b in options:
        offered |= b == held
        if b == held or (sites[b].previous == NONE and sites[b].next == NONE):
            weight = (track_weight(chain, a, b, tail) - sites[b].alone) / heat
            total = log_add(total, weight)
            if uniform(random) < math.exp(weight - total):
                chosen = b
    if offered and chosen != held:
        splice(chain, a, chosen, tail)
        splice(chain, NONE, held, NONE)


@kernel
def exchange_sweep(chain: Chain, edges: Edges, block: int, tries: int, random: Ints, heat: float) -> None:
    """Metropolis–Hastings moves that draw an edge a → b from a block, and make or break that link."""
    sites, first = chain.sites, edges.ends[block]
    tickets = edges.ends[block + 1] - first
    for _ in range(tries if tickets else 0):
        draw = int(uniform(random) * 2 * tickets)
        e = edges.drum[first + (draw >> 1)]
        a, b = edges.source[e], edges.target[e]
        one, other, undo = _move_detection(chain, a, b) if draw & 1 else _move_tail(chain, a, b)
        if undo[0] == NONE or edges.blocks[undo[0]] != block:
            continue
        gain = track_weight(chain, one[0], one[1], one[2]) + track_weight(chain, other[0], other[1], other[2])
        gain -= sites[a].total if sites[a].next == b else sites[a].total + sites[b].total
        if not gain > -12 * heat:
            continue
        if uniform(random) * edges.tickets[e] < math.exp(gain / heat) * tickets_of(edges, undo[0], undo[1]):
            splice(chain, one[0], one[1], one[2])
            splice(chain, other[0], other[1], other[2])


@kernel
def _move_tail(chain: Chain, a: int, b: int) -> tuple[Splice, Splice, tuple[int, int]]:
    """Two tracks split, join or exchange their tails. Gives both, and the edge that would undo it."""
    sites = chain.sites
    after_a, before_b = sites[a].next, sites[b].previous
    if after_a == b:
        return (a, NONE, NONE), (NONE, NONE, b), (a, b)
    undo = (a, after_a) if after_a != NONE else (a, b) if before_b == NONE else (before_b, b)
    if after_a != NONE and before_b != NONE and sites[after_a].slot < sites[before_b].after:
        undo = (NONE, NONE)
    return (a, NONE, b), (before_b, NONE, after_a), undo


@kernel
def _move_detection(chain: Chain, a: int, b: int) -> tuple[Splice, Splice, tuple[int, int]]:
    """Detection b leaves a's track, or enters it in exchange for what that held in b's scan."""
    sites = chain.sites
    after_a, before_b, after_b = sites[a].next, sites[b].previous, sites[b].next
    if after_a == b:
        return (a, NONE, after_b), (NONE, b, NONE), (NONE, NONE) if after_b == NONE else (a, b)
    if after_a != NONE and sites[after_a].slot == sites[b].slot:
        return (a, b, sites[after_a].next), (before_b, after_a, after_b), (a, after_a)
    undo = (before_b, b)
    if after_a != NONE and sites[after_a].slot < sites[b].slot:
        undo = (NONE, NONE)
    elif before_b == NONE and after_b == NONE and after_a != NONE:
        undo = (a, b)
    return (a, b, after_a), (before_b, NONE, after_b), undo
