"""A homography from pairs, against OpenCV's and against the camera that made them."""

import cv2
import numpy as np
import pytest

from calibration.cameras import MARKS, ROOM, SIZE, looking, pixels
from hindtrack import HindtrackError
from hindtrack.calibration.camera import calibrate

SOUTH = ROOM["south"]


def clicked(count, seed):
    rng = np.random.default_rng(seed)
    places = np.r_[MARKS, rng.uniform([2, 2], [8, 6], (30, 2))][:count]
    return pixels(SOUTH, places) + rng.normal(0, 1.5, (count, 2)), places + rng.normal(0, 0.02, (count, 2))


def through(matrix, points):
    return cv2.perspectiveTransform(points[None], np.array(matrix))[0]


@pytest.mark.parametrize("count", [4, 5, 8, 30])
def test_it_is_opencv_s_least_squares(count):
    seen, places = clicked(count, seed=count)
    found, (theirs, _) = calibrate(seen, places, {}), cv2.findHomography(seen, places)
    assert through(found.sensor["homography"], seen) == pytest.approx(through(theirs, seen), abs=2e-4)
    assert found.errors == pytest.approx(np.hypot(*(through(theirs, seen) - places).T), abs=2e-4)
    assert not found.strays and len(found.warnings) == (count == 4)


def test_map_coordinates_lose_no_precision():
    far = MARKS + np.array([612_345, 5_812_345])
    found = calibrate(pixels(SOUTH, MARKS), far, {})
    assert np.abs(through(found.sensor["homography"], pixels(SOUTH, MARKS)) - far).max() < 1e-3


@pytest.mark.parametrize("wrong", [[0], [4], [2, 7]])
@pytest.mark.parametrize("by", [2, 90])
def test_mistyped_pairs_are_named_and_left_out(wrong, by):
    seen, places = clicked(12, seed=1)
    places[wrong, 0] += by
    found = calibrate(seen, places, {})
    assert found.strays == wrong and f"Pair {wrong[0] + 1} " in found.warnings[0]
    assert found.errors[wrong] == pytest.approx(by, abs=0.2) and np.delete(found.errors, wrong).max() < 0.1


def test_sound_pairs_are_kept():
    assert not any(calibrate(*clicked(6 + seed % 5, seed), {}).warnings for seed in range(15))


def test_of_five_pairs_the_wrong_one_cannot_be_named():
    seen, places = clicked(5, seed=0)
    places[4, 1] += 1
    found = calibrate(seen, places, {})
    assert not found.strays and "a sixth would show" in found.warnings[0]


def test_a_long_road_is_no_line():
    places = np.array([[-3.5, 10], [3.5, 10], [3.5, 150], [-3.5, 150]])
    road = looking([0, 0, 6], [0, 30, 0])
    matrix = calibrate(pixels(road, places), places, {}).sensor["homography"]
    assert through(matrix, pixels(road, [[1, 60]]))[0] == pytest.approx([1, 60])


@pytest.mark.parametrize(
    ("places", "cause"),
    [
        ([[2, 2], [4, 3], [6, 4], [8, 5]], "The pairs lie on one line"),
        ([[2, 2], [3, 2.51], [4, 2.99], [5, 3.5], [6, 4.01], [8, 5]], "The pairs lie on one line"),
        ([[2, 2], [4, 2], [6, 2], [8, 2], [5, 6]], "All but one"),
        ([[2, 2], [8, 2], [5, 6], [5, 6]], "some are the same"),
        ([[2, 2]] * 6, "one line"),
        ([[2, 2], [8, 2], [5, 6]], "from 4 to 1,000 pairs, not 3"),
    ],
)
def test_pairs_that_fix_no_homography_are_refused(places, cause):
    with pytest.raises(HindtrackError, match=cause):
        calibrate(pixels(SOUTH, places), np.array(places, float), {})


def test_two_corners_that_are_swapped_are_refused():
    with pytest.raises(HindtrackError, match="swapped"):
        calibrate(pixels(SOUTH, MARKS[:4]), MARKS[[1, 0, 2, 3]], {})


def test_swapped_axes_and_a_still_of_another_size_are_warned_of():
    assert "mirror" in calibrate(pixels(SOUTH, MARKS), MARKS[:, ::-1], {}).warnings[0]
    assert "outside" in calibrate(2 * pixels(SOUTH, MARKS), MARKS, {"image": SIZE}).warnings[0]
