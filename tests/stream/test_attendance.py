"""What a stream says of sensors that stop, never start or see nothing."""

import pickle

import numpy as np
import pytest

from hindtrack import Tracker


def fed(sensors, sees, seconds=45, times=None):
    """One who paces near the origin. `sees(name, time)` is None for no scan, else whether it has them."""
    tracker, random = Tracker({"preset": "pedestrians", "sensors": sensors}), np.random.default_rng(0)
    for time in times or np.arange(0, seconds, 0.5).tolist():
        for sensor in sensors:
            if (is_seen := sees(sensor["name"], time)) is not None:
                place = random.normal([3 * np.sin(time / 3), 2 + np.cos(time / 3)], 0.05)
                tracker.update(time, [place.tolist()] * is_seen, sensor["name"])
    return tracker


def named(*names):
    return [{"name": name} for name in names]


def states(tracker):
    return [sensor["state"] for sensor in tracker.status()["sensors"]]


def test_each_sensor_in_trouble_is_named_with_its_last_scan():
    def sees(name, time):
        return {"good": True, "stops": time <= 5 or None, "never": None, "empty": False}[name]

    tracker = fed(named("good", "stops", "never", "empty"), sees, 20)
    status = tracker.status()
    assert status["sensors"] == [
        {"name": "good", "scans": 40, "detections": 40, "feed_age": 0, "state": "ok"},
        {"name": "stops", "scans": 11, "detections": 11, "feed_age": 14.5, "state": "silent"},
        {"name": "never", "scans": 0, "detections": 0, "feed_age": None, "state": "waiting"},
        {"name": "empty", "scans": 40, "detections": 0, "feed_age": 0, "state": "blind"},
    ]
    stops, never, empty = status["warnings"][:3]
    assert "'stops'" in stops and "time 5.0" in stops and "'never'" in never and "'empty'" in empty
    assert set(status["learned"]["sensors"][2].values()) == {"never", None}
    assert pickle.loads(pickle.dumps(tracker)).status() == status
    for name in "stops", "never", "empty":
        tracker.update(20, [[1, 3]], name)
    assert states(tracker) == ["ok"] * 4


def test_a_sensor_that_is_covered_up_turns_blind():
    assert states(fed(named("a", "b"), lambda name, time: name == "a" or time < 20, 55)) == ["ok", "blind"]


@pytest.mark.parametrize(
    ("other", "sees"),
    [
        ({}, lambda name, time: name == "a" or time % 5 == 0 or None),
        ({}, lambda name, time: time < 5),
        ({"region": [[-5, 5], [-5, 5]], "pose": {"position": [50, 0]}}, lambda name, time: name == "a"),
        ({"timing": "reports"}, lambda name, time: name == "a" or time < 5 or None),
    ],
    ids=["slow", "nobody there", "looks elsewhere", "reports"],
)
def test_a_healthy_sensor_raises_no_alarm(other, sees):
    assert states(fed([{"name": "a"}, {"name": "b"} | other], sees)) == ["ok", "ok"]


def test_a_pause_of_the_whole_feed_leaves_no_sensor_silent():
    tracker = fed(named("a", "b"), lambda *_: True, times=[*range(10), *range(3600, 3604)])
    assert states(tracker) == ["ok", "ok"]


@pytest.mark.parametrize(("east", "state"), [(0, "blind"), (40, "ok")])
def test_a_camera_is_blind_only_to_what_is_in_its_picture(east, state):
    def camera(name, east):
        return {"name": name, "type": "box", "homography": [[0.01, 0, east], [0, 0.01, 0], [0, 0, 1]]}

    tracker = Tracker({"sensors": [camera("a", 0), camera("b", east)]})
    for frame in range(100):
        tracker.update(frame / 5, [[100 + 5 * frame, 200, 150 + 5 * frame, 350]], "a")
        tracker.update(frame / 5, [], "b")
    assert states(tracker) == ["ok", state]
