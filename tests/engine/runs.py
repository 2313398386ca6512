"""Configurations, simple paths, and running scans through a tracker."""

from itertools import islice

import numpy as np
import pytest

from hindtrack import Tracker, Trajectories
from hindtrack.scenes import Crowd, Detector

SENSOR = {"noise": 0.1, "detection_probability": 0.9, "clutter_rate": 0.5, "region": [[-50, 50], [-50, 50]]}
PEDESTRIANS = {"preset": "pedestrians", "sensors": [{"noise": 0.1}]}
CONSTANT_VELOCITY = {
    "sensors": [SENSOR],
    "motion": {"type": "constant_velocity", "noise": 0.3},
    "birth": {"velocity_std": 2.0},
}
both_models = pytest.mark.parametrize(
    "config", [PEDESTRIANS, CONSTANT_VELOCITY], ids=["pedestrians", "constant velocity"]
)


def with_smoother(config, **smoother):
    return config | {"smoother": config.get("smoother", {}) | smoother}


def walk(times, start=(0, 0), velocity=(1, 0), noise=0.1, seed=0):
    """Scans of one object that is at `start` at time 0."""
    random = np.random.default_rng(seed)
    places = [random.normal(np.add(start, np.multiply(velocity, time)), noise) for time in times]
    return [{"time": time, "detections": [z.tolist()]} for time, z in zip(times, places, strict=True)]


def nothing(times):
    return [{"time": time, "detections": []} for time in times]


def crowd(scans, people=6, seed=0, interval=0.4, **detector):
    """A simulated crowd's configuration, scans, and true rows of time, id, x, y."""
    walkers = Crowd(people, seed, interval)
    sensor, frames = Detector(walkers.region, seed=seed, **detector), list(islice(walkers, scans))
    return sensor.config(), [sensor.scan(f) for f in frames], np.concatenate([f.rows() for f in frames])


def revisions(tracker, scans):
    """The message for each scan, and for a flush after them."""
    return [tracker.update(**scan).to_dict() for scan in scans] + [tracker.flush().to_dict()]


def applied(messages):
    tracks = Trajectories()
    for message in messages:
        tracks.apply(message)
    return tracks.to_list()


def final_tracks(config, scans):
    return applied(revisions(Tracker(config), scans))


def tracked(config, scans):
    """The final tracks, and the status before the flush."""
    tracker, tracks = Tracker(config), Trajectories()
    for scan in scans:
        tracks.apply(tracker.update(**scan))
    status = tracker.status()
    tracks.apply(tracker.flush())
    return tracks.to_list(), status


def edge(time):
    """A revision's `final_through` or `replace_after`, as a number that can be compared."""
    return -np.inf if time is None else time


def positions(track):
    return np.column_stack((track["x"], track["y"]))
