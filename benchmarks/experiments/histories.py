"""Whole association histories of the paper's four objects, and their weights by the engine's joint pass.

A history is an array (objects, scans) of the detection that each object has in each scan, or NONE.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from hindtrack import Tracker
from hindtrack.engine.filtering.memo import memo_for
from hindtrack.engine.filtering.recursion import joint_weight
from hindtrack.engine.filtering.workspace import make_workspace
from hindtrack.engine.learning.staging import stage, tables_of
from hindtrack.engine.weights.hypothesis import link
from hindtrack.engine.window.room import nothing_staged
from hindtrack.engine.window.scene import AFTER_UPDATE, AT_EDGE, Scene
from hindtrack.engine.window.tables import DETECTION
from hindtrack.numeric.gaussian import wrap
from hindtrack.numeric.jit import Entry
from hindtrack.numeric.records import NONE, fill
from hindtrack.numeric.sets import floats, singletons
from tracking import changed

GATE = 12.0  # the squared deviations from an object beyond which a detection is not its own
APART = 30  # the last scan in which the objects are 100 m apart


def true_history(scene):
    """Each scan's detections, assigned to the objects' true positions."""
    noise = np.atleast_1d(scene.stream["sensors"][0]["noise"])
    paths = scene.truth[:, 2:].reshape(len(scene.scans), -1, 2)
    history = np.full((paths.shape[1], len(paths)), NONE)
    for k, (scan, places) in enumerate(zip(scene.scans, paths, strict=True)):
        x, y = (places - scan["pose"]["position"] if "pose" in scan else places).T
        exact = np.c_[np.arctan2(x, y), np.hypot(x, y)][:, None, : len(noise)]
        errors = np.reshape(scan["detections"], (-1, len(noise))) - exact
        errors[..., 0] = np.vectorize(wrap, [float])(errors[..., 0])
        cost = np.minimum(((errors / noise) ** 2).sum(2) - GATE, 0)
        objects, detections = linear_sum_assignment(cost)
        within = cost[objects, detections] < 0
        history[objects[within], k] = detections[within]
    return history


def found_history(scene, points):
    """The true history while the objects are apart, and from then on that of the tracks that follow them."""
    history, time = true_history(scene), scene.scans[APART - 1]["time"]
    history[:, APART:] = NONE
    then, places = points[points["time"] == time], scene.truth[scene.truth[:, 0] == time, 2:]
    scans = {scan["time"]: k for k, scan in enumerate(scene.scans)}
    for number, row in zip(*linear_sum_assignment(cdist(places, np.c_[then["x"], then["y"]])), strict=True):
        later = points[(points["id"] == then["id"][row]) & (points["time"] > time)]
        for when, detection in later[["time", "detection"]].tolist():
            if detection not in history[:, scans[when]]:  # a merged detection is linked to one object
                history[number, scans[when]] = detection
    return history


def with_tails_exchanged(history, pair, scan):
    crossed = history.copy()
    crossed[pair, scan:] = history[pair[::-1], scan:]
    return crossed


def log_weights(scene, method, histories, horizons):
    """For each horizon, each history's log weight given that many scans, all held in one window."""
    # The tracker only lays out the window, so it searches as little as it can.
    idle = {"method": "multi-scan-glmb", "window": len(scene.scans) + 1, "sweeps": 0, "max_hypotheses": 1}
    changes = {"learn_scene": False, "birth": {"first_scan_only": True}, "smoother": idle}
    tracker, weights = Tracker(changed(scene.stream, changes)), []
    for count, scan in enumerate(scene.scans[: max(horizons)], 1):
        tracker.update(**scan)
        if count in horizons:
            core = tracker._smoother.core
            known, window = core.engine.known, core.engine.window
            known = known._replace(plans=known.plans.copy())
            merging = "resolution" in scene.stream["sensors"][0]
            marginalise = AT_EDGE if method == "sfa-then-ua" else AFTER_UPDATE
            fill(known.plans, force=True, merging=merging, marginalise=marginalise)
            rows = np.array([_links(window.nodes, history) for history in histories])
            tables = nothing_staged(*window.beliefs.shape), core.intake.traits.table, memo_for(0)
            weights.append(_joint_weights(known, window, *tables, rows, len(histories[0])))
    return np.array(weights)


def _links(nodes, history):
    """The next node of each. The first nodes are the objects' births."""
    described = enumerate(nodes[["kind", "scan", "index"]].tolist())
    numbers = {(scan - 1, index): n for n, (kind, scan, index) in described if kind == DETECTION}
    links = np.full(len(nodes), NONE)
    for birth, detections in enumerate(history.tolist()):
        track = [birth, *(numbers[each] for each in enumerate(detections) if each in numbers)]
        links[track[:-1]] = track[1:]
    return links


@Entry
def _joint_weights(known, window, staged, traits, memo, rows, tracks):
    scene = Scene(known.plans[0], known.models[0], *tables_of(known, window, staged, traits, memo))
    stage(known, scene, window, 0)
    work, nodes = make_workspace(scene.plan, tracks, len(window.scans), False), singletons(len(window.nodes))
    weights = floats(len(rows))
    for row in range(len(rows)):
        link(scene, nodes, rows[row])
        weights[row] = joint_weight(scene, work, nodes)
    return weights
