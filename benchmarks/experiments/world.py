"""Walkers and detections drawn from the very model that the tracker is given. It uses none of the engine."""

import numpy as np

from experiments.models import PEDESTRIANS, REPULSION, STEP
from tracking import changed

SCANS, SUBSTEPS = 100, 10
NOISE, DETECTION_PROBABILITY, CLUTTER_DENSITY = 0.2, 0.8, 10 / 400  # the paper's Scenario 2
SURVIVAL = 0.85  # for a second; short lives keep nearly everyone in view
HALF_WIDTH = 10.0
BIRTHS = {
    # Four doors that face each other, so that most walkers meet someone.
    "static": {
        "type": "static",
        "components": [
            {"probability": 0.05, "position": [2.5 * x, 2.5 * y], "velocity": [-0.8 * x, -0.8 * y]}
            | {"position_std": 0.3, "velocity_std": 0.2}
            for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1))
        ],
    },
    "adaptive": {"type": "adaptive", "rate": 1.5, "velocity_std": 0.5},
}


def configuration(birth):
    sensor = {
        "noise": NOISE,
        "detection_probability": DETECTION_PROBABILITY,
        "clutter_rate": CLUTTER_DENSITY * (2 * HALF_WIDTH) ** 2,
        "region": [[-HALF_WIDTH, HALF_WIDTH]] * 2,
    }
    return changed(
        {"sensors": [sensor], "birth": BIRTHS[birth]}, PEDESTRIANS | {"survival_probability": SURVIVAL}
    )


def simulate(config, seed):
    """Scans; the truth in view, as rows of time, id, x, y; and the (time, index) of every real detection."""
    rng, sensor = np.random.default_rng(seed), config["sensors"][0]
    states, ids, born = np.empty((0, 4)), np.empty(0), 0
    scans, truth, real = [], [], set()
    for time in (STEP * np.arange(SCANS)).round(4).tolist():
        survives = rng.random(len(ids)) < config["survival_probability"] ** STEP
        moved = _integrate(states)[survives] + _wander(rng, survives.sum(), config["motion"]["noise"])
        new = _births(rng, config["birth"])
        states, ids = np.r_[moved, new], np.r_[ids[survives], born + np.arange(len(new))]
        born += len(new)
        in_view = np.abs(states[:, :2]).max(1) < HALF_WIDTH
        truth.append(np.c_[np.full(len(ids), time), ids, states[:, :2]][in_view])
        seen = states[in_view & (rng.random(len(ids)) < sensor["detection_probability"]), :2]
        clutter = rng.uniform(-HALF_WIDTH, HALF_WIDTH, (rng.poisson(sensor["clutter_rate"]), 2))
        detections = np.r_[rng.normal(seen, sensor["noise"]), clutter]
        order = rng.permutation(len(detections))
        scans.append({"time": time, "detections": detections[order].tolist()})
        real |= {(time, index) for index in np.flatnonzero(order < len(seen)).tolist()}
    return scans, np.concatenate(truth), real


def _births(rng, birth):
    if birth["type"] == "adaptive":
        count = rng.poisson(birth["rate"] * STEP)
        return np.c_[
            rng.uniform(-HALF_WIDTH, HALF_WIDTH, (count, 2)), rng.normal(0, birth["velocity_std"], (count, 2))
        ]
    states = [
        [
            *rng.normal(door["position"], door["position_std"]),
            *rng.normal(door["velocity"], door["velocity_std"]),
        ]
        for door in birth["components"]
        if rng.random() < door["probability"]
    ]
    return np.reshape(states, (-1, 4))


def _wander(rng, count, noise):
    """What white-noise acceleration adds to x, y, vx, vy in a step."""
    spread = noise**2 * np.kron([[STEP**3 / 3, STEP**2 / 2], [STEP**2 / 2, STEP]], np.eye(2))
    return rng.multivariate_normal(np.zeros(4), spread, count, method="cholesky")


def _integrate(states):
    h = STEP / SUBSTEPS
    for _ in range(SUBSTEPS):
        states = states + h * _slope(states + h / 2 * _slope(states))
    return states


def _slope(states):
    """The paper's equations for pedestrians."""
    position, velocity = states[:, :2], states[:, 2:]
    apart = position[:, None] - position[None]
    offset, distance = apart - REPULSION["lookahead"] * velocity[None], np.linalg.norm(apart, axis=2)
    np.fill_diagonal(distance, np.inf)
    ahead = -(apart * velocity[:, None]).sum(2) / distance / np.linalg.norm(velocity, axis=1)[:, None]
    in_sight = (ahead >= 0) * ((1 + np.maximum(ahead, 0)) / 2) ** REPULSION["view_exponent"]
    exponent = (offset**2).sum(2) / REPULSION["reach"] ** 2 + (distance / REPULSION["distance_scale"]) ** 2
    push = in_sight * REPULSION["strength"] / REPULSION["reach"] ** 2 * np.exp(-exponent / 2)
    return np.c_[velocity, (push[..., None] * offset).sum(1)]
