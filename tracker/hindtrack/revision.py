"""What one step changed. It is held as arrays, and the protocol's message is built when it is read."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, chain, pairwise, repeat
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from hindtrack.numeric.records import Record, dtype_of, rows_of, stacked

if TYPE_CHECKING:
    from hindtrack.models.scan import Scan

MOTION_COLUMNS = ("time", "x", "y", "vx", "vy")
OF_WHOLE_TRACKS = ("class", "class_probability", "identity")  # traits that a track has once
ANGLES = {"yaw": math.tau, "lon": 360.0}  # traits that wrap round, and a whole turn of each


class Point(Record):
    id: int
    time: float
    x: float
    y: float
    vx: float
    vy: float
    xx: float  # the covariance of the position
    xy: float
    yy: float
    probability: float  # of its track
    scan: int  # an index into the revision's `scans`
    detection: int  # and into that scan, or −1 for a miss


POINT = dtype_of(Point)


@dataclass(eq=False)
class Revision(Mapping[str, Any]):
    """Drop every point later than `replace_after`, and add these. Reads like the protocol's message."""

    time: float | None
    replace_after: float | None
    final_through: float | None
    ended: list[int]
    points: NDArray[np.void]  # of POINT, sorted by id and time
    scans: tuple[Scan, ...]
    sensor_names: tuple[str, ...]
    traits: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # such as `box`: a row for each point
    # A revision may only give the newest instant's points, and keep the rest of the one before. Then nothing
    # has changed up to `unchanged_through`, and both have the same `basis`. A copy keeps none of these.
    unchanged_through: float | None = field(default=None, init=False, repr=False)
    basis: object = field(default_factory=object, init=False, repr=False)
    # The first revision with this basis, and each instant since.
    parts: tuple[Revision, ...] = field(default=(), init=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The message, in plain types that JSON and MessagePack take."""
        return self._message

    def select(self, keep: NDArray[np.bool_]) -> Revision:
        """The same revision with only some of its points."""
        traits = {name: column[keep] for name, column in self.traits.items()}
        return replace(self, points=rows_of(self.points, keep), traits=traits)

    def extended(self, newest: Revision) -> Revision:
        """This window with the points of the newest instant. Both must index the same `scans`.

        The whole window is put together only if it is read.
        """
        whole, earlier = copy(newest), self.parts or (self,)
        del whole.points, whole.traits
        whole.basis, whole.unchanged_through = self.basis, self.time
        if newest.time == self.time:  # another sensor has reported on the same instant
            whole.unchanged_through = math.nextafter(newest.time or 0.0, -math.inf)
            earlier = earlier[:-1] or earlier
        whole.parts = (*earlier, newest)
        return whole

    def later_than(self, time: float) -> Revision:
        """The revision for a reader that already has its points up to this time."""
        if self.parts and self.unchanged_through is not None and time >= self.unchanged_through:
            return self.parts[-1].later_than(time)
        return replace(self.select(self.points["time"] > time), replace_after=time)

    @property
    def newest(self) -> Revision:
        """A revision that holds the newest instant's points, and perhaps others."""
        return self.parts[-1] if self.parts else self

    def __getattr__(self, name: str) -> Any:
        if name not in ("points", "traits") or not self.parts:
            raise AttributeError(name)
        first, *later = self.parts
        times, edge = first.points["time"], -math.inf if self.final_through is None else self.final_through
        points = stacked(*(part.points for part in self.parts))
        kept = np.ones(len(points), bool)
        kept[: len(times)] = (times > edge) & (times < later[0].time)
        order = np.flatnonzero(kept)[points["id"][kept].argsort(kind="stable")]
        self.points = rows_of(points, order)
        self.traits = {
            name: np.concatenate([p.traits[name] for p in self.parts])[order] for name in first.traits
        }
        return getattr(self, name)

    @cached_property
    def _message(self) -> dict[str, Any]:
        return {
            "type": "revision",
            "time": self.time,
            "replace_after": self.replace_after,
            "final_through": self.final_through,
            "ended": self.ended,
            "tracks": self.tracks(listed),
        }

    def tracks(self, as_column: Callable[[NDArray[Any]], Any]) -> list[dict[str, Any]]:
        """The message's tracks, whose columns are slices of what `as_column` makes of each array."""
        points = self.points
        if not len(points):
            return []
        columns = {name: as_column(points[name]) for name in MOTION_COLUMNS}
        columns["covariance"] = as_column(np.column_stack((points["xx"], points["xy"], points["yy"])))
        always, where_sent = self._detection_columns()
        traits = {name: as_column(column) for name, column in self.traits.items()}
        whole = {name: traits.pop(name) for name in OF_WHOLE_TRACKS if name in traits}
        columns |= traits | always
        ids = points["id"]
        lasts = np.append(np.flatnonzero(ids[1:] != ids[:-1]), len(ids) - 1)
        heads = zip(ids[lasts].tolist(), points["probability"][lasts].tolist(), strict=True)
        tracks = [{"id": id, "probability": probability} for id, probability in heads]
        for track, (before, last) in zip(tracks, pairwise([-1, *lasts.tolist()]), strict=True):
            own = slice(before + 1, last + 1)
            for name, column in whole.items():
                if column[last] is not None:
                    track[name] = column[last]
            for name, column in columns.items():
                track[name] = column[own]
            for name, column in where_sent.items():
                if column[last] is not None or any(value is not None for value in column[own]):
                    track[name] = column[own]
        return tracks

    def _detection_columns(self) -> tuple[dict[str, list[Any]], dict[str, list[Any]]]:
        places, indices = self.points["scan"], self.points["detection"]
        first = places.min()
        scans = self.scans[first : places.max() + 1]
        starts = np.array([*accumulate(map(len, scans), initial=1)])
        rows = np.where(indices < 0, 0, starts[places - first] + indices).tolist()

        def column(of: Callable[[Scan], Iterable[Any]]) -> list[Any]:
            """For each point, what its scan says of its detection."""
            values = [None, *chain.from_iterable(of(scan) or repeat(None, len(scan)) for scan in scans)]
            return list(map(values.__getitem__, rows))

        always = {"detection": column(lambda s: map(s.label, range(len(s))) if s.ids else range(len(s)))}
        if len(self.sensor_names) > 1:
            always["sensor"] = column(lambda scan: [self.sensor_names[scan.sensor]] * len(scan))
        where_sent = {
            name: column(of)
            for name, of in (("score", attrgetter("scores")), ("data", attrgetter("data")))
            if any(map(of, scans))
        }
        return always, where_sent

    def __getitem__(self, key: str) -> Any:
        return self._message[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._message)

    def __len__(self) -> int:
        return len(self._message)


def listed(column: NDArray[Any]) -> list[Any]:
    """As a list, with None for each value that no detection has given."""
    if column.dtype.kind != "f" or not (unknown := np.isnan(column)).any():
        return column.tolist()  # type: ignore[no-any-return]
    gaps = unknown.reshape(len(column), -1).any(axis=1).tolist()
    return [None if gap else value for gap, value in zip(gaps, column.tolist(), strict=True)]
