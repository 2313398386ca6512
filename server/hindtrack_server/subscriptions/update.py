"""What a subscriber is sent: one revision or several merged, in its view, encoded once for all."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hindtrack.revision import Revision, listed
from hindtrack.trajectories import once_a_track
from hindtrack_server import codec
from hindtrack_server.history.frames import (
    Track,
    head_of,
    or_earliest,
    points_in,
    size_of,
    tracks_of,
    window_frames,
)
from hindtrack_server.limits import PART_POINTS
from hindtrack_server.storage.interface import Log
from hindtrack_server.storage.records import Frame, TrackSummary

View = Literal["live", "final"] | None


class Format(NamedTuple):
    """Subscribers with the same format are sent the same bytes."""

    view: View  # None for every point
    binary: bool  # MessagePack, and not JSON


@dataclass(eq=False)
class Update:
    """Everything later than `after`: these final frames, then the window of the newest revision."""

    after: float | None
    final: Sequence[Frame]
    newest: Revision
    partial: bool = False  # a part of a catch-up, which stops at its last frame
    gap_through: float | None = None  # retention has deleted points from `after` to here
    unchanged_through: float | None = None  # one who had the update before needs no point up to here
    _encoded: dict[Format, str | bytes] = field(default_factory=dict)

    @property
    def final_through(self) -> float | None:
        return self.final[-1].time if self.partial else self.newest.final_through

    @property
    def _is_merged(self) -> bool:
        """Whether some of the final frames are from before the newest revision."""
        return self.after != self.newest.replace_after

    def encoded(self, format: Format) -> str | bytes:
        if format not in self._encoded:
            self._encoded[format] = codec.encode(self.message(format), format.binary)
        return self._encoded[format]

    def message(self, format: Format) -> dict[str, Any]:
        view = format.view
        has_gap = self.gap_through is not None and view != "live"
        tracks = self._tracks(format)
        when_final = self._when_final(tracks) if view is None and self._is_merged else []
        return {
            "type": "revision",
            "time": self.final_through if self.partial else self.newest.time,
            "replace_after": self._replace_after(view),
            "final_through": self.final_through,
            "ended": [track for frame in self.final for track in frame.ended],
            "tracks": tracks,
            **({"when_final": when_final} if when_final else {}),
            **({"gap": {"after": self.after, "through": self.gap_through}} if has_gap else {}),
        }

    def _replace_after(self, view: View) -> float | None:
        if view is None and self.unchanged_through is not None:
            return self.unchanged_through
        return None if view == "live" else self.after

    def _tracks(self, format: Format) -> list[Track]:
        newest, view = self.newest, format.view
        if view == "live":
            ids = newest.points["id"]
            is_last = np.diff(ids, append=-1) != 0
            return list(newest.select(is_last & ~np.isin(ids, newest.ended))["tracks"])
        if view == "final" or self.partial:
            return tracks_of(points_in(self.final), newest.sensor_names)
        if self.unchanged_through is not None:
            return list(newest.later_than(self.unchanged_through)["tracks"])
        if not self._is_merged:
            return list(newest["tracks"]) if format.binary else newest.tracks(_for_json)
        window = window_frames(newest, or_earliest(self.after))
        return tracks_of(points_in([*self.final, *window]), newest.sensor_names)

    def _when_final(self, tracks: list[Track]) -> list[Track]:
        """What tracks had once at their last final points, where they have since come to differ."""
        last = {point.id: point for point in points_in(self.final)}
        heads = {i: head_of(TrackSummary.ending_at(point, point.time)) for i, point in last.items()}
        return [heads[t["id"]] for t in tracks if t["id"] in heads and heads[t["id"]] != once_a_track(t)]


def _for_json(column: NDArray[Any]) -> Any:
    """A window's numbers are encoded in half the time if they never become Python's."""
    is_plain = column.dtype == np.float64 and not np.isnan(column).any()
    return np.ascontiguousarray(column) if is_plain else listed(column)


def catch_up(log: Log, after: float | None, newest: Revision) -> Iterator[Update]:
    """From `after` to the newest revision, in parts of bounded size."""
    part: list[Frame] = []
    size, told = 0, or_earliest(after)

    def gap() -> float | None:
        """Asked after each part is read, as retention may overtake a slow subscriber."""
        nonlocal told
        pruned = log.pruned_through()
        if pruned is None or pruned <= max(told, or_earliest(after)):
            return None
        told = pruned
        return pruned

    for frame in log.frames(math.nextafter(or_earliest(after), math.inf), or_earliest(newest.final_through)):
        if size > PART_POINTS and frame.time > part[-1].time:
            yield Update(after, part, newest, partial=True, gap_through=gap())
            after, part, size = part[-1].time, [], 0
        part.append(frame)
        size += size_of(frame.points) + 1
    yield Update(after, part, newest, gap_through=gap())
