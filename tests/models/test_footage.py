"""The kernels that read boxes, each against a slow and obvious twin."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linear_sum_assignment
from shapely import box as rectangle

from hindtrack.config import parse_config
from hindtrack.models.footage.camera import SHAKE_FREEDOM, STEADY_SECONDS, Shake, Steadying, map_at
from hindtrack.models.footage.following import FOLLOWED_OVERLAP, Follower
from hindtrack.models.footage.frames import Footage
from hindtrack.models.scores import COASTING_RUN, FOLLOWED_FRAMES, LEAST_FOLLOWED_FRAMES, VELOCITY_GAIN
from hindtrack.models.sensors.base import Surroundings
from hindtrack.numeric.projective import Affine
from hindtrack.revision import POINT
from hindtrack.scan import read_scan

CAMERA = parse_config({"preset": "camera"})
TILTED = [[0.01, 0.001, -9.0], [0.0, 0.002, 8.0], [0.0001, 0.002, -0.2]]


def frames(count, objects=8):
    """Boxes that drift and jitter. Some are missed, and one frame is empty."""
    rng = np.random.default_rng(0)
    corners, speeds = rng.uniform(200, 400, (objects, 2)), rng.normal(0, 3, (objects, 2))
    for frame in range(count):
        boxes = np.tile(corners + frame * speeds, 2) + rng.normal((0, 0, 40, 100), 2, (objects, 4))
        yield boxes[(rng.random(objects) < 0.85) & (frame != 12)]


def iou(one, other):
    one, other = rectangle(*one), rectangle(*other)
    return one.intersection(other).area / one.union(other).area


def foot(box):
    return np.array([(box[0] + box[2]) / 2, box[3]])


def matrix(affine):
    return np.array([[affine.a, affine.b, affine.x], [affine.c, affine.d, affine.y], [0, 0, 1]])


def followed(chains, boxes):
    fits = np.zeros((len(boxes), len(chains)))
    for row, column in np.ndindex(fits.shape):
        fit = iou(boxes[row], chains[column].box + np.tile(chains[column].velocity, 2))
        fits[row, column] = (fit > FOLLOWED_OVERLAP) * fit / (1 + chains[column].missed)
    pairs = {r: c for r, c in zip(*linear_sum_assignment(-fits), strict=True) if fits[r, c]}
    unknown = np.full(4, np.nan)
    blank = {"velocity": np.zeros(2), "step": unknown, "jitter": unknown, "run": 0, "missed": False}
    new = [SimpleNamespace(box=box, **blank) for box in boxes]
    for row, column in pairs.items():
        chain, was = new[row], chains[column]
        sides, sides_before = (each.box[2:] - each.box[:2] for each in (chain, was))
        chain.run, chain.step = (
            was.run + 1,
            np.r_[foot(chain.box) - foot(was.box), np.log(sides / sides_before)],
        )
        gain = max(1 / (chain.run + 1), VELOCITY_GAIN)
        chain.velocity = (1 - gain) * was.velocity + gain * chain.step[:2]
        chain.jitter = np.abs(chain.step - was.step) / (sides[1], sides[1], 1, 1)
    for column, was in enumerate(chains):
        if column not in pairs.values() and not was.missed and was.run >= COASTING_RUN:
            was.box, was.step, was.missed = was.box + np.tile(was.velocity, 2), unknown, True
            new.append(was)
    return new


def test_chains_are_followed():
    follower, chains, coasted = Follower(), [], 0
    for frame, boxes in enumerate(frames(25)):
        samples, _ = follower.follow(boxes, np.ones(len(boxes)), np.ones((len(boxes), 4)), None)
        chains, needed = followed(chains, boxes), min(frame, FOLLOWED_FRAMES)
        known = 1 if needed >= LEAST_FOLLOWED_FRAMES else math.nan
        expected = [(1, known * (chain.run >= needed), *chain.jitter) for chain in chains[: len(boxes)]]
        assert_allclose(samples, np.reshape(expected, (-1, 6)), atol=1e-9)
        assert follower.chains["run"].tolist() == [chain.run for chain in chains]
        coasted += len(chains) - len(boxes)
    assert coasted > 5


def test_overlaps_with_stronger_and_with_real_boxes():
    boxes, footage = next(frames(1, 30)), Footage()
    scores = np.random.default_rng(1).integers(1, 6, len(boxes)) / 5
    footage.curves.knots, footage.curves.lasting = np.array([0.0, 1.0]), np.array([0.0, 1.0])
    footage.curves.jitter = footage.curves.jitter.repeat(2, axis=0)
    detections = [{"z": box, "score": score} for box, score in zip(boxes, scores, strict=True)]
    frame = footage.take(read_scan(CAMERA, {"time": 0, "detections": detections}), True, False, True)
    overlaps = np.array([[iou(one, other) for other in boxes] for one in boxes]) * (1 - np.eye(len(boxes)))
    assert_allclose(frame.beneath, (overlaps * (scores > scores[:, None])).max(axis=1))
    assert_allclose(frame.crowding, (overlaps * scores**2).max(axis=1))


@pytest.mark.parametrize("count", [2, 7, 40])
def test_shake_is_the_weighted_mean_surprise_shrunk_by_its_variance(count):
    rng = np.random.default_rng(count)
    surprises, noise = rng.normal((6, -4), 1, (count, 2)), rng.uniform(1, 3, (count, 2))
    astray = (((surprises - np.median(surprises, axis=0)) / noise) ** 2).sum(axis=1, keepdims=True)
    weights = noise**-2 / (1 + astray / SHAKE_FREEDOM)
    pairs = weights[:, None] * weights * (1 - np.eye(count))[..., None]
    variance = (pairs * surprises[:, None] * surprises).sum() / pairs.sum()
    expected = (weights * surprises).sum(axis=0) / (1 / variance + weights.sum(axis=0))
    assert_allclose(Shake().common_part(np.hstack((surprises, noise))), expected)


def test_steadying_undoes_the_camera_and_forgets_its_zoom_about_the_middle():
    rng, steadying, maps, middle = np.random.default_rng(2), Steadying(), {}, (300.0, 200.0, 1.0)
    for time in [*np.arange(300) / 10, 29.55]:  # more than are remembered, and a late one
        camera = Affine(*rng.normal((1, 0, 0, 1, 0, 0), (0.01, 0.01, 0.01, 0.01, 5, 5)))
        before = max((each for each in maps if each < time), default=time)
        exact = maps.get(before, np.eye(3)) @ np.linalg.inv(matrix(camera))
        maps[time] = faded = exact.copy()
        faded[:2, :2] += (time - before) / STEADY_SECONDS * (np.eye(2) - exact[:2, :2])
        faded[:, 2] += (exact - faded) @ middle
        assert_allclose(matrix(steadying.add(time, camera, middle[:2])), faded, atol=1e-9)
    for time in (10.0, 29.5, 29.55, 29.6):
        assert_allclose(matrix(map_at(steadying.times, steadying.maps, time + 0.01)), maps[time], atol=1e-9)


def read_once(sensor, boxes, **more):
    config = parse_config({"sensors": [{"type": "box", "noise": [0.02, 0.05], **sensor}]})
    scan, reader = read_scan(config, {"time": 0, "detections": boxes, **more}), config.sensors[0].reader(None)
    return scan, reader, reader.read(scan, Surroundings((0.0, 0.0), None, True, False, (0.0, 0.0)))


def test_a_reading_is_the_foot_and_its_noise_through_the_homography():
    def on_ground(pixel):
        x, y, w = TILTED @ np.r_[pixel, 1]
        return np.array([x, y]) / w

    boxes = np.array([[100.0, 0, 120, 50], *next(frames(1))])  # the first stands above the horizon
    _, _, readings = read_once({"homography": TILTED}, boxes)
    assert readings.table["index"].tolist() == list(range(1, len(boxes)))
    for box, reading, size in zip(boxes[1:], readings.table, readings.walks["log_size"][0], strict=True):
        steps = [on_ground(foot(box) + step) - on_ground(foot(box) - step) for step in np.eye(2) / 200]
        jacobian, sides = 100 * np.transpose(steps), box[2:] - box[:2]
        spread = jacobian * (0.02, 0.05) * sides[1]
        assert_allclose(reading["z"], on_ground(foot(box)))
        assert_allclose(reading["covariance"].tolist(), (spread @ spread.T)[np.triu_indices(2)], rtol=1e-6)
        assert_allclose(np.exp(size), sides * np.linalg.norm(jacobian[:, 0]), rtol=1e-6)


@pytest.mark.parametrize("on_ground", [True, False])
def test_presenting_undoes_reading(on_ground):
    boxes, sensor = next(frames(1)), {"homography": TILTED} if on_ground else {}
    moved = {} if on_ground else {"camera": [[1.1, 0.1, 5], [-0.1, 1.1, 9]]}
    scan, reader, readings = read_once(sensor, boxes, **moved)
    points, traits = np.zeros(len(boxes), POINT), {"size": np.exp(readings.walks["log_size"][0])}
    points["x"], points["y"] = readings.table["z"].T
    points[["xx", "xy", "yy"]] = readings.table["covariance"]
    shown = reader.present([reader], [scan], points, traits)
    assert_allclose(traits["box"], boxes)
    if on_ground:
        assert (shown == points).all()
    else:
        assert_allclose(np.c_[shown["x"], shown["y"]], [foot(box) for box in boxes])
        spreads = np.outer((boxes[:, 3] - boxes[:, 1]) ** 2, (0.02**2, 0, 0.05**2))
        assert_allclose(shown[["xx", "xy", "yy"]].tolist(), spreads, atol=1e-9)
