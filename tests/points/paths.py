"""Simulated points: objects on paths, as a sensor might report them."""

import numpy as np


def mover(start, velocity=(1.2, 0), noise=0.1, seen=lambda time, random: True, **keys):
    """A function from a time and a generator to a detection or None. `start` may be a path, by time."""

    def detect(time, random):
        if not seen(time, random):
            return None
        place = start(time) if callable(start) else np.add(start, np.multiply(velocity, time))
        fields = {"z": random.normal(place, noise).tolist()} | keys
        return {key: value(time, random) if callable(value) else value for key, value in fields.items()}

    return detect


def steered(velocity, seconds=60):
    """The path from the origin of a velocity that is a function of time."""
    times = np.arange(0, seconds, 0.01)
    places = np.cumsum([velocity(time) for time in times], axis=0) * 0.01
    return lambda time: places[round(time * 100)]


def sensed(movers, seconds=20, rate=10, seed=0):
    random = np.random.default_rng(seed)
    return [
        {"time": time, "detections": [found for each in movers if (found := each(time, random))]}
        for time in (np.arange(round(seconds * rate)) / rate).round(6).tolist()
    ]


def owners(tracks):
    """For each track, the `data` of its detections."""
    return sorted(sorted({name for name in track.get("data", ()) if name is not None}) for track in tracks)
