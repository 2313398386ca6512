"""Each sensor's offset and delay, learned from where it disagrees with the others.

Cameras also share an error of depth, as bodies are not quite of the shape that they assume. Left out, it
would pass for an offset of each, and move all tracks by that of the first.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hindtrack.config import Config
from hindtrack.engine.engine import Engine
from hindtrack.engine.learning.disagreement import (
    DELAY,
    DEPTH,
    EACH,
    Equations,
    compare_scans,
    shift_readings,
)
from hindtrack.engine.learning.knowledge import Knowledge
from hindtrack.models.sensors.base import IN_A_PICTURE
from hindtrack.numeric.records import Floats, fill, with_attributes

# Judged, and checked on floors.
OFFSET_SPREAD, DELAY_SPREAD = 2.0, 0.5  # how wrong a sensor may well be: in its noise, and in seconds
DEPTH_SPREAD, DEPTH_MISFIT = 2.0, 0.2  # likewise in a body's widths, and how well it can ever be known
USUAL_ERROR = 0.1  # against those; most sensors are nearly right
REWEIGHINGS = 8  # of that prior, which has heavy tails
SETTLING = 0.5  # seconds after which a track's velocity is known
SPACING = 0.2  # seconds between the scans of a sensor that are compared
PERSISTENCE = 1.0  # seconds for which a detector's errors last, so that closer scans count for less
ERROR_MEMORY = 300.0  # seconds of comparisons, after which a camera that was knocked is learned anew
LEAST_CHANGE = 0.01  # of a spread. A smaller one would only cost the engine its memo
LARGE_OFFSET, LARGE_TURN, LARGE_DELAY = 1.0, math.radians(0.5), 0.2  # in its noise; of bearings; in seconds
SURE = 3.0  # deviations from 0, for an error to be named


class Alignment:
    """They are relative to the geodetic sensors, or else to the first."""

    def __init__(self, config: Config) -> None:
        count, self._config = EACH * len(config.sensors), config
        self.information = np.zeros((count, count))
        self.pull, self.deviations = np.zeros(count), np.zeros(count)
        self.compared = np.full(len(config.sensors), -math.inf)  # the time of each one's last such scan
        self._is_free = np.array([_unknowns(config, index) for index in range(len(config.sensors))]).ravel()
        unit, is_depth = np.eye(count), np.arange(count) % EACH == DEPTH
        # A column for each value that is learned, with a 1 for each unknown that has it.
        basis = np.c_[unit[:, self._is_free & ~is_depth], self._is_free & is_depth]
        self._basis = basis[:, basis.any(axis=0)]

    def learn(self, engine: Engine) -> None:
        """After a revision."""
        if not self._is_free.any() or not len(chosen := self._choose(engine.window.scans)):
            return
        known, before, spreads = engine.known, self.information.copy(), self._spreads(engine.known)
        places, weights = chosen[:, 0].astype(np.int64), chosen[:, 1].copy()
        compare_scans(known, engine.window, places, weights, Equations(self.information, self.pull, spreads))
        if (self.information == before).all():
            return
        seconds = PERSISTENCE * weights.sum() / len(self.compared)
        self.information *= math.exp(-seconds / ERROR_MEMORY)
        self.pull *= math.exp(-seconds / ERROR_MEMORY)
        now = _errors(known)
        changes = self._solve(now.ravel(), spreads) - now.ravel()
        if (np.abs(changes) > LEAST_CHANGE * spreads).any():
            now += changes.reshape(-1, EACH)
            fill(known.sensors, offset=now[:, :DELAY], delay=now[:, DELAY], depth=now[:, DEPTH])
            shift_readings(known, engine.window, changes.reshape(-1, EACH))

    def learned(self, known: Knowledge, index: int) -> dict[str, Any]:
        sensor, errors = self._config.sensors[index], _errors(known)[index].tolist()
        if len(self._config.sensors) == 1 and sensor.offset is None and sensor.delay is None:
            return {}
        return {"offset": errors[: sensor.components], "delay": errors[DELAY]}

    def warnings(self, known: Knowledge, index: int) -> Iterator[str]:
        own, config = slice(EACH * index, EACH * (index + 1)), self._config
        record = with_attributes(known.sensors)[index]
        errors = _errors(known)[index]
        x, y, delay, _ = errors * (self._is_free[own] & (np.abs(errors) > SURE * self.deviations[own]))
        others = "the geodetic sensors" if config.is_geodetic else f"sensor {config.sensor_names[0]!r}"
        mend = "That is allowed for, but check its"
        if abs(delay) > LARGE_DELAY:
            late = "late" if delay > 0 else "early"
            yield f"Its stamps are {abs(delay):.2g} s {late}, against {others} (`delay`). {mend} clock."
        if record.angular and abs(x) > LARGE_TURN:
            yield f"Its bearings are {math.degrees(x):+.1f}° off, against {others} (`offset`). {mend} north."
        if math.hypot(0 if record.angular else x, y) > LARGE_OFFSET * record.noise[1]:
            what = f"ranges are {y:+.2g}" if record.angular else f"places are {math.hypot(*errors[:2]):.2g}"
            yield f"Its {what} off, against {others} (`offset`). {mend} calibration."

    def _choose(self, scans: Any) -> Floats:
        """Rows of a scan's place in the window, and its weight."""
        times, chosen = scans["time"], []
        settled = times[-1] - min(SETTLING, (times[-1] - times[0]) / 2)
        is_due = (times <= settled) & (times >= self.compared[scans["sensor"]] + SPACING * ~scans["blind"])
        for k in np.flatnonzero(is_due[1:] & (scans["stop"] > scans["detections"])[1:]) + 1:
            sensor, is_report = scans["sensor"][k], scans["blind"][k]
            if (gap := times[k] - self.compared[sensor]) >= (1e-9 if is_report else SPACING):
                self.compared[sensor] = times[k]
                chosen.append((k, 1.0 if is_report else min(gap / PERSISTENCE, 1.0) / 2))  # both ways count
        return np.array(chosen)

    def _spreads(self, known: Knowledge) -> Floats:
        noise = np.maximum(known.sensors["noise"], known.sensors["usual_noise"])
        spreads = np.column_stack(
            (OFFSET_SPREAD * noise, np.tile((DELAY_SPREAD, DEPTH_SPREAD), (len(noise), 1)))
        )
        return np.where(self._is_free, spreads.ravel(), 0.0)

    def _solve(self, errors: Floats, spreads: Floats) -> Floats:
        basis, given = self._basis, errors * ~self._is_free
        information, spreads = basis.T @ self.information @ basis, spreads[basis.argmax(axis=0)]
        pull, variances = (self.pull - self.information @ given) @ basis, spreads**2
        own = slice(len(pull) - self._is_free[DEPTH::EACH].any())  # all but the error of depth
        covariance = np.linalg.inv((information + np.diag(1 / variances))[own, own])
        self.deviations = basis[:, own] @ np.sqrt(np.abs(covariance.diagonal()))
        if own.stop < len(pull):
            _doubt_depth(information, pull, covariance)
        for _ in range(REWEIGHINGS):
            learned = np.linalg.solve(information + np.diag(1 / variances), pull)
            variances = (USUAL_ERROR * spreads) ** 2 + learned**2
        return np.asarray(given + basis @ learned, float)


def _doubt_depth(information: Floats, pull: Floats, others: Floats) -> None:
    """Its model is rough, so that no amount of data tells it surely from offsets.

    It is the last unknown, and `others` is the covariance of the rest if it is known.
    """
    explained = np.r_[-others @ information[-1, :-1], 1]
    own = information[-1] @ explained
    doubt = own / (own + 1 / DEPTH_MISFIT**2)
    information[-1, -1] -= doubt * own
    pull[-1] -= doubt * (pull @ explained)


def _errors(known: Knowledge) -> Floats:
    return np.column_stack([known.sensors[name] for name in ("offset", "delay", "depth")])


def _unknowns(config: Config, index: int) -> tuple[bool, bool, bool, bool]:
    sensor = config.sensors[index]
    is_reference = sensor.type == "geodetic" if config.is_geodetic else index == 0
    learns = config.learn_scene and not is_reference and sensor.space != IN_A_PICTURE
    offset, delay = (
        learns and key not in sensor.refuses and getattr(sensor, key) is None for key in ("offset", "delay")
    )
    is_camera = sensor.type == "box" and sensor.space != IN_A_PICTURE and len(config.sensors) > 1
    return offset, offset and sensor.components == 2, delay, config.learn_scene and is_camera
