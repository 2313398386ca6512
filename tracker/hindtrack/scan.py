"""A scan, checked here once so that the kernels can trust it."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from hindtrack.config import MAX_COORDINATE, Config, Pose, Sensor, describe
from hindtrack.errors import ScanError

MAX_DETECTIONS = 10_000
MAX_DATA_BYTES = 2048
MAX_DATA_DEPTH = 16
MAX_ID_LENGTH = 128
MAX_TIME = 1e12

_SCAN_KEYS = ("time", "detections", "sensor", "pose")
_DETECTION_KEYS = ("z", "id", "score", "covariance", "data")
_PLAIN_NUMBERS = {int, float}
_PLAIN_ROWS = {list, tuple}


@dataclass(frozen=True, eq=False)
class Scan:
    """One look by one sensor. A column is empty where no detection has that field."""

    time: float
    sensor: int
    sensor_name: str
    pose: Pose | None
    z: NDArray[np.float64]  # (detections, components)
    ids: Sequence[str | int | None] = ()
    scores: Sequence[float | None] = ()
    covariances: Sequence[list[list[float]] | None] = ()
    data: Sequence[Any] = ()

    def __len__(self) -> int:
        return len(self.z)

    def label(self, index: int) -> str | int:
        """What a point calls this detection: its id, else its index."""
        given = self.ids[index] if self.ids else None
        return index if given is None else given

    def to_dict(self) -> dict[str, Any]:
        """The message, in plain types. It reads back as an equal scan."""
        detections: list[Any] = self.z.tolist()
        columns = {"id": self.ids, "score": self.scores, "covariance": self.covariances, "data": self.data}
        if sent := {key: column for key, column in columns.items() if column}:
            detections = [
                {"z": z} | {key: column[i] for key, column in sent.items() if column[i] is not None}
                for i, z in enumerate(detections)
            ]
        message = {"time": self.time, "sensor": self.sensor_name, "detections": detections}
        return message | {"pose": self.pose.model_dump(mode="json")} if self.pose else message

    @cached_property
    def digest(self) -> bytes:
        """Equal for two scans with the same content, however they were written."""
        rest = [self.pose and self.pose.model_dump(), self.ids, self.scores, self.covariances, self.data]
        text = json.dumps(rest, sort_keys=True) if any(rest) else ""
        return hashlib.blake2b((self.z + 0.0).tobytes() + text.encode(), digest_size=16).digest()


def read_scan(config: Config, message: Any) -> Scan:
    """Check a scan message against its stream's configuration. Raises `ScanError`, naming the field."""
    if not isinstance(message, Mapping):
        raise ScanError("a scan is an object with `time` and `detections`")
    _refuse_unknown_keys(message, _SCAN_KEYS, "scan")
    time = _number(message.get("time"), "time", MAX_TIME)
    index, name = _sensor(config, message.get("sensor"))
    sensor, detections = config.sensors[index], message.get("detections")
    if not isinstance(detections, list | tuple) and not (
        isinstance(detections, np.ndarray) and detections.ndim
    ):
        raise ScanError("detections: must be a list; an empty one says that the sensor saw nothing")
    rows: Any = detections
    if len(rows) > MAX_DETECTIONS:
        raise ScanError(f"detections: {len(rows)} in one scan; the limit is {MAX_DETECTIONS}", "too_large")
    pose = _pose(message.get("pose"))
    if (z := _plain_points(rows, sensor)) is not None:
        return Scan(time, index, name, pose, z)
    if (columns := _plain_objects(rows, sensor)) is not None:
        return Scan(time, index, name, pose, *columns)
    fields = [_detection(row, sensor, f"detections[{i}]") for i, row in enumerate(rows)]
    z = np.array([row[0] for row in fields], np.float64).reshape(-1, sensor.components)
    rest = list(zip(*fields, strict=True))[1:]
    return Scan(time, index, name, pose, z, *(c if any(v is not None for v in c) else () for c in rest))


def ground_points(config: Config, scan: Scan) -> NDArray[np.float64] | None:
    """Where the detections lie on the ground, or None for a sensor that measures only bearings."""
    sensor = config.sensors[scan.sensor]
    if sensor.type == "bearing":
        return None
    pose, local = scan.pose or sensor.pose, scan.z
    if sensor.type == "bearing_range":
        local = local[:, 1:] * np.column_stack((np.sin(local[:, 0]), np.cos(local[:, 0])))
    cos, sin = math.cos(pose.heading), math.sin(pose.heading)
    points: NDArray[np.float64] = local @ np.array([[cos, -sin], [sin, cos]]) + pose.position
    return points


def _plain_points(rows: Any, sensor: Sensor) -> NDArray[np.float64] | None:
    """The usual scan, a table of good numbers, in one pass. None leaves the rest to the slow path."""
    if isinstance(rows, np.ndarray):
        if rows.dtype.kind not in "fiu":
            return None
    elif not (set(map(type, rows)) <= _PLAIN_ROWS and set(map(type, chain(*rows))) <= _PLAIN_NUMBERS):
        return None
    if not len(rows):
        return np.empty((0, sensor.components))
    try:
        z = np.array(rows, np.float64, order="C")
    except (ValueError, OverflowError):
        return None
    if z.shape[1:] != (sensor.components,) or not np.abs(z).max() <= MAX_COORDINATE:
        return None
    return None if sensor.type == "bearing_range" and z[:, 1].min() < 0 else z


def _plain_objects(rows: Any, sensor: Sensor) -> tuple[Any, ...] | None:
    """A detector's usual scan, where each detection has just `z` and a good `score`."""
    if not all(type(row) is dict and len(row) == 2 and type(row.get("score")) is float for row in rows):
        return None
    z, scores = (
        _plain_points([row.get("z") for row in rows], sensor),
        tuple(row["score"] + 0.0 for row in rows),
    )
    return (z, (), scores) if z is not None and sum(map(abs, scores)) <= MAX_COORDINATE else None


def _detection(given: Any, sensor: Sensor, path: str) -> tuple[Any, ...]:
    if not isinstance(given, Mapping):
        return _measurement(given, sensor, path), None, None, None, None
    _refuse_unknown_keys(given, _DETECTION_KEYS, path)
    label, score, covariance, data = (given.get(key) for key in _DETECTION_KEYS[1:])
    return (
        _measurement(given.get("z"), sensor, f"{path}.z"),
        None if label is None else _label(label, f"{path}.id"),
        None if score is None else _number(score, f"{path}.score"),
        None if covariance is None else _covariance(covariance, sensor.components, f"{path}.covariance"),
        None if data is None else _data(data, f"{path}.data"),
    )


def _measurement(given: Any, sensor: Sensor, path: str) -> list[float]:
    z = _numbers(given, sensor.components, path)
    if sensor.type == "bearing_range" and z[1] < 0:
        raise ScanError(f"{path}[1]: a range cannot be negative")
    return z


def _numbers(given: Any, count: int, path: str) -> list[float]:
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(given, list | tuple) or len(given) != count:
        raise ScanError(f"{path}: must be a list of {count} number{'s' * (count > 1)}")
    return [_number(value, f"{path}[{i}]") for i, value in enumerate(given)]


def _number(given: Any, path: str, limit: float = MAX_COORDINATE) -> float:
    if type(given) is not float and (isinstance(given, bool) or not isinstance(given, Real)):
        raise ScanError(f"{path}: must be a number, not {'null' if given is None else type(given).__name__}")
    if not -limit <= float(max(min(given, 2 * limit), -2 * limit)) <= limit:
        raise ScanError(f"{path}: must be a finite number within ±{limit:g}")
    return float(given) + 0.0


def _covariance(given: Any, size: int, path: str) -> list[list[float]]:
    given = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(given, list | tuple) or len(given) != size:
        raise ScanError(f"{path}: must be a {size} × {size} matrix")
    rows = [_numbers(row, size, f"{path}[{i}]") for i, row in enumerate(given)]
    first, last, above, below = rows[0][0], rows[-1][-1], rows[0][-1], rows[-1][0]
    positive = min(first, last) >= 1e-18 and (size == 1 or above * below < first * last * (1 - 1e-9))
    if not positive or abs(above - below) > 1e-6 * math.sqrt(first * last):
        raise ScanError(f"{path}: must be symmetric and positive definite")
    return rows


def _label(given: Any, path: str) -> str | int:
    if isinstance(given, int | np.integer) and not isinstance(given, bool) and -(2**63) <= given < 2**63:
        return int(given)
    if not isinstance(given, str) or not _is_json(given, 0):
        raise ScanError(f"{path}: must be a string or a 64-bit integer")
    if len(given) > MAX_ID_LENGTH:
        raise ScanError(f"{path}: the limit is {MAX_ID_LENGTH} characters", "too_large")
    return str(given)


def _data(given: Any, path: str) -> Any:
    if not _is_json(given, MAX_DATA_DEPTH):
        raise ScanError(
            f"{path}: must be JSON with finite numbers and 64-bit integers, "
            f"nested at most {MAX_DATA_DEPTH} deep"
        )
    text = json.dumps(given, ensure_ascii=False, separators=(",", ":"))
    if len(text.encode()) > MAX_DATA_BYTES:
        raise ScanError(f"{path}: the limit is {MAX_DATA_BYTES} bytes of JSON", "too_large")
    return json.loads(text)  # a copy, so that the caller may reuse theirs


def _is_json(value: Any, depth: int) -> bool:
    if isinstance(value, str):
        return value.isascii() or not any("\ud800" <= letter <= "\udfff" for letter in value)
    if isinstance(value, float):
        return math.isfinite(value)
    if isinstance(value, int):
        return -(2**63) <= value < 2**64
    if isinstance(value, dict):
        return depth > 0 and all(
            isinstance(key, str) and _is_json(key, 0) and _is_json(item, depth - 1)
            for key, item in value.items()
        )
    if isinstance(value, list | tuple):
        return depth > 0 and all(_is_json(item, depth - 1) for item in value)
    return value is None


def _sensor(config: Config, given: Any) -> tuple[int, str]:
    names = config.sensor_names
    if given is None and len(names) == 1:
        return 0, names[0]
    if not isinstance(given, str) or given not in names:
        raise ScanError(f"sensor: must be one of this stream's: {', '.join(map(repr, names))}")
    return names.index(given), given


def _pose(given: Any) -> Pose | None:
    if given is None:
        return None
    if isinstance(given, Mapping):
        given = {k: v.tolist() if isinstance(v, np.ndarray | np.generic) else v for k, v in given.items()}
    try:
        return Pose.model_validate(given)
    except ValidationError as error:
        raise ScanError(f"pose: {describe(error)}") from None


def _refuse_unknown_keys(given: Mapping[Any, Any], known: tuple[str, ...], path: str) -> None:
    for key in given:
        if key not in known:
            nearest = get_close_matches(str(key)[:80].lower(), known, n=1, cutoff=0)[0]
            raise ScanError(f"{path}: unknown key {str(key)[:80]!r}; the nearest known one is {nearest!r}")
