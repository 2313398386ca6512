"""A file of finished tracks as the revisions that would have told of them, for counting."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hindtrack.files.tracks import TrackFile
from hindtrack.models.earth import project
from hindtrack.numeric.records import Floats
from hindtrack.revision import POINT, Revision

# Source: judged.
_SPEED_SECONDS = 0.5  # before and after a point, over which its velocity is measured
_JITTER_ALLOWANCE = 2  # times its variance, as jitter has a new chance to cross a line at every point


def revisions_of(tracks: TrackFile) -> Iterator[Revision]:
    """One for each time at which a track ends. The file must have been read with `details`."""
    points, traits = _points(tracks)
    times, ended = points["time"], dict[float, list[int]]()
    for track, time in dict(zip(points["id"].tolist(), times.tolist(), strict=True)).items():
        ended.setdefault(time, []).append(track)
    for after, time in pairwise([None, *sorted(ended)]):
        assert time is not None
        own = slice(*times.searchsorted([-math.inf if after is None else after, time], "right"))
        columns = {name: column[own] for name, column in traits.items()}
        yield Revision(time, after, time, ended[time], points[own], (), (), columns)


def _points(tracks: TrackFile) -> tuple[NDArray[np.void], dict[str, NDArray[Any]]]:
    """What the file does not give of a point's velocity and covariance is found from its track."""
    rows, details = tracks.rows, tracks.details
    points, places, traits = np.zeros(len(rows), POINT), rows[:, 2:], dict[str, NDArray[Any]]()
    for name in ("class", "identity"):
        if any(name in each for each in details):
            traits[name] = np.array([each.get(name) for each in details], object)
    if tracks.in_pixels:
        traits["box"] = np.tile(places, 2) + np.tile(tracks.sizes, 2) * (-0.5, -1, 0.5, 0)
    if details and all("lat" in each and "lon" in each for each in details):
        traits["lat"], traits["lon"] = degrees = _columns(details, "lat", "lon").T
        if np.array_equal(degrees.T, places):  # the file has no x and y
            places = np.array([project(tuple(places[0]), *place)[:2] for place in places.tolist()])
    order = rows[:, 1].argsort(kind="stable")
    paths = np.split(order, np.flatnonzero(np.diff(rows[order, 1])) + 1)
    found = np.zeros((len(rows), 5))
    for path in paths if len(rows) else ():
        found[path, :2] = _velocities(rows[path, 0], places[path])
    scales = tracks.sizes[:, 1:] if tracks.in_pixels else np.ones((len(rows), 1))
    bends = [np.diff(places[path], 2, 0) / scales[path][1:-1] for path in paths]
    found[:, 2::2] = _JITTER_ALLOWANCE * scales**2 * _jitter(bends)
    names = "vx", "vy", "xx", "xy", "yy"
    given = _columns(details, *names)
    values = np.column_stack((rows[:, :2], places, np.where(np.isnan(given), found, given)))
    for name, column in zip(("time", "id", "x", "y", *names), values.T, strict=True):
        points[name] = column
    return points, traits


def _columns(details: Sequence[Mapping[str, Any]], *names: str) -> Floats:
    return np.array([[each.get(name) for name in names] for each in details], float).reshape(-1, len(names))


def _velocities(times: Floats, places: Floats) -> Floats:
    early, late = (np.clip(times + way * _SPEED_SECONDS, times[0], times[-1]) for way in (-1, 1))
    moved = [np.interp(late, times, axis) - np.interp(early, times, axis) for axis in places.T]
    return np.asarray(np.transpose(moved) / np.where(late > early, late - early, 1)[:, None])


def _jitter(bends: Sequence[Floats]) -> Floats:
    """The variance of white noise on each axis, from each track's second differences.

    Noise gives them a variance of 6 and a covariance of −4 with the next. A random walk gives 2 and −1, and a
    smooth curve a positive one, so neither passes for noise. What chance could give is taken off.
    """
    samples = np.concatenate([-own[1:] * own[:-1] - (own[1:] ** 2 + own[:-1] ** 2) / 4 for own in bends])
    if len(samples) < 2:
        return np.zeros(2)
    return np.asarray((samples.mean(0) - 2 * samples.std(0) / math.sqrt(len(samples))).clip(0))
