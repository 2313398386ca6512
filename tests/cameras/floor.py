"""Simulated cameras over a floor. A body is a cloud of points, and its box is drawn round their pixels."""

from collections import Counter
from typing import NamedTuple

import numpy as np

IMAGE = (1280, 720)
MATRIX = np.array([[800.0, 0, 640], [0, 800, 360], [0, 0, 1]])
_AROUND = np.exp(1j * np.linspace(0, 2 * np.pi, 24, endpoint=False))
_WALKER = [(0.4, 0), (1, 0.45), (1, 0.8), (0.35, 1)]  # rings: shares of its radius, and of its height


class Walker(NamedTuple):
    start: tuple[float, float]
    velocity: tuple[float, float]
    born: float = 0.0
    height: float = 1.7

    def at(self, time):
        return np.add(self.start, np.multiply(self.velocity, time - self.born))

    def cloud(self, time):
        rings = [np.c_[0.27 * wide * _AROUND, np.full(len(_AROUND), high)] for wide, high in _WALKER]
        around, high = np.concatenate(rings).T
        return np.c_[np.c_[around.real, around.imag] + self.at(time), self.height * high.real]


def pose(eye, target):
    """[R|t] of a camera that looks at a point of the floor."""
    ahead = np.subtract((*target, 0), eye, dtype=float)
    right = np.cross(ahead, (0, 0, 1))
    turn = np.array([axis / np.linalg.norm(axis) for axis in (right, np.cross(ahead, right), ahead)])
    return np.c_[turn, -turn @ eye]


def camera(eye, target):
    return MATRIX @ pose(eye, target)


def concourse(count, apart=10):
    return [camera((apart * n, -9, 4.5), (apart * n, 0)) for n in range(count)]


def room():
    return [camera((7 * x, 7 * y, 3), (0, 0)) for x, y in ((-1, -1), (1, 1), (1, -1), (-1, 1))]


def sensors(cameras, key="projection"):
    given = (each if key == "projection" else np.linalg.inv(each[:, [0, 1, 3]]) for each in cameras)
    return [{"name": f"c{n}", "type": "box", "image": IMAGE, key: m.tolist()} for n, m in enumerate(given)]


def box_of(projection, cloud):
    """None unless half of it is in the picture."""
    u, v, depth = projection @ np.c_[cloud, np.ones(len(cloud))].T
    box = np.array([min(u / depth), min(v / depth), max(u / depth), max(v / depth)])
    shown = box.clip(0, IMAGE * 2)
    is_seen = min(depth) > 0 and np.prod(shown[2:] - shown[:2]) > np.prod(box[2:] - box[:2]) / 2
    return box if is_seen else None


def filmed(cameras, walkers, seconds, rate=10, seed=0, looks=None):
    """Edges jitter by 3%, 5% are missed, and every fifth frame has a weak false box. `data` is the walker."""
    random, scans = np.random.default_rng(seed), []
    for frame in range(round(seconds * rate)):
        time = round(frame / rate, 6)
        clouds = {name: each.cloud(time) for name, each in enumerate(walkers) if time >= each.born}
        for index, projection in enumerate(cameras):
            found = []
            for name, cloud in clouds.items():
                if (box := box_of(projection, cloud)) is not None and random.random() > 0.05:
                    box += 0.03 * np.tile(box[2:] - box[:2], 2) * random.normal(size=4)
                    found.append(
                        {"z": box.clip(0, IMAGE * 2), "score": random.uniform(0.7, 0.9), "data": name}
                    )
                    if looks is not None:
                        found[-1]["embedding"] = random.normal(looks[name], 0.4)
            if frame % 5 == 0:
                corner = random.uniform((0, 200), (1200, 560))
                found.append(
                    {"z": np.r_[corner, np.add(corner, (50, 150))], "score": random.uniform(0.1, 0.4)}
                )
            scans.append({"time": time, "sensor": f"c{index}", "detections": found})
    return scans


def owners(track):
    """The walkers who have more than a stray detection in it."""
    counts = Counter(name for name in track["data"] if name is not None)
    return sorted(name for name, count in counts.items() if count > 0.1 * counts.total())


def errors(tracks, walkers):
    """Each point's distance from its walker."""
    return np.array(
        [
            np.hypot(*(walkers[owners(track)[0]].at(time) - (x, y)))
            for track in tracks
            for time, x, y in zip(track["time"], track["x"], track["y"], strict=True)
        ]
    )


def passers(count, length, seed=0):
    """They walk along a concourse from both ends, one every two seconds."""
    random = np.random.default_rng(seed)
    return [
        Walker(
            ((-9, length + 9)[n % 2], 0.9 * (n % 5) - 1.5),
            ((1, -1)[n % 2] * random.uniform(1.1, 1.6), 0),
            2 * n,
            random.uniform(1.55, 1.9),
        )
        for n in range(count)
    ]


def crossers(count=6, seed=0):
    """They cross the room in ten seconds, each by another way."""
    random, ways = np.random.default_rng(seed), np.exp(2j * np.pi * np.arange(count) / count)
    starts, steps = (-4 + 1.5j) * ways, 0.8 * ways
    return [
        Walker((at.real, at.imag), (step.real, step.imag), 0, random.uniform(1.5, 1.95))
        for at, step in zip(starts, steps, strict=True)
    ]
