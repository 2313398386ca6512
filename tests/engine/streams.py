"""Seeded streams with all that a feeder may do: several sensors, late and repeated scans, pauses, flushes."""

from itertools import islice, product

import numpy as np

from hindtrack.config import METHODS
from hindtrack.scenes import Crowd, Detector

STREAMS = list(product(METHODS, range(6)))
WINDOWS = [
    {},
    {"lag": 1.0},
    {"window": 5, "overlap": 0},
    {"window": 7, "overlap": 3},
    {"window": 2},
    {"window": 9},
]


def unruly_stream(method, seed, frames=40):
    """A configuration, and its events: a scan, or None for a flush."""
    random = np.random.default_rng([seed, METHODS.index(method)])
    walkers = Crowd(5, seed)
    detectors = {
        name: Detector(walkers.region, 0.2, 0.8, 2.0, miss_run=2, seed=int(random.integers(1000)))
        for name in "abc"[: random.integers(1, 4)]
    }
    events, pause = [], 0.0
    for frame in islice(walkers, frames):
        pause += 100 * (random.random() < 0.02)
        for name, detector in detectors.items():
            time = round(frame.time + pause + 0.1 * (name == "c"), 6)
            found = [
                {"z": z, "id": f"{name} {time} {i}"} for i, z in enumerate(detector.scan(frame)["detections"])
            ]
            scan = {"time": time, "sensor": name, "detections": found}
            for _ in range(random.choice(3, p=[0.1, 0.85, 0.05])):
                events.insert(max(len(events) - random.choice([0, 1, 4], p=[0.8, 0.1, 0.1]), 0), scan)
        events += [None] * (random.random() < 0.02)
    merging = {"resolution": 0.4} if random.random() < 0.3 else {}
    sensors = [
        {"name": name} | merging | (detector.config()["sensors"][0] if random.random() < 0.6 else {})
        for name, detector in detectors.items()
    ]
    smoother = {"method": method, "seed": seed, "sampler": "gibbs" if random.random() < 0.25 else "exchange"}
    config = {
        "preset": "pedestrians",
        "sensors": sensors,
        "smoother": smoother | WINDOWS[seed % len(WINDOWS)],
    }
    return config | {"motion": {"strength": float(random.choice([0, 0.3]))}}, events
