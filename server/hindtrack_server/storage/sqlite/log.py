"""A stream's log in its SQLite file.

Python gives up the interpreter lock for every row that goes in or out, and may wait long to get it back
from a busy thread. So rows are few: frames are stored in runs, and one statement inserts many rows.
"""

import sqlite3
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, closing, suppress
from pathlib import Path
from typing import Any

from hindtrack_server.errors import StorageError, no_such_stream
from hindtrack_server.storage.log import RowLog
from hindtrack_server.storage.packing import Edge
from hindtrack_server.storage.records import Description, Retention
from hindtrack_server.storage.rows import BYTES_A_READ, EXTEND_TRACK, ROWS_A_READ, TABLES, Change, dropping
from hindtrack_server.storage.sqlite import database
from hindtrack_server.storage.sqlite.database import explained
from hindtrack_server.storage.sqlite.migrations import migrate
from hindtrack_server.storage.sqlite.reserve import Reserve

_ROWS_A_STATEMENT = 64
_ROWS_IN_RESERVE, _PAGES_IN_RESERVE = 48, 96  # so that a step writes less than the reserve of a small disk
_PAGES_AT_CLOSE = 8192  # at most, that are given back to the disk: about what loose rows had taken
_WAL_PAGES, _PAGE_BYTES = 1000, 4096  # SQLite's own defaults
_OWN_NAMES = {table: table for table in TABLES}


class SqliteLog(RowLog):
    def __init__(self, path: Path, description: Description, reserve: Reserve) -> None:
        super().__init__(description)
        self._path, self._reserve = path, reserve
        self._reading = threading.Lock()
        self._closed = False
        with explained(path):
            self._writer = database.connect(path)
            self._writer.executescript("PRAGMA journal_mode = WAL")  # a restored backup has lost it
            if reserve.size:
                # The reserve must hold all that the WAL may add to the file. That is as much as the WAL has
                # room for, since on a full disk commits go on filling it while its checkpoints fail.
                size = min(database.WAL_BYTES, reserve.size // 2)
                pages = min(_WAL_PAGES, size // _PAGE_BYTES)
                self._writer.executescript(
                    f"PRAGMA wal_autocheckpoint = {pages}; PRAGMA journal_size_limit = {size}"
                )
            migrate(self._writer, description)
            self._reader = database.connect(path)

    def write(self, change: Change, on_wait: Callable[[], None] | None = None) -> None:
        self._reserve.wait()
        try:
            self._write(change, on_wait)
        except StorageError as error:
            if error.code != "storage_full":
                raise
            self._empty_wal()  # which may have been all that lacked room
            self._write(change)

    def _write(self, change: Change, on_wait: Callable[[], None] | None = None) -> None:
        with explained(self._path), self._writer:
            for table, condition, values, column in change.drops:
                self._writer.execute(f"{dropping(table, column)} WHERE {condition}", values)
            for table, rows in change.additions.items():
                self._insert(table, rows)
            if change.progress:
                self._writer.execute("REPLACE INTO state VALUES ('progress', ?)", [change.progress])
            if on_wait:
                on_wait()

    def _insert(self, table: str, rows: Sequence[Sequence[Any]]) -> None:
        on_conflict = f"ON CONFLICT (id) {EXTEND_TRACK}" if table == "tracks" else ""
        while rows:
            # A power of two at a time, so that a few prepared statements serve.
            size = min(1 << (len(rows).bit_length() - 1), _ROWS_A_STATEMENT)
            part, rows = rows[:size], rows[size:]
            places = ",".join([f"({','.join('?' * len(part[0]))})"] * size)
            values = [value for row in part for value in row]
            self._writer.execute(f"INSERT INTO {table} VALUES {places} {on_conflict}", values)

    def prune(self, retention: Retention, now: float) -> bool:
        with suppress(StorageError), explained(self._path):  # a quota does not show in the disk's free room
            if not self._reserve.is_needed:
                return super().prune(retention, now)
        with explained(self._path), self._reserve.spent():
            self._empty_wal()
            self._writer.executescript("PRAGMA secure_delete = FAST")  # or what goes is first written over
            more = self._prune(retention, now, _ROWS_IN_RESERVE, self._write)
            self._empty_wal()
            more |= database.shrink(self._writer, _PAGES_IN_RESERVE, self._reserve.size)
            self._empty_wal()
        return more

    def _empty_wal(self) -> None:
        with explained(self._path), self._reading:
            self._writer.executescript("PRAGMA wal_checkpoint(TRUNCATE)")

    def confirm(self) -> None:
        """The folder's lock is held for as long as the process lives."""

    def close(self) -> None:
        with self._reading:
            self._closed = True
            self._reader.close()
        with suppress(sqlite3.Error):
            self._writer.executescript(f"PRAGMA incremental_vacuum({_PAGES_AT_CLOSE})")
        self._writer.close()

    def delete(self) -> None:
        self.close()
        with explained(self._path):
            database.remove(self._path)

    def explained(self) -> AbstractContextManager[None]:
        return explained(self._path)

    def read(self, query: str, **values: Any) -> list[Any]:
        with self._reading:
            return self._execute(query, values).fetchall()

    def read_some(self, query: str, order: str, most: int = ROWS_A_READ, **values: Any) -> list[Any]:
        rows, size = [], 0
        with self._reading, closing(self._execute(f"{query} ORDER BY {order}", values)) as cursor:
            for row in cursor:
                rows.append(row)
                size += row[-1] or 0
                if len(rows) == most or size > BYTES_A_READ:
                    break
        return rows

    def _bytes(self, edge: Edge) -> int:
        """With the write-ahead log."""
        return sum(file.stat().st_size for file in self._path.parent.glob(f"{self._path.name}*"))

    def _execute(self, query: str, values: Mapping[str, Any]) -> sqlite3.Cursor:
        if self._closed:
            raise no_such_stream(self.description.name)
        return self._reader.execute(query.format_map(_OWN_NAMES), values)
