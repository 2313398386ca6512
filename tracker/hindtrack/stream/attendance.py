"""Which of a stream's sensors are at work, by the scans' own times."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from hindtrack.config import Config
from hindtrack.models.sensors.base import Sensor
from hindtrack.models.sensors.box import Box
from hindtrack.numeric.records import Floats
from hindtrack.revision import Revision
from hindtrack.scan import Scan

# These are choices, not fits. They lean towards waiting, as false alarms teach people to ignore true ones.
_SILENT_GAPS = 10  # of its usual ones, after which a sensor is silent,
_LEAST_SILENCE = 5.0  # if that is also this many seconds,
_LEAST_REPORTS_SILENCE = 900.0  # or this many for reports: a moored ship is silent for minutes
_GAPS = 8  # over about which the usual gap is averaged
_LOOK_SECONDS = 1.0  # between two comparisons of what the sensors see
_BLIND_LOOKS, _BLINDED_LOOKS = 10, 30  # in a row, if it has never seen anything, and if it has
_GRID = 9  # points along each side of a region, to find its bounds in the stream's frame

State = Literal["ok", "waiting", "silent", "blind"]


class Attendance(NamedTuple):
    """One sensor's. It is stored as a list, so the order of its fields is part of the format."""

    time: float  # of its newest scan. Until it has one, of the first that it was missing from
    scans: int = 0
    detections: int = 0
    gap: float = 0.0  # its usual one, in seconds
    looked: float = -math.inf  # when it was last compared with the others
    overlooked: int = 0  # comparisons since its last detection at which they saw something in its view
    view: tuple[float, ...] = ()  # the least and the greatest x and y of what it has seen

    def after(self, scan: Scan) -> Attendance:
        time, scans, detections, gap, looked, overlooked, view = self
        if scans and (step := scan.time - time) > 0:  # an outage lengthens the usual gap only a little
            gap = gap + (min(step, _SILENT_GAPS * gap) - gap) / min(scans, _GAPS) if gap else step
        found = len(scan)
        time = max(time, scan.time) if scans else scan.time
        return Attendance(time, scans + 1, detections + found, gap, looked, 0 if found else overlooked, view)

    def compared(self, sensor: Sensor, scan: Scan, revision: Revision) -> Attendance:
        """Learn where it sees from a scan with detections, or check an empty one against the tracks."""
        if scan.time < self.looked + _LOOK_SECONDS or sensor.timing == "reports":
            return self
        if len(scan):
            return self._replace(looked=scan.time, view=_bounds(sensor, scan, self.view))
        points = revision.points
        seen = points[(points["time"] > self.looked) & (points["detection"] >= 0)]
        has_missed = self._covers(sensor, scan, np.column_stack((seen["x"], seen["y"])))
        return self._replace(looked=scan.time, overlooked=self.overlooked + has_missed)

    def patience(self, config: Config, sensor: Sensor) -> float:
        """The seconds for which it may send nothing."""
        least = _LEAST_REPORTS_SILENCE if sensor.timing == "reports" else _LEAST_SILENCE
        return max(_SILENT_GAPS * self.gap, config.smoother.lag, least)

    def _covers(self, sensor: Sensor, scan: Scan, places: Floats) -> bool:
        """Whether any is in its given region, else where it has seen things, else in its picture."""
        view = self.view
        corners = sensor.footprint() if isinstance(sensor, Box) and (sensor.region or not view) else None
        if corners is not None:
            ways, sides = places[:, None] - corners, np.roll(corners, -1, axis=0) - corners
            turns = np.sign(sides[:, 0] * ways[..., 1] - sides[:, 1] * ways[..., 0])
            return len(corners) > 2 and bool((np.abs(turns.sum(axis=1)) == len(corners)).any())
        if sensor.region:
            grid = np.array(list(product(*(np.linspace(*side, _GRID) for side in sensor.region))))
            view = _bounds(sensor, replace(scan, z=grid))
        return bool(((places >= view[:2]) & (places <= view[2:])).all(axis=1).any() if view else len(places))


class Verdict(NamedTuple):
    name: str
    scans: int
    detections: int
    feed_age: float | None
    state: State
    patience: float
    warning: str | None = None

    def status(self) -> dict[str, object]:
        return {key: getattr(self, key) for key in ("name", "scans", "detections", "feed_age", "state")}


def attended(
    sensors: Mapping[str, Attendance], config: Config, scan: Scan, revision: Revision
) -> dict[str, Attendance]:
    """The sensors after one more scan."""
    names, name = config.sensor_names, scan.sensor_name
    if len(sensors) < len(names):
        sensors = dict.fromkeys(names, Attendance(scan.time)) | dict(sensors)
    own = sensors[name].after(scan)
    if len(names) > 1:
        own = own.compared(config.sensors[scan.sensor], scan, revision)
    return {**sensors, name: own}


def verdicts(sensors: Mapping[str, Attendance], config: Config, now: float | None) -> Iterator[Verdict]:
    """`now` is the stream's newest time."""
    now = now or 0.0
    for name, sensor in zip(config.sensor_names, config.sensors, strict=True):
        own = sensors.get(name, Attendance(now))
        age, patience = now - own.time, own.patience(config, sensor)
        state: State = "ok" if own.scans else "waiting"
        warning = None
        if age > patience and own.scans:
            state = "silent"
            warning = f"Sensor {name!r} is silent: its last scan was at time {own.time}, {age:,.0f} s back."
        elif age > patience:
            warning = f"Sensor {name!r} has sent no scan, in {age:,.0f} s of the others'."
        elif own.overlooked >= (_BLINDED_LOOKS if own.detections else _BLIND_LOOKS):
            state = "blind"
            warning = (
                f"Sensor {name!r} seems blind: its scans are empty, up to its last at time {own.time}, where "
                "other sensors see objects. Check its view and its detector."
            )
        yield Verdict(name, own.scans, own.detections, age if own.scans else None, state, patience, warning)


def _bounds(sensor: Sensor, scan: Scan, earlier: tuple[float, ...] = ()) -> tuple[float, ...]:
    """Around a scan's detections and earlier bounds. Empty for a sensor that gives no positions."""
    if (places := sensor.ground_points(scan)) is None:
        return ()
    places = np.vstack((places, np.reshape(earlier, (-1, 2))))
    return (*places.min(axis=0).tolist(), *places.max(axis=0).tolist())
