"""A slow radar, a quick lidar and a camera, which watch simulated boats from one quay."""

import math
import pickle
from operator import itemgetter

import numpy as np
import pytest

from engine.runs import tracked
from hindtrack import Tracker

TYPES = {"radar": "position", "lidar": "position", "camera": "bearing"}


def sensors(*names):
    return {"sensors": [{"name": name, "type": TYPES[name]} for name in names]}


def boats(time):
    return np.array([[-150 + 4 * time, 70], [250 - 3 * time, 300]])


def quay(seed, names, seconds=50):
    """The lidar reaches 120 m, and has a few returns from a hull 25 m long. The camera is 5 m off."""
    random, scans = np.random.default_rng(seed), []
    for time in np.arange(0, seconds, 1.25):
        plots = [*random.normal(boats(time), 3), *random.uniform(-500, 500, (random.poisson(1), 2))]
        scans.append({"time": time, "sensor": "radar", "detections": plots})
    for time in np.arange(0.03, seconds, 0.2):
        hull = boats(time)[0] + random.uniform(-1, 1, (1 + random.poisson(1.5), 2)) * (12.5, 2)
        scans.append({"time": time, "sensor": "lidar", "detections": hull[np.hypot(*hull.T) < 120]})
        bearings = [[random.normal(math.atan2(x + 5, y), 0.005)] for x, y in boats(time + 0.04)]
        scans.append({"time": time + 0.04, "sensor": "camera", "detections": bearings})
    return sorted((scan for scan in scans if scan["sensor"] in names), key=itemgetter("time"))


@pytest.mark.slow
@pytest.mark.parametrize("names", [["radar", "lidar"], ["lidar", "radar", "camera"]])
def test_more_sensors_make_no_more_tracks(names):
    tracks, status = tracked(sensors(*names), quay(0, names))
    assert status["preset"] == "ships" and len(tracks) == 2
    for boat, track in enumerate(sorted(tracks, key=lambda track: track["y"][0])):
        errors = np.column_stack((track["x"], track["y"])) - [boats(time)[boat] for time in track["time"]]
        assert np.hypot(*errors.T).mean() < 5 and track["time"][-1] - track["time"][0] > 45


@pytest.mark.slow
def test_a_restored_stream_carries_on_alike_while_its_plan_and_its_regions_change():
    """Most walkers are beyond what the first sensor has seen, until its strays lie further still."""
    random, config = np.random.default_rng(0), {"preset": "pedestrians"} | sensors("radar", "lidar")
    one, other = Tracker(config), Tracker(config)
    for k in range(130):
        walkers = [[k / 60, y] for y in range(0, 30 if k % 2 else 1, 3) if random.random() < 0.8]
        strays = [[0, k / 8]] * (k % 14 == 0)
        scan = k / 60, random.normal(np.reshape(walkers + strays, (-1, 2)), 0.1)
        other, sensor = pickle.loads(pickle.dumps(other)), ("radar", "lidar")[k % 2]
        assert dict(other.update(*scan, sensor=sensor)) == dict(one.update(*scan, sensor=sensor))


def test_an_identity_carries_a_walker_across_a_stretch_that_no_sensor_sees():
    regions = {"radar": [[0, 6], [-3, 15]], "lidar": [[20, 26], [-3, 15]]}
    config = {"preset": "pedestrians", "sensors": [{"name": k, "region": v} for k, v in regions.items()]}
    random, scans = np.random.default_rng(0), []
    for time in np.arange(0, 22, 0.4):
        for name, ((low, high), _) in regions.items():
            places = [(1.2 * time, 3 * (k if name == "radar" else (k + 1) % 3)) for k in range(3)]
            found = [{"z": random.normal(z, 0.1), "identity": k} for k, z in enumerate(places)]
            scans.append({"time": time, "sensor": name, "detections": found * int(low <= 1.2 * time <= high)})
    tracks, _ = tracked(config, scans)
    assert sorted(track["identity"] for track in tracks) == ["0", "1", "2"]
