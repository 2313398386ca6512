"""A population: objects that are all there from the first scan, and never end.

It is the paper's static birth, once, with a probability of 1 and almost no knowledge of where each is.
"""

import numpy as np

from hindtrack.numeric.gaussian import Gaussian, round_gaussian
from hindtrack.numeric.records import Floats

ROAMING = 100.0  # seconds at the usual speed: how far from the first detections a member may be. Judged


def member(places: Floats, speed: float) -> Gaussian:
    """What is known of each, from where a scan's detections lie and an object's usual speed."""
    x, y = np.median(places, axis=0)
    spread = max(ROAMING * speed, np.ptp(places, axis=0).max())
    return round_gaussian(x, y, spread**2, speed**2, 0.0)
