"""Nothing may depend on how many scans make a second: not the rate, nor the number of sensors."""

import numpy as np
import pytest

from engine.runs import final_tracks, nothing, walk
from hindtrack import Tracker
from hindtrack.files import track_rows
from hindtrack.metrics import score


def labelled(time, places, random, noise, **more):
    """A scan of those named places."""
    found = [{"z": random.normal(z, noise).tolist(), "id": name} | more for name, z in places.items()]
    return {"time": round(time, 6), "detections": found}


def owners(tracks):
    return sorted(sorted(set(track["detection"]) - {None}) for track in tracks)


@pytest.mark.parametrize("count", [4, 7, pytest.param(32, marks=pytest.mark.slow)])
@pytest.mark.parametrize("preset", ["lidar", "pedestrians"])
def test_a_walker_that_only_one_of_many_sensors_sees_has_one_track(preset, count):
    sensors = [{"name": f"{n}", "region": [[30 * n - 1, 30 * n + 20], [-5, 5]]} for n in range(count)]
    scans = [
        scan | {"sensor": f"{n}"} | ({"detections": []} if n else {})
        for scan in walk(np.arange(40) / 5, noise=0.05)
        for n in range(count)
    ]
    (track,) = final_tracks({"preset": preset, "sensors": sensors}, scans)
    assert len(track["time"]) == 40


def test_a_walker_hidden_from_one_sensor_for_long_is_still_followed_by_the_other():
    scans = [
        scan | {"sensor": name} | ({"detections": []} if name == "b" and 8 < scan["time"] < 14 else {})
        for seed, name in enumerate("ab")
        for scan in walk(np.arange(200) / 10, seed=seed)
    ]
    sensors = [{"name": name, "detection_probability": 0.95, "miss_run": 5} for name in "ab"]
    scans.sort(key=lambda scan: scan["time"])
    (track,) = final_tracks({"preset": "pedestrians", "sensors": sensors}, scans)
    assert len(track["time"]) == 200 and None not in track["detection"]


@pytest.mark.parametrize("rate", [15, pytest.param(60, marks=pytest.mark.slow)])
def test_an_animal_that_hides_for_20_seconds_keeps_its_id_at_any_rate(rate):
    random, times = np.random.default_rng(0), np.arange(32 * rate) / rate
    scans = [labelled(t, {"a": (0, 0)} | ({} if 6 < t < 26 else {"b": (3, 0)}), random, 0.05) for t in times]
    config = {"preset": "pedestrians", "survival_probability": 1, "birth": {"rate": 1e-4}}
    assert owners(final_tracks(config | {"sensors": [{"miss_run": 5}]}, scans)) == [["a"], ["b"]]


@pytest.mark.parametrize("seed", range(3))
def test_a_car_that_leaves_is_not_joined_to_one_that_comes_the_other_way(seed):
    random, scans = np.random.default_rng(seed), []
    speeds = random.uniform(9, 11, 6)
    for time in np.arange(230) / 10:
        gone = {n: speed * (time - 3 * n) for n, speed in enumerate(speeds)}
        cars = {f"{n}": ((x - 30) * (-1) ** n, 2 * (-1) ** n, 0.8) for n, x in gone.items() if 0 <= x <= 60}
        scans.append(labelled(time, cars, random, 0.1, size=[4.4, 1.8, 1.5], score=0.9))
    assert owners(final_tracks({}, scans)) == [[f"{n}"] for n in range(6)]


@pytest.mark.parametrize("rate", [2.5, 10, 30])
@pytest.mark.parametrize("wait", [0.4, 1.5, 3])
def test_a_walker_who_leaves_the_region_is_not_joined_to_one_who_enters(rate, wait):
    random, scans = np.random.default_rng(0), []
    for time in np.arange(int(18 * rate)) / rate:
        both = {"out": (1.3 * (time - 8), 0), "in": (-1.3 * (time - 8 - wait), 1)}
        scans.append(labelled(time, {name: z for name, z in both.items() if -12 < z[0] < 0}, random, 0.1))
    config = {"preset": "pedestrians", "sensors": [{"region": [[-12, 0], [-5, 5]]}]}
    assert owners(final_tracks(config, scans)) == [["in"], ["out"]]


@pytest.mark.parametrize("rate", [2.5, 5])
def test_a_fixed_false_detection_that_walkers_brush_past_is_no_track(rate):
    random, scans = np.random.default_rng(0), []
    for time in np.arange(int(90 * rate)) / rate:
        gone = {n: 1.3 * (time - 8 * n) for n in range(10)}
        walkers = {f"{n}": (x - 8, 0.3 * (-1) ** n) for n, x in gone.items() if 0 <= x < 16}
        scan = labelled(time, walkers, random, 0.1, score=0.9)
        if random.random() < 0.6:
            scan["detections"] += labelled(time, {"false": (0, 0)}, random, 0.1, score=0.55)["detections"]
        scans.append(scan)
    tracks = final_tracks({}, scans)
    assert len(tracks) == 10 and all(np.ptp(track["x"]) > 14 for track in tracks)


def huddle(seed, rate=15, seconds=60):
    """Six animals that wander, and are drawn together for ten seconds in every twenty."""
    random, scans, truth = np.random.default_rng(seed), [], []
    places, velocities = random.normal(0, 2, (6, 2)), np.zeros((6, 2))
    for time in np.arange(rate * seconds) / rate:
        pull = (places.mean(axis=0) - places) * (0.5 if time % 20 > 10 else 0.02)
        velocities += (pull - 0.7 * velocities) / rate + random.normal(0, 0.4 / rate**0.5, (6, 2))
        places = places + velocities / rate
        scans.append({"time": time, "detections": random.normal(places, 0.08)[random.random(6) < 0.9]})
        truth += [(time, n, *place) for n, place in enumerate(places)]
    return scans, np.array(truth)


@pytest.mark.slow
def test_a_longer_lag_is_never_clearly_worse():
    def switches(lag):
        config = {"preset": "pedestrians", "smoother": {"lag": lag}}
        runs = map(huddle, range(8))  # a run has only a few swaps, so fewer would be decided by chance
        return sum(
            score(truth, track_rows(final_tracks(config, scans)), 0.3)["switches"] for scans, truth in runs
        )

    usual, long = switches(6), switches(30)
    print(usual, long)
    assert long <= 1.2 * usual + 2


def test_a_lag_that_the_window_cannot_hold_is_warned_of_at_once():
    tracker = Tracker({"smoother": {"lag": 600}})
    for scan in nothing(np.arange(20) / 15):
        tracker.update(**scan)
    (warning,) = tracker.status()["warnings"]
    assert "`lag` is cut short to about 68.3 s" in warning


def test_the_first_report_of_an_aircraft_has_its_speed():
    random = np.random.default_rng(0)
    starts, courses = random.normal((51, 0), 1, (30, 2)), random.uniform(0, 2 * np.pi, 30)
    steps = np.c_[np.cos(courses), np.sin(courses) / np.cos(np.radians(starts[:, 0]))] * 200 / 111_200
    times = np.arange(150) / 3
    scans = [{"time": t, "detections": [starts[n % 30] + t * steps[n % 30]]} for n, t in enumerate(times)]
    tracks = final_tracks({"preset": "aircraft"}, scans)
    assert [np.hypot(track["vx"][0], track["vy"][0]) for track in tracks] == pytest.approx(
        [200] * 30, rel=0.05
    )
