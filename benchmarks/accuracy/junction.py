"""Movements and speeds at a junction of four arms: 45 simulated vehicles, seen obliquely."""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

from hindtrack import Counts, Tracker
from study import gather, table

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from boxes import traffic

ARMS = {"E": 1, "N": 1j, "W": -1, "S": -1j}
OUT, HALF = 13, 7  # each line's metres from the middle, and to its ends
JITTER, MISSES = 0.03, 0.05


def scans_of(seed):
    """Scores are near 0.8, and every fifth frame has a weak false box."""
    random, scans = np.random.default_rng(seed), traffic.junction(seed=seed, noise=JITTER)
    for frame, scan in enumerate(scans):
        seen = [box | {"score": box["score"] - 0.1} for box in scan["detections"] if random.random() > MISSES]
        false = traffic.centred(*random.uniform((100, 100), (1180, 620)), *random.uniform(30, 120, 2))
        weak = {"z": false.tolist(), "score": random.uniform(0.1, 0.3)}
        scan["detections"] = seen if frame % 5 else [*seen, weak]
    return scans


def lines_in(matrix):
    def seen(place):
        *point, depth = matrix @ [place.real, place.imag, 1]
        return np.divide(point, depth).tolist()

    ends = {name: (way * (OUT + HALF * 1j), way * (OUT - HALF * 1j)) for name, way in ARMS.items()}
    return {"lines": [{"name": name, "points": list(map(seen, pair))} for name, pair in ends.items()]}


def measure_junction(on_ground, seed):
    """How many movements are right, and each line's mean speed over the true one."""
    homography = np.linalg.inv(traffic.JUNCTION).tolist()
    tracker = Tracker({"sensors": [{"type": "box", "homography": homography}]} if on_ground else {})
    counts = Counts(lines_in(np.eye(3) if on_ground else traffic.JUNCTION))
    for scan in scans_of(seed):
        counts.apply(tracker.update(**scan))
    counts.apply(tracker.flush())

    true, speeds = Counter(), {name: [] for name in ARMS}
    for _, places, _ in traffic.drives(seed=seed):
        arms = tuple(min(ARMS, key=lambda name: abs(place - 26 * ARMS[name])) for place in places[[0, -1]])
        true[arms] += 1
        for arm in arms:
            speeds[arm].append(10 * abs(places[1] - places[0]))
    found = Counter({(flow["from"], flow["to"]): flow["count"] for flow in counts.flows()["flows"]})
    lines = counts.to_dict(statistics=True)["lines"]
    ratios = [lines[arm]["mean_speed"] / np.mean(speeds[arm]) for arm in ARMS]
    return {"right": (found & true).total(), "wrong": (found - true).total(), "ratios": ratios}


def junction(options):
    seeds = range(options.seeds or 5)
    cases = {"in pixels": False, "with a homography": True}
    results = gather(
        options, measure_junction, {name: [(flag, s) for s in seeds] for name, flag in cases.items()}
    )
    rows = (
        [
            name,
            *(", ".join(str(run[key]) for run in runs) for key in ("right", "wrong")),
            f"{np.abs(np.subtract([run['ratios'] for run in runs], 1)).max():.1%}" if cases[name] else "",
        ]
        for name, runs in results.items()
    )
    header = ["tracked", "movements right, of 45", "wrong", "largest error of a line's mean speed"]
    table(f"A junction, with simulated detections, for each of {len(seeds)} seeds.", header, rows)
