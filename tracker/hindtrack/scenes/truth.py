"""Where everything really is, one instant at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hindtrack.errors import HindtrackError
from hindtrack.files.timing.timeline import Gaps, with_empty_scans
from hindtrack.numeric.records import Floats


class Frame(NamedTuple):
    time: float
    ids: NDArray[np.int64]
    positions: Floats  # (n, 2)

    def rows(self) -> Floats:
        """Rows of time, id, x, y."""
        return np.column_stack((np.full(len(self.ids), self.time), self.ids, self.positions))


def frames_of(rows: Floats) -> Iterator[Frame]:
    """Rows of time, id, x, y as frames, with empty ones where a regular clock skips."""
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    times, starts = np.unique(rows[:, 0], return_index=True)
    parts = zip(times.tolist(), np.split(rows, starts)[1:], strict=True)
    for time, part in with_empty_scans(parts, Gaps(times.tolist()).period()):
        seen = rows[:0] if part is None else part
        yield Frame(time, seen[:, 1].astype(np.int64), seen[:, 2:])


def region_of(rows: Floats) -> list[list[float]]:
    """The box of whole metres that holds the rows, with half a metre to spare."""
    if not len(rows):
        raise HindtrackError("the truth has no points, so there is nothing to detect")
    low, high = np.floor(rows[:, 2:].min(0) - 0.5), np.ceil(rows[:, 2:].max(0) + 0.5)
    return [[float(a), float(b)] for a, b in zip(low, high, strict=True)]


def require(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise HindtrackError(f"{name} must be from {low:.10g} to {high:.10g}, not {value}")
