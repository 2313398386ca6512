"""Reading boxes, against the truth that they were drawn from, or against another library."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from shapely import box as rectangle

from hindtrack.config import parse_config
from hindtrack.models.fitting.tracklets import TRACKLET
from hindtrack.models.footage.overlaps import find_overlaps
from hindtrack.models.reader import Surroundings
from hindtrack.numeric.records import with_attributes
from hindtrack.plan import first_guesses
from hindtrack.revision import POINT
from hindtrack.scan import read_scan

TILTED = [[0.01, 0.001, -9.0], [0.0, 0.002, 8.0], [0.0001, 0.002, -0.2]]
SIDES = np.array([0, 0, 40, 100])
BOXES = np.tile(np.random.default_rng(0).uniform(200, 400, (8, 2)), 2) + SIDES
ROW = np.array([[150.0 * n, 300, 150 * n + 40, 400] for n in range(1, 9)])


class Camera:
    """A sensor's reader, at 25 frames a second."""

    def __init__(self, sensor=None, **config):
        self.config = parse_config({"sensors": [{"type": "box", **(sensor or {})}], **config})
        self.reader, self.frames = self.config.sensors[0].reader(first_guesses(self.config)), 0

    def read(self, boxes, **more):
        self.scan = read_scan(self.config, {"time": self.frames / 25, "detections": boxes, **more})
        self.frames += 1
        return self.reader.read(self.scan, Surroundings((0.0, 0.0), None, True, False, (0, 0), (0, 0), None))

    def gaits(self, frames):
        """Those of the last frame."""
        return [self.read(boxes) for boxes in frames][-1].table["gait"]


def foot(box):
    return np.array([(box[0] + box[2]) / 2, box[3]])


def test_overlaps_with_stronger_and_with_real_boxes():
    random = np.random.default_rng(1)
    boxes, scored = np.tile(random.uniform(0, 200, (30, 2)), 2) + SIDES, np.zeros(31, TRACKLET)
    boxes, scores = np.vstack((boxes, boxes[0] + 1)), np.append(random.integers(1, 6, 30) / 5, 0.1)
    scored["score"] = scored["word"] = scored["lasting"] = scores
    found = find_overlaps(boxes, with_attributes(scored))
    kept, shapes = found.copies == 0, [rectangle(*box) for box in boxes]
    overlaps = np.array([[(a & b).area / (a | b).area * (a is not b) for b in shapes] for a in shapes])
    assert not kept[-1] and kept[overlaps.max(axis=1) < 0.65].all()
    assert_allclose(found.beneath[kept], (overlaps * kept * (scores > scores[:, None])).max(axis=1)[kept])
    assert_allclose(found.crowding[kept], (overlaps * kept * scores**2).max(axis=1)[kept])


@pytest.mark.parametrize("shake", [0, 6])
def test_shake_is_taken_out_and_a_fixed_camera_is_left_alone(shake):
    random, camera = np.random.default_rng(0), Camera()
    frames = [random.normal(ROW + np.tile(random.normal(0, shake, 2), 2), 0.5) for _ in range(100)]
    steps = np.diff([camera.read(boxes).table["z"][:, 0].mean() for boxes in frames])[30:]
    assert steps.std() < 0.25 + 0.2 * shake


def test_a_given_pan_is_undone_and_a_zoom_is_forgotten():
    camera, pans = Camera(), np.random.default_rng(2).normal(0, 30, (1500, 2))  # more than are remembered
    moves = zip(pans, pans.cumsum(axis=0), strict=True)
    read = [camera.read(ROW[:1] + np.tile(at, 2), camera=np.c_[np.eye(2), pan]) for pan, at in moves]
    assert_allclose([each.table["z"] for each in read], [read[0].table["z"]] * len(read))
    sizes = [
        camera.read(2 * ROW[:1], camera=np.eye(2, 3) * (1 if n else 2)).table["scale"] for n in range(500)
    ]
    assert_allclose([sizes[0], sizes[-1]], [[100], [200]], rtol=0.02)


def test_a_poor_detectors_errors_are_not_taken_for_motion():
    random = np.random.default_rng(0)
    gaits = Camera().gaits(ROW + 2 * random.standard_t(4, ROW.shape) for _ in range(200))
    assert np.median(gaits["scale"]) < 1.2 and np.median(gaits["scale"] ** 2 * gaits["aspect"]) < 1.5


def swinging(axis):
    """Boxes that swing by a height each second, along one axis, and not in step."""
    way = np.tile(np.eye(2)[axis], 2)
    return [
        ROW * (2, 1, 1, 1) + ROW[:, :1] * (0, 0, 1, 0) + np.outer(50 * np.sin(n / 4 + np.arange(8)), way)
        for n in range(100)
    ]


def test_each_axis_is_fitted_and_a_scene_that_calms_is_followed():
    across, down = Camera(), Camera()
    sideways, upright = across.gaits(swinging(0)), down.gaits(swinging(1))
    assert sideways["scale"].min() > 3 and sideways["aspect"].max() < 0.5 and upright["aspect"].min() > 2
    assert across.gaits([ROW] * 3000)["scale"].max() < 1.2


@pytest.mark.parametrize("given", [{"motion": {"noise": 0.3}}, {"learn_scene": False}])
def test_a_given_noise_is_not_fitted(given):
    gaits = Camera(**given).gaits(swinging(1))
    assert (gaits["scale"] == 1).all() and (gaits["aspect"] == 1).all()


def test_a_reading_is_the_foot_and_its_noise_through_the_homography():
    def on_ground(pixel):
        x, y, w = TILTED @ np.r_[pixel, 1]
        return np.array([x, y]) / w

    boxes = np.array([[100.0, 0, 120, 50], *BOXES])  # the first stands above the horizon
    readings = Camera({"homography": TILTED, "noise": [0.02, 0.05]}).read(boxes)
    assert readings.table["index"].tolist() == list(range(1, len(boxes)))
    for box, reading, size in zip(boxes[1:], readings.table, readings.walks["log_size"][0], strict=True):
        steps = [on_ground(foot(box) + step) - on_ground(foot(box) - step) for step in np.eye(2) / 200]
        jacobian, sides = 100 * np.transpose(steps), box[2:] - box[:2]
        spread = jacobian * (0.02, 0.05) * sides[1]
        assert_allclose(reading["z"], on_ground(foot(box)))
        assert_allclose(reading["covariance"].tolist(), (spread @ spread.T)[np.triu_indices(2)], rtol=1e-6)
        assert_allclose(np.exp(size[1::3]), sides * np.linalg.norm(jacobian[:, 0]), rtol=1e-6)


@pytest.mark.parametrize("on_ground", [True, False])
def test_presenting_undoes_reading(on_ground):
    boxes, sensor = BOXES, {"homography": TILTED} if on_ground else {}
    moved = {} if on_ground else {"camera": [[1.1, 0.1, 5], [-0.1, 1.1, 9]]}
    camera = Camera(sensor | {"noise": [0.02, 0.05]})
    readings = camera.read(boxes, **moved)
    points, traits = np.zeros(len(boxes), POINT), {"size": np.exp(readings.walks["log_size"][0][:, 1::3])}
    points["x"], points["y"] = readings.table["z"].T
    points[["xx", "xy", "yy"]] = readings.table["covariance"]
    shown = camera.reader.presenter([camera.reader]).present([camera.scan], points, traits, None)
    assert_allclose(traits["box"], boxes)
    if on_ground:
        assert (shown == points).all()
    else:
        assert_allclose(np.c_[shown["x"], shown["y"]], [foot(box) for box in boxes])
        spreads = np.outer((boxes[:, 3] - boxes[:, 1]) ** 2, (0.02**2, 0, 0.05**2))
        assert_allclose(shown[["xx", "xy", "yy"]].tolist(), spreads, atol=1e-9)
