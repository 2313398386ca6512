"""The routes for setting cameras up."""

import numpy as np
import pytest

from calibration.cameras import MARKS, ROOM, SIZE, pixels, section
from server.wire import Stream, http, refusal

PAIRS = np.c_[pixels(ROOM["south"], MARKS), MARKS].tolist()


def test_a_calibration_s_footprint_is_the_one_that_its_stream_has(daemon):
    asked = {"pairs": PAIRS, "sensor": {"name": "south", "image": SIZE}}
    found = http.post(f"{daemon.url}/v1/calibration", json=asked).json()
    assert np.array(found["fitted"]) == pytest.approx(MARKS) and max(found["errors"]) < 1e-6
    stream = Stream(
        daemon, {"sensors": [found["sensor"], section("south") | {"name": "twin"}, {"type": "position"}]}
    )
    ours, exact = stream.request("GET", "/footprints").json()["footprints"]
    assert ours == {"sensor": "south", "points": found["footprint"]}
    assert np.array(ours["points"]) == pytest.approx(np.array(exact["points"]), abs=0.1)


def test_with_no_image_a_footprint_is_the_region_or_unknown(daemon):
    camera = {"type": "box", "projection": ROOM["south"].tolist()}
    stream = Stream(
        daemon, {"sensors": [camera | {"name": "a"}, camera | {"name": "b", "region": [[0, 9], [1, 8]]}]}
    )
    found = [each["points"] for each in stream.request("GET", "/footprints").json()["footprints"]]
    assert found == [[], [[0, 1], [9, 1], [9, 8], [0, 8]]]


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ([], "must be an object"),
        ({"pairs": PAIRS[:3]}, "at least 4"),
        ({"pairs": PAIRS * 13}, "at most 100"),
        ({"pairs": [[0, 0, 0, 0]] * 8}, "one line"),
        ({"pairs": PAIRS, "sensor": {"image": "large"}}, "image"),
        ({"pairs": PAIRS, "sensor": {"type": "bearing"}}, "Only a box sensor"),
    ],
)
def test_bad_pairs_are_refused_with_the_cause(daemon, asked, cause):
    reply = http.post(f"{daemon.url}/v1/calibration", json=asked)
    assert refusal(reply)[0] == 422 and cause in reply.json()["message"]
