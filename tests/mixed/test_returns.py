"""Objects that give several returns, on simulated radars and lidars."""

import math

import numpy as np
import pytest

from engine.runs import tracked
from hindtrack import Counts, Tracker
from mixed.scenes import road

VEHICLES = {"preset": "vehicles"}


def crossings(config, scans):
    tracker, counts = Tracker(config), Counts({"lines": [{"name": "gate", "points": [[0, -2], [0, 20]]}]})
    for scan in scans:
        counts.apply(tracker.update(**scan))
    counts.apply(tracker.flush())
    gate = counts.to_dict()["lines"]["gate"]
    return gate["forward"] + gate["backward"]


@pytest.mark.parametrize("doppler", [False, True])
@pytest.mark.slow
def test_twelve_cars_with_four_returns_each_are_twelve(doppler):
    scans = list(road(0, doppler=doppler))
    tracks, status = tracked(VEHICLES, scans)
    assert len(tracks) == crossings(VEHICLES, scans) == 12
    assert 3 < status["learned"]["sensors"][0]["extent"] < 6


@pytest.mark.parametrize("doppler", [False, True])
def test_cars_side_by_side_stay_two(doppler):
    tracks, _ = tracked(VEHICLES, road(1, cars=6, doppler=doppler, abreast=True))
    lanes = sorted(np.median(track["y"]) for track in tracks)
    assert lanes == pytest.approx([6] * 3 + [9.5] * 3, abs=0.4)


def test_close_cars_with_one_return_each_teach_no_extent():
    random = np.random.default_rng(0)
    places = np.array([[x, y] for x in (0, 7, 14) for y in (0, 2.4)])
    scans = ({"time": k / 15, "detections": random.normal(np.add(places, (k, 0)), 0.15)} for k in range(90))
    tracks, status = tracked(VEHICLES, scans)
    assert len(tracks) == 6 and status["learned"]["sensors"][0]["extent"] == 0


@pytest.mark.parametrize("config", [{"sensors": [{"extent": 0}]}, {"learn_scene": False}])
def test_no_extent_is_learned_where_that_is_turned_off(config):
    _, status = tracked(VEHICLES | config, list(road(0, cars=1))[:40])
    assert status["learned"]["sensors"][0]["extent"] == 0


def test_a_point_has_the_strongest_return_and_the_middle_of_them_all():
    def returns(k):
        scores = {-1.5: 0.7, 0.0: 0.8, 1.5: 0.9}
        return [{"z": [k + at, 0], "score": score, "data": at} for at, score in scores.items()]

    scans = ({"time": k / 10, "detections": returns(k)} for k in range(30))
    (track,), _ = tracked(VEHICLES | {"sensors": [{"extent": 4.5}]}, scans)
    assert set(zip(track["detection"], track["score"], track["data"], strict=True)) == {(2, 0.9, 1.5)}
    assert track["x"] == pytest.approx(range(30), abs=0.2)


def test_a_scrap_inside_a_car_s_footprint_is_no_object():
    random, scans = np.random.default_rng(0), []
    for k in range(80):
        middles = [np.array([0.5 * k - 20 + 9 * car, 4.0 * car, 0.8]) for car in range(3)]
        cars = [{"z": random.normal(z, 0.05), "size": [4.4, 1.8, 1.5], "yaw": 0} for z in middles]
        scraps = [
            {"z": random.normal(np.add(z, (1.5, 0.4, 0)), 0.1), "size": [0.5] * 3, "yaw": 0} for z in middles
        ]
        scans.append({"time": k / 10, "detections": cars + [s for s in scraps if random.random() < 0.5]})
    assert len(tracked({}, scans)[0]) == 3


def test_two_legs_are_one_walker():
    random, scans = np.random.default_rng(0), []
    for time in np.arange(0, 8, 0.1):
        walkers = [(np.array([1.2 * time - 5, 1.5 * k]), 0.3 * math.sin(5.5 * time + k)) for k in range(3)]
        legs = [place + side * np.array([swing, 0.1]) for place, swing in walkers for side in (-1, 1)]
        scans.append({"time": time, "detections": random.normal(legs, 0.03)})
    config = {"preset": "pedestrians", "sensors": [{"extent": 0.8}]}
    assert len(tracked(config, scans)[0]) == crossings(config, scans) == 3
