"""Chain boxes from frame to frame by their overlap, to see which of them last and how they jitter."""

import math
from typing import Annotated

import numpy as np

from hindtrack.models.footage.camera import Shake
from hindtrack.models.scores import COASTING_RUN, JITTER, LASTED, SCORE, VELOCITY_GAIN, lasted
from hindtrack.numeric.boxes import edges, overlap, standing
from hindtrack.numeric.jit import Entry
from hindtrack.numeric.projective import Affine
from hindtrack.numeric.records import NONE, Floats, Ints, Pair, Record, Table, dtype_of, new_table

# Source: judged.
FOLLOWED_OVERLAP = 0.35  # that a box needs to continue a chain
SHAKE_RUN = 2  # links after which a chain's velocity is good enough to show shake
LEAST_JITTER = 0.002  # in heights; added, so that perfect boxes have some noise


class Chain(Record):
    foot: Pair  # of its last box
    sides: Pair
    velocity: Pair  # in pixels a frame
    step: Annotated[Floats, 4]  # the last first differences: of its foot, and of its log sides
    last_leg: Pair  # its displacement in the last lap, which is about half a second
    leg: Pair  # its displacement so far in this lap
    run: int  # boxes before the last
    before: int  # its row a frame ago
    missed: bool
    continued: bool  # by a box of the next frame


CHAIN = dtype_of(Chain)
_BLANK = np.zeros(1, CHAIN)
_BLANK["step"], _BLANK["last_leg"], _BLANK["leg"], _BLANK["before"] = math.nan, math.nan, math.nan, NONE


class Follower:
    """Keeps the chains. A chain survives one missed frame."""

    def __init__(self) -> None:
        self.frames = 0
        self.chains: Table[Chain] = new_table(0, CHAIN)

    def move(self, camera: Affine) -> None:
        """Carry the chains into the next frame's pixels."""
        a, b, c, d, x, y = camera
        self.chains["foot"] = self.chains["foot"] @ np.array([[a, c], [b, d]]) + (x, y)
        self.chains["sides"] *= math.sqrt(a * d - b * c)

    def follow(
        self, boxes: Floats, scores: Floats, usual_jitter: Floats, shake: Shake | None
    ) -> tuple[Floats, tuple[float, float]]:
        """A sample for each box, and the displacement that they share, beyond their own velocities.

        The jitter is of a box's foot, in heights, and of its log width and height.
        """
        from scipy.optimize import linear_sum_assignment  # slow to import, and only boxes need it

        old, count = self.chains, len(boxes)
        new: Table[Chain] = _BLANK.repeat(count + len(old))  # type: ignore[assignment]
        fits, surprises, samples = np.empty((count, len(old))), np.empty((count, 4)), np.empty((count, 6))
        _compare(boxes, old, new, fits)
        pairs = linear_sum_assignment(fits, maximize=True)
        settled = _link(old, new, fits, pairs, usual_jitter, surprises)
        shared = shake.common_part(surprises[:settled]) if shake else (0.0, 0.0)
        self.chains = new[: _carry_on(old, new, shared, scores, self.frames, samples)]
        self.frames += 1
        return samples, shared

    def end_lap(self) -> tuple[Floats, Floats]:
        """For each chain that has lasted two laps, its displacement in each, in box heights."""
        chains = self.chains
        first, second = (chains[leg] / chains["sides"][:, 1:] for leg in ("last_leg", "leg"))
        chains["last_leg"], chains["leg"] = chains["leg"], 0.0
        whole = np.isfinite(first[:, 0] + second[:, 0]) & ~chains["missed"]
        return first[whole], second[whole]


@Entry
def _compare(boxes: Floats, old: Table[Chain], new: Table[Chain], fits: Floats) -> None:
    """Start a chain at each box, and say how well it would continue each old one."""
    for row in range(len(boxes)):
        box, chain = edges(boxes, row), new[row]
        chain.foot[0], chain.foot[1] = (box[0] + box[2]) / 2, box[3]
        chain.sides[0], chain.sides[1] = box[2] - box[0], box[3] - box[1]
    for column in range(len(old)):
        was = old[column]
        x, y = was.foot[0] + was.velocity[0], was.foot[1] + was.velocity[1]
        ahead = standing(x, y, was.sides[0], was.sides[1])
        for row in range(len(boxes)):
            fit = overlap(edges(boxes, row), ahead)
            fits[row, column] = fit / (1 + was.missed) if fit > FOLLOWED_OVERLAP else 0.0


@Entry
def _link(
    old: Table[Chain],
    new: Table[Chain],
    fits: Floats,
    pairs: tuple[Ints, Ints],
    usual_jitter: Floats,
    surprises: Floats,
) -> int:
    """Join the pairs that overlap. Gives the number of chains long enough to have a row in `surprises`."""
    settled = 0
    for pair in range(len(pairs[0])):
        row, column = pairs[0][pair], pairs[1][pair]
        if fits[row, column] > 0:
            chain, was = new[row], old[column]
            chain.before, chain.run, was.continued = column, was.run + 1, True
            for axis in range(2):
                surprises[settled, axis] = chain.foot[axis] - was.foot[axis] - was.velocity[axis]
                jitter = usual_jitter[row, axis] + LEAST_JITTER
                surprises[settled, 2 + axis] = jitter * chain.sides[1]
            settled += chain.run > SHAKE_RUN
    return settled


@Entry
def _carry_on(
    old: Table[Chain],
    new: Table[Chain],
    shared: tuple[float, float],
    scores: Floats,
    frames: int,
    samples: Floats,
) -> int:
    """Learn from each link, and add the chains that coast. Gives how many there are in all."""
    for row in range(len(samples)):
        chain = new[row]
        samples[row, SCORE], samples[row, LASTED] = scores[row], lasted(chain.run, frames)
        if chain.before == NONE:
            for column in range(JITTER, samples.shape[1]):
                samples[row, column] = math.nan
            continue
        was, gain = old[chain.before], max(1 / (chain.run + 1), VELOCITY_GAIN)
        for axis in range(2):
            moved, velocity = chain.foot[axis] - was.foot[axis] - shared[axis], was.velocity[axis]
            growth = math.log(chain.sides[axis] / was.sides[axis])
            chain.velocity[axis] = velocity + gain * (moved - velocity)
            chain.step[axis], chain.step[2 + axis] = moved, growth
            chain.last_leg[axis] = was.last_leg[axis]
            chain.leg[axis] = was.leg[axis] + moved + velocity * was.missed
            samples[row, JITTER + axis] = abs(moved - was.step[axis]) / chain.sides[1]
            samples[row, JITTER + 2 + axis] = abs(growth - was.step[2 + axis])
    count = len(samples)
    for column in range(len(old)):
        was = old[column]
        if not (was.continued or was.missed) and was.run >= COASTING_RUN:
            for axis in range(2):
                was.foot[axis] += was.velocity[axis] + shared[axis]
                was.step[axis] = was.step[2 + axis] = math.nan
            was.missed = True
            new[count] = was
            count += 1
    return count
