"""Whether a sensor gives several returns from one object, and over how many metres.

It does if many returns lie closer together than objects can, and do not keep their places among each other
from scan to scan, as objects would.
"""

import math

import numpy as np

from hindtrack.models.reader import Bulk
from hindtrack.numeric.jit import Entry
from hindtrack.numeric.records import NONE, Floats

# Lengths are in `spacing`. Source: judged, and checked on simulated cars and on a ferry's lidar.
BODY, RING = 2.0, 4.0  # pairs within the first show the extent, and those out to the second what chance does
STEADY = 1 / 3  # a pair is steady if it changes by less than this share of its length
MOST_STEADY = 1 / 3  # with a larger share of steady pairs, they are objects and not returns
LEAST_CLOSE, CLOSE_SHARE, HUDDLED_SHARE = 6, 0.12, 0.6  # returns, and shares of them, with close neighbours
BEYOND_CHANCE = 4.0  # times as many close pairs
WIDTH = math.sqrt(6)  # of a body, against the root mean square of the distances within it
FIRST_MEMORY, RETURN_MEMORY = 60.0, 2000.0  # returns: before an extent has shown itself, and after
RESOLVING = 0.5  # of `aspect_seconds` between scans, under which the first guess is `BODY`
MOST_RETURNS = 1000  # of a scan that is learned from

RETURNS, CLOSE, HUDDLED, STEADIED, CLOSE_PAIRS, PAIRS, SQUARES, RING_PAIRS = range(8)


class Extent:
    def __init__(self, metres: float) -> None:
        self.metres = metres
        self.first_time: float | None = None  # of its first scan, until the second has come
        self.sums, self.last = np.zeros(RING_PAIRS + 1), np.zeros((0, 4))

    def learn(self, time: float, places: Floats, bulk: Bulk) -> None:
        if self.first_time is None:
            self.first_time = time
        elif self.first_time < time:  # what is quicker than a radar sees the parts of a large object
            is_quick = time - self.first_time < RESOLVING * bulk.aspect_seconds
            self.metres, self.first_time = self.metres or is_quick * BODY * bulk.spacing, math.inf
        if not 0 < len(places) <= MOST_RETURNS:
            return
        last, self.last = self.last, np.zeros((len(places), 4))
        _tally(places, bulk.spacing, last, self.last, self.sums)
        # Objects that huddle do so for a while, and a sensor's clusters are there throughout.
        if self.sums[RETURNS] > (RETURN_MEMORY if self.metres or bulk.huddles else FIRST_MEMORY):
            self.sums /= 2
        returns, close, huddled, steady, close_pairs, pairs, squares, ring = self.sums.tolist()
        is_common = huddled > HUDDLED_SHARE * returns if bulk.huddles else close > CLOSE_SHARE * returns
        is_clustered = is_common and close_pairs > BEYOND_CHANCE * ring / (RING**2 - BODY**2)
        if is_clustered and close >= LEAST_CLOSE and (self.metres or steady < MOST_STEADY * close):
            self.metres = WIDTH * math.sqrt(squares / pairs)
        elif returns > RETURN_MEMORY / 2 and close < CLOSE_SHARE * returns / 4:
            self.metres = 0.0


@Entry
def _tally(places: Floats, spacing: float, last: Floats, now: Floats, sums: Floats) -> None:
    """`now` gets each return's place and the way to its close neighbour, as `last` has them."""
    for i in range(len(places)):
        x, y, least, neighbours = places[i, 0], places[i, 1], math.inf, 0
        now[i, 0], now[i, 1] = x, y
        for j in range(len(places)):
            dx, dy = places[j, 0] - x, places[j, 1] - y
            square = dx * dx + dy * dy
            if j == i or square > (RING * spacing) ** 2:
                continue
            if square > (BODY * spacing) ** 2:
                sums[RING_PAIRS] += 1
                continue
            sums[PAIRS], sums[SQUARES] = sums[PAIRS] + 1, sums[SQUARES] + square
            if square < spacing**2:
                neighbours += 1
                if square < least:
                    least, now[i, 2], now[i, 3] = square, dx, dy
        sums[RETURNS], sums[CLOSE_PAIRS] = sums[RETURNS] + 1, sums[CLOSE_PAIRS] + neighbours
        sums[CLOSE], sums[HUDDLED] = sums[CLOSE] + (neighbours > 0), sums[HUDDLED] + (neighbours > 1)
        before, nearest = NONE, math.inf
        for j in range(len(last) if neighbours else 0):
            square = (last[j, 0] - x) ** 2 + (last[j, 1] - y) ** 2
            if square < nearest:
                before, nearest = j, square
        length = 0.0 if before == NONE else last[before, 2] ** 2 + last[before, 3] ** 2
        if length > 0:
            change = least + length - 2 * abs(last[before, 2] * now[i, 2] + last[before, 3] * now[i, 3])
            sums[STEADIED] += change < STEADY**2 * least
