"""The exchange sampler: Metropolis–Hastings moves, each of which draws an edge and makes or breaks it."""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.engine.search.edges import Edge
from hindtrack.engine.search.moves import Splice, held_weight, move_detection, move_tail
from hindtrack.engine.weights.messages import renew_track, splice, track_weight
from hindtrack.engine.window.scene import Scene
from hindtrack.engine.window.tables import DETECTION
from hindtrack.numeric.hashing import Generator, uniform
from hindtrack.numeric.jit import allocating, inline, kernel
from hindtrack.numeric.records import NONE, Ints, Table, as_int
from hindtrack.numeric.sets import integers

# Source: crowds.
STRIP = 800  # nodes that are swept together, so that they stay in the processor's cache
HOPELESS_MOVE = 12.0  # a loss of log weight that is always refused
SLACK = 10.0  # times a move's last odds: what they may be now, if the links next to it are the same


class Proposals(NamedTuple):
    edges: Ints  # each as often as its `frequency`, strip by strip
    starts: Ints  # (strips + 1) into those
    strips: Ints  # of each node


@allocating
def list_proposals(scene: Scene, edges: Table[Edge], offset: float) -> Proposals:
    """Sort the edges into strips of the scene. `offset`, from 0 to 1, moves the strips' borders."""
    size = len(scene.factors)
    count, strips = size // STRIP + 1, integers(size)
    starts = integers(count + 1)
    for n in range(size - 1, -1, -1):
        node, scan = scene.factors[n], scene.scans[scene.factors[n].scan]
        if node.kind == DETECTION:
            strips[n] = int((n - scan.detections) * count / (scan.stop - scan.detections) + offset) % count
        elif node.next != NONE:
            strips[n] = strips[node.next]
    for edge in edges:
        starts[strips[edge.source]] += edge.frequency
    for strip in range(count):
        starts[strip + 1] += starts[strip]
    listed = np.empty(starts[count], np.int32)
    for e in range(len(edges)):
        strip = strips[edges[e].source]
        for _ in range(edges[e].frequency):
            starts[strip] -= 1
            listed[starts[strip]] = e
    return Proposals(listed, starts, strips)


@kernel
def exchange_sweep(
    scene: Scene, edges: Table[Edge], proposals: Proposals, tries: float, random: Generator, heat: float
) -> None:
    """Every track's messages must have been renewed, and they are kept so."""
    factors, size = scene.factors, len(scene.factors) + 1
    for strip in range(len(proposals.starts) - 1):
        own = proposals.edges[proposals.starts[strip] : proposals.starts[strip + 1]]
        for _ in range(1 + int(tries * len(own) / len(proposals.edges)) if len(own) else 0):
            draw = uniform(random) * 2 * len(own)
            edge, kind, chance = edges[own[int(draw) >> 1]], int(draw) & 1, draw - int(draw)
            a, b = factors[edge.source], factors[edge.target]
            # Most moves are refused, and most of those would be by the odds that they had before.
            links = (((a.previous + 1) * size + a.next + 1) * size + b.previous + 1) * size + b.next + 1
            if scene.plan.skips and edge.weighed[kind] == links and chance > edge.worth[kind] * SLACK:
                continue
            edge.weighed[kind] = links
            edge.worth[kind] = _try(scene, edges, proposals.strips, edge, kind, chance, heat)


@kernel
def _try(
    scene: Scene, edges: Table[Edge], strips: Ints, edge: Edge, kind: int, chance: float, heat: float
) -> float:
    """Make a move if its odds exceed `chance`. Gives those odds."""
    a, b = as_int(edge.source), as_int(edge.target)
    one, other, source, target = move_detection(scene, a, b) if kind else move_tail(scene, a, b)
    if source == NONE or strips[source] != strips[a]:
        return 0.0
    gain = track_weight(scene, one.head, one.middle, one.tail)
    gain += track_weight(scene, other.head, other.middle, other.tail)
    if scene.plan.heavy_tails or len(scene.beliefs.traits):
        gain -= held_weight(scene, a, b)
    else:  # the messages are exact, so a track weighs the same wherever it is cut
        gain -= scene.factors[a].total + (scene.factors[a].next != b) * scene.factors[b].total
    if not gain > -HOPELESS_MOVE * heat:
        return 0.0
    gain -= scene.plan.switch_cost * (_switches_added(scene, one) + _switches_added(scene, other))
    odds = math.exp(gain / heat) * _frequency(scene, edges, source, target) / edge.frequency
    if chance < odds:
        splice(scene, one.head, one.middle, one.tail)
        splice(scene, other.head, other.middle, other.tail)
        renew_track(scene, max(one.head, one.middle, one.tail))
        renew_track(scene, max(other.head, other.middle, other.tail))
    return odds


@inline
def is_switch(scene: Scene, a: int, b: int) -> int:
    """1 if a link would join nodes that were shown under two ids."""
    if a == NONE or b == NONE:
        return 0
    one, other = scene.factors[a].shown, scene.factors[b].shown
    return int(one != other and min(one, other) != NONE)


@inline
def _switches_added(scene: Scene, track: Splice) -> int:
    """By the links of a splice, less by those that now leave its head and its middle."""
    head, middle, tail = track
    added = is_switch(scene, head, tail if middle == NONE else middle) + is_switch(scene, middle, tail)
    for n in (head, middle):
        added -= n != NONE and is_switch(scene, n, scene.factors[n].next)
    return added


@inline
def _frequency(scene: Scene, edges: Table[Edge], a: int, b: int) -> int:
    for e in range(scene.factors[a].first_edge, scene.factors[a].stop_edge):
        if edges[e].target == b:
            return edges[e].frequency
    return 0
