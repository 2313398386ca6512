"""3-D detections with size, yaw and class."""

import cmath
import math

import numpy as np
import pytest

from engine.runs import positions, tracked
from hindtrack import ScanError, Tracker
from points.paths import mover, owners, sensed

CAR, PERSON = (4.2, 1.8, 1.5), (0.7, 0.6, 1.75)


def solid(start, velocity, size, yaw, label, **keys):
    """Its sizes are 8% off, and a third of its yaws point backwards."""
    return mover(
        (*start, size[2] / 2),
        (*velocity, 0),
        size=lambda time, random: (size * random.lognormal(0, 0.08, 3)).tolist(),
        yaw=lambda time, random: random.normal(yaw, 0.05) + math.pi * (random.random() < 0.3),
        **{"class": label} | keys,
    )


def turned(angle, by):
    return np.abs((np.subtract(angle, by) + math.pi) % math.tau - math.pi)


def test_size_height_and_yaw_come_from_the_whole_track():
    (track,), status = tracked({}, sensed([solid((0, 0), (6, 6), CAR, math.pi / 4, "car")], 10))
    assert (status["preset"], track["class"], len(track["time"])) == ("lidar", "car", 100)
    assert np.abs(np.array(track["size"])[30:] / CAR - 1).max() < 0.05
    assert np.abs(np.array(track["z"]) - 0.75).mean() < 0.05
    assert turned(track["yaw"], math.pi / 4).max() < 0.1


def test_a_moving_sensors_detections_end_in_the_fixed_frame():
    scans = sensed([solid((20, 5), (0, 0), CAR, 1.0, "car")], 10)
    for scan in scans:
        place, yaw = complex(3 * scan["time"], -2), 0.3 * scan["time"]
        scan["pose"] = {"position": [place.real, place.imag], "yaw": yaw}
        for each in scan["detections"]:
            seen = (complex(*each["z"][:2]) - place) * cmath.exp(-1j * yaw)
            each |= {"z": [seen.real, seen.imag, each["z"][2]], "yaw": each["yaw"] - yaw}
    (track,), _ = tracked({"preset": "lidar"}, scans)
    assert np.abs(positions(track) - (20, 5)).max() < 0.25
    assert turned(track["yaw"], 1.0).max() < 0.1


def test_fast_cars_and_people_side_by_side_share_a_stream():
    people = [solid((0, 0.8 * n), (1.2, 0), PERSON, 0, "person", data=n) for n in range(3)]
    cars = [solid((-15 * n, 6), (28, 0), CAR, 0, "car", data=n) for n in range(3, 6)]
    tracks, _ = tracked({}, sensed(people + cars, 10))
    assert owners(tracks) == [[n] for n in range(6)]
    assert sorted(track["class"] for track in tracks) == ["car"] * 3 + ["person"] * 3


def test_height_tells_apart_objects_that_pass_over_each_other():
    movers = [mover((0, 0, 0.8 + 7 * n), (8, 0.1 * (2 * n - 1), 0), data=n) for n in range(2)]
    assert owners(tracked({}, sensed(movers, 5))[0]) == [[0], [1]]


@pytest.mark.parametrize("size", [[4, 0, 1], [4, -2, 1], [4, 2], [4, 2, math.nan]])
def test_a_bad_size_is_refused_and_harms_no_track(size):
    scans, tracker, other = sensed([solid((0, 0), (5, 0), CAR, 0, "car")], 2), Tracker({}), Tracker({})
    for scan in scans:
        with pytest.raises(ScanError, match="size"):
            tracker.update(scan["time"], [{"z": [0, 0, 0], "size": size}])
        assert tracker.update(**scan).to_dict() == other.update(**scan).to_dict()
