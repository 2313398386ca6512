"""Where everything is at one time: between the window's points, or predicted from the newest."""

from typing import Any

import numpy as np

from hindtrack.config import Config
from hindtrack.engine.layout import Table

_COLUMNS = ("x", "y", "vx", "vy", "xx", "xy", "yy")


def objects(config: Config, points: Table, tracks: Table, now: float, at: float) -> list[dict[str, Any]]:
    found = []
    latest = dict(zip(tracks["id"].tolist(), tracks["latest"], strict=True))
    for track in np.split(points, np.flatnonzero(np.diff(points["id"])) + 1) if len(points) else ():
        last, probability = track[-1], float(track["probability"][0])
        if at > now == last["time"]:
            values = _predicted(last, latest[int(last["id"])], at - now, config.motion.noise**2)
            probability *= config.survival ** (at - now)
        elif track["time"][0] <= at <= last["time"]:
            values = [float(np.interp(at, track["time"], track[name])) for name in _COLUMNS]
        else:
            continue
        state = dict(zip(_COLUMNS[:4], values, strict=False))
        found.append({"id": int(last["id"]), "probability": probability, **state, "covariance": values[4:]})
    return found


def _predicted(point: Any, gaussian: Any, dt: float, diffusion: float) -> list[float]:
    """At constant velocity."""
    cxx, cxy, cyx, cyy, vxx, vxy, vyy = gaussian[7:14]
    wander = diffusion * dt**3 / 3
    values = (
        point["x"] + dt * point["vx"],
        point["y"] + dt * point["vy"],
        point["vx"],
        point["vy"],
        point["xx"] + dt * (2 * cxx + dt * vxx) + wander,
        point["xy"] + dt * (cxy + cyx + dt * vxy),
        point["yy"] + dt * (2 * cyy + dt * vyy) + wander,
    )
    return [float(value) for value in values]
