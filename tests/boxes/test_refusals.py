"""Bad boxes and configurations get an error that names the field, and change nothing."""

import math
import re

import pytest

from boxes.footage import filmed, person
from hindtrack import ConfigError, ScanError, Tracker

BOX = [0, 0, 10, 20]
SCANS = [
    (
        {"detections": [BOX, [10, 0, 0, 20]]},
        "detections[1][2]: a box is [left, top, right, bottom], and right",
    ),
    ({"detections": [{"z": [0, 20, 10, 20], "score": 0.5}]}, "detections[0].z[3]: a box is"),
    ({"detections": [[0, 0, math.inf, 20]]}, "detections[0][2]: must be a finite"),
    ({"detections": [{"z": [0, math.nan, 10, 20]}]}, "detections[0].z[1]: must be a finite"),
    ({"detections": [BOX, [1, 2]]}, "detections[1]: must be a list of 4"),
    ({"detections": [[1, 2]]}, "detections[0]: must be a list of 4"),
    (
        {"detections": [{"z": BOX, "embedding": [1, 2]}]},
        "detections[0].embedding: has 2 numbers, and this stream's have 3",
    ),
    ({"detections": [{"z": BOX, "embedding": [1] * n} for n in (3, 4)]}, "detections[1].embedding: has 4"),
    ({"detections": [{"z": BOX, "embedding": [1.0, math.nan, 2.0]}]}, "detections[0].embedding[1]"),
    ({"detections": [{"z": BOX, "embedding": []}]}, "detections[0].embedding"),
    ({"detections": [{"z": BOX, "embedding": [0.5] * 5000}]}, "embedding: the limit is 4,096"),
    ({"detections": [{"z": BOX, "class": 1.5}]}, "detections[0].class"),
    ({"detections": [{"z": BOX, "covariance": [[1, 0], [0, 1]]}]}, "detections[0].covariance: a box sensor"),
    ({"detections": [], "pose": {"heading": 1}}, "pose: a box sensor"),
    ({"detections": [], "camera": [[1, 0], [0, 1]]}, "camera[0]: must be a list of 3"),
    ({"detections": [], "camera": [[0, 0, 0], [0, 0, 0]]}, "camera: must not"),
    ({"detections": [], "camera": [[-1, 0, 0], [0, 1, 0]]}, "camera: must not"),
]


@pytest.mark.parametrize(("scan", "cause"), SCANS, ids=[cause for _, cause in SCANS])
def test_a_bad_scan_is_refused_by_name_and_changes_nothing(scan, cause):
    tracker = Tracker()
    for good in filmed([person((100, 300), embedding=[1, 2, 3])], 5):
        tracker.update(**good)
    before = tracker._smoother.checkpoint()
    with pytest.raises(ScanError, match=re.escape(cause)):
        tracker.update(1.0, **scan)
    assert tracker._smoother.checkpoint() == before


def test_a_refused_first_scan_leaves_the_choice_open():
    tracker = Tracker()
    for mixed in [BOX, [1, 2]], [[1, 2], BOX]:
        with pytest.raises(ScanError, match=re.escape("detections[1]: must be a list of")):
            tracker.update(0, mixed)
    tracker.update(0, [[1, 2]])
    with pytest.raises(ScanError, match=re.escape("detections[0]: must be a list of 2")):
        tracker.update(1, [BOX])
    assert tracker.config["preset"] == "pedestrians"


@pytest.mark.parametrize(
    "config",
    [
        {"preset": "pedestrians"},
        {"sensors": [{"type": "box", "homography": [[1, 0, 0], [0, 1, 0], [0, 0, 1]]}]},
    ],
)
def test_camera_motion_is_refused_where_it_would_be_ignored(config):
    with pytest.raises(ScanError, match="camera: "):
        Tracker(config).update(0, [], camera=[[1, 0, 5], [0, 1, 0]])


SENSORS = [
    ([{"type": "box", "homography": [[1, 2, 3], [2, 4, 6], [0, 0, 1]]}], "homography is singular"),
    ([{"type": "box", "homography": [[1, 0], [0, 1]]}], "sensors[0].homography"),
    ([{"type": "box", "image": [0, 480]}], "sensors[0].image[0]"),
    ([{"type": "box", "noise": 3}], "share of each box's height"),
    ([{"type": "box", "clutter_rate": 3}], "a box sensor has no use for clutter_rate"),
    ([{"type": "box"}, {"type": "position"}], "cannot track both boxes in a picture and positions"),
    ([{"homography": [[1, 0, 0], [0, 1, 0], [0, 0, 1]]}], "unknown key 'homography'"),
    ([{"type": "sonar"}], "sensors[0].type"),
]


@pytest.mark.parametrize(("sensors", "cause"), SENSORS, ids=[cause for _, cause in SENSORS])
def test_a_bad_sensor_is_refused_by_name(sensors, cause):
    with pytest.raises(ConfigError, match=re.escape(cause)):
        Tracker({"sensors": sensors})
