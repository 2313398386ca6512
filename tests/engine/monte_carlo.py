"""The posterior of two interacting objects by brute force. Nothing here comes from the engine.

Both may be born in the first scan, and neither dies. Paths are drawn from the motion model, and each
association is weighed by its mean likelihood over them.
"""

import math
from collections import defaultdict
from itertools import product

import numpy as np

from engine import gaussians
from engine.oracle import normalised

PATHS = 200_000
SUBSTEPS = 4


def acceleration(own, other, motion):
    """States are (x y vx vy, paths)."""
    apart, faster = own[:2] - other[:2], other[2:] - own[2:]
    ahead = apart - motion["lookahead"] * other[2:]
    push = motion["strength"] / motion["reach"] ** 2 * ahead * _bell(ahead, motion["reach"])
    if "distance_scale" in motion:
        push *= _bell(apart, motion["distance_scale"])
    if "view_exponent" in motion:
        cosine = -(apart * own[2:]).sum(0) / np.hypot(*apart) / np.hypot(*own[2:])
        push *= (cosine >= 0) * np.abs((1 + cosine) / 2) ** motion["view_exponent"]
    push *= np.hypot(*apart) < motion.get("cutoff", math.inf)
    if "companion_pull" in motion:
        together = _bell(apart, motion["companion_distance"]) * _bell(faster, motion["companion_speed"])
        push += motion["companion_pull"] * together * faster
    return push


def _bell(vector, scale):
    return np.exp(-(vector**2).sum(0) / (2 * scale**2))


def moved(states, dt, motion):
    """(objects, 4, paths) after a gap with no noise, by the classical Runge–Kutta rule."""

    def slope(s):
        pushes = [acceleration(own, other, motion) for own, other in zip(s, s[::-1], strict=True)]
        return np.concatenate((s[:, 2:], pushes), axis=1)

    if len(states) < 2 or motion["type"] == "constant_velocity":
        return gaussians.transition(dt) @ states
    h = dt / SUBSTEPS
    for _ in range(SUBSTEPS):
        a = slope(states)
        b = slope(states + h / 2 * a)
        c = slope(states + h / 2 * b)
        states = states + h / 6 * (a + 2 * b + 2 * c + slope(states + h * c))
    return states


def draw_paths(components, times, motion, random):
    """(scans, objects, 4, paths)."""
    starts = [random.multivariate_normal(*gaussians.born(component), PATHS).T for component in components]
    paths = [np.reshape(starts, (-1, 4, PATHS))]
    for dt in np.diff(times):
        root = np.linalg.cholesky(gaussians.wander(dt, motion["noise"]))
        paths.append(moved(paths[-1], dt, motion) + root @ random.standard_normal(paths[-1].shape))
    return np.array(paths)


def measured(states, sensor):
    east, north = states[:, 0], states[:, 1]
    if sensor.get("type", "position") == "position":
        return states[:, :2]
    return np.stack((np.arctan2(east, north), np.hypot(east, north)), axis=1)


def scan_likelihoods(states, detections, sensor):
    """For each choice of a detection or None for each object, its likelihood against clutter on each path."""
    sight, noise = sensor["detection_probability"], np.broadcast_to(sensor["noise"], 2)[:, None]
    clutter = sensor["clutter_rate"] / math.prod(high - low for low, high in sensor["region"])

    def likelihood(expected, index):
        if index is None:
            return 1 - sight
        error = (np.array(detections[index])[:, None] - expected) / noise
        return sight * _bell(error, 1) / (math.tau * noise.prod()) / clutter

    readings, found = measured(states, sensor), {}
    merged = 0
    if len(readings) == 2 and "resolution" in sensor:
        merged = np.exp(-math.pi * ((readings[0] - readings[1]) ** 2).sum(0) / sensor["resolution"] ** 2)
    for choice in product([None, *range(len(detections))], repeat=len(readings)):
        taken = [index for index in choice if index is not None]
        if len(set(taken)) == len(taken):
            found[choice] = (1 - merged) * math.prod(map(likelihood, readings, choice), start=np.ones(PATHS))
            if len(taken) < 2 and np.any(merged):  # a merged detection is credited to either, evenly
                found[choice] += merged * likelihood(readings.mean(0), *taken or [None]) / (1 + len(taken))
    return found


def posterior(config, scans):
    """Each association's probability, and the mean and covariance of each position if both were born."""
    components, times = config["birth"]["components"], [scan["time"] for scan in scans]
    weights, random = defaultdict(float), np.random.default_rng(0)
    for born in ((), (0,), (1,), (0, 1)):
        prior = math.prod(
            c["probability"] if i in born else 1 - c["probability"] for i, c in enumerate(components)
        )
        paths = draw_paths([components[i] for i in born], times, config["motion"], random)
        options = [
            scan_likelihoods(states, scan["detections"], config["sensors"][0])
            for states, scan in zip(paths, scans, strict=True)
        ]
        for choices in product(*options):
            likelihood = math.prod(option[choice] for option, choice in zip(options, choices, strict=True))
            weights[_association(born, choices)] += prior * likelihood.mean()
    share = math.prod(sum(option.values()) for option in options)
    places = paths[:, :, :2].transpose(1, 0, 2, 3)
    means = np.average(places, axis=-1, weights=share)
    errors = places - means[..., None]
    return normalised(weights), means, (errors * share / share.sum()) @ errors.swapaxes(-1, -2)


def _association(born, choices):
    seen = [
        [("detection", k, i) for k, i in enumerate(own) if i is not None]
        for own in zip(*choices, strict=True)
    ]
    return frozenset((("birth", 0, label), *nodes) for label, nodes in zip(born, seen, strict=True) if nodes)
