"""Turns, long occlusions, speeds and units that nobody configured."""

import math

import numpy as np
import pytest

from engine.runs import crowd, positions, tracked
from hindtrack import Tracker
from hindtrack.files import track_rows
from hindtrack.fit import fit
from hindtrack.metrics import score
from points.paths import mover, owners, sensed, steered

SEEDS = range(5)


def turning(angle, seconds):
    """At 1.2 m/s, with a turn that begins at 10 s."""

    def velocity(time):
        done = min(max((time - 10) / seconds, 0), 1)
        if angle == math.pi:
            return 1.2 * (1 - 2 * done), 0
        return 1.2 * math.cos(angle * done), 1.2 * math.sin(angle * done)

    return steered(velocity)


@pytest.mark.parametrize("seconds", [0.2, 1])
@pytest.mark.parametrize("angle", [math.pi, math.pi / 2], ids=["reversal", "right angle"])
def test_a_sharp_turn_keeps_the_id(angle, seconds):
    runs = [tracked({}, sensed([mover(turning(angle, seconds), noise=0.05)], seed=seed))[0] for seed in SEEDS]
    assert [len(tracks) for tracks in runs] == [1] * len(SEEDS)


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [6, 8])
def test_a_walker_who_comes_out_where_expected_keeps_the_id(seconds):
    walker = mover((0, 0), seen=lambda time, random: not 10 < time < 10 + seconds)
    assert [len(tracked({}, sensed([walker], 30, seed=seed))[0]) for seed in SEEDS] == [1] * len(SEEDS)


def cars(speed):
    """Six, 2 s apart in two lanes, on 400 m of road."""
    return [
        mover(
            (-2 * speed * n, 3.5 * (n % 2)),
            (speed, 0),
            0.3,
            lambda time, random, n=n: 0 <= (time - 2 * n) * speed <= 400,
            data=n,
        )
        for n in range(6)
    ]


@pytest.mark.parametrize("rate", [1, 2, 10])
@pytest.mark.parametrize("seed", range(3))
def test_cars_on_a_road_get_a_track_each(rate, seed):
    tracks, status = tracked({}, sensed(cars(25), 30, rate, seed))
    assert owners(tracks) == [[n] for n in range(6)]
    assert (status["preset"], status["warnings"]) == ("vehicles", [])


def test_newcomers_of_very_different_speeds_are_all_picked_up():
    speeds = [0, 1.2, 6, 15, 35]
    movers = [
        mover((0, 30 * n), (speed, 0), seen=lambda time, random, n=n: time > 2 * n, data=n)
        for n, speed in enumerate(speeds)
    ]
    assert owners(tracked({"preset": "vehicles"}, sensed(movers))[0]) == [[n] for n in range(len(speeds))]


def test_a_car_that_stands_is_kept_still_and_followed_when_it_leaves():
    path = steered(lambda time: (min(max(2 * (time - 15), 0), 14), 0))
    (track,), _ = tracked({"preset": "vehicles"}, sensed([mover(path, noise=0.3)], 30))
    errors = np.hypot(*(positions(track) - [path(time) for time in track["time"]]).T)
    assert len(errors) == 300
    assert errors.mean() < 0.2


@pytest.mark.slow
@pytest.mark.parametrize("unit", [40, 1000])
def test_walkers_in_other_units_are_tracked_as_in_metres_and_the_scale_is_named(unit):
    _, scans, truth = crowd(150, people=10)

    def mota(times):
        scaled = [each | {"detections": (times * np.array(each["detections"])).tolist()} for each in scans]
        tracks, status = tracked({}, scaled)
        return score(truth, track_rows(tracks) / (1, 1, times, times))["mota"], status

    (usual, _), (other, status) = mota(1), mota(unit)
    assert other > usual - 2 and usual > 94.5  # within 2 points of what this scene gives
    assert unit / 1.6 < status["scale"] < unit * 1.6
    assert f"scale of {status['scale']:g}" in status["warnings"][-1]


@pytest.mark.slow
@pytest.mark.parametrize("every", [5, 10])
def test_empty_scans_between_a_detectors_frames_are_not_misses(every):
    def seen(time, random):
        return round(30 * time) % every == 0

    walkers = [mover((0, 3 * n), seen=seen, data=n) for n in range(3)]
    assert owners(tracked({}, sensed(walkers, rate=30))[0]) == [[0], [1], [2]]


def test_a_region_that_is_fitted_in_large_units_still_holds_its_objects():
    scans = sensed([mover((0, 0), (1e-5, 0), noise=1e-6)], 5)
    (track,), status = tracked(fit(lambda: scans, {"preset": "pedestrians", "scale": 1e-5}), scans)
    assert len(track["time"]) == 50 and not status["warnings"]


def warnings_after(scans, config):
    tracker = Tracker(config)
    for scan in scans:
        tracker.update(**scan)
    return " ".join(tracker.status()["warnings"])


def test_a_preset_that_is_too_slow_is_warned_of_within_twenty_scans():
    found = warnings_after(sensed(cars(25), 10, 2), {"preset": "pedestrians"})
    assert "on no track" in found
    assert "preset" in found


def test_tracks_that_keep_breaking_are_warned_of_within_twenty_scans():
    def jumpy(n):
        return mover(lambda time: (0.5 * time, 50 * n + 9 * (round(2 * time) // 3 % 5)), noise=0.05)

    scans = sensed([jumpy(n) for n in range(6)], 10, 2)
    assert "keep breaking" in warnings_after(scans, {"preset": "pedestrians"})
