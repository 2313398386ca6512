"""Climbing against enumeration. It is run on the paper's model, which the oracle can weigh."""

import numpy as np
import pytest

from engine import gaussians, oracle
from engine.inside import hypotheses, textbook_run
from engine.problems import ADAPTIVE, FADING, SENSOR, configured, scans_at
from engine.runs import positions
from engine.visits import arguments, splice_errors
from hindtrack import Tracker
from hindtrack.engine.window.scene import CLIMB
from server.scenes import fast

TIMES = [0, 0.8, 2, 2.9]
FINE = SENSOR | {"noise": 0.25, "detection_probability": 0.85, "clutter_rate": 0.5}


def two_walkers(seed):
    """They are about a metre apart, and are sometimes missed."""
    random = np.random.default_rng(seed)
    starts, velocities = random.normal(0, 0.7, (2, 2)), random.normal(0, 0.5, (2, 2))
    places = [random.normal(starts + time * velocities, 0.25)[random.random(2) < 0.85] for time in TIMES]
    return scans_at(TIMES, [each.tolist() for each in places])


@pytest.mark.parametrize("motion", [{}, {"motion": FADING}], ids=["constant velocity", "fading velocity"])
def test_it_nearly_always_finds_the_heaviest_association(motion):
    config, shortfalls = configured(ADAPTIVE, [FINE], max_hypotheses=1) | motion, []
    for scans in map(two_walkers, range(20)):
        exact = oracle.marginal(oracle.Problem(config, scans).posterior(), oracle.association)
        (climbed,) = hypotheses(textbook_run(config, scans, search=CLIMB))
        shortfalls.append(np.log(max(exact.values()) / exact[climbed]))
    assert np.count_nonzero(shortfalls) <= 2 and max(shortfalls) < 1


def test_its_messages_smooth_a_track_as_one_dense_solve_does():
    config, times = (
        configured(ADAPTIVE, [FINE], max_hypotheses=1) | {"motion": FADING},
        [0, 1, 1.5, 3, 4, 4.2],
    )
    path = [[[0.4 * time, 0.1 * (-1) ** k]] * (k != 3) for k, time in enumerate(times)]
    (track,) = textbook_run(config, scans_at(times, path), search=CLIMB).flush()["tracks"]
    first, *looks = (gaussians.look_at(k, seen[0], FINE) for k, seen in enumerate(path) if seen)
    _, means, covariances = gaussians.solve(times, gaussians.found_at(first, 0.8), FADING, looks)
    np.testing.assert_allclose(np.c_[positions(track), track["vx"], track["vy"]], means, atol=1e-5)
    np.testing.assert_allclose(track["covariance"], covariances[:, [0, 0, 1], [0, 1, 1]], atol=1e-5)


@pytest.mark.slow
def test_with_heavy_tails_a_track_weighs_nearly_the_same_wherever_it_is_joined():
    config, scans = fast("boxes", 100)
    tracker = Tracker(config)
    for scan in scans:
        tracker.update(**scan)
    errors = np.abs(splice_errors(*arguments(tracker)))
    assert np.isfinite(errors).sum() > 200 and 0 < np.nanmedian(errors) < 0.5 and np.nanmax(errors) < 1.5
