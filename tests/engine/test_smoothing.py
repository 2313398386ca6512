"""One track's means and covariances against a dense Gaussian solve."""

import numpy as np
import pytest

from engine import gaussians
from engine.runs import CONSTANT_VELOCITY, SENSOR, final_tracks, walk, with_smoother
from hindtrack import Tracker

COMPONENT = {
    "probability": 0.5,
    "position": [0, 0],
    "velocity": [1, 0],
    "position_std": 0.5,
    "velocity_std": 0.4,
}
STATIC = {"type": "static", "components": [COMPONENT], "first_scan_only": True}
CLEAN = with_smoother(CONSTANT_VELOCITY, window=32) | {"sensors": [SENSOR | {"clutter_rate": 1e-6}]}
UNEVEN = np.cumsum([0, *[0.2, 2] * 5]).round(1).tolist()
every_birth = pytest.mark.parametrize(
    "config",
    [CLEAN | {"birth": CLEAN["birth"] | {"rate": 1e-4}}, CLEAN | {"birth": STATIC}],
    ids=["adaptive", "static"],
)


def model_of(config, scans):
    """The arguments of `gaussians.solve`, if every detection is of one object."""
    sensors = {sensor.get("name"): sensor for sensor in config["sensors"]}
    times = sorted({scan["time"] for scan in scans})
    looks = [
        gaussians.look_at(times.index(scan["time"]), seen, sensors[scan.get("sensor")], scan.get("pose"))
        for scan in scans
        for seen in scan["detections"]
    ]
    static = config["birth"] == STATIC
    start = (
        gaussians.born(COMPONENT)
        if static
        else gaussians.found_at(looks.pop(0), config["birth"]["velocity_std"])
    )
    return times, start, config["motion"]["noise"], looks


def assert_equal(track, means, covariances):
    states = np.column_stack([track[name] for name in ("x", "y", "vx", "vy")])
    np.testing.assert_allclose(states, means, atol=1e-6)
    np.testing.assert_allclose(track["covariance"], covariances[:, (0, 0, 1), (0, 1, 1)], atol=1e-8)


def assert_solved(config, scans):
    [track] = final_tracks(config, scans)
    assert_equal(track, *gaussians.solve(*model_of(config, scans))[1:])


@every_birth
def test_a_track_with_misses(config):
    scans = walk(range(12))
    for missed in (3, 7, 8):
        scans[missed]["detections"] = []
    assert_solved(config, scans)


@every_birth
def test_uneven_gaps_agree_with_a_recursive_smoother_too(config):
    scans = walk(UNEVEN)
    assert_solved(config, scans)
    assert_equal(*final_tracks(config, scans), *gaussians.rauch_tung_striebel(*model_of(config, scans)))


@every_birth
def test_noise_that_differs_by_axis_and_by_detection(config):
    scans, random = walk(UNEVEN), np.random.default_rng(1)
    for scan in scans[::2]:
        root = random.normal(0, 0.2, (2, 2))
        scan["detections"] = [{"z": scan["detections"][0], "covariance": root @ root.T + 0.01 * np.eye(2)}]
    assert_solved(config | {"sensors": [config["sensors"][0] | {"noise": [0.1, 0.3]}]}, scans)


@every_birth
def test_a_sensor_that_moves_and_turns(config):
    scans = walk(range(10))
    for k, scan in enumerate(scans):
        scan["pose"] = {"position": [2 - k, 0.5 * k], "heading": 0.7 * k + 0.3}
        east, north = np.subtract(scan["detections"][0], scan["pose"]["position"])
        bearing, distance = np.arctan2(east, north) - scan["pose"]["heading"], np.hypot(east, north)
        z = [distance * np.sin(bearing), distance * np.cos(bearing)]
        scan["detections"] = [{"z": z, "covariance": [[0.02, 0.01], [0.01, 0.09]]} if k % 3 == 1 else z]
    assert_solved(config | {"sensors": [config["sensors"][0] | {"noise": [0.1, 0.3]}]}, scans)


@every_birth
def test_two_sensors_at_the_same_instants(config):
    exact = config["sensors"][0] | {"offset": [0, 0], "delay": 0}  # or they would be learned
    sensors = [exact | {"name": "a"}, exact | {"name": "b", "noise": 0.2}]
    pairs = zip(walk(range(8)), walk(range(8), seed=1), strict=True)
    scans = [scan | {"sensor": name} for pair in pairs for scan, name in zip(pair, "ab", strict=True)]
    assert_solved(config | {"sensors": sensors}, scans)


@every_birth
@pytest.mark.parametrize("overlap", range(4))
def test_a_short_window_loses_nothing_of_the_past(config, overlap):
    scans, tracker = walk(UNEVEN), Tracker(with_smoother(config, window=4, overlap=overlap))
    for count, scan in enumerate(scans, 1):
        revision = tracker.update(**scan)
        if count > 2:
            [track] = revision["tracks"]
            _, means, covariances = gaussians.solve(*model_of(config, scans[:count]))
            assert_equal(track, means[-len(track["time"]) :], covariances[-len(track["time"]) :])


@every_birth
def test_the_near_future_is_the_dense_prediction(config):
    scans, tracker = walk(range(6)), Tracker(config)
    for scan in scans:
        tracker.update(**scan)
    [found] = tracker.objects(at=6.5)
    _, means, covariances = gaussians.solve(*model_of(config, [*scans, {"time": 6.5, "detections": []}]))
    assert_equal({name: [value] for name, value in found.items()}, means[-1:], covariances[-1:])
