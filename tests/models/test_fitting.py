"""What is fitted with no labels, against the truth that the detections were drawn from."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hindtrack.models.fitting.fit import Fit
from hindtrack.models.fitting.scores import JITTER, LASTED, ScoreCurves
from hindtrack.models.points.appraisal import appraise
from hindtrack.models.scan import Scan


def test_each_class_gets_its_own_curves_against_the_best_scores_of_all():
    random, curves = np.random.default_rng(0), ScoreCurves([0.3] * 4)
    kinds, scores = random.integers(1, 3, 8000), random.random(8000)
    chances = np.where(kinds == 1, np.minimum(2 * scores, 1), 0.2)
    samples = np.c_[kinds, scores, random.random(8000) < chances, random.exponential(2 - scores, (4, 8000)).T]
    samples[:, LASTED:][random.random((8000, 5)) < 0.1] = np.nan
    curves.add(samples)
    assert curves.best_lasting == pytest.approx((1 + 0.2) / 2, abs=0.03)
    assert_allclose(curves.knots, (np.arange(16) + 0.5) / 16, atol=0.02)
    assert_allclose(curves.values[1, LASTED], np.minimum(2 * curves.knots / 0.6, 1), atol=0.12)
    assert_allclose(curves.values[2, LASTED], 0.2 / 0.6, atol=0.12)
    assert_allclose(curves.values[1, JITTER:].mean(axis=0), 2 - curves.knots, rtol=0.12)


def appraised(fit, time, places, noise=0.1, classes=()):
    """What is found of a scan of points, and their tracklets."""
    look = fit.look(Scan(time, 0, "0", None, places, classes=classes), False)
    found, tracklets, samples = appraise(look, places, np.full(len(places), noise), 3.0, np.nan)
    fit.keep(look, tracklets, samples)
    return found, tracklets[: len(places)]


def test_links_join_the_same_object_through_misses_and_shuffled_scans():
    random, fit, owners, right, seen = np.random.default_rng(0), Fit([0.2] * 4), None, [], 0
    starts, velocities = random.uniform(0, 80, (40, 2)), random.normal(0, 3, (40, 2))
    for scan in range(40):
        here = random.permutation(np.flatnonzero(random.random(40) < 0.95))
        _, tracklets = appraised(fit, scan / 10, random.normal(starts + velocities * scan / 10, 0.05)[here])
        # A tracklet that coasted has a row after those of the scan's own detections.
        direct = tracklets[tracklets["plain"] & (tracklets["before"] < seen)]
        right += list(owners[direct["before"]] == here[direct["index"]]) if scan else []
        owners, seen = here, len(here)
    assert np.mean(right) > 0.995 and len(right) > 0.8 * 40 * 39
    assert np.median(tracklets["links"]) > 30


@pytest.mark.parametrize(("rival", "is_plain"), [(2.9, False), (3.1, True)])
@pytest.mark.parametrize("scan_with_rival", [0, 1])
def test_a_long_link_needs_every_rival_three_times_as_far(rival, is_plain, scan_with_rival):
    fit, scans = Fit([0.2] * 4), [[(0.0, 0.0)], [(3.0, 0.0)]]
    scans[scan_with_rival].append((3.0 * (1 - scan_with_rival), 3 * rival))
    for time, places in enumerate(scans):
        _, tracklets = appraised(fit, time / 10, np.array(places))
    assert (tracklets["plain"][0], tracklets["links"][0]) == (is_plain, is_plain)


def test_each_class_shows_its_noise_and_its_speed():
    random, fit = np.random.default_rng(0), Fit([0.2] * 4)
    classes, noises, speeds = ["slow", "fast"] * 10, np.tile([0.03, 0.15], 10), np.tile([2.0, 12.0], 10)
    for scan in range(150):
        places = random.normal(np.c_[speeds * scan / 10, 20 * np.arange(20)], noises[:, None])
        found, _ = appraised(fit, scan / 10, places, classes=classes)
    assert_allclose(found.noise, noises, rtol=0.1)
    assert_allclose(3 * found.swiftness, speeds / np.sqrt(2), rtol=0.15)  # the deviation in each of two axes
