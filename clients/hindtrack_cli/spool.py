"""Final points, set aside on disk as they come and read back as tracks in order of id."""

import sqlite3
from collections.abc import Iterator
from typing import Any

import msgpack

from hindtrack import Revision, Trajectories

POINTS_IN_MEMORY = 20_000


class Spool:
    def __init__(self) -> None:
        self._recent, self._held = Trajectories(), 0
        self._database = sqlite3.connect("")  # a temporary file that goes with the connection
        self._database.execute("CREATE TABLE pieces (id INTEGER, probability REAL, piece BLOB)")
        self._database.execute("CREATE INDEX by_id ON pieces (id)")

    def add(self, revision: Revision) -> None:
        if revision.final_through in (None, revision.replace_after):
            return
        final = revision.select(revision.points["time"] <= revision.final_through)
        self._recent.apply(final)
        self._held += len(final.points)
        if self._held >= POINTS_IN_MEMORY:
            self._spill()

    def count(self) -> int:
        self._spill()
        return int(self._database.execute("SELECT count(DISTINCT id) FROM pieces").fetchone()[0])

    def pieces(self) -> Iterator[dict[str, Any]]:
        """Each track in consecutive pieces, all with the probability that it had last."""
        self._spill()
        last = "SELECT probability FROM pieces WHERE id = each.id ORDER BY rowid DESC LIMIT 1"
        for piece, probability in self._database.execute(
            f"SELECT piece, ({last}) FROM pieces AS each ORDER BY id, rowid"
        ):
            yield {**msgpack.unpackb(piece), "probability": probability}

    def close(self) -> None:
        self._database.close()

    def _spill(self) -> None:
        rows = ((track["id"], track["probability"], msgpack.packb(track)) for track in self._recent.values())
        with self._database:
            self._database.executemany("INSERT INTO pieces VALUES (?, ?, ?)", rows)
        self._recent, self._held = Trajectories(), 0
