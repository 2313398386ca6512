"""Where reports come from. Newcomers turn up where others are: in harbours, and along lanes."""

import math

import numpy as np

from hindtrack.numeric.records import Floats

# Source: reports; the rates and strays are judged.
TRAFFIC_REPORTS = 256  # the latest reports, which show where the traffic is
NEIGHBOURS = 0.25  # the share of them by which one place's traffic is judged
NEWCOMER_WEIGHT = 0.15  # against that traffic. It is low because a link cannot wait for later reports
NEIGHBOURHOOD = 300.0  # seconds of a newcomer's travel, within which the traffic is taken as even
FALSE_REPORTS, STRAY_RATE = 1e-4, 100.0  # a second, against that traffic; and the same for a stray
STRAY, STRAY_REPORTS = 30.0, 16  # a stray is this many times the traffic's extent from any of so many


class Traffic:
    """The places of the latest reports."""

    def __init__(self) -> None:
        self.places = np.zeros((0, 2))

    def weigh(self, points: Floats, speed: float) -> tuple[Floats, Floats]:
        """The density of a newcomer at each point, and the log of the intensity of false reports there."""
        least, known = speed * NEIGHBOURHOOD, len(self.places)
        radii, rates = np.full(len(points), least), np.full(len(points), FALSE_REPORTS)
        if known:
            apart = np.abs(points.view(complex) - self.places.view(complex).T)
            apart.sort()
            radii, nearest = np.maximum(apart[:, int(known * NEIGHBOURS)], least), apart[:, 0]
            if known >= STRAY_REPORTS and max(nearest.tolist(), default=0) > STRAY * least:
                extent = np.median(np.linalg.norm(self.places - np.median(self.places, axis=0), axis=1))
                rates[nearest > STRAY * max(extent, least)] = STRAY_RATE
        self.places = np.concatenate((self.places, points))[-TRAFFIC_REPORTS:]
        density = NEWCOMER_WEIGHT * NEIGHBOURS / math.pi / radii**2
        return density, np.log(density * rates)
