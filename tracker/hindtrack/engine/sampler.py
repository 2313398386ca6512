"""Smoothing while filtering (Algorithm 3), first half: extend hypotheses by a scan, and revise them."""

from typing import NamedTuple

import numpy as np

from hindtrack.engine.chain import Chain
from hindtrack.engine.hypothesis import enrol_tracks, link, seat
from hindtrack.engine.jit import allocating, kernel
from hindtrack.engine.joint import filter_jointly, is_track
from hindtrack.engine.layout import NONE, Ints, Record, Scene, Table, Window
from hindtrack.engine.proposals import make_edges
from hindtrack.engine.sweeps import SAMPLE, run_chain
from hindtrack.engine.tools import integers, singletons, uniform, unite
from hindtrack.engine.workspace import Workspace, make_workspace

MAX_CELLS = 2_000_000  # samples × nodes in a step; past it there are fewer chains, then fewer sweeps


class Draws(NamedTuple):
    samples: Table  # (chains × each, nodes). A chain's last is the cooled one
    parents: Ints  # (chains, clusters): the row that each chain started from
    ties: Ints  # disjoint sets of the nodes whose tracks interact
    coupled: Ints  # 1 for the head of such a track
    capped: bool  # a bound on the work was reached


@allocating
def draw(scene: Scene, window: Window, fresh: int, random: Ints) -> Draws:
    """Run the chains. `fresh` is the slot of the new scan."""
    model, size, slots = scene.model, len(scene.sites), len(scene.slots)
    affordable = max(MAX_CELLS // max(size, 1), 3)
    sweeps = min(model.sweeps, affordable - 2)
    each = sweeps + 2
    chains = min(model.chains, affordable // each)
    samples = np.empty((chains * each, size), SAMPLE)
    parents = _draw_parents(window, chains, random)
    ties, coupled, everything = singletons(size), integers(size), singletons(size)
    links, reach = integers(size + slots), np.empty((size, slots))
    edges = make_edges(scene)
    capped = chains < model.chains or sweeps < model.sweeps
    for c in range(chains):
        for n in range(size):
            row = parents[c, window.nodes[n].cluster]
            links[n] = window.links[row, n]
            if n < window.anchors.shape[1]:
                seat(scene, n, window.anchors[row, n])
        link(scene, everything, links)
        tracks = 0
        for n in range(size):
            scene.sites[n].lane = NONE
            tracks += is_track(scene, n)
        work = make_workspace(model, tracks, slots, False)
        if (model.force or model.merging) and tracks > 1:
            _lay_lanes(scene, work, enrol_tracks(scene, work, everything, 1), ties, coupled)
        chain, own = Chain(model, scene.sites, reach, work.steps), samples[c * each : (c + 1) * each]
        capped |= run_chain(scene, chain, edges, own, fresh, explores(model, c), random, links)
    return Draws(samples, parents, ties, coupled, capped)


@kernel
def explores(model: Record, chain: int) -> bool:
    """Every other chain past the second forgets part of its parent, to look for another mode."""
    return bool(model.exchange and model.sweeps > 0 and chain > 1 and chain % 2 == 0)


@allocating
def _draw_parents(window: Window, chains: int, random: Ints) -> Ints:
    """The first chain starts from each cluster's best hypothesis, and the rest by systematic sampling."""
    parents = np.zeros((chains, len(window.offsets) - 1), np.int64)
    for cluster in range(parents.shape[1] if chains > 1 else 0):
        first, rows = window.offsets[cluster], window.offsets[cluster + 1] - window.offsets[cluster]
        if rows > 1:
            row, reached, start = 0, window.hypotheses[first].weight, uniform(random)
            for c in range(1, chains):
                while reached < (c - start) / (chains - 1) and row < rows - 1:
                    row += 1
                    reached += window.hypotheses[first + row].weight
                other = 1 + int(uniform(random) * c)  # shuffled, so that clusters are drawn independently
                parents[c, cluster], parents[other, cluster] = parents[other, cluster], row
    return parents


@kernel
def _lay_lanes(scene: Scene, work: Workspace, count: int, ties: Ints, coupled: Ints) -> None:
    """Predict the loaded hypothesis jointly, and point the nodes of interacting tracks at the result."""
    filter_jointly(scene, work, count, len(scene.slots) - 1)
    for t in range(count):
        head, interacts = work.members[t].head, False
        for k in range(1, len(scene.slots)):
            step = work.steps[t, k]
            if step.leader != t or step.follower != NONE:
                interacts = True
                unite(ties, head, work.members[step.leader].head)
        coupled[head] |= int(interacts)
        for k in range(1, len(scene.slots) if interacts else 0):
            dt, was, now = (
                scene.slots[k].time - scene.slots[k - 1].time,
                work.steps[t, k - 1].drift,
                work.steps[t, k].drift,
            )
            moved = (dt * was[2], dt * was[3], 0.0, 0.0, dt * (2 * was[5] + dt * was[6]), dt * was[6], 0.0)
            for i in range(7):
                now[i] += was[i] + moved[i]
        while interacts and head != NONE:
            scene.sites[head].lane, head = t, scene.sites[head].next
