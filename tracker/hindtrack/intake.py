"""A scan in the engine's terms: relative to the stream's origin, and in tables."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hindtrack.config import Config, Pose
from hindtrack.engine import calibration
from hindtrack.engine.admission import RANGE, READING, SCORE, XX, XY, YY
from hindtrack.engine.layout import SLOT, Floats, Table
from hindtrack.scan import Scan, ground_points

# Offsets from the origin are rounded, so that moving a whole stream in time or space changes no draw.
TIME_DIGITS, POSITION_DIGITS = 6, 7
LONGEST_WAIT = 10.0  # seconds of arrivals that a sensor's first look, or one after a pause, may find
USUAL_RANGE = 1000.0
_UNSET = (0,) * 5  # the fields of a slot that the engine fills in


@dataclass
class Intake:
    """The stream's origin, and each sensor's clock of objects that it has yet to see."""

    time: float | None = None
    position: tuple[float, float] | None = None
    looked: dict[str, tuple[float, float]] = field(default_factory=dict)  # when, and the seconds left unseen

    def elapsed(self, time: float) -> float:
        return 0.0 if self.time is None else round(time - self.time, TIME_DIGITS)

    def find_origin(self, config: Config, scan: Scan) -> bool:
        """Take the origin from the first scan that shows where the stream is. True if this one did."""
        if self.time is None:
            self.time = scan.time
        if self.position is not None:
            return False
        if config.birth.type == "static":
            self.position = config.birth.components[0].position
        elif len(scan):
            points = ground_points(config, scan)
            pose = scan.pose or config.sensors[scan.sensor].pose
            self.position = pose.position if points is None else tuple(min(points.tolist()))
        return self.position is not None

    def slot(self, config: Config, scan: Scan, slots: Table) -> Table:
        """The scan's slot. If the scan is late, the sensor's later `slots` give up the arrivals before it."""
        sensor, now = config.sensors[scan.sensor], self.elapsed(scan.time)
        pose, detection = scan.pose or sensor.pose, sensor.detection_probability or calibration.DETECTION
        then, unseen = self.looked.get(scan.sensor_name, (-math.inf, 0.0))
        later: list[Any] = []
        if now < then:
            own = [slot for slot in slots[1:] if slot["sensor"] == scan.sensor]
            later = [slot for slot in own if slot["stamp"] > scan.time]
            if len(later) < len(own):
                before = own[len(own) - len(later) - 1]
                then, unseen = float(before["time"]), float(before["newcomers"]) * (1 / detection - 1)
            else:  # what had gathered by the first of them, less what came after this scan
                waited = float(later[0]["newcomers"]) / detection
                then, unseen = (
                    float(later[0]["time"]) - waited if waited < LONGEST_WAIT - 1e-6 else -math.inf,
                    0.0,
                )
        found = []
        for time in (now, *(float(slot["time"]) for slot in later)):
            waiting = min(unseen + max(time - then, 0.0), LONGEST_WAIT)
            then, unseen = time, waiting * (1 - detection)
            found.append(waiting * detection)
        for slot, newcomers in zip(later, found[1:], strict=True):
            slot["newcomers"] = newcomers
        self.looked[scan.sensor_name] = then, unseen
        x, y = self._offset(pose)
        turn, outlook = (
            (math.cos(pose.heading), math.sin(pose.heading)),
            hash((scan.sensor, x, y, pose.heading)),
        )
        return np.array(
            [(scan.time, now, x, y, *turn, found[0], *_UNSET, scan.sensor, outlook, *_UNSET[1:])], SLOT
        )

    def readings(self, config: Config, scan: Scan, suspects: Floats) -> Floats:
        """A row for each detection. `suspects` are ground points, from which a bearing borrows its range."""
        sensor, readings = config.sensors[scan.sensor], np.empty((len(scan.z), READING))
        readings.fill(math.nan)
        pose = scan.pose or sensor.pose
        if sensor.type == "position":
            (x, y), cos, sin = (
                self._offset(pose, rounded=False),
                math.cos(pose.heading),
                math.sin(pose.heading),
            )
            shift = x * cos - y * sin, x * sin + y * cos
            (scan.z + shift).round(POSITION_DIGITS, readings[:, :2])
        else:
            readings[:, :2] = scan.z
            readings[:, 0] = np.round(np.remainder(scan.z[:, 0], math.tau), 10)
        if sensor.type == "bearing":
            readings[:, RANGE] = _ranges(scan.z[:, 0] + pose.heading, suspects - pose.position)
        if scan.scores:
            readings[:, SCORE] = [math.nan if score is None else _log_odds(score) for score in scan.scores]
        for row, matrix in zip(readings, scan.covariances, strict=False) if scan.covariances else ():
            if matrix is not None:
                row[XX], row[XY], row[YY] = matrix[0][0], matrix[0][-1] * (len(matrix) > 1), matrix[-1][-1]
        return readings

    def _offset(self, pose: Pose, rounded: bool = True) -> tuple[float, float]:
        origin = self.position or pose.position
        x, y = pose.position[0] - origin[0], pose.position[1] - origin[1]
        return (round(x, POSITION_DIGITS), round(y, POSITION_DIGITS)) if rounded else (x, y)


def _log_odds(score: float) -> float:
    """A score that looks like a probability as log odds; any other, compressed to the same order."""
    if 0 <= score <= 1:
        return math.log((score + 1e-3) / (1 - score + 1e-3))
    return math.copysign(7 + math.log(score if score > 1 else 1 - score), score)


def _ranges(bearings: Floats, suspects: Floats) -> Floats:
    if not len(suspects):
        return np.full(len(bearings), USUAL_RANGE)
    nearest = np.cos(bearings[:, None] - np.arctan2(*suspects.T)).argmax(axis=1)
    ranges: Floats = np.maximum(np.hypot(*suspects[nearest].T), 1e-3).astype(np.float32).astype(np.float64)
    return ranges
