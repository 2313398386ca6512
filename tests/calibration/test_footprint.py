"""A footprint holds the places whose feet are in the picture."""

import numpy as np
import pytest
import shapely

from calibration.cameras import ROOM, SIZE, looking, pixels
from hindtrack.config import parse_config

PLACES = np.random.default_rng(0).uniform(-15, 25, (2000, 2))
DOWNWARDS = looking([4, 4, 6], [5, 4, 0])


def polygon(**keys):
    (camera,) = parse_config({"sensors": [{"type": "box"} | keys]}).sensors
    return shapely.Polygon(camera.footprint())


def is_seen(projection, seen_at):
    is_ahead = np.c_[PLACES, np.ones(len(PLACES))] @ projection[2, [0, 1, 3]] > 0
    return is_ahead & ((seen_at >= 0) & (seen_at <= SIZE)).all(1)


@pytest.mark.parametrize("projection", [ROOM["east"], DOWNWARDS], ids=["with the horizon", "without"])
@pytest.mark.parametrize("factor", [1, -3])
def test_a_homography_s_whatever_its_scale(projection, factor):
    found = polygon(image=SIZE, homography=(factor * np.linalg.inv(projection[:, [0, 1, 3]])).tolist())
    assert (shapely.contains_xy(found, *PLACES.T) == is_seen(projection, pixels(projection, PLACES))).all()
    assert found.area < 100**2


def test_a_projection_s_within_its_region():
    found = polygon(image=SIZE, projection=ROOM["east"].tolist(), region=[[0, 20], [-5, 6]])
    is_within = ((PLACES > [0, -5]) & (PLACES < [20, 6])).all(1)
    is_shown = is_seen(ROOM["east"], pixels(ROOM["east"], PLACES))
    assert (shapely.contains_xy(found, *PLACES.T) == is_within & is_shown).all()
