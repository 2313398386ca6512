"""A user's measurement of the whole state, as a measurement of position and one of velocity.

The search weighs links by those. They only guide it: the joint pass weighs by the function itself.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hindtrack.numeric.records import Floats

# Source: judged.
FARTHEST = 100.0  # seconds at a usual speed: the doubt in a direction that the sensor does not measure
STEPS, SETTLED = 12, 0.01  # of Gauss–Newton; and the gain in squared deviations at which they stop
_NUDGE = 1e-4  # of a usual speed, for the derivatives

Misfit = Callable[[Floats], Floats]  # from states (…, detections, 4) to each detection's z − h, in deviations


class Linearised(NamedTuple):
    """For each detection. Its likelihood is about exp(`peak`) times a Gaussian bell for each of the two."""

    position: Floats
    covariance: Floats
    peak: Floats  # with the velocity summed out, and without the noise's own normaliser
    velocity: Floats
    precision: Floats  # which is singular where it says nothing of a direction
    velocity_gain: Floats  # so that the velocity's bell is 1 on average


def linearised(misfit: Misfit, starts: Floats, speed: float) -> Linearised:
    """About the state near each start that explains its detection best. `speed` is a usual object's."""
    spread = speed * np.array([FARTHEST, FARTHEST, 1.0, 1.0])
    states, misfits, slopes = _fitted(misfit, starts, spread, _NUDGE * speed)
    by_place, by_speed, noise = slopes[..., :2], slopes[..., 2:], np.eye(misfits.shape[1])

    blurred = noise + speed**2 * by_speed @ by_speed.mT
    errors = misfits + _times(by_speed, states[:, 2:] - starts[:, 2:])
    weights = np.linalg.inv(blurred)
    covariance = np.linalg.inv(by_place.mT @ weights @ by_place + np.eye(2) / spread[0] ** 2)
    step = _times(covariance @ by_place.mT @ weights, errors)
    peak = -(_squared(weights, errors - _times(by_place, step)) + np.linalg.slogdet(blurred)[1]) / 2

    weights = np.linalg.inv(noise + by_place @ covariance @ by_place.mT)
    precision = by_speed.mT @ weights @ by_speed
    inverse = np.linalg.pinv(precision, 1e-9, hermitian=True)
    change = _times(inverse @ by_speed.mT @ weights, errors - _times(by_place, step))
    widened = np.eye(2) + speed**2 * precision
    gain = (_squared(np.linalg.solve(widened, precision), change) + np.linalg.slogdet(widened)[1]) / 2
    return Linearised(states[:, :2] + step, covariance, peak, starts[:, 2:] + change, precision, gain)


def _fitted(misfit: Misfit, starts: Floats, spread: Floats, nudge: float) -> tuple[Floats, Floats, Floats]:
    """Gauss–Newton, which halves any step that fits worse. Gives the states, their misfits and h's slopes."""
    nudges, share = nudge * np.eye(5, 4, -1)[:, None], np.ones((len(starts), 1))

    def weighed(states: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        around = misfit(states + nudges)
        costs = (around[0] ** 2).sum(1) + (((states - starts) / spread) ** 2).sum(1)
        return states, around[0], (around[0] - around[1:]).transpose(1, 2, 0) / nudge, costs

    states, misfits, slopes, costs = best = weighed(starts.copy())
    for _ in range(STEPS):
        pull = _times(slopes.mT, misfits) + (starts - states) / spread**2
        curvature = slopes.mT @ slopes + np.diag(spread**-2)
        trial = weighed(states + share * np.linalg.solve(curvature, pull[..., None])[..., 0])
        gains = costs - trial[-1]
        for kept, new in zip(best, trial, strict=True):
            kept[gains > 0] = new[gains > 0]
        if (abs(gains) < SETTLED).all():
            break
        share = np.where(gains[:, None] > 0, 1.0, share / 2)
    return states, misfits, slopes


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]


def _squared(matrices: Any, vectors: Floats) -> Floats:
    squares: Floats = (vectors * _times(matrices, vectors)).sum(1)
    return squares
