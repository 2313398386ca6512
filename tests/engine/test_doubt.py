"""Covariances against the mean square error over associations, found by enumeration and dense algebra."""

from itertools import product

import numpy as np
import pytest
from scipy.special import softmax

from engine.runs import crowd, final_tracks, positions
from hindtrack import Tracker
from hindtrack.smoother import core

STEP, NOISE, WANDER, SPEED, DETECTION, CLUTTER = 0.4, 0.2, 0.3, 1.0, 0.9, 0.02  # the last a square metre
TIMES = STEP * np.arange(15)
MIDDLE, SEEDS = 7, range(5)


def config(**smoother):
    sensor = {"noise": NOISE, "detection_probability": DETECTION, "miss_run": 0.0}
    return {
        "sensors": [sensor | {"clutter_rate": CLUTTER * 400, "region": [[-10, 10], [-10, 10]]}],
        "motion": {"type": "constant_velocity", "noise": WANDER},
        "birth": {"type": "adaptive", "rate": 0.1, "velocity_std": SPEED},
        "survival_probability": 0.99,
        "learn_scene": False,
        "smoother": {"max_hypotheses": 1, "window": 20} | smoother,
    }


def scans_of(*paths):
    return [{"time": time, "detections": list(found)} for time, *found in zip(TIMES, *paths, strict=True)]


def regression(path, seen):
    """A track as a Gaussian process: the log likelihood of its detections, and its means and variances."""
    early, late = np.minimum.outer(TIMES, TIMES), np.maximum.outer(TIMES, TIMES)
    prior = 1e4 + SPEED**2 * early * late + WANDER**2 * early**2 * (3 * late - early) / 6
    observed = prior[np.ix_(seen, seen)] + NOISE**2 * np.eye(seen.sum())
    gain, z = np.linalg.solve(observed, prior[seen]).T, path[seen]
    likelihood = -np.sum(z * np.linalg.solve(observed, z)) / 2 - np.linalg.slogdet(2 * np.pi * observed)[1]
    return likelihood, gain @ z, np.diag(prior - gain @ prior[seen])


def mean_square_error(hypotheses, reported):
    """Across the path, at each time. A hypothesis is a log weight, means and variances."""
    weights, means, variances = map(np.array, zip(*hypotheses, strict=True))
    return softmax(weights) @ (variances + (means[..., 1] - reported[:, 1]) ** 2)


def across(track):
    return np.array(track["covariance"])[:, 2]


def with_any_detections_false(path):
    for doubted in product((True, False), repeat=5):
        seen = np.ones(len(TIMES), bool)
        seen[MIDDLE - 2 : MIDDLE + 3] = doubted
        likelihood, means, variances = regression(path, seen)
        yield likelihood + seen.sum() * np.log(DETECTION / (1 - DETECTION) / CLUTTER), means, variances


def test_a_detection_that_may_be_false_widens_its_point_and_those_around_it():
    path = np.c_[TIMES, np.zeros(len(TIMES))]
    path[MIDDLE, 1] = 0.8
    tracks = [final_tracks(config(seed=seed), scans_of(path))[0] for seed in SEEDS]
    exact = [mean_square_error(with_any_detections_false(path), positions(track)) for track in tracks]
    around = slice(MIDDLE - 2, MIDDLE + 3)
    assert exact[0][MIDDLE] > 1.35 * regression(path, TIMES >= 0)[2][MIDDLE]
    ratios = np.median([across(track) for track in tracks] / np.array(exact), axis=0)
    np.testing.assert_allclose(ratios[around], 1, atol=0.15)


def with_any_detections_exchanged(upper, lower):
    """Of the object that starts on the upper path. Before and after the meeting, the paths are clear."""
    seen = TIMES >= 0
    for exchanged in product((False, True), repeat=8):
        swap = np.pad(exchanged, ((4, 0),)).tolist() + [exchanged[-1]] * 3
        one, other = np.where(np.c_[swap], lower, upper), np.where(np.c_[swap], upper, lower)
        likelihood, means, variances = regression(one, seen)
        yield likelihood + regression(other, seen)[0], means, variances


@pytest.mark.parametrize("window", [20, 6], ids=["in the window", "carried past its edge"])
@pytest.mark.parametrize("gap", [0.48, 0.64])
def test_two_tracks_that_may_have_changed_places_are_widened_towards_each_other(window, gap):
    upper = np.c_[TIMES, gap / 2 + 0.08 * (TIMES - TIMES[MIDDLE]) ** 2]
    lower, after = upper * (1, -1), slice(MIDDLE + 1, MIDDLE + 4)
    hypotheses, ratios = list(with_any_detections_exchanged(upper, lower)), []
    for seed in SEEDS:
        tracks = final_tracks(config(seed=seed, window=window), scans_of(upper, lower))
        track = max(tracks, key=lambda each: each["y"][0])
        exact, given = mean_square_error(hypotheses, positions(track)), regression(upper, TIMES >= 0)[2]
        ratios.append(across(track)[after] / exact[after])
        assert exact[after][-1] > 3 * given[after][-1]
        assert across(track)[-2] < exact[-2] / 3  # they have parted, so the doubt fades
    # At the meeting, an exchange would draw both tracks inwards. The engine leaves that out, and errs wide.
    np.testing.assert_array_less(abs(np.median(ratios, axis=0) - 1), (0.5, 0.3, 0.3))


def test_a_track_in_no_doubt_has_the_covariance_of_a_kalman_smoother():
    path, certain = np.c_[TIMES, np.zeros(len(TIMES))], config()
    certain["sensors"][0]["clutter_rate"] = 1e-4
    [track] = final_tracks(certain, scans_of(path))
    np.testing.assert_allclose(across(track), regression(path, TIMES >= 0)[2], rtol=1e-4)


@pytest.mark.parametrize("interval", [0.4, 0.04], ids=["slow feed", "fast feed"])
def test_widening_changes_nothing_but_covariances_and_only_enlarges_them(interval, monkeypatch):
    monkeypatch.setattr(core, "shortened", lambda *whole: whole)  # with all their digits

    def points():
        tracker = Tracker(given | {"preset": "pedestrians"})
        return np.concatenate([tracker.update(**scan).points for scan in scans])

    given, scans, _ = crowd(60, people=12, interval=interval, noise=0.25, clutter_rate=5)
    wide = points()
    monkeypatch.setattr(core, "widen", lambda found, carried, through: carried)
    narrow, others = points(), [name for name in wide.dtype.names if name not in ("xx", "xy", "yy")]
    assert wide[others].tolist() == narrow[others].tolist()
    added = np.column_stack([wide[name] - narrow[name] for name in ("xx", "xy", "xy", "yy")])
    assert np.linalg.eigvalsh(added.reshape(-1, 2, 2)).min() > -1e-12 and added.max() > 0.01
