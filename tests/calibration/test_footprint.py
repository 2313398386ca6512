"""A footprint holds the places whose feet are in the picture."""

import numpy as np
import pytest
import shapely

from calibration.cameras import ROOM, SIZE, looking, pixels
from hindtrack.calibration.footprint import footprint
from hindtrack.config import parse_config

PLACES = np.random.default_rng(0).uniform(-15, 25, (2000, 2))
DOWNWARDS = looking([4, 4, 6], [5, 4, 0])


def polygon(**keys):
    (camera,) = parse_config({"sensors": [{"type": "box"} | keys]}).sensors
    return shapely.Polygon(footprint(camera))


def is_seen(projection, seen_at):
    is_ahead = np.c_[PLACES, np.ones(len(PLACES))] @ projection[2, [0, 1, 3]] > 0
    return is_ahead & ((seen_at >= 0) & (seen_at <= SIZE)).all(1)


@pytest.mark.parametrize("projection", [ROOM["east"], DOWNWARDS], ids=["with the horizon", "without"])
@pytest.mark.parametrize("factor", [1, -3])
def test_a_homography_s_whatever_its_scale(projection, factor):
    found = polygon(image=SIZE, homography=(factor * np.linalg.inv(projection[:, [0, 1, 3]])).tolist())
    assert (shapely.contains_xy(found, *PLACES.T) == is_seen(projection, pixels(projection, PLACES))).all()
    assert found.area < 100**2


def test_it_is_unknown_with_no_image():
    assert polygon(homography=np.eye(3).tolist()).is_empty
