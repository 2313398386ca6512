"""Final points, set aside on disk as they come and read back as tracks in order of id."""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import Any

import msgpack

from hindtrack import Revision, Trajectories
from hindtrack.trajectories import ONCE_A_TRACK, traits_of

POINTS_IN_MEMORY = 20_000


class Spool:
    def __init__(self) -> None:
        self._recent, self._held = Trajectories(), 0
        self._traits: set[str] = set()
        self._database = sqlite3.connect("")  # a temporary file that goes with the connection
        self._database.execute("CREATE TABLE pieces (id INTEGER, whole BLOB, piece BLOB)")
        self._database.execute("CREATE INDEX by_id ON pieces (id)")

    def add(self, revision: Revision) -> None:
        if revision.final_through in (None, revision.replace_after):
            return
        final = revision.select(revision.points["time"] <= revision.final_through)
        self.add_tracks(final["tracks"])

    def add_tracks(self, tracks: Sequence[Mapping[str, Any]]) -> None:
        """Points that are later than all before them."""
        self._recent.apply({"tracks": tracks, "time": None, "replace_after": inf, "final_through": inf})
        self._held += sum(len(track["time"]) for track in tracks)
        if self._held >= POINTS_IN_MEMORY:
            self._spill()

    def count(self) -> int:
        self._spill()
        return int(self._database.execute("SELECT count(DISTINCT id) FROM pieces").fetchone()[0])

    @property
    def traits(self) -> set[str]:
        return self._traits | traits_of(self._recent.values())

    def pieces(self) -> Iterator[dict[str, Any]]:
        """Each track in consecutive pieces, all with the probability and the class that it had last."""
        self._spill()
        for track_id, piece in self._database.execute("SELECT id, piece FROM pieces ORDER BY id, rowid"):
            yield msgpack.unpackb(piece) | self._whole(track_id)

    def close(self) -> None:
        self._database.close()

    def _whole(self, track_id: int) -> dict[str, Any]:
        """The track's newest probability and class."""
        last = "SELECT whole FROM pieces WHERE id = ? ORDER BY rowid DESC LIMIT 1"
        found = self._database.execute(last, (track_id,)).fetchone()
        return msgpack.unpackb(found[0]) if found else {}

    def _spill(self) -> None:
        with self._database:
            for track_id, track in self._recent.items():
                whole = self._whole(track_id) | {name: track[name] for name in ONCE_A_TRACK if name in track}
                row = track_id, msgpack.packb(whole), msgpack.packb(track)
                self._database.execute("INSERT INTO pieces VALUES (?, ?, ?)", row)
        self._traits, self._recent, self._held = self.traits, Trajectories(), 0
