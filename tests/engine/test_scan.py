"""Which scans are taken, and which are refused."""

import math
import re
from functools import reduce
from types import MappingProxyType

import numpy as np
import pytest

from hindtrack import ScanError
from hindtrack.config import parse_config
from hindtrack.scan import MAX_DETECTIONS, detections, read_scan, values

CONFIG = parse_config({"sensors": [{"name": "camera"}, {"name": "radar", "type": "bearing_range"}]})
GOOD = {"time": 1, "sensor": "camera", "detections": [[1, 2]]}


def one(**fields):
    return {"detections": [{"z": [1, 2]} | fields]}


REFUSED = [
    *(({"time": time}, "time:") for time in (None, math.nan, math.inf, "1", True, 1e308, 10**400)),
    *(({"detections": detections}, "detections:") for detections in (None, "none", {}, 3, np.array(1.0))),
    ({"detections": [1, 2]}, "detections[0]:"),
    ({"detections": [[1, 2], [1]]}, "detections[1]:"),
    ({"detections": [[1, True]]}, "detections[0][1]:"),
    ({"detections": [[1, 10**400]]}, "detections[0][1]:"),
    ({"detections": np.array([[1, np.nan]])}, "detections[0][1]:"),
    ({"detections": np.zeros((2, 5))}, "detections[0]:"),
    ({"detections": [[1, -2]], "sensor": "radar"}, "detections[0][1]: a range cannot be negative"),
    ({"detections": [{"id": 1}]}, "detections[0].z:"),
    (one(scor=1), "detections[0]: unknown key 'scor'; the nearest known one is 'score'"),
    (one(score=math.nan), "detections[0].score:"),
    *((one(id=name), "detections[0].id:") for name in (1.5, True, 2**63, "x" * 129, "\ud800")),
    *(
        (one(covariance=matrix), "detections[0].covariance")
        for matrix in (1, [1, 1], [[0, 0], [0, 0]], [[1, 2], [2, 1]], [[1, 0.5], [0, 1]], [[-1, 0], [0, -1]])
    ),
    *(
        (one(data=data), "detections[0].data:")
        for data in ("x" * 3000, {1: 2}, b"bytes", [math.nan], reduce(lambda inner, _: [inner], range(40), 0))
    ),
    ({"sensor": None}, "sensor: must be one of this stream's: 'camera', 'radar'"),
    ({"sensor": "lidar"}, "sensor:"),
    ({"pose": {"position": [0]}}, "pose: position"),
    ({"pose": {"heading": math.nan}}, "pose: heading"),
    ({"tim": 1}, "scan: unknown key 'tim'; the nearest known one is 'time'"),
]


@pytest.mark.parametrize(("change", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_a_bad_scan_is_refused_by_field(change, cause):
    with pytest.raises(ScanError, match="^" + re.escape(cause)):
        read_scan(CONFIG, GOOD | change)


def test_the_limit_on_detections_is_stated():
    assert len(read_scan(CONFIG, GOOD | {"detections": np.zeros((MAX_DETECTIONS, 2))})) == MAX_DETECTIONS
    with pytest.raises(ScanError, match=f"the limit is {MAX_DETECTIONS}") as refusal:
        read_scan(CONFIG, GOOD | {"detections": np.zeros((MAX_DETECTIONS + 1, 2))})
    assert refusal.value.code == "too_large"


@pytest.mark.parametrize(
    "detections",
    [
        [(1.0, 2.0)],
        [{"z": [1, 2]}],
        [{"z": [1, 2], "id": None}],
        np.array([[1, 2]], np.float32),
        [np.array([1, 2])],
    ],
)
def test_a_scan_is_the_same_however_it_is_written(detections):
    assert read_scan(CONFIG, GOOD | {"detections": detections}).digest == read_scan(CONFIG, GOOD).digest


@pytest.mark.parametrize(
    "change",
    [
        one(z=[1, 2.001]),
        one(id="a"),
        one(score=0),
        one(data=[]),
        one(covariance=np.eye(2)),
        {"pose": {"heading": 1}},
    ],
)
def test_any_other_content_is_another_scan_and_reads_back_as_itself(change):
    scan = read_scan(CONFIG, GOOD | change)
    assert read_scan(CONFIG, GOOD).digest != scan.digest == read_scan(CONFIG, scan.to_dict()).digest


def test_a_scan_keeps_nothing_that_the_caller_can_change():
    z, data = np.ones((1, 2)), {"seen": [1]}
    plain, rich = read_scan(CONFIG, GOOD | {"detections": z}), read_scan(CONFIG, GOOD | one(data=data))
    z[:], data["seen"][0] = 5, 5
    assert plain.z.tolist() == [[1, 1]] and rich.data[0] == {"seen": [1]}


def test_numpy_values_are_taken_in_data_and_in_a_configuration():
    data = {"area": np.float32(2.5), "seen": np.True_, "mask": np.eye(1, 2, dtype=int), "at": (np.int8(3),)}
    assert read_scan(CONFIG, GOOD | one(data=data)).data[0] == {
        "area": 2.5,
        "seen": True,
        "mask": [[1, 0]],
        "at": [3],
    }
    given = {
        "sensors": [{"noise": np.float32(0.25), "region": np.array([[0, 9], [0, 5]])}],
        "learn_scene": np.False_,
    }
    assert parse_config(given | {"smoother": {"seed": np.int64(3)}}) == parse_config(
        {
            "sensors": [{"noise": 0.25, "region": [[0, 9], [0, 5]]}],
            "learn_scene": False,
            "smoother": {"seed": 3},
        }
    )


@pytest.mark.parametrize("key", ["z", "id", "score", "class", "size", "yaw"])
def test_a_plain_column_is_read_as_each_of_its_values_would_be(key, monkeypatch):
    def outcome(detections):
        try:
            return repr(read_scan(CONFIG, GOOD | {"detections": detections}).to_dict())
        except ScanError as error:
            return str(error), error.code

    usual = {"z": [1.0, 2, 3], "id": 4, "score": 0.5, "class": "car", "size": [4, 2.0, 1], "yaw": 0.1}
    scalars = [
        None,
        True,
        1,
        -0.0,
        2e9,
        2**63,
        10**400,
        math.nan,
        "",
        "é",
        "\ud800",
        "x" * 129,
        np.float32(1),
    ]
    for value in [
        *scalars,
        [],
        [1, 2],
        (1, 2, 3),
        {},
        *([1, 2, each] for each in (0, -1, *scalars[:2], 2e9)),
    ]:
        for rows in ([usual | {key: value}], [usual, usual | {key: value}]):
            with monkeypatch.context() as slowly:
                slowly.setattr(detections, "_PLAIN", {})
                slowly.setattr(values, "plain_numbers", lambda _: None)
                expected = outcome([MappingProxyType(row) for row in rows])
            assert outcome(rows) == expected
