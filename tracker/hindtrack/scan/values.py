"""The values in a scan. Each reader gives plain types, or raises a `ScanError` that begins with `path`."""

import json
import math
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np
from pydantic import ValidationError

from hindtrack.config import describe
from hindtrack.errors import ScanError
from hindtrack.models.scan import Label, Matrix, Pose
from hindtrack.models.section import MAX_COORDINATE
from hindtrack.models.sensors.base import Sensor
from hindtrack.numeric.plain import plain
from hindtrack.numeric.records import Floats

MAX_DATA_BYTES = 2048
MAX_DATA_DEPTH = 16
MAX_ID_LENGTH = 128
MAX_EMBEDDING = 4096
MAX_ZOOM = 4.0  # from one frame to the next


def is_list(given: Any) -> bool:
    return isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim > 0)


def wanted(given: Any, path: str, sensor: Sensor) -> Any:
    if path.rpartition(".")[2] in sensor.refuses:
        raise ScanError(f"{path}: a {sensor.type} sensor has no use for it")
    return given


def refuse_unknown_keys(given: Mapping[Any, Any], known: Collection[str], path: str) -> None:
    for key in given:
        if key not in known:
            nearest = get_close_matches(str(key)[:80].lower(), known, n=1, cutoff=0)[0]
            raise ScanError(f"{path}: unknown key {str(key)[:80]!r}; the nearest known one is {nearest!r}")


def plain_numbers(given: Any) -> Floats | None:
    """An array or a flat list in one pass. None unless it holds numbers, and all are good."""
    is_plain = (
        given.dtype.kind in "fiu" if isinstance(given, np.ndarray) else {*map(type, given)} <= {int, float}
    )
    try:
        found = np.array(given, np.float64, order="C") if is_plain else None
    except OverflowError:
        return None
    return found + 0.0 if found is not None and found.size and abs(found).max() <= MAX_COORDINATE else None


def number(given: Any, path: str, limit: float = MAX_COORDINATE) -> float:
    if type(given) is not float and (isinstance(given, bool) or not isinstance(given, Real)):
        raise ScanError(f"{path}: must be a number, not {'null' if given is None else type(given).__name__}")
    exact: Any = given.item() if isinstance(given, np.generic) else given  # float16 cannot hold the limit
    if not -limit <= exact <= limit:
        raise ScanError(f"{path}: must be a finite number within ±{limit:g}")
    return float(given) + 0.0  # which makes −0 zero


def numbers(given: Any, count: int, path: str) -> list[float]:
    if not is_list(given) or len(given) != count:
        raise ScanError(f"{path}: must be a list of {count} number{'s' * (count > 1)}")
    return [number(value, f"{path}[{i}]") for i, value in enumerate(given)]


def matrix(given: Any, rows: int, columns: int, path: str) -> Matrix:
    if not is_list(given) or len(given) != rows:
        raise ScanError(f"{path}: must be a {rows} × {columns} matrix")
    return [numbers(row, columns, f"{path}[{i}]") for i, row in enumerate(given)]


def camera(given: Any) -> Matrix:
    (a, b, _), (c, d, _) = rows = matrix(given, 2, 3, "camera")
    # The singular values are the sum and the difference of these, and a mirror makes the second negative.
    turning, shearing = math.hypot(a + d, c - b) / 2, math.hypot(a - d, c + b) / 2
    if not 1 / MAX_ZOOM <= turning - shearing <= turning + shearing <= MAX_ZOOM:
        raise ScanError(f"camera: must not mirror the picture, or scale it by more than {MAX_ZOOM:g} times")
    return rows


def pose(given: Any) -> Pose:
    try:
        return Pose.model_validate(plain(given))
    except ValidationError as error:
        raise ScanError(f"pose: {describe(error)}") from None


def embedding(given: Any, path: str) -> Floats:
    if not is_list(given) or not len(given):
        raise ScanError(f"{path}: must be a list of numbers")
    if len(given) > MAX_EMBEDDING:
        raise ScanError(f"{path}: the limit is {MAX_EMBEDDING:,} numbers", "too_large")
    vector = plain_numbers(given)
    return vector if vector is not None and vector.ndim == 1 else np.array(numbers(given, len(given), path))


def size(given: Any, path: str) -> list[float]:
    if min(sides := numbers(given, 3, path)) <= 0:
        raise ScanError(f"{path}: length, width and height must be positive")
    return sides


def covariance(given: Any, path: str, size: int) -> Matrix:
    rows = matrix(given, size, size, path)
    first, last, above, below = rows[0][0], rows[-1][-1], rows[0][-1], rows[-1][0]
    positive = min(first, last) >= 1e-18 and (size == 1 or above * below < first * last * (1 - 1e-9))
    if not positive or abs(above - below) > 1e-6 * math.sqrt(first * last):
        raise ScanError(f"{path}: must be symmetric and positive definite")
    return rows


def label(given: Any, path: str) -> Label:
    if isinstance(given, int | np.integer) and not isinstance(given, bool) and -(2**63) <= given < 2**63:
        return int(given)
    if not isinstance(given, str) or not _is_json(given, 0):
        raise ScanError(f"{path}: must be a string or a 64-bit integer")
    if len(given) > MAX_ID_LENGTH:
        raise ScanError(f"{path}: the limit is {MAX_ID_LENGTH} characters", "too_large")
    return str(given)


def identity(given: Any, path: str) -> str | None:
    """Always text, so that 7 and "7" are one object. An empty one is none."""
    return str(label(given, path)) or None


def data(given: Any, path: str) -> Any:
    if not _is_json(given := plain(given, MAX_DATA_DEPTH), MAX_DATA_DEPTH):
        raise ScanError(
            f"{path}: must be JSON with finite numbers and 64-bit integers, "
            f"nested at most {MAX_DATA_DEPTH} deep"
        )
    text = json.dumps(given, ensure_ascii=False, separators=(",", ":"))
    if len(text.encode()) > MAX_DATA_BYTES:
        raise ScanError(f"{path}: the limit is {MAX_DATA_BYTES} bytes of JSON", "too_large")
    return json.loads(text)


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
    if isinstance(value, list):
        return depth > 0 and all(_is_json(item, depth - 1) for item in value)
    return value is None
