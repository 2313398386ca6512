"""Where reports come from. Newcomers turn up where others are: in harbours, and along lanes.

Where objects report briskly, a newcomer soon shows itself. So there a report out of place is first taken for
an outlier of its nearest neighbour.
"""

import math

import numpy as np

from hindtrack.models.readings import Reading
from hindtrack.numeric.jit import Entry, allocating, kernel
from hindtrack.numeric.records import Floats, Table

# Source: reports; the rates and strays are judged.
TRAFFIC_REPORTS = 256  # the latest reports, which show where the traffic is
NEIGHBOURS = 0.25  # the share of them by which one place's traffic is judged
NEWCOMER_WEIGHT = 0.15  # against that traffic. It is low because a link cannot wait for later reports
NEIGHBOURHOOD = 300.0  # seconds of a newcomer's travel, within which the traffic is taken as even
FALSE_REPORTS, STRAY_RATE = 1e-4, 100.0  # a second, against that traffic; and the same for a stray
STRAY, STRAY_REPORTS = 30.0, 16  # a stray is this many times the traffic's extent from any of so many

# Source: judged, and checked on simulated tags.
BRISK_SECONDS, BRISK_REACH = 2.0, 4.0  # a brisk report follows one so soon, and within so many deviations
BRISK_SHARE, BRISK_GAIN = 0.6, 0.1  # of reports that are, in a brisk stream; and how fast that is followed
OUTLIER_RATE = 3e-4  # a second, times the square of the distance: each octave of that has as many
BRISK_FALSE = 2.0  # in place of `FALSE_REPORTS`


class Traffic:
    """The latest reports."""

    def __init__(self) -> None:
        self.reports = np.zeros((0, 3))  # x, y and time
        self.briskness = np.zeros(1)

    @property
    def places(self) -> Floats:
        return self.reports[:, :2]

    @property
    def is_brisk(self) -> bool:
        return bool(self.briskness[0] > BRISK_SHARE)

    def weigh(
        self, time: float, points: Floats, astray: Floats, noise: float, speed: float
    ) -> tuple[Floats, Floats]:
        """The density of a newcomer at each point, and the log of the intensity of false reports there."""
        new, weights = np.empty((len(points), 3)), np.empty((2, len(points)))
        new[:, :2], new[:, 2] = points, time
        _weigh(self.reports, new, astray, (noise, speed), self.briskness, weights)
        self.reports = np.concatenate((self.reports, new))[-TRAFFIC_REPORTS:]
        return weights[0], weights[1]


def doubt_newcomers(readings: Table[Reading]) -> None:
    """Those that came before their stream was known to be brisk."""
    readings["evidence"] = np.minimum(readings["evidence"], -np.log(readings["entry"] * BRISK_FALSE))


@Entry
def _weigh(
    known: Floats, new: Floats, astray: Floats, scales: tuple[float, float], briskness: Floats, out: Floats
) -> None:
    (noise, speed), apart = scales, np.empty(len(known))
    least = speed * NEIGHBOURHOOD
    for row in range(len(new)):
        (x, y, time), nearest, latest = (new[row, 0], new[row, 1], new[row, 2]), math.inf, math.inf
        is_brisk = False
        for k in range(len(known)):
            apart[k], age = math.sqrt((known[k, 0] - x) ** 2 + (known[k, 1] - y) ** 2), time - known[k, 2]
            nearest = min(nearest, apart[k])
            if 0 < age < BRISK_SECONDS:
                latest = min(latest, apart[k])
                is_brisk |= apart[k] < BRISK_REACH * (noise + speed * age)
        radius = max(_ranked(apart, int(len(known) * NEIGHBOURS)), least) if len(known) else least
        density, rate = NEWCOMER_WEIGHT * NEIGHBOURS / math.pi / radius**2, FALSE_REPORTS
        is_far = len(known) >= STRAY_REPORTS and nearest > STRAY * least
        if astray[row] or (is_far and nearest > STRAY * _extent(known)):
            rate = STRAY_RATE
        false = density * rate
        if briskness[0] > BRISK_SHARE:
            outlying = OUTLIER_RATE / max(latest, BRISK_REACH * noise) ** 2
            false = max(false, density * BRISK_FALSE, outlying)
        briskness[0] += BRISK_GAIN * (is_brisk - briskness[0])
        out[0, row], out[1, row] = density, math.log(false)


@allocating
def _extent(known: Floats) -> float:
    """Their median distance from their median."""
    middle, values = np.empty(2), np.empty(len(known))
    for axis in range(2):
        for k in range(len(known)):
            values[k] = known[k, axis]
        middle[axis] = _ranked(values, len(known) // 2)
    for k in range(len(known)):
        values[k] = math.hypot(known[k, 0] - middle[0], known[k, 1] - middle[1])
    return _ranked(values, len(known) // 2)


@kernel
def _ranked(values: Floats, rank: int) -> float:
    """The value of this rank, by Hoare's selection. It reorders them."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, i, j = values[rank], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j], i, j = values[j], values[i], i + 1, j - 1
        low, high = (i if j < rank else low), (j if rank < i else high)
    return float(values[rank])
