"""Where everything is expected to be, after its newest point."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hindtrack.config import Config
from hindtrack.engine.engine import Engine
from hindtrack.engine.estimate.tracks import VELOCITY_COLUMNS, Estimate
from hindtrack.engine.window.tables import Prior
from hindtrack.models.motion import integrate, motion_record, transition
from hindtrack.models.motion.base import Gait, Motion
from hindtrack.models.scan import Scan
from hindtrack.numeric.gaussian import Gaussian, State, load, predict, store
from hindtrack.numeric.jit import Entry
from hindtrack.numeric.records import NONE, Floats, Ints, Table, fill, new_table, rows_of, stacked
from hindtrack.revision import POINT, Point
from hindtrack.smoother.answers.state_covariance import with_velocities
from hindtrack.smoother.answers.turning import bent
from hindtrack.smoother.reading.intake import Intake


class Waiting(NamedTuple):
    """Objects between reports."""

    priors: Table[Prior]
    beliefs: Floats
    times: Floats  # at which the priors hold
    origin: tuple[float, float]  # from which they count


def waiting(engine: Engine, intake: Intake) -> Waiting:
    """The objects that have final points, and no report in the window."""
    window, reserve, held = engine.window, engine.reserve, engine.reserve.held()
    times = np.concatenate((np.full(window.priors.shape[1], window.scans["time"][0]), reserve.times[held]))
    return Waiting(
        stacked(window.priors[0, :], rows_of(reserve.priors, held)),
        np.concatenate((window.prior_beliefs[0], reserve.beliefs[held])),
        times + (intake.time or 0.0),
        intake.position or (0.0, 0.0),
    )


def predicted(config: Config, found: Estimate, now: float, at: float) -> Estimate:
    """The tracks that reach the newest scan, each as one point at a later time."""
    rows = np.flatnonzero(found.points["time"] == now)
    points, by_id = rows_of(found.points, rows), found.tracks["id"].argsort()
    tracks = rows_of(found.tracks, by_id[found.tracks["id"][by_id].searchsorted(points["id"])])
    was = tracks["latest"]
    g = _coasted(config, found, points["id"], (was, tracks["gait"]), np.full(len(rows), at - now, float))
    # The point's covariance has the doubt about associations too, which stays as it is.
    for name, field in {"x": "x", "y": "y", "xx": "pxx", "xy": "pxy", "yy": "pyy"}.items():
        points[name] += g[field] - was[field]
    points["probability"] *= config.survival ** (at - now)
    fill(points, vx=g["vx"], vy=g["vy"], detection=NONE)
    beliefs = found.beliefs[rows]
    if config.full_covariance:
        beliefs = with_velocities(beliefs[:, :-VELOCITY_COLUMNS], g)
    return Estimate(found.tracks, points, beliefs)


def silent(config: Config, found: Estimate, scans: Sequence[Scan], waiting: Waiting, at: float) -> Estimate:
    """A point for each object that is likelier to be there than not, from its latest report.

    One that a scan saw last is there if the newest scan has a point for it.
    """
    tracks, priors = found.tracks, waiting.priors
    rows = found.points["id"].searchsorted(tracks["id"], "right") - 1
    last = rows_of(found.points, rows)
    # An id's first place is taken, so a track in the window comes before its own prior.
    ids, chosen = np.unique(np.concatenate((tracks["id"], priors["id"])), return_index=True)

    def latest(of_tracks: Any, of_waiting: Any) -> Any:
        return np.concatenate((of_tracks, of_waiting))[chosen]

    ahead = at - latest(last["time"], waiting.times)
    silence = ahead + latest(np.zeros(len(last)), priors["unseen_for"])
    was, gaits = latest(tracks["latest"], priors["start"]), latest(tracks["gait"], priors["gait"])
    g, back = _coasted(config, found, ids, (was, gaits), ahead.clip(min=0)), ahead.clip(max=0)
    points: Any = new_table(len(ids), POINT)
    fill(points, id=ids, time=at, probability=config.survival ** silence.clip(min=0), detection=NONE)
    fill(points, vx=g["vx"], vy=g["vy"], xx=g["pxx"], xy=g["pxy"], yy=g["pyy"])
    fill(points, x=g["x"] + back * g["vx"] + waiting.origin[0], y=g["y"] + back * g["vy"] + waiting.origin[1])
    reporting = last[last["time"] == at]
    for name in ("scan", "detection"):
        points[name][ids.searchsorted(reporting["id"])] = reporting[name]
    there = (ids != NONE) & (points["probability"] >= 0.5)
    if not config.takes_reports:
        reports = np.array([sensor.timing == "reports" for sensor in config.sensors])
        sensors = np.array([scan.sensor for scan in scans], np.int64)
        newest = max((scan.time for scan in scans if not reports[scan.sensor]), default=-math.inf)
        has_reported = (last["detection"] != NONE) & reports[sensors[last["scan"]]]
        there &= latest(has_reported | (last["time"] >= newest), reports[priors["sensor"]])
    beliefs = latest(found.beliefs[rows, : waiting.beliefs.shape[1]], waiting.beliefs)
    beliefs = with_velocities(beliefs, g) if config.full_covariance else beliefs
    return Estimate(tracks, rows_of(points, there), beliefs[there])


def seen_by(config: Config, engine: Engine) -> dict[int, list[str]]:
    """By id, the names of the sensors that have a detection on each track in the window."""
    window, names = engine.window, config.sensor_names
    nodes = window.nodes[window.scans["stop"][0] :]
    seen: dict[int, list[str]] = {}
    pairs = zip(nodes["shown"].tolist(), window.scans["sensor"][nodes["scan"]].tolist(), strict=True)
    for id, sensor in sorted(set(pairs)):
        seen.setdefault(id, []).append(names[sensor])
    return seen


def _coasted(
    config: Config, found: Estimate, ids: Ints, last: tuple[Any, Any], seconds: Floats
) -> Table[Gaussian]:
    """`last` has the density and the gait of each of these tracks."""
    coasted: Table[Gaussian] = last[0].copy()
    spans = np.column_stack([found.points["id"].searchsorted(ids, side) for side in ("left", "right")])
    _coast(motion := motion_record(config.motion), found.points, spans, coasted, seconds, last[1].copy())
    if motion.steers:  # the mean follows the turn; the covariance is as if it went straight
        states = np.column_stack([last[0][name] for name in State._fields])
        _steer(motion, states, seconds, np.zeros(1, np.int64), np.empty((2, 4)))
        fill(coasted, **dict(zip(State._fields, states.T, strict=True)))
    return coasted


@Entry
def _coast(
    motion: Motion,
    points: Table[Point],
    spans: Ints,
    densities: Table[Gaussian],
    seconds: Floats,
    gaits: Table[Gait],
) -> None:
    for row in range(len(densities)):
        was, own = load(densities[row]), points[spans[row, 0] : spans[row, 1]]
        g = predict(was, transition(motion, seconds[row], gaits[row]))
        if len(own) and seconds[row] > 0 and not (motion.relative or motion.steers):
            g = bent(own, was, g, seconds[row], transition(motion, 1.0, gaits[row]).v)
        store(densities[row], g)


@Entry
def _steer(motion: Motion, states: Floats, seconds: Floats, first: Ints, scratch: Floats) -> None:
    for row in range(len(states)):
        integrate(motion, states[row], first, seconds[row], scratch[0], scratch[1])
