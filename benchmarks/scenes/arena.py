"""Six simulated mice in a walled arena, in pixels. They run and rest, hide, and cover each other."""

import numpy as np
from scipy.spatial.distance import pdist, squareform

from scenes.parts import Scene

MICE, FPS, SIDE, SECONDS = 6, 15, 1000, 600
SPEED = 130.0  # pixels a second
BOUT, NIMBLENESS = 4.0, 0.25  # the mean seconds of a run or a rest, and those to change speed
HIDES_EVERY, HIDES_FOR = 150.0, (3.0, 15.0)  # seconds
NOISE, MISSES, BODY = 2.0, 0.02, 25.0


def mice(seed):
    random, scans, truth = np.random.default_rng(seed), [], []
    places, headings = random.uniform(0.1, 0.9, (MICE, 2)) * SIDE, np.exp(2j * np.pi * random.random(MICE))
    runs, speeds, back_at = np.ones(MICE, bool), np.zeros(MICE), np.zeros(MICE)
    for time in (np.arange(SECONDS * FPS) / FPS).tolist():
        runs ^= random.random(MICE) * BOUT * FPS < 1
        hides = (random.random(MICE) * HIDES_EVERY * FPS < 1) & (back_at <= time)
        back_at[hides] = time + random.uniform(*HIDES_FOR, hides.sum())
        speeds += (SPEED * (runs & (back_at <= time)) - speeds) / (NIMBLENESS * FPS)
        to_middle = (SIDE / 2 - places) @ [1, 1j]
        by_wall = np.abs(places - SIDE / 2).max(1) > 0.42 * SIDE
        headings *= np.exp(
            1j * (random.normal(0, 0.15, MICE) * runs + by_wall * np.angle(to_middle / headings) / 6)
        )
        places = places + speeds[:, None] / FPS * np.column_stack([headings.real, headings.imag])
        seen = random.permutation(places[(back_at <= time) & (random.random(MICE) > MISSES)])
        covered = np.tril(squareform(pdist(seen) < BODY))[: len(seen)].any(1)
        scans.append({"time": time, "detections": random.normal(seen[~covered], NOISE).round(1).tolist()})
        truth += [[time, mouse, *place] for mouse, place in enumerate(places.tolist())]
    return Scene({}, scans, np.array(truth))
