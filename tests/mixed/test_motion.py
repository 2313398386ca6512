"""Measured velocities, and predictions that follow a turn."""

import math

import numpy as np
import pytest

from hindtrack import HindtrackError, Tracker
from mixed.scenes import circling, lat_lon

VEHICLES = {"preset": "vehicles"}


def foretold(path, seed):
    """For predictions 2 s ahead: each one's error, and whether the truth lies in its 95% ellipse."""
    random, tracker, found = np.random.default_rng(seed), Tracker(VEHICLES), []
    for k in range(300):
        tracker.update(k / 10, [random.normal(path(k / 10), 0.3)])
        if k > 60 and k % 5 == 0:
            (car,) = tracker.objects(at=k / 10 + 2)
            error, (xx, xy, yy) = path(k / 10 + 2) - (car["x"], car["y"]), car["covariance"]
            found.append((math.hypot(*error), error @ np.linalg.solve([[xx, xy], [xy, yy]], error) < 5.99))
    return np.mean(found, axis=0)


def test_a_prediction_follows_a_turn_with_an_honest_ellipse():
    error, inside = foretold(circling, 0)
    assert error < 3 and inside >= 0.8


def test_noise_bends_no_straight_prediction():
    error, inside = foretold(lambda time: np.array([8 * time, 0]), 0)
    assert error < 1.5 and inside > 0.95


@pytest.mark.parametrize("at", [math.nan, math.inf])
def test_objects_at_no_time_are_refused(at):
    tracker = Tracker(VEHICLES)
    tracker.update(0, [[0, 0]])
    with pytest.raises(HindtrackError, match="at: must be a finite"):
        tracker.objects(at)


def test_one_report_s_velocity_is_its_track_s():
    tracker = Tracker({"preset": "ships"})
    tracker.update(0, [{"z": lat_lon(0, 0), "velocity": [3, -4]}])
    (ship,) = tracker.objects(at=10)
    assert [ship["x"], ship["y"]] == pytest.approx([30, -40], abs=3)


@pytest.mark.parametrize("own_speed", [0, 10])
def test_a_range_rate_shows_a_speed_that_a_few_places_cannot(own_speed):
    def error(seed, has_rates):
        random, tracker = np.random.default_rng(seed), Tracker(VEHICLES | {"sensors": [{"noise": 0.5}]})
        for time in np.arange(8) / 20:
            found = {"z": random.normal((0, 60 + (15 - own_speed) * time), 0.5)}
            found |= {"range_rate": random.normal(15 - own_speed, 0.2)} if has_rates else {}
            tracker.update(time, [found], pose={"position": [0, own_speed * time]})
        return abs(tracker.objects()[0]["vy"] - 15)

    plain, doppler = (np.mean([error(seed, has_rates) for seed in range(5)]) for has_rates in (False, True))
    assert doppler < 0.3 < plain
