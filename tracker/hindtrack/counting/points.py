"""What counting needs of tracks, as arrays."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hindtrack.numeric.records import Floats
from hindtrack.revision import Revision

GIVEN = ("id", "time", "x", "y", "xx", "xy", "yy", "vx", "vy")
TRAITS = ("class", "identity", "box", "lat", "lon")
# After those given: a box's sides, or 0 unless the point is its foot; and x and y, even with latitudes.
ID, TIME, X, Y, XX, XY, YY, VX, VY, WIDTH, HEIGHT, PLANE_X, PLANE_Y = COLUMNS = range(13)
_METRES_A_DEGREE = 111_195  # on a sphere of the Earth's mean radius


class Points(NamedTuple):
    """Each track's are in order of time. With latitudes, `X` and `Y` are degrees east and north."""

    rows: Floats  # of COLUMNS
    labels: NDArray[np.object_]  # each one's class and identity
    geodetic: bool = False

    def where(self, keep: NDArray[Any]) -> "Points":
        return Points(self.rows[keep], self.labels[keep], self.geodetic)

    def identities(self) -> dict[int, str | int]:
        """The newest of each track that has one."""
        known = np.flatnonzero(np.not_equal(self.labels[:, 1], np.array(None)))
        return dict(
            zip(self.rows[known, ID].astype(int).tolist(), self.labels[known, 1].tolist(), strict=True)
        )

    def state(self) -> dict[str, Any]:
        classes, identities = self.labels.T.tolist()
        rows = self.rows.tolist()
        return {"rows": rows, "classes": classes, "identities": identities, "geodetic": self.geodetic}

    @classmethod
    def restored(cls, state: Mapping[str, Any]) -> "Points":
        """Earlier releases stored only the first columns."""
        rows = [(*row, *[math.nan] * (len(COLUMNS) - len(row))) for row in state["rows"]]
        labels = _labels(len(rows), state["classes"], state.get("identities"))
        table = np.reshape(rows, (-1, len(COLUMNS)))
        table[:, WIDTH:PLANE_X] = np.nan_to_num(table[:, WIDTH:PLANE_X])
        return cls(table, labels, state["geodetic"])


NO_POINTS = Points(np.zeros((0, len(COLUMNS))), np.zeros((0, 2), object))


def joined(parts: Sequence[Points]) -> Points:
    rows, labels = np.concatenate([p.rows for p in parts]), np.concatenate([p.labels for p in parts])
    return Points(rows, labels, next((p.geodetic for p in reversed(parts) if len(p.rows)), False))


def points_from(rows: Any, traits: Mapping[str, Any]) -> Points:
    """From rows of GIVEN in the tracks' own units, and a column for any of TRAITS."""
    table = np.zeros((len(rows), len(COLUMNS)))
    table[:, : len(GIVEN)] = np.reshape(rows, (-1, len(GIVEN)))
    table[:, PLANE_X:] = table[:, X:XX]
    labels = _labels(len(table), traits.get("class"), traits.get("identity"))
    if (boxes := traits.get("box")) is not None:
        if not isinstance(boxes, np.ndarray):
            boxes = np.reshape([(math.nan,) * 4 if box is None else box for box in boxes], (-1, 4))
        left, _, right, bottom = boxes.T
        is_foot = (np.abs((left + right) / 2 - table[:, X]) <= 1) & (np.abs(bottom - table[:, Y]) <= 1)
        table[is_foot, WIDTH:PLANE_X] = (boxes[:, 2:] - boxes[:, :2])[is_foot]
    if traits.get("lat") is None:
        return Points(table, labels)
    table[:, X], table[:, Y] = traits["lon"], traits["lat"]
    east = 1 / np.cos(np.radians(table[:, Y]))
    table[:, XX:VX] *= np.column_stack((east**2, east, np.ones_like(east))) / _METRES_A_DEGREE**2
    return Points(table, labels, geodetic=True)


def points_in(revision: Mapping[str, Any], after: float, through: float = math.inf) -> Points:
    if not isinstance(revision, Revision):
        points = joined([NO_POINTS, *map(_points_of, revision["tracks"])])
        return points.where((points.rows[:, TIME] > after) & (points.rows[:, TIME] <= through))
    times = revision.points["time"]
    chosen = np.flatnonzero((times > after) & (times <= through))
    rows = np.empty((len(chosen), len(GIVEN)))
    for place, name in enumerate(GIVEN):
        rows[:, place] = revision.points[name][chosen]
    return points_from(
        rows, {name: revision.traits[name][chosen] for name in revision.traits.keys() & TRAITS}
    )


def _points_of(track: Mapping[str, Any]) -> Points:
    rows = np.zeros((len(track["time"]), len(GIVEN)))
    rows[:, XX:VX] = track.get("covariance", 0)
    for place in ID, TIME, X, Y:
        rows[:, place] = track[GIVEN[place]]
    rows[:, VX], rows[:, VY] = track.get("vx", math.nan), track.get("vy", math.nan)
    return points_from(rows, track)


def _labels(count: int, classes: Any, identities: Any) -> NDArray[np.object_]:
    labels = np.empty((count, 2), object)
    labels[:, 0], labels[:, 1] = classes, identities
    return labels
