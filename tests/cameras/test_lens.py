"""Lenses, against OpenCV."""

import cv2
import numpy as np
import pytest

from cameras.floor import IMAGE, MATRIX, crossers, owners, pose
from engine.runs import tracked
from hindtrack.models.cameras.lens import Lens, pixel_of, undistorted

TERMS = [-0.25, 0.08, 0.001, -0.002, -0.01, 0.02, 0.01, 0.002, 0.001, -0.001, 0.002, 0.001, 0.02, -0.03]
LENSES = [("pinhole", TERMS[:count]) for count in (4, 5, 8, 12, 14)] + [
    ("fisheye", [-0.03, 0.01, -0.004, 0.001])
]


def by_opencv(model, terms, points):
    """The pixels of points in the camera's own frame."""
    project = cv2.fisheye.projectPoints if model == "fisheye" else cv2.projectPoints
    return project(points[:, None].copy(), np.zeros(3), np.zeros(3), MATRIX, np.array(terms))[0][:, 0]


@pytest.mark.parametrize(("model", "terms"), LENSES)
def test_rays_land_where_opencv_puts_them_and_come_back(model, terms):
    lens = Lens(matrix=MATRIX.tolist(), distortion=[terms], model=model).as_distortion()
    reach = 4.0 if model == "fisheye" else 0.7
    points = np.c_[np.random.default_rng(0).uniform(-reach, reach, (50, 2)), np.ones(50)]
    rays, pixels = points @ MATRIX.T, by_opencv(model, terms, points)
    np.testing.assert_allclose([pixel_of(lens, tuple(ray)) for ray in rays], pixels, atol=1e-6)
    np.testing.assert_allclose([undistorted(lens, *pixel) for pixel in pixels], rays[:, :2], atol=1e-4)


@pytest.mark.parametrize(("model", "terms"), [LENSES[1], LENSES[-1]])
@pytest.mark.parametrize("key", ["projection", "homography"])
def test_walkers_are_placed_as_by_a_perfect_lens(model, terms, key):
    walkers, placed = crossers(3), pose((-4, -4, 3), (0, 0))
    matrix = MATRIX @ placed if key == "projection" else np.linalg.inv(MATRIX @ placed[:, [0, 1, 3]])

    def box(walker, time, lens):
        pixels = by_opencv(*lens, walker.cloud(time) @ placed[:, :3].T + placed[:, 3])
        return np.r_[pixels.min(axis=0), pixels.max(axis=0)]

    def places(real, **keys):
        scans = [
            {
                "time": time,
                "detections": [{"z": box(w, time, real), "data": n} for n, w in enumerate(walkers)],
            }
            for time in np.arange(20, 70) / 10
        ]
        tracks, _ = tracked({"sensors": [{"type": "box", key: matrix} | keys]}, scans)
        tracks.sort(key=owners)
        for track, walker in zip(tracks, walkers, strict=True):
            assert track["box"][25] == pytest.approx(box(walker, 4.5, real), abs=8)
        return np.array([(track["x"], track["y"]) for track in tracks])

    perfect, given = (
        places(("pinhole", [0.0] * 4), image=IMAGE),
        {"matrix": MATRIX, "distortion": terms, "model": model},
    )
    error = np.abs(places((model, terms), lens=given, image=IMAGE) - perfect).max()
    assert error < 0.06
    assert error < np.abs(places((model, terms), image=IMAGE) - perfect).max() / 2
