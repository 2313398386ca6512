"""The kernels that learn from scores, points and labels, each against a slow and obvious twin."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import isotonic_regression
from scipy.special import softmax

from hindtrack.models.points.following import FOLLOWED_GATE, FOLLOWED_LEARNING, Follower, Points
from hindtrack.models.scores import (
    BEST_SCORES,
    COASTING_RUN,
    JITTER_SAMPLES,
    KNOT_SAMPLES,
    LEAST_REAL,
    MOST_KNOTS,
    VELOCITY_GAIN,
    ScoreCurves,
)
from hindtrack.models.traits.category import Category


@pytest.mark.parametrize(("count", "digits"), [(5, 3), (200, 3), (2000, 3), (2000, 1)])
def test_curves_are_isotonic_means_over_equal_shares_of_the_scores(count, digits):
    rng, curves = np.random.default_rng(count), ScoreCurves([0.3])
    scores = rng.random(count).round(digits)
    samples = np.c_[scores, rng.random(count) < 0.3 + scores / 3, rng.random(count)]
    samples[:, 1:][rng.random((count, 2)) < 0.2] = np.nan
    curves.add(samples)

    shares = min(max(count // KNOT_SAMPLES, 1), MOST_KNOTS)
    lowest = np.unique(np.sort(scores)[np.arange(shares) * count // shares])
    groups = [samples[np.digitize(scores, lowest) == knot + 1] for knot in range(len(lowest))]
    sums, known = (np.array([how(each, axis=0) for each in groups]).T for how in (np.nansum, count_known))
    lasting = isotonic_regression((sums[1] + 0.5) / (known[1] + 1), weights=known[1] + 1).x
    jitter = (sums[2] + 0.3 * JITTER_SAMPLES) / (known[2] + JITTER_SAMPLES)
    knots, best = sums[0] / known[0], known[0].cumsum() > BEST_SCORES * count
    asked = np.linspace(0, 1, 101)
    meaning, against_best = (
        curves.meaning(asked),
        np.clip(lasting / lasting[best].mean(), LEAST_REAL, 1),
    )
    assert_allclose(meaning.lasting, np.interp(asked, knots, against_best))
    assert_allclose(meaning.jitter[:, 0], np.interp(asked, knots, jitter))
    assert_allclose([meaning.samples, *curves.best_jitter], [known[1].sum(), jitter[best].mean()])


def count_known(samples, axis):
    return np.isfinite(samples).sum(axis)


def followed(chains, points, dt):
    unknown, claims = np.full(2, np.nan), {}
    blank = {"velocity": np.zeros(2), "step": unknown, "jitter": math.nan, "run": 0, "missed": False}
    new = [SimpleNamespace(place=at, kind=kind, **blank) for at, kind in zip(*points[:2], strict=True)]
    for row, chain in enumerate(new):
        apart = [
            (math.dist(chain.place, was.place + was.velocity * dt), column)
            for column, was in enumerate(chains)
            if was.kind == chain.kind
        ]
        if apart:
            claims.setdefault(min(apart)[1], []).append((min(apart)[0], row))
    for column, was in enumerate(chains):
        distance, row = min(claims.get(column, [(math.inf, 0)]))
        unforeseen = points.speeds[was.kind] * dt / (1 + FOLLOWED_LEARNING * was.run)
        if column in claims and distance < FOLLOWED_GATE * math.hypot(2 * points.noise[row], unforeseen):
            chain, gain = new[row], max(1 / (was.run + 1), VELOCITY_GAIN)
            chain.run, chain.step = was.run + 1, (chain.place - was.place) / dt
            chain.velocity = (1 - gain) * was.velocity + gain * chain.step
            chain.jitter = math.dist(chain.step, was.step) * dt
        elif not was.missed and was.run >= COASTING_RUN:
            was.place, was.step, was.missed = was.place + was.velocity * dt, unknown, True
            new.append(was)
    return new


def test_points_are_followed_within_their_class():
    rng, follower, chains = np.random.default_rng(0), Follower(), []
    starts, velocities, kinds = rng.uniform(0, 12, (40, 2)), rng.normal(0, 2, (40, 2)), rng.integers(0, 3, 40)
    for scan in range(20):
        seen = (rng.random(40) < 0.85) & (scan != 12)
        places = rng.normal(starts + velocities * scan / 10, 0.05)[seen]
        noise = rng.uniform(0.02, 0.1, len(places))
        points = Points(places, kinds[seen], np.ones(len(places)), noise, np.array([1.0, 2.0, 3.0]))
        (samples, speeds), chains = follower.follow(points, 0.1), followed(chains, points, 0.1)
        assert follower.chains["run"].tolist() == [chain.run for chain in chains]
        assert_allclose(samples[:, 2], [chain.jitter for chain in chains[: len(places)]])
        expected = np.array([math.hypot(*chain.velocity) for chain in chains[: len(places)]])
        assert_allclose(speeds, np.where(samples[:, 1] == 1, expected, np.nan))
    assert np.isfinite(speeds).sum() > 5 and follower.chains["missed"].any()


def test_a_class_is_the_one_with_most_votes():
    category, beliefs = Category(), np.random.default_rng(0).integers(1, 5, (20, 6)).astype(float)
    category.names, beliefs[0] = ["car", 7, "bus"], 0
    described, votes = category.describe(beliefs), beliefs[1:, 1::2]
    assert described["class"].tolist() == [None, *(category.names[best] for best in votes.argmax(axis=1))]
    assert described["class_probability"][0] is None
    assert_allclose(described["class_probability"][1:].astype(float), softmax(votes, axis=1).max(axis=1))
