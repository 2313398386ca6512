"""Each trait's filter against the joint density of a whole track, worked out another way."""

import math
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax
from scipy.stats import multivariate_normal

from hindtrack.models.traits.category import Category
from hindtrack.models.traits.reality import Reality
from hindtrack.models.traits.size import Size

TIMES = np.array([0.0, 0.3, 0.4, 1.5, 1.6])


def filtered(model, trait, beliefs, times):
    """The last belief, and the evidence for all the links."""
    belief, evidence = beliefs[0].copy(), 0.0
    for other, dt in zip(beliefs[1:], np.abs(np.diff(times)), strict=True):
        evidence += model.inference.combine(trait, belief, dt, other, belief)
    return belief, evidence


def spliced(model, trait, beliefs, cut):
    """The same evidence, from a forward filter before the cut and a backward one after it."""
    (before, early), (after, late) = (
        filtered(model, trait, beliefs[part], TIMES[part]) for part in (slice(cut), slice(None, cut - 1, -1))
    )
    return early + late + model.inference.combine(trait, before, TIMES[cut] - TIMES[cut - 1], after, before)


@pytest.mark.parametrize("cut", range(1, len(TIMES)))
def test_size_with_light_tails_is_a_gaussian_random_walk(cut):
    random, diffusion, spread = np.random.default_rng(0), 0.09, 0.5
    logs, variances = random.normal(4, 0.2, len(TIMES)), random.uniform(0.01, 0.05, len(TIMES))
    trait = SimpleNamespace(memory=math.inf, freedom=1e12, trust=1.0, spread=spread)
    covariance = diffusion * np.minimum.outer(TIMES, TIMES) + np.diag(variances)
    steps = np.diff(np.eye(len(TIMES)), axis=0)  # nothing is known beforehand, so only differences count
    exact = multivariate_normal.logpdf(steps @ logs, cov=steps @ covariance @ steps.T)
    exact += len(steps) * math.log(spread * math.sqrt(math.tau))
    beliefs = np.column_stack((1 / variances, logs, np.full(len(TIMES), diffusion)))
    assert spliced(Size, trait, beliefs, cut) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("cut", range(1, len(TIMES)))
def test_reality_is_a_chain_of_two_states(cut):
    real, memory = np.array([0.9, 0.3, 0.4, 0.2, 0.99]), 2.0
    trait, kept = SimpleNamespace(reality_memory=memory, reality_odds=1.0), 1 / (1 + np.diff(TIMES) / memory)
    weights = {}
    for history in product((False, True), repeat=len(TIMES)):
        stays = np.diff(history) == 0
        weights[history] = (
            np.where(stays, 1 + kept, 1 - kept).prod() * np.where(history, real, 1 - real).prod()
        )
    total, beliefs = sum(weights.values()), 2 * real[:, None] - 1
    assert spliced(Reality, trait, beliefs, cut) == pytest.approx(math.log(total))
    ends_real = sum(weight for history, weight in weights.items() if history[-1]) / total
    assert Reality.inference.credibility(trait, filtered(Reality, trait, beliefs, TIMES)[0]) == pytest.approx(
        ends_real
    )


def test_a_class_is_the_one_with_most_votes():
    category, beliefs = Category(), np.random.default_rng(0).integers(1, 5, (20, 6)).astype(float)
    category.names, beliefs[0] = ["car", 7, "bus"], 0
    described, votes = category.describe(beliefs), beliefs[1:, 1::2]
    assert described["class"].tolist() == [None, *(category.names[best] for best in votes.argmax(axis=1))]
    assert described["class_probability"][0] is None
    assert_allclose(described["class_probability"][1:].astype(float), softmax(votes, axis=1).max(axis=1))
