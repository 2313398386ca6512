"""A box as a body: where it stands and how tall it is, against the simulated bodies that made the boxes."""

import numpy as np
import pytest

from cameras import floor
from cameras.floor import Walker, camera, crossers, errors, filmed, owners, room, sensors
from engine.runs import tracked
from hindtrack import ConfigError, Tracker

KEYS = ["projection", "homography"]


@pytest.mark.parametrize("key", KEYS)
def test_several_cameras_place_walkers_better_than_one(key):
    walkers, cameras, found = crossers(), room(), []
    for count in (1, 2, 4):
        tracks, status = tracked(
            {"sensors": sensors(cameras[:count], key)}, filmed(cameras[:count], walkers, 10)
        )
        assert sorted(map(owners, tracks)) == [[n] for n in range(6)]
        assert not status["warnings"]
        found.append(errors(tracks, walkers).mean())
    assert max(found[1:]) < 0.06 < found[0] < 0.15


def test_heights_are_measured():
    walkers = crossers()
    tracks, _ = tracked({"sensors": sensors(room())}, filmed(room(), walkers, 10))
    for track in tracks:
        assert np.median(track["height"]) == pytest.approx(walkers[owners(track)[0]].height, abs=0.06)


def test_a_box_that_loses_its_legs_stays_where_it_is():
    walker, cameras = Walker((-5, 0), (0.5, 0)), [camera((0, -9, 4), (0, 0))]
    scans = filmed(cameras, [walker], 20)
    for scan in scans[150:165]:
        for each in scan["detections"]:
            each["z"][3] -= 0.35 * (each["z"][3] - each["z"][1])  # by its lower edge, it is 1.5 m further
    tracks, _ = tracked({"sensors": sensors(cameras)}, scans)
    assert list(map(owners, tracks)) == [[0]]
    assert errors(tracks, [walker]).max() < 0.5


def test_a_box_that_the_border_cuts_is_not_taken_for_a_foot():
    walker, cameras = Walker((0, 2), (0, -1)), [camera((0, -9, 3), (0, 3))]
    scans = filmed(cameras, [walker], 7.9)
    assert sum(each["z"][3] == 720 for scan in scans for each in scan["detections"]) > 5
    tracks, _ = tracked({"sensors": sensors(cameras)}, scans)
    assert errors(tracks, [walker])[-5:].max() < 0.3


class Car(Walker):
    def cloud(self, time):
        along = complex(*self.velocity) / np.hypot(*self.velocity)
        corners = along * np.array([2.2 + 0.9j, 2.2 - 0.9j, -2.2 + 0.9j, -2.2 - 0.9j])
        base = np.c_[corners.real, corners.imag] + self.at(time)
        return np.c_[np.tile(base, (2, 1)), np.repeat([0, self.height], 4)]


@pytest.mark.parametrize("key", KEYS)
def test_cameras_on_both_sides_of_a_road_agree_on_a_car(key):
    cameras = [camera((-20, -20, 9), (0, 0)), camera((20, 20, 9), (0, 0))]
    cars = [Car((-30 * way, 2 * way), (8 * way, 0), 2 * n, 1.5) for n, way in enumerate([1, -1] * 3)]
    scans = filmed(cameras, cars, 18)
    for scan in scans:  # the road is 60 m long
        scan["detections"] = [d for d in scan["detections"] if scan["time"] < 2 * d.get("data", 99) + 7.5]
    tracks, _ = tracked({"sensors": sensors(cameras, key)}, scans)
    assert sorted(map(owners, tracks)) == [[n] for n in range(6)]
    assert np.median(errors(tracks, cars)) < 0.5


@pytest.mark.parametrize("key", KEYS)
def test_a_camera_sees_nobody_outside_its_region(key):
    cameras, walkers = [camera((0, -9, 4), (0, 0))], [Walker((-4, y), (1, 0)) for y in (0, 5)]
    sensor = sensors(cameras, key)[0] | {"region": [[-10, 10], [-2, 2]]}
    tracks, _ = tracked({"sensors": [sensor]}, filmed(cameras, walkers, 6))
    assert list(map(owners, tracks)) == [[0]]


GOOD = room()[0]
LENS = {"matrix": floor.MATRIX, "distortion": [0, 0, 0]}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"projection": GOOD[[0, 0, 2]]}, "projection is singular"),
        ({"homography": np.ones((3, 3))}, "homography is singular"),
        ({"projection": GOOD * [1, 1, -1, 1]}, "under the floor, at z = -3"),
        ({"projection": GOOD[:, :3]}, r"projection\[0\]"),
        ({"projection": GOOD, "homography": np.eye(3)}, "not both"),
        ({"projection": GOOD, "lens": LENS}, "3 numbers, and a pinhole lens 4, 5, 8, 12 or 14"),
        ({"projection": GOOD, "lens": LENS | {"model": "fisheye"}}, "a fisheye lens 4"),
        ({"region": [[0, 1], [0, 1]]}, "without a homography or a projection"),
    ],
)
def test_a_wrong_calibration_is_refused_by_name(keys, cause):
    with pytest.raises(ConfigError, match=f"{cause}.*'north'"):
        Tracker({"sensors": [*sensors([GOOD]), {"name": "north", "type": "box"} | keys]})
