"""A local copy of the tracks, kept current by applying revisions."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from typing import Any

Track = dict[str, Any]
_NOT_COLUMNS = ("id", "probability")
_WHERE_SENT = ("score", "data")


class Trajectories(Mapping[int, Track]):
    """Tracks by id, each in the shape that a revision gives it."""

    def __init__(self) -> None:
        self.time: float | None = None
        self.final_through: float | None = None
        self._tracks: dict[int, Track] = {}
        self._revisable: set[int] = set()

    def apply(self, revision: Mapping[str, Any]) -> None:
        """Drop every point later than the revision's `replace_after`, and add its points."""
        cut = revision["replace_after"]
        keeps_final = cut is not None and self.final_through is not None and cut >= self.final_through
        touched = set(self._revisable if keeps_final else self._tracks)
        for track_id in touched:
            self._cut(track_id, cut)
        for track in revision["tracks"]:
            self._extend(track)
            touched.add(track["id"])
        self.time, self.final_through = revision["time"], revision["final_through"]
        final = float("-inf") if self.final_through is None else self.final_through
        self._revisable = {i for i in touched if i in self._tracks and self._tracks[i]["time"][-1] > final}

    def to_list(self) -> list[Track]:
        """Every track in order of id, as the daemon's `tracks` route gives them."""
        return list(self.values())

    def _cut(self, track_id: int, after: float | None) -> None:
        held = self._tracks[track_id]
        kept = 0 if after is None else bisect_right(held["time"], after)
        if not kept:
            del self._tracks[track_id]
            return
        for name in held.keys() - _NOT_COLUMNS:
            del held[name][kept:]
        for name in held.keys() & _WHERE_SENT:
            if all(value is None for value in reversed(held[name])):
                del held[name]

    def _extend(self, track: Track) -> None:
        held = self._tracks.setdefault(track["id"], {"id": track["id"], "probability": 0.0, "time": []})
        held["probability"] = track["probability"]
        before, added = len(held["time"]), len(track["time"])
        for name in held | track:
            if name not in _NOT_COLUMNS:
                if name not in held:
                    held[name] = [None] * before
                held[name].extend(track.get(name) or [None] * added)

    def __getitem__(self, track_id: int) -> Track:
        return self._tracks[track_id]

    def __iter__(self) -> Iterator[int]:
        return iter(sorted(self._tracks))

    def __len__(self) -> int:
        return len(self._tracks)
