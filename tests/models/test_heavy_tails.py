"""The mixture over usual steps, manoeuvres and outliers, against its terms written out."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from engine import gaussians
from hindtrack.engine.weights.heavy_tails import OUTLIER_SPREAD, explain_step, robust_overlap
from hindtrack.models.motion import motion_record, transition
from hindtrack.models.motion.base import KICK_POWER, Manoeuvre
from hindtrack.models.motion.manoeuvring import Manoeuvring
from hindtrack.numeric.gaussian import Gaussian, Measurement

KICK = Manoeuvre(chance=0.1, p=2.0, c=1.0, v=3.0, stretch=1.0, aspect=1.0)
KICKED = np.kron([[KICK.p, KICK.c], [KICK.c, KICK.v]], np.eye(2))


def random_density(random):
    root, mean = random.normal(size=(4, 4)) / 3, random.normal(size=4)
    c = root @ root.T + 0.01 * np.eye(4)
    return (
        Gaussian(*mean, c[0, 0], c[0, 1], c[1, 1], *c[:2, 2:].ravel(), c[2, 2], c[2, 3], c[3, 3], 0.0),
        mean,
        c,
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_step_is_explained_by_bayes_rule(seed):
    random = np.random.default_rng(seed)
    (g, mean, covariance), noise, z = (
        random_density(random),
        np.array([[0.2, 0.05], [0.05, 0.1]]),
        random.normal(size=2),
    )
    spread, precision = covariance[:2, :2], np.linalg.inv(noise)
    usual, turned, astray = (
        share * multivariate_normal.pdf(z, mean[:2], scatter)
        for share, scatter in [
            (0.9 * 0.95, spread + noise),
            (0.1 * 0.95, spread + KICKED[:2, :2] + noise),
            (0.05, spread + OUTLIER_SPREAD * noise),
        ]
    )
    node = SimpleNamespace(position=Measurement(*z, *precision[0], precision[1, 1]), outliers=0.05)
    found, total = explain_step(g, KICK, node), usual + turned + astray
    assert np.exp(found.likelihood) * multivariate_normal.pdf([0, 0], cov=noise) == pytest.approx(total)
    assert found.manoeuvred == pytest.approx(turned / total)
    assert found.sharpness == pytest.approx((usual + turned + astray / OUTLIER_SPREAD) / total)


@pytest.mark.parametrize("seed", range(5))
def test_two_halves_of_a_track_overlap_as_a_mixture(seed):
    random = np.random.default_rng(seed)
    (f, mean_f, spread_f), (b, mean_b, spread_b) = random_density(random), random_density(random)
    usual, turned = (multivariate_normal.pdf(mean_f, mean_b, spread_f + spread_b + k) for k in (0, KICKED))
    share, overlap = robust_overlap(f, KICK, b)
    assert np.exp(overlap) == pytest.approx(0.9 * usual + 0.1 * turned)
    assert share == pytest.approx(0.1 * turned / np.exp(overlap))


@pytest.mark.parametrize("miss", [6.0, 30.0, 300.0])
def test_a_kick_is_stretched_to_about_the_likeliest_size(miss):
    g, mean, covariance = random_density(np.random.default_rng(0))
    z, sizes = np.add(mean[:2], (miss, 0)), np.geomspace(1, 1e4, 400)
    terms = [
        0.1
        * size**-KICK_POWER
        * multivariate_normal.pdf(z, mean[:2], covariance[:2, :2] + size * KICKED[:2, :2] + np.eye(2))
        for size in sizes
    ]
    node = SimpleNamespace(position=Measurement(*z, 1.0, 0.0, 1.0), outliers=0.0)
    found = explain_step(g, KICK._replace(stretch=sizes[-1]), node)
    assert np.exp(found.likelihood) / (2 * np.pi) == pytest.approx(max(terms), rel=0.2)


@pytest.mark.parametrize("dt", [1e-4, 0.029, 0.031, 2.0])  # a series takes over below 0.03
def test_a_fading_velocity_follows_its_differential_equation(dt):
    motion, size = {"noise": 0.4, "persistence": 1.5, "sway": 0.01}, 3.0
    move, noise = (each(dt)[::2, ::2] for each in gaussians.discretised(motion))
    found = transition(motion_record(Manoeuvring(**motion)), dt, SimpleNamespace(scale=size, aspect=1.0))
    assert [found.travel, found.keep] == pytest.approx(move[:, 1], rel=1e-6)
    assert [found.p, found.c, found.v] == pytest.approx(size**2 * noise[np.triu_indices(2)], rel=1e-6, abs=0)
