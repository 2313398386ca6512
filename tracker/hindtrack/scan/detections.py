"""A scan's detections, read by column.

A plain column is checked in one pass. Any other is read value by value, which also names what is wrong.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from hindtrack.errors import ScanError
from hindtrack.models.scan import COLUMNS
from hindtrack.models.sensors.base import Sensor
from hindtrack.numeric.records import Floats
from hindtrack.scan import values

_KEYS = frozenset(("z", *COLUMNS))


class ByColumn(NamedTuple):
    """Unchecked detections, as a list or an array for each key. It may be a message's `detections`."""

    z: Any
    others: Mapping[str, Any]
    rows: Sequence[Any] = ()  # as they were sent

    @property
    def width(self) -> int | None:
        """How many numbers the first `z` has."""
        return len(self.z[0]) if len(self.z) and values.is_list(self.z[0]) else None

    def path(self, row: int) -> str:
        return f"detections[{row}]" + ".z" * (len(self.rows) > 0 and isinstance(self.rows[row], Mapping))


def by_column(rows: Any) -> ByColumn:
    kinds = {list} if isinstance(rows, np.ndarray) and rows.dtype != object else set(map(type, rows))
    if kinds <= {list, tuple}:
        return ByColumn(rows, {})
    objects = rows if kinds == {dict} else [row if isinstance(row, Mapping) else {"z": row} for row in rows]
    if not (keys := {"z"}.union(*objects)) <= _KEYS:
        for row, each in enumerate(objects):
            values.refuse_unknown_keys(each, _KEYS, f"detections[{row}]")
    columns = {key: [each.get(key) for each in objects] for key in sorted(keys)}
    return ByColumn(columns.pop("z"), columns, rows)


def read_columns(given: ByColumn, sensor: Sensor) -> dict[str, Any]:
    """The fields of a `Scan`: `z`, and a column for each further key that any detection has."""
    z = _plain_table(given.z)
    if z is None or z.shape[1] not in sensor.numbers:
        if given.width in (2, 3, 4) and (given.width == 4) != (4 in sensor.numbers):
            raise ScanError(
                f"{given.path(0)}: must be a list of {sensor.numbers[0]} numbers, not {given.width}. "
                "A stream takes either points or boxes, so the other kind needs a stream of its own"
            )
        width = given.width if given.width in sensor.numbers else sensor.numbers[0]
        rows = [values.numbers(each, width, given.path(row)) for row, each in enumerate(given.z)]
        z = np.array(rows).reshape(-1, width)
    if len(z) and (fault := sensor.fault(z)):
        raise ScanError(given.path(fault[0]) + fault[1])
    fields: dict[str, Any] = {"z": z}
    for key, column in given.others.items():
        read_plain = None if key in sensor.refuses else _PLAIN.get(key)
        fields[COLUMNS[key]] = (read_plain and read_plain(column)) or _each(key, column, sensor)
    return fields


def _each(key: str, given: Any, sensor: Sensor) -> tuple[Any, ...]:
    """Empty if no detection has the key."""
    read = partial(values.covariance, size=sensor.components) if key == "covariance" else _READERS[key]
    column: list[Any] = [None] * len(given)
    length = 0
    for row, value in enumerate(given):
        if value is not None:
            path = f"detections[{row}].{key}"
            column[row] = read(values.wanted(value, path, sensor), path)
            if key == "embedding" and len(value) != (length := length or len(value)):
                raise ScanError(f"{path}: has {len(value)} numbers, and an earlier one {length}")
    return tuple(column) if any(value is not None for value in column) else ()


def _plain_table(rows: Any) -> Floats | None:
    if isinstance(rows, np.ndarray):
        return values.plain_numbers(rows) if rows.ndim == 2 else None
    if not set(map(type, rows)) <= {list, tuple} or len(set(map(len, rows))) != 1:
        return None
    numbers = values.plain_numbers(list(chain.from_iterable(rows)))
    return None if numbers is None else numbers.reshape(len(rows), -1)


def _plain_numbers(given: Any) -> tuple[float, ...]:
    numbers = values.plain_numbers(given)
    return tuple(numbers.tolist()) if numbers is not None and numbers.ndim == 1 else ()


def _plain_sizes(given: Any) -> tuple[list[float], ...]:
    sizes = _plain_table(given)
    return tuple(sizes.tolist()) if sizes is not None and sizes.shape[1] == 3 and sizes.min() > 0 else ()


def _plain_labels(given: Any) -> tuple[Any, ...]:
    labels = tuple(given.tolist() if isinstance(given, np.ndarray) else given)
    kinds = set(map(type, labels))
    if kinds == {int}:
        return labels if min(labels) >= -(2**63) and max(labels) < 2**63 else ()
    is_plain = kinds == {str} and "".join(labels).isascii() and max(map(len, labels)) <= values.MAX_ID_LENGTH
    return labels if is_plain else ()


_READERS: dict[str, Callable[[Any, str], Any]] = {
    "id": values.label,
    "score": values.number,
    "data": values.data,
    "class": values.label,
    "embedding": values.embedding,
    "size": values.size,
    "yaw": values.number,
    "identity": values.identity,
    "velocity": lambda given, path: values.numbers(given, 2, path),
    "range_rate": values.number,
}
_PLAIN: dict[str, Callable[[Any], tuple[Any, ...]]] = {
    "id": _plain_labels,
    "score": _plain_numbers,
    "class": _plain_labels,
    "size": _plain_sizes,
    "yaw": _plain_numbers,
    "range_rate": _plain_numbers,
}
