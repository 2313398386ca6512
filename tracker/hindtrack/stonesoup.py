"""hindtrack as a tracker of Stone Soup, which is an extra."""

import math
from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from itertools import count
from typing import Any

import numpy as np

from hindtrack import tracker
from hindtrack.errors import HindtrackError, ScanError
from hindtrack.revision import Revision

try:
    from stonesoup.base import Property
    from stonesoup.models.measurement.linear import LinearGaussian
    from stonesoup.models.measurement.nonlinear import Cartesian2DToBearing, CartesianToBearingRange
    from stonesoup.tracker import Tracker as _Base
    from stonesoup.types.hypothesis import SingleHypothesis
    from stonesoup.types.state import GaussianState
    from stonesoup.types.track import Track
    from stonesoup.types.update import GaussianStateUpdate
except ModuleNotFoundError:
    raise HindtrackError(
        "this needs Stone Soup; in a clone of hindtrack, run: pip install '.[stonesoup]'"
    ) from None

PROVING = 3  # detections before a track is given out, so that few are withdrawn. Judged

_TYPES = {
    LinearGaussian: "position",
    CartesianToBearingRange: "bearing_range",
    Cartesian2DToBearing: "bearing",
}
_ORDER = [0, 2, 1, 3]  # Stone Soup's states are x, vx, y, vy


class Tracker(_Base):  # type: ignore[misc]
    """Iterates over times, and the sets of tracks at them.

    Hindsight changes a track's latest states in place. A track that it withdraws keeps only its first,
    as Stone Soup cannot draw a track with none.
    """

    detector: Any = Property(doc="Gives each time with its set of detections.")
    config: Any = Property(default=None, doc="By default the detections' model says what the sensor is.")

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        self._given = {**(self.config or {}), "full_covariance": True}
        self._tracker: tracker.Tracker | None = None  # made when the first detections show the sensor
        self._steps: Any = None
        self._start, self._numbers = datetime.min, count()
        self._models: dict[str, Any] = {}  # each sensor's latest
        self._detections: dict[int, tuple[float, Any]] = {}  # of the window, with their seconds
        self._open: dict[int, Any] = {}  # the tracks that may still change, by id
        self._current: set[Any] = set()

    @property
    def tracks(self) -> set[Any]:
        """Those that reach the latest time, and any that hindsight has only now found."""
        return self._current

    def __next__(self) -> tuple[datetime, set[Any]]:
        self._steps = self._steps or iter(self.detector)
        if (step := next(self._steps, None)) is not None:
            return self.update_tracker(*step)
        if self._tracker:
            self._apply(self._tracker.flush())
        raise StopIteration

    def update_tracker(self, time: datetime, detections: Iterable[Any]) -> tuple[datetime, set[Any]]:
        """Take one look by every sensor."""
        ordered = sorted(detections, key=lambda each: _numbers(each).tolist())  # a set's order varies
        if not self._tracker and (ordered or "sensors" in self._given):
            self._tracker, self._start = tracker.Tracker(self._with_sensor(ordered)), time
        self._current = set()
        if self._tracker:
            for scan in self._scans(self._tracker, (time - self._start).total_seconds(), ordered):
                self._current |= self._apply(self._tracker.update(**scan))
        self._current |= {track for track in self._open.values() if track.timestamp == time}
        return time, self._current

    def _with_sensor(self, detections: list[Any]) -> dict[str, Any]:
        kind = _type_of(_model_of(detections))
        has_default = kind in (None, "position") or "sensors" in self._given
        return self._given if has_default else self._given | {"sensors": [{"type": kind}]}

    def _scans(self, tracker: tracker.Tracker, seconds: float, detections: list[Any]) -> list[dict[str, Any]]:
        config, scans = tracker._stream.config, []
        names = config.sensor_names
        if len(names) > 1 and not all(each.metadata.get("sensor") in names for each in detections):
            raise ScanError(f"each detection needs metadata['sensor'], one of {', '.join(map(repr, names))}")
        for name, sensor in zip(names, config.sensors, strict=True):
            own = [each for each in detections if len(names) == 1 or each.metadata["sensor"] == name]
            model = self._models[name] = _model_of(own) or self._models.get(name)
            if model and sensor.type not in ("measurement", _type_of(model)):
                raise ScanError(
                    f"a {sensor.type} sensor cannot take detections of {type(model).__name__}; "
                    "give the sensor's type, or write it as a hindtrack.Measurement"
                )
            rows = []
            for each in own:
                self._detections[number := next(self._numbers)] = seconds, each
                rows.append({"id": number} | _measured(each, model, sensor))
            scans.append({"time": seconds, "detections": rows, "sensor": name, "pose": _pose(model)})
        return scans

    def _apply(self, revision: Revision) -> set[Any]:
        """Bring the tracks up to date, and give the new ones."""
        edge = None if revision.replace_after is None else self._timestamp(revision.replace_after)
        final = -math.inf if revision.final_through is None else revision.final_through
        firsts, new = {id: track[0] for id, track in self._open.items()}, set()
        for track in self._open.values():
            while track.states and (edge is None or track.timestamp > edge):
                del track.states[-1], track.metadatas[-1]
        for found in revision["tracks"]:
            is_sure = (
                found["time"][0] <= final or sum(each is not None for each in found["detection"]) >= PROVING
            )
            if found["id"] not in self._open and is_sure:
                new.add(self._open.setdefault(found["id"], Track(id=str(found["id"]))))
            if found["id"] in self._open:
                self._open[found["id"]].extend(self._states(found))
        for id, track in list(self._open.items()):
            if not track.states or id in revision.ended:
                self._open.pop(id).extend([] if track.states else [firsts[id]])
        self._detections = {number: held for number, held in self._detections.items() if held[0] > final}
        return new

    def _states(self, found: Mapping[str, Any]) -> Iterable[Any]:
        means = np.array([found[name] for name in ("x", "vx", "y", "vy")]).T
        covariances = np.array(found["state_covariance"])[:, _ORDER][:, :, _ORDER]
        for seconds, mean, covariance, number in zip(
            found["time"], means, covariances, found["detection"], strict=True
        ):
            if number in self._detections:
                hypothesis = SingleHypothesis(None, self._detections[number][1])
                yield GaussianStateUpdate(mean, covariance, hypothesis, timestamp=self._timestamp(seconds))
            else:
                yield GaussianState(mean, covariance, timestamp=self._timestamp(seconds))

    def _timestamp(self, seconds: float) -> datetime:
        return self._start + timedelta(seconds=seconds)


def _numbers(detection: Any) -> Any:
    return np.asarray(detection.state_vector, float).ravel()


def _model_of(detections: list[Any]) -> Any:
    """Clutter may have none."""
    models = [each.measurement_model for each in detections if each.measurement_model]
    if any((type(each), _pose(each)) != (type(models[0]), _pose(models[0])) for each in models):
        raise ScanError(
            "these detections are of several sensors; list those, and name each in metadata['sensor']"
        )
    return models[0] if models else None


def _type_of(model: Any) -> str | None:
    return next((name for kind, name in _TYPES.items() if isinstance(model, kind)), None)


def _pose(model: Any) -> dict[str, Any] | None:
    if getattr(model, "translation_offset", None) is None:
        return None
    position = np.asarray(model.translation_offset, float).ravel()[:2].tolist()
    return {"position": position, "yaw": float(model.rotation_offset[2, 0])}


def _measured(detection: Any, model: Any, sensor: Any) -> dict[str, Any]:
    """Stone Soup's bearings run anticlockwise from x, and hindtrack's clockwise from y."""
    z = _numbers(detection).copy()
    if not model or sensor.type == "measurement":
        return {"z": z}
    size = sensor.components
    covariance = np.array((detection.measurement_model or model).covar(), float)[:size, :size]
    if sensor.type != "position":
        z[0] = math.remainder(math.pi / 2 - z[0], math.tau)
        covariance[0, 1:], covariance[1:, 0] = -covariance[0, 1:], -covariance[1:, 0]
    return {"z": z} if sensor.noise else {"z": z, "covariance": covariance}
