"""All that the tests of the mathematics know of the engine's tables."""

import math
from collections import Counter
from itertools import product

from engine.oracle import marginal
from hindtrack import Tracker
from hindtrack.engine.window.tables import BIRTH, DETECTION, SURVIVOR
from hindtrack.numeric.records import NONE, fill

BEYOND = ("beyond",)  # in place of a trajectory's nodes that have left the window


def textbook_run(config, scans, **plan):
    """A tracker that has taken the scans, with every place alike."""
    tracker = Tracker(config | {"learn_scene": False})
    fill(tracker._smoother.core.engine.known.plans, **plan)  # what no configuration can ask for
    for scan in scans:
        tracker.update(**scan)
    return tracker


def node_names(tracker):
    """The window's nodes, as the oracle names them."""
    status, kinds = tracker.status(), {BIRTH: "birth", DETECTION: "detection"}
    first = status["scans"] - status["window"] - 1
    nodes = tracker._smoother.core.engine.window.nodes[["kind", "scan", "index"]].tolist()
    return [BEYOND if kind == SURVIVOR else (kinds[kind], first + scan, index) for kind, scan, index in nodes]


def trajectories(names, links, among):
    found = []
    for n in set(among) - {links[n] for n in among}:
        nodes = [names[n]]
        while (n := links[n]) != NONE:
            nodes.append(names[n])
        found += [tuple(nodes)] * (len(nodes) > 1)
    return frozenset(found)


def hypotheses(tracker):
    """The weight of every association that the tracker holds, with its clusters multiplied out."""
    window, names, clusters = tracker._smoother.core.engine.window, node_names(tracker), []
    for c in set(window.nodes["cluster"].tolist()):
        own = [n for n, cluster in enumerate(window.nodes["cluster"]) if cluster == c]
        weights = window.hypotheses["weight"][window.offsets[c] : window.offsets[c + 1]]
        clusters.append(
            [(trajectories(names, window.links[row].tolist(), own), w) for row, w in enumerate(weights)]
        )
    combined = list(product(*clusters))
    weights = {i: math.prod(weight for _, weight in parts) for i, parts in enumerate(combined)}
    return marginal(weights, lambda i: frozenset().union(*(part for part, _ in combined[i])))


def existence(tracker):
    """For each node, the probability that a trajectory starts there."""
    names, chances = node_names(tracker), Counter()
    for cluster in tracker._smoother._alternatives():
        for weight, held in cluster:
            chances.update({names[trajectory.label]: weight * trajectory.existence for trajectory in held})
    return chances
