"""Simulated cameras over simulated walkers, for timing."""

from itertools import product

import numpy as np

IMAGE, MATRIX = (1280, 720), np.array([[800, 0, 640], [0, 800, 360], [0, 0, 1]])
_CORNERS = np.array(list(product((-0.2, 0.2), (-0.2, 0.2), (0, 1.7))))  # of a body


def around(count):
    """Cameras in a ring, which all see one floor, and that floor's sides."""
    eyes = 18 * np.exp(2j * np.pi * np.arange(count) / count)
    return [_camera((7 + eye.real, 7 + eye.imag, 6), (7, 7, 0)) for eye in eyes], (14, 14)


def in_a_row(count):
    """Likewise along a concourse, where their views overlap in part."""
    return [_camera((10 * n + 5, -7, 4.5), (10 * n + 5, 2, 0)) for n in range(count)], (10 * count, 6)


def filmed(cameras, floor, people, rate, seconds):
    """A configuration and its scans. Each walker goes straight on, and turns back at the floor's sides."""
    random, floor, scans = np.random.default_rng(0), np.array(floor), []
    starts, headings = random.uniform(0, floor, (people, 2)), random.normal(0, floor, (people, 2))
    velocities = random.uniform(0.8, 1.5, (people, 1)) * headings / np.hypot(*headings.T)[:, None]
    for time in np.arange(rate * seconds) / rate:
        places = floor - np.abs((starts + time * velocities) % (2 * floor) - floor)
        bodies = np.pad(places, ((0, 0), (0, 1)))[:, None] + _CORNERS
        for name, camera in enumerate(cameras):
            rays = bodies @ camera[:, :3].T + camera[:, 3]
            pixels = rays[..., :2] / rays[..., 2:]
            boxes = np.c_[pixels.min(axis=1), pixels.max(axis=1)]
            is_seen = ((boxes > 0) & (boxes < IMAGE * 2)).all(axis=1) & (random.random(people) > 0.05)
            boxes = random.normal(boxes, 0.03 * np.tile(boxes[:, 2:] - boxes[:, :2], 2))[is_seen]
            found = [{"z": box, "score": random.uniform(0.7, 0.95)} for box in boxes.tolist()]
            scans.append({"time": time, "sensor": str(name), "detections": found})
    sensors = [
        {"name": str(n), "type": "box", "image": IMAGE, "projection": each} for n, each in enumerate(cameras)
    ]
    return {"sensors": sensors}, scans


def _camera(eye, target):
    ahead = np.subtract(target, eye)
    axes = np.array([right := np.cross(ahead, (0, 0, 1)), np.cross(ahead, right), ahead])
    return MATRIX @ (axes / np.linalg.norm(axes, axis=1)[:, None]) @ np.c_[np.eye(3), np.negative(eye)]
