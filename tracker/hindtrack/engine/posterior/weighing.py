"""From samples to clusters of unique, weighted hypotheses."""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.engine.filtering.recursion import joint_weight
from hindtrack.engine.filtering.workspace import Workspace, make_workspace
from hindtrack.engine.posterior.clusters import find_clusters
from hindtrack.engine.search.chains import Draws
from hindtrack.engine.search.exchange import is_switch
from hindtrack.engine.search.sample import clutter_penalty
from hindtrack.engine.weights.hypothesis import link, load_prior
from hindtrack.engine.window.scene import Plan, Scene
from hindtrack.engine.window.tables import DETECTION, HYPOTHESIS, PRIOR, SURVIVOR, Hypothesis, Window
from hindtrack.numeric.hashing import mix
from hindtrack.numeric.jit import allocating, kernel
from hindtrack.numeric.records import NONE, Floats, Ints, Table, as_int, blank_table, new_table
from hindtrack.numeric.sets import copy_row, first_equals, floats, grouped, integers, singletons, sort_by

# In log weight: how far under the threshold the joint pass may save a hypothesis. Source: crowds.
RESCUE = 1.0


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
    plan, (count, size) = scene.plan, draws.samples.shape
    labels, clusters, holders = find_clusters(old, draws)
    columns, starts = grouped(labels, clusters)
    pasts, shares = np.zeros((clusters, len(draws.parents))), np.zeros((clusters, count))
    for was in range(len(holders)):
        for chain in range(len(draws.parents) if holders[was] != NONE else 0):
            pasts[labels[holders[was]], chain] += old.hypotheses[
                old.offsets[was] + draws.parents[chain, was]
            ].past
    work = make_workspace(plan, most_tracks(scene, starts), len(scene.scans), False)
    rank = Ranking(
        integers(count),
        integers(count),
        integers(2 * count + 1),
        integers(count),
        floats(count),
        floats(count),
    )
    most = min(count, plan.max_hypotheses)
    hypotheses, chosen = blank_table(clusters * most, HYPOTHESIS), integers(clusters * most)
    offsets, links, best, rows = integers(clusters + 1), integers(size), integers(clusters), 1
    for c in range(clusters):
        own = columns[starts[c] : starts[c + 1]]
        unique = _rank(old, draws, own, pasts[c], rank)
        kept = _truncate(rank, min(unique, most), plan.weight_threshold * math.exp(-RESCUE))
        if draws.collides:
            kept = _with_every_chain(draws, rank, unique, kept)
        if kept > 1 and _needs_joint(plan, draws, own):
            _reweigh(scene, work, old, draws, own, pasts[c], rank, kept, links)
        kept = _truncate(rank, min(kept, most), plan.weight_threshold)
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
    window = _assemble(old, draws, labels, chosen, hypotheses[: offsets[clusters]], offsets, rows)
    return Weighed(window, columns, starts, shares, best)


@allocating
def as_climbed(old: Window) -> Weighed:
    """The one hypothesis that climbing leaves, as one cluster with no samples."""
    hypotheses, starts = new_table(1, HYPOTHESIS), integers(2)
    hypotheses[0].weight, starts[1] = 1.0, len(old.nodes)
    for node in old.nodes:
        node.cluster = 0
    window = Window(
        old.scans, old.nodes, old.links, old.priors, hypotheses, singletons(2),
        old.beliefs, old.prior_beliefs, old.joints,
    )  # fmt: skip
    return Weighed(window, singletons(len(old.nodes)), starts, np.zeros((1, 0)), integers(1))


@allocating
def _assemble(
    old: Window,
    draws: Draws,
    labels: Ints,
    chosen: Ints,
    hypotheses: Table[Hypothesis],
    offsets: Ints,
    rows: int,
) -> Window:
    """The window whose hypotheses are the chosen samples. A cluster with fewer repeats its last."""
    survivors = old.priors.shape[1]
    links, priors = np.empty((rows, len(labels)), np.int64), blank_table((rows, survivors), PRIOR)
    prior_beliefs = np.empty((rows, survivors, old.beliefs.shape[1]))
    for n in range(len(labels)):
        c = labels[n]
        for row in range(rows):
            s = chosen[min(offsets[c] + row, offsets[c + 1] - 1)]
            links[row, n] = draws.samples[s, n].next
            if n < survivors:
                priors[row, n] = old.priors[_parent(old, draws, s, n), n]
                copy_row(old.prior_beliefs[_parent(old, draws, s, n), n], prior_beliefs[row, n])
        old.nodes[n].cluster = c
    return Window(
        old.scans, old.nodes, links, priors, hypotheses, offsets, old.beliefs, prior_beliefs, old.joints
    )


@kernel
def loners(scene: Scene) -> int:
    """How many nodes may be a track by themselves."""
    count = 0
    for node in scene.factors:
        count += node.kind == SURVIVOR or node.real
    return count


@kernel
def most_tracks(scene: Scene, starts: Ints) -> int:
    """A bound on the tracks in any one cluster."""
    largest = 0
    for c in range(len(starts) - 1):
        largest = max(largest, starts[c + 1] - starts[c])
    return min(largest, (largest + loners(scene)) // 2 + 1)


@kernel
def chain_of(draws: Draws, s: int) -> int:
    return s // (len(draws.samples) // len(draws.parents))


@kernel
def _parent(old: Window, draws: Draws, s: int, n: int) -> int:
    """The row from which sample s has the prior of survivor n."""
    return int(draws.parents[chain_of(draws, s), old.nodes[n].cluster])


@kernel
def _rank(old: Window, draws: Draws, own: Ints, pasts: Floats, rank: Ranking) -> int:
    """Put a cluster's unique samples in `rank.order`, the heaviest first, and give their number."""
    count, each = len(draws.samples), len(draws.samples) // len(draws.parents)
    survivors = old.priors.shape[1]
    if len(own) == 1 and own[0] >= survivors:
        rank.order[0], rank.weights[0], rank.visits[0] = 0, 0.0, count
        return 1
    for s in range(count):
        key, weight = 0, pasts[s // each]
        for n in own:
            sample = draws.samples[s, n]
            key ^= mix(
                n, sample.next + 1 + (old.priors[_parent(old, draws, s, n), n].key if n < survivors else 0)
            )
            weight += sample.total if sample.previous == NONE else 0.0
        rank.keys[s], rank.weights[s], rank.visits[s] = key, weight if weight > -math.inf else -math.inf, 0.0
    first_equals(rank.keys, rank.firsts, rank.table)
    unique = 0
    for s in range(count):
        if not draws.strays[s // each]:
            rank.visits[rank.firsts[s]] += 0 < s % each < each - 1 or (each == 2 and s % each == 0)
        if rank.firsts[s] == s:
            rank.order[unique] = s
            unique += 1
    sort_by(rank.order[:unique], rank.weights)
    return unique


@kernel
def _truncate(rank: Ranking, kept: int, threshold: float) -> int:
    """How many of the first `kept` weigh more than `threshold` times the best."""
    least = rank.weights[rank.order[0]] + math.log(threshold)
    while kept > 1 and not rank.weights[rank.order[kept - 1]] > least:
        kept -= 1
    return kept


@kernel
def _with_every_chain(draws: Draws, rank: Ranking, unique: int, kept: int) -> int:
    """Keep each chain's best sample too. In a collision, weights by different drifts do not compare."""
    each = len(draws.samples) // len(draws.parents)
    for chain in range(len(draws.parents)):
        best = chain * each
        for s in range(best, best + each):
            best = s if rank.weights[s] > rank.weights[best] else best
        for h in range(kept, unique):
            if rank.order[h] == rank.firsts[best]:
                rank.order[h], rank.order[kept], kept = rank.order[kept], rank.order[h], kept + 1
                break
    return kept


@kernel
def _needs_joint(plan: Plan, draws: Draws, own: Ints) -> bool:
    """Without interaction or a nonlinear sensor, the sampler's weights are already exact."""
    coupled = 0
    for n in own:
        coupled += draws.coupled[n]
    return bool(plan.nonlinear or coupled)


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
            if n < old.priors.shape[1]:
                load_prior(scene, old, _parent(old, draws, s, n), n)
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
    """Put first the hypothesis that is best once clutter and switches of ids are charged for."""
    top, best, penalty = 0, -math.inf, clutter_penalty(scene)
    for h in range(kept):
        value = rank.weights[rank.order[h]]
        for n in own:
            sample = draws.samples[rank.order[h], n]
            value -= penalty * (sample.next == sample.previous and scene.factors[n].kind == DETECTION)
            value -= scene.plan.switch_cost * is_switch(scene, n, as_int(sample.next))
        if value > best:
            top, best = h, value
    rank.order[0], rank.order[top] = rank.order[top], rank.order[0]


@kernel
def _share_out(rank: Ranking, unique: int, kept: int, shares: Floats) -> None:
    """Blend the exact weights with how often each hypothesis was visited.

    In a large cluster the exact weights collapse onto one hypothesis, though the rest hold most of the
    probability between them. That remainder is estimated as the share of visits that went to
    hypotheses which were dropped, or visited only once.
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
