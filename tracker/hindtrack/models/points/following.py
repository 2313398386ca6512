"""Chain points from scan to scan by their distance, to see which of them last, and how they move."""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.models.scores import COASTING_RUN, JITTER, LASTED, SCORE, VELOCITY_GAIN, lasted
from hindtrack.numeric.curves import last_up_to
from hindtrack.numeric.jit import Entry, kernel
from hindtrack.numeric.records import NONE, Floats, Ints, Pair, Record, Table, dtype_of, new_table

# Source: judged.
FOLLOWED_GATE = 3.0  # deviations within which a point continues a chain
FOLLOWED_LEARNING = 3.0  # how fast a chain's velocity becomes known


class Chain(Record):
    place: Pair  # of its last point
    velocity: Pair  # a running average
    step: Pair  # the velocity over its last link
    kind: int  # no chain crosses from one class to another
    run: int  # points before the last
    claimant: int  # the nearest of the next scan's points that claim it
    apart: float  # the distance to that point
    missed: bool


CHAIN = dtype_of(Chain)


class Points(NamedTuple):
    """One scan's detections."""

    places: Floats
    kinds: Ints
    scores: Floats
    noise: Floats  # the usual noise of each point
    speeds: Floats  # the usual speed of each kind


class Follower:
    """Keeps the chains. A chain survives one missed scan."""

    def __init__(self) -> None:
        self.scans = 0
        self.chains: Table[Chain] = new_table(0, CHAIN)

    def follow(self, points: Points, dt: float) -> tuple[Floats, Floats]:
        """A sample for each point, with the length of its second difference; and its speed if it lasted."""
        old, count = self.chains, len(points.places)
        ahead = old["place"][:, 0] + old["velocity"][:, 0] * dt
        order, new = ahead.argsort(), new_table(count + len(old), CHAIN)
        _claim(old, order, ahead[order], points, dt)
        samples, speeds = np.empty((count, JITTER + 1)), np.empty(count)
        self.chains = new[: _carry_on(old, new, points, dt, self.scans, samples, speeds)]
        self.scans += 1
        return samples, speeds


@Entry
def _claim(chains: Table[Chain], order: Ints, xs: Floats, points: Points, dt: float) -> None:
    """Each point claims the nearest chain of its kind. `order` sorts them by predicted x, giving `xs`."""
    for column in range(len(chains)):
        chains[column].claimant, chains[column].apart = NONE, math.inf
    for row in range(len(points.places)):
        x, y = points.places[row, 0], points.places[row, 1]
        middle, nearest, least = last_up_to(xs, x), NONE, math.inf
        for way in (1, -1):
            at = middle if way > 0 else middle - 1
            while 0 <= at < len(xs) and (xs[at] - x) ** 2 < least:
                chain = chains[order[at]]
                square = (xs[at] - x) ** 2 + (chain.place[1] + chain.velocity[1] * dt - y) ** 2
                if chain.kind == points.kinds[row] and square < least:
                    nearest, least = order[at], square
                at += way
        if nearest != NONE and math.sqrt(least) < chains[nearest].apart:
            chains[nearest].claimant, chains[nearest].apart = row, math.sqrt(least)


@Entry
def _carry_on(
    old: Table[Chain],
    new: Table[Chain],
    points: Points,
    dt: float,
    scans: int,
    samples: Floats,
    speeds: Floats,
) -> int:
    """A chain for each point, and then those that coast. Gives how many there are in all."""
    count = len(samples)
    for row in range(count):
        chain = new[row]
        chain.place[0], chain.place[1] = points.places[row, 0], points.places[row, 1]
        chain.kind, chain.step[0], chain.step[1] = points.kinds[row], math.nan, math.nan
        samples[row, SCORE], samples[row, JITTER] = points.scores[row], math.nan
    for column in range(len(old)):
        was, row = old[column], old[column].claimant
        unforeseen = points.speeds[was.kind] * dt / (1 + FOLLOWED_LEARNING * was.run)
        if row != NONE and was.apart < FOLLOWED_GATE * math.hypot(2 * points.noise[row], unforeseen):
            samples[row, JITTER] = _continue(was, new[row], dt)
        elif not was.missed and was.run >= COASTING_RUN:
            for axis in range(2):
                was.place[axis], was.step[axis] = was.place[axis] + was.velocity[axis] * dt, math.nan
            was.missed = True
            new[count] = was
            count += 1
    for row in range(len(samples)):
        samples[row, LASTED], velocity = lasted(new[row].run, scans), new[row].velocity
        speeds[row] = math.hypot(velocity[0], velocity[1]) if samples[row, LASTED] == 1 else math.nan
    return count


@kernel
def _continue(was: Chain, chain: Chain, dt: float) -> float:
    """Make `chain` the continuation of `was`. Gives the length of the second difference."""
    chain.run = was.run + 1
    gain = max(1 / chain.run, VELOCITY_GAIN)
    for axis in range(2):
        chain.step[axis] = (chain.place[axis] - was.place[axis]) / dt
        chain.velocity[axis] = was.velocity[axis] + gain * (chain.step[axis] - was.velocity[axis])
    return math.hypot(chain.step[0] - was.step[0], chain.step[1] - was.step[1]) * dt
