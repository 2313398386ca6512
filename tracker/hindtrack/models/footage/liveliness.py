"""How much livelier than walkers the objects are, as dancers and players are."""

import math

import numpy as np

from hindtrack.models.footage.following import LEAST_JITTER, Follower

# Source: footage.
LAP = 0.45  # seconds
USUAL_CHANGE, LEAST_CHANGE = 0.34, 0.04  # of a walker's velocity from lap to lap, in heights a second
STEADY_JITTER, CHANGE_BY_JITTER = 0.03, 0.6  # at this jitter; and it goes as this power of the jitter
CHANGE_SAMPLES, LIVELINESS_MEMORY = 10.0, 60.0  # samples that the usual change is worth; and seconds


class Liveliness:
    """Learned from how the chains' velocities change between laps of about half a second."""

    def __init__(self) -> None:
        self.lap_began: float | None = None
        self.last_lap = 0.0  # in seconds
        self.logs = self.count = 0.0  # the sum of log(change / usual change), and the number of terms

    def learn(self, time: float, follower: Follower) -> None:
        lap = math.inf if self.lap_began is None else time - self.lap_began
        if lap < LAP:
            return
        first, second = follower.end_lap()
        if max(lap, self.last_lap) < 2 * LAP and len(first):
            changes = np.hypot(*(second / lap - first / self.last_lap).T) + LEAST_CHANGE
            keep = 1 - lap / LIVELINESS_MEMORY
            self.logs = keep * self.logs + float(np.log(changes / USUAL_CHANGE).sum())
            self.count = keep * self.count + len(changes)
        self.lap_began, self.last_lap = time, min(lap, 2 * LAP)

    def against_walkers(self, jitter: float) -> float:
        """Discounts the changes that are detector noise. `jitter` is that of the best boxes' feet, in y."""
        change = self.logs / (self.count + CHANGE_SAMPLES)
        errors = math.log((jitter + LEAST_JITTER) / STEADY_JITTER) * CHANGE_BY_JITTER
        return math.exp(change - errors)
