"""Simulated boxes of other things than walkers. A scene gives each object's true box at a frame, or None."""

from itertools import pairwise

import numpy as np


def centred(x, y, width, height):
    return np.array([x - width / 2, y - height / 2, x + width / 2, y + height / 2])


def detected(objects, frames, rate, noise=0.015, image=(1280, 720), seed=0):
    """Scans of `objects`, each a function of the frame and the keys of its detections. `data` names it."""
    random, scans = np.random.default_rng(seed), []
    for frame in range(frames):
        detections = []
        for name, (box_at, keys) in enumerate(objects):
            box = box_at(frame)
            if box is not None and (box[:2] >= 0).all() and (box[2:] <= image).all():
                z = box + noise * np.tile(box[2:] - box[:2], 2) * random.normal(size=4)
                score = keys.get("score", 0.9) * random.uniform(0.95, 1.05)
                detections.append({"z": z.tolist(), "data": name} | keys | {"score": score})
        scans.append({"time": round(frame / rate, 6), "detections": detections})
    return scans


def gliding(start, step, sides, **keys):
    return lambda frame: centred(*np.add(start, np.multiply(step, frame)), *sides), keys


def conveyor(speed, heading, items=36):
    """Items of 60 pixels, 100 apart, at 30 frames a second. `speed` is in pixels a frame."""
    way = np.array(heading) / np.hypot(*heading)
    belt = [gliding((360, 360) - way * (100 + 100 * item), speed * way, (60, 60)) for item in range(items)]
    return detected(belt, (100 * items + 500) // speed, 30, image=(720, 720))


def balls(size=12, speed=20):
    """Six in turn, whose boxes never overlap from frame to frame."""
    thrown = [gliding((-1400 * ball, 100 + 90 * ball), (speed, 0), (size, size)) for ball in range(6)]
    return detected(thrown, 6 * 1400 // speed, 30, noise=0.04)


def match():
    """Eight players, and a weakly detected ball that they hold and pass."""
    places = np.array([(150 + 140 * player, 250 + 250 * (player % 2)) for player in range(8)])
    players = [gliding(place, (0.3, 0), (40, 100), **{"class": "player"}) for place in places]
    feet, path = np.add(places, (35, 45)), []
    for here, there in pairwise(feet):
        path += [here] * 10 + list(np.linspace(here, there, int(np.hypot(*(there - here)) / 10)))
    ball = lambda frame: centred(*path[frame], 14, 14), {"class": "ball", "score": 0.5}
    return detected([*players, ball], len(path), 30, noise=0.02)


def road():
    """Five cars come and five go at 14 m/s, from 80 m to 8 m away, at 15 frames a second."""

    def car(lane, delay):
        def box_at(frame):
            gone = 14 * (frame / 15 - delay)
            away = 80 - gone if lane < 0 else 8 + gone
            zoom = 845 / away
            return (
                centred(640 + lane * zoom, 200 + 3 * zoom, 1.8 * zoom, 1.5 * zoom)
                if 8 <= away <= 80
                else None
            )

        return box_at, {}

    return detected([car(lane, 2.5 * turn + (lane > 0)) for lane in (-2, 2) for turn in range(5)], 250, 15)


JUNCTION = np.array(
    [[900, 640 * 0.87, 640 * 60], [0, -135, 330 * 60], [0, 0.87, 60]]
)  # from metres to pixels


def drives(vehicles=45, seed=0):
    """Each vehicle's first frame, and its places and headings as complex numbers, at 10 frames a second."""
    random = np.random.default_rng(seed)
    for number in range(vehicles):
        speed, entry, turn = random.uniform(5, 11), 1j ** random.integers(4), random.choice([-1, -1, 0, 1, 1])
        radius = 8 + 2 * turn
        bend = np.clip((np.arange(0, 52, speed / 10) - 18) / radius, 0, np.pi / 2)
        headings = entry * np.exp(1j * turn * bend)
        yield 20 * number, entry * (-26 - 2j) + np.cumsum(headings) * speed / 10, headings


def junction(vehicles=45, seed=0, noise=0.015):
    """Vehicles at 5 to 11 m/s, most of which turn, seen obliquely."""

    def vehicle(delay, places, headings):
        def box_at(frame):
            if not 0 <= (step := frame - delay) < len(places):
                return None
            corners = places[step] + headings[step] * np.array(
                [2.2 + 0.9j, 2.2 - 0.9j, -2.2 + 0.9j, -2.2 - 0.9j]
            )
            x, y, depth = JUNCTION @ [corners.real, corners.imag, np.ones(4)]
            return np.array([min(x / depth), min((y - 1.5 * 800) / depth), max(x / depth), max(y / depth)])

        return box_at, {}

    return detected([vehicle(*drive) for drive in drives(vehicles, seed)], 20 * vehicles + 100, 10, noise)


def parked(part, seconds=70):
    """A car of which only `part` shows, for 2 s in every 30, at 15 frames a second."""
    whole = np.array([400.0, 300, 680, 460])
    car = lambda frame: whole[[0, 1, 0, 1]] + part if frame / 15 % 30 >= 28 else whole, {}
    return detected([car], 15 * seconds, 15, noise=0.005)


def shelter(speed, rate):
    """Four cars of 200 pixels pass behind 260, and their boxes shrink to what shows."""

    def car(delay):
        def box_at(frame):
            left = speed * frame - delay
            low, high = (left, min(left + 200, 510)) if left < 510 else (max(left, 770), left + 200)
            return np.array([low, 300, high, 390]) if high - low >= 20 else None

        return box_at, {}

    return detected([car(700 * turn) for turn in range(4)], 3200 // speed, rate)
