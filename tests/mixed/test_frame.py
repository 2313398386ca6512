"""Sensors of any type in one frame."""

import math
import pickle

import numpy as np
import pytest
from pyproj import Geod

from hindtrack import ConfigError, ScanError, Tracker

EARTH = Geod(ellps="WGS84")
AIS, RADAR = {"name": "ais", "type": "geodetic"}, {"name": "radar", "type": "bearing_range"}


def from_place(lat, lon, degrees, metres):
    lon, lat, _ = EARTH.fwd(lon, lat, degrees, metres)
    return [lat, lon]


@pytest.mark.parametrize("on_scans", [False, True])
def test_a_radar_far_from_the_origin_is_placed_by_its_latitude_and_true_north(on_scans):
    pose = {"lat": 70.0, "lon": 24.0, "heading": 0.5}  # where north is 4° off the frame's y
    tracker = Tracker(
        {"preset": "ships", "origin": [70, 20], "sensors": [RADAR | ({} if on_scans else {"pose": pose})]}
    )
    for k in range(8):
        tracker.update(2.5 * k, [[0.25, 3000.0]], pose=pose if on_scans else None)
    (ship,) = tracker.objects()
    lat, lon = from_place(70, 24, math.degrees(0.75), 3000)
    assert EARTH.inv(lon, lat, ship["lon"], ship["lat"])[2] < 1
    assert tracker.status()["origin"] == [70, 20]


def test_the_first_latitude_is_the_origin_even_of_an_empty_scan():
    tracker = Tracker()
    tracker.update(0, [], pose={"lat": 50.0, "lon": 1.0})
    for k in range(1, 6):
        tracker = pickle.loads(pickle.dumps(tracker))
        tracker.update(k / 2, [[0.0, 100.0]], pose={"lat": 50.0, "lon": 1.0, "heading": math.pi / 2})
    (found,) = tracker.objects()
    assert tracker.config["origin"] == [50, 1]
    assert [found["lat"], found["lon"]] == pytest.approx(from_place(50, 1, 90, 100), abs=1e-6)


def test_a_geodetic_sensor_shows_the_origin_that_its_first_report_fixes():
    tracker = Tracker({"preset": "ships"})
    assert tracker.config["sensors"][0]["origin"] is None
    tracker.update(0, [[50.0, 1.0]])
    assert tracker.config["sensors"][0]["origin"] == [50, 1] and "origin" not in tracker.config


def test_a_stream_with_no_latitude_has_no_key_for_one():
    config = Tracker({"sensors": [RADAR]}).config
    assert "origin" not in config
    assert config["sensors"][0]["pose"] == {"position": [0, 0], "heading": 0}


def test_a_camera_and_a_sensor_of_points_follow_one_walker():
    camera = {"name": "camera", "type": "box", "homography": [[0.02, 0, 0], [0, -0.02, 10], [0, 0, 1]]}
    tracker = Tracker({"sensors": [{"name": "laser", "type": "position"}, camera]})
    for k in range(60):
        x = 2 + k / 10
        tracker.update(k / 10, [[x, 2.0]], "laser")
        if k > 10:
            tracker.update(k / 10 + 0.05, [[50 * x - 12, 315, 50 * x + 18, 400]], "camera")
        assert k < 5 or len(tracker.objects()) == 1
    (track,) = tracker.flush()["tracks"]
    assert set(track["sensor"]) == {"laser", "camera"}
    assert np.allclose(track["box"][-1], [383, 315, 413, 400], atol=3)


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ({"sensors": [RADAR, {"name": "door", "type": "box"}]}, "'door' has no place"),
        ({"origin": [1, 2], "sensors": [{"name": "door", "type": "box"}]}, "'door' has no place"),
        ({"origin": [1, 2], "sensors": [AIS | {"origin": [1, 3]}]}, "origin: "),
        ({"sensors": [RADAR | {"pose": {"lat": 1}}]}, "lat and lon go together"),
        ({"sensors": [RADAR | {"pose": {"lat": 1, "lon": 2, "position": [0, 0]}}]}, "not both"),
    ],
)
def test_a_frame_that_is_unclear_is_refused(config, cause):
    with pytest.raises(ConfigError, match=cause):
        Tracker(config)


def test_a_radar_with_no_pose_is_not_put_at_the_first_ship():
    tracker = Tracker({"sensors": [AIS, RADAR]})
    tracker.update(0, [[50.0, 1.0]], "ais")
    with pytest.raises(ScanError, match="'radar' has no place"):
        tracker.update(1, [[0.0, 100.0]], "radar")
    tracker.update(1, [[0.0, 100.0]], "radar", {"lat": 50.01, "lon": 1.0})
