"""Six targets that each turn at a constant rate, seen by a sensor of positions in clutter."""

from math import radians, tau

import numpy as np

from scenes.parts import Scene

RATE = radians(10)  # a second, anticlockwise
TIMES = np.arange(60.0)
SENSOR = {"noise": 10.0, "detection_probability": 0.9, "clutter_rate": 5, "region": [[-600, 600]] * 2}


def six(seed):
    """They go at 20 to 30 m/s, on circles that overlap. The motion is left for the caller to give."""
    random = np.random.default_rng(seed)
    centres, speeds = random.uniform(-300, 300, (6, 2)), random.uniform(20, 30, (6, 1))
    angles = random.uniform(0, tau, 6) + RATE * TIMES[:, None]
    paths = centres + speeds / RATE * np.stack([np.cos(angles), np.sin(angles)], axis=2)
    scans = []
    for time, places in zip(TIMES.tolist(), paths, strict=True):
        seen = random.normal(places[random.random(6) < SENSOR["detection_probability"]], SENSOR["noise"])
        clutter = random.uniform(*SENSOR["region"][0], (random.poisson(SENSOR["clutter_rate"]), 2))
        scans.append({"time": time, "detections": random.permutation(np.vstack([seen, clutter])).tolist()})
    times, ids = np.meshgrid(TIMES, range(6), indexing="ij")
    truth = np.column_stack([times.ravel(), ids.ravel(), paths.reshape(-1, 2)])
    return Scene({"sensors": [SENSOR], "birth": {"velocity_std": 20}}, scans, truth)
