"""Smoothing while filtering, second half: from samples to clusters of unique, weighted hypotheses.

A cluster is a set of nodes that no sample links to the rest and no force or merge ties to it. Any
choice of one hypothesis from each cluster is then a hypothesis, and its weight is their product.
"""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.engine.hypothesis import joint_weight, link, seat
from hindtrack.engine.jit import allocating, kernel
from hindtrack.engine.layout import ANCHOR, DETECTION, HYPOTHESIS, NONE, Floats, Ints, Record, Scene, Window
from hindtrack.engine.sampler import Draws, explores
from hindtrack.engine.sweeps import clutter_tax
from hindtrack.engine.tools import first_equals, floats, grouped, integers, mix, root, sort_by, unite
from hindtrack.engine.workspace import Workspace, make_workspace

SLACK = 1.0  # how far under the threshold, in log weight, the joint pass may still rescue a hypothesis


class Ranking(NamedTuple):
    """Scratch for one cluster, by sample."""

    keys: Ints
    firsts: Ints
    table: Ints
    order: Ints
    weights: Floats
    visits: Floats


class Weighed(NamedTuple):
    window: Window
    columns: Ints  # the nodes, cluster by cluster
    starts: Ints
    shares: Floats  # (clusters, samples): what the estimate should average
    best: Ints  # the sample of each cluster's best hypothesis


@allocating
def weigh(scene: Scene, old: Window, draws: Draws) -> Weighed:
    model, (count, size), seats = scene.model, draws.samples.shape, old.anchors.shape[1]
    labels, clusters, holders = _find_clusters(old, draws)
    columns, starts = grouped(labels, clusters)
    pasts, shares = np.zeros((clusters, len(draws.parents))), np.zeros((clusters, count))
    for was in range(len(holders)):
        for chain in range(len(draws.parents) if holders[was] != NONE else 0):
            pasts[labels[holders[was]], chain] += old.hypotheses[
                old.offsets[was] + draws.parents[chain, was]
            ].past
    work = make_workspace(model, most_tracks(starts, seats), len(scene.slots), False)
    rank = Ranking(
        integers(count),
        integers(count),
        integers(2 * count + 1),
        integers(count),
        floats(count),
        floats(count),
    )
    most = min(count, model.max_hypotheses)
    hypotheses, chosen = np.empty(clusters * most, HYPOTHESIS), integers(clusters * most)
    offsets, links, best, rows = integers(clusters + 1), integers(size), integers(clusters), 1
    for c in range(clusters):
        own = columns[starts[c] : starts[c + 1]]
        unique = _rank(model, old, draws, own, pasts[c], rank)
        kept = _truncate(rank, min(unique, most), model.weight_threshold * math.exp(-SLACK))
        if kept > 1 and _needs_joint(model, draws, own):
            _reweigh(scene, work, old, draws, own, pasts[c], rank, kept, links)
        kept = _truncate(rank, kept, model.weight_threshold)
        if kept > 1:
            _choose_reported(scene, draws, own, rank, kept)
        total = 0.0
        for h in range(kept):
            total += math.exp(rank.weights[rank.order[h]] - rank.weights[rank.order[0]])
        for h in range(kept):
            s, hypothesis = rank.order[h], hypotheses[offsets[c] + h]
            hypothesis.weight = (
                math.exp(rank.weights[s] - rank.weights[rank.order[0]]) / total if kept > 1 else 1.0
            )
            hypothesis.past, chosen[offsets[c] + h] = pasts[c, chain_of(draws, s)], s
            shares[c, s] = hypothesis.weight
        _share_out(rank, unique, kept, shares[c])
        offsets[c + 1], best[c], rows = offsets[c] + kept, rank.order[0], max(rows, kept)
    table, anchors = np.empty((rows, size), np.int64), np.empty((rows, seats), ANCHOR)
    for n in range(size):
        c = labels[n]
        for row in range(rows):
            s = chosen[min(offsets[c] + row, offsets[c + 1] - 1)]
            table[row, n] = draws.samples[s, n].next
            if n < seats:
                anchors[row, n] = old.anchors[_parent(old, draws, s, n), n]
        old.nodes[n].cluster = c
    window = Window(old.slots, old.nodes, table, anchors, hypotheses[: offsets[clusters]], offsets)
    return Weighed(window, columns, starts, shares, best)


@kernel
def most_tracks(starts: Ints, seats: int) -> int:
    largest = 0
    for c in range(len(starts) - 1):
        largest = max(largest, starts[c + 1] - starts[c])
    return min(largest, (largest + seats) // 2 + 1)


@kernel
def chain_of(draws: Draws, s: int) -> int:
    return s // (len(draws.samples) // len(draws.parents))


@kernel
def _parent(old: Window, draws: Draws, s: int, n: int) -> int:
    """The row from which sample s has the anchor of seat n."""
    return int(draws.parents[chain_of(draws, s), old.nodes[n].cluster])


@allocating
def _find_clusters(old: Window, draws: Draws) -> tuple[Ints, int, Ints]:
    """Each node's cluster, their number, and for each old cluster a seat whose past is in doubt."""
    ties, samples = draws.ties, draws.samples
    for s in range(len(samples)):
        for n in range(len(ties)):
            if samples[s, n].next != NONE and (s == 0 or samples[s, n].next != samples[s - 1, n].next):
                unite(ties, n, samples[s, n].next)
    holders = integers(len(old.offsets) - 1)
    for was in range(len(holders)):
        holders[was] = NONE
    for n in range(old.anchors.shape[1]):
        was = old.nodes[n].cluster
        for chain in range(1, len(draws.parents)):
            if old.anchors[draws.parents[chain, was], n].key != old.anchors[0, n].key:
                holders[was] = n if holders[was] == NONE else holders[was]
                unite(ties, n, holders[was])
    labels, clusters = integers(len(ties)), 0
    for n in range(len(ties)):
        labels[n] = clusters if root(ties, n) == n else labels[root(ties, n)]
        clusters += ties[n] == n
    return labels, clusters, holders


@kernel
def _rank(model: Record, old: Window, draws: Draws, own: Ints, pasts: Floats, rank: Ranking) -> int:
    """Put a cluster's unique samples in `rank.order`, the heaviest first, and give their number."""
    count, each = len(draws.samples), len(draws.samples) // len(draws.parents)
    seats = old.anchors.shape[1]
    if len(own) == 1 and own[0] >= seats:
        rank.order[0], rank.weights[0], rank.visits[0] = 0, 0.0, count
        return 1
    for s in range(count):
        key, weight = 0, pasts[s // each]
        for n in own:
            sample = draws.samples[s, n]
            key ^= mix(
                n, sample.next + 1 + (old.anchors[_parent(old, draws, s, n), n].key if n < seats else 0)
            )
            weight += sample.total if sample.previous == NONE else 0.0
        rank.keys[s], rank.weights[s], rank.visits[s] = key, weight if weight > -math.inf else -math.inf, 0.0
    first_equals(rank.keys, rank.firsts, rank.table)
    unique = 0
    for s in range(count):
        if not explores(model, s // each):
            rank.visits[rank.firsts[s]] += 0 < s % each < each - 1 or (each == 2 and s % each == 0)
        if rank.firsts[s] == s:
            rank.order[unique] = s
            unique += 1
    sort_by(rank.order[:unique], rank.weights)
    return unique


@kernel
def _truncate(rank: Ranking, kept: int, threshold: float) -> int:
    least = rank.weights[rank.order[0]] + math.log(threshold)
    while kept > 1 and not rank.weights[rank.order[kept - 1]] > least:
        kept -= 1
    return kept


@kernel
def _needs_joint(model: Record, draws: Draws, own: Ints) -> bool:
    """Without interaction or a nonlinear sensor, the sampler's weights are already exact."""
    coupled = 0
    for n in own:
        coupled += draws.coupled[n]
    return bool(model.nonlinear or coupled)


@kernel
def _reweigh(
    scene: Scene,
    work: Workspace,
    old: Window,
    draws: Draws,
    own: Ints,
    pasts: Floats,
    rank: Ranking,
    kept: int,
    links: Ints,
) -> None:
    """Replace the kept hypotheses' weights by joint ones, and scale their visits by the same ratio."""
    usual = 0.0
    for h in range(kept):
        s = rank.order[h]
        for n in own:
            links[n] = draws.samples[s, n].next
            if n < old.anchors.shape[1]:
                seat(scene, n, old.anchors[_parent(old, draws, s, n), n])
        link(scene, own, links)
        weight = joint_weight(scene, work, own) + pasts[chain_of(draws, s)]
        weight = weight if weight > -math.inf else -math.inf
        usual = weight - rank.weights[s] if h == 0 else usual
        if math.isfinite(usual):
            rank.visits[s] *= math.exp(min(weight - rank.weights[s] - usual, 1.0))
        rank.weights[s] = weight
    sort_by(rank.order[:kept], rank.weights)


@kernel
def _choose_reported(scene: Scene, draws: Draws, own: Ints, rank: Ranking, kept: int) -> None:
    """Put first the hypothesis that is best once clutter is taxed."""
    top, best, tax = 0, -math.inf, clutter_tax(scene)
    for h in range(kept):
        value = rank.weights[rank.order[h]]
        for n in own:
            sample = draws.samples[rank.order[h], n]
            value -= tax * (sample.next == sample.previous and scene.sites[n].kind == DETECTION)
        if value > best:
            top, best = h, value
    rank.order[0], rank.order[top] = rank.order[top], rank.order[0]


@kernel
def _share_out(rank: Ranking, unique: int, kept: int, shares: Floats) -> None:
    """Blend the exact weights with how often each hypothesis was visited.

    In a large cluster the exact weights collapse onto one hypothesis, though the rest hold most of the
    probability between them. The share of visits that the kept ones did not get twice estimates that.
    """
    visits, covered = 0.0, 0.0
    for h in range(unique):
        visits += rank.visits[rank.order[h]]
        if h < kept and rank.visits[rank.order[h]] > 1.5:
            covered += rank.visits[rank.order[h]]
    if visits > 0:
        for h in range(unique):
            s = rank.order[h]
            shares[s] = (shares[s] * covered + rank.visits[s] * (1 - covered / visits)) / visits
