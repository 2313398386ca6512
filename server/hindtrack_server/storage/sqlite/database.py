"""One stream's SQLite file: its schema, and how it is made, checked and opened."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import msgpack

from hindtrack_server.errors import StorageError
from hindtrack_server.storage.records import Description
from hindtrack_server.storage.sqlite.migrations import FORMAT, LATER_TABLES, migrate
from hindtrack_server.storage.values import Damaged, pack, unseal

WAL_BYTES = 8 << 20  # to which a WAL is cut back once it has been emptied
_APPLICATION = int.from_bytes(b"hndt")
_CHECKED_WHOLE = 16 << 20  # bytes. Reading all of a larger file would make a start grow with history.
_INCREMENTAL = 2  # of `auto_vacuum`
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
CREATE TABLE state (key TEXT PRIMARY KEY, value BLOB NOT NULL) WITHOUT ROWID;
CREATE TABLE checkpoint (entries INTEGER NOT NULL, state BLOB NOT NULL);
CREATE TABLE log (number INTEGER PRIMARY KEY, stored REAL NOT NULL, time REAL, sensor INTEGER, message BLOB);
CREATE UNIQUE INDEX log_by_time ON log (time, sensor);
CREATE TABLE frames (number INTEGER PRIMARY KEY, stored REAL NOT NULL, last REAL NOT NULL, run BLOB NOT NULL);
CREATE INDEX frames_by_time ON frames (last);
CREATE TABLE tracks (
    id INTEGER PRIMARY KEY, probability REAL NOT NULL, first REAL NOT NULL, last REAL NOT NULL, traits BLOB
);
{";".join(LATER_TABLES)};
"""


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn a failure of SQLite or of the system into a `StorageError` that says what is wrong."""
    try:
        yield
    except (sqlite3.Error, OSError, Damaged) as error:
        raise explain(path, error) from error


def explain(path: Path, error: Exception) -> StorageError:
    kind = getattr(error, "sqlite_errorname", "")
    # A quota or a limit on file size shows as a failed write.
    if kind in ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE"):
        return StorageError(f"The disk is full, or takes no more of {path.name}: {error}.", "storage_full")
    is_damage = type(error) in (Damaged, sqlite3.DatabaseError)
    if is_damage or str(error).startswith(("no such table", "no such column")):
        return StorageError(f"{path} is damaged ({error}). Restore it from a backup, or move it away.")
    return StorageError(f"{path} cannot be used: {error}.")


def connect(path: Path, options: str = "mode=rw") -> sqlite3.Connection:
    connection = sqlite3.connect(f"{path.as_uri()}?{options}", uri=True, check_same_thread=False)
    try:
        connection.executescript(
            "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA temp_store = MEMORY;"
            f"PRAGMA cache_size = -512; PRAGMA journal_size_limit = {WAL_BYTES};"
        )
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def initialise(path: Path, description: Description) -> None:
    with closing(connect(path, "mode=rwc")) as connection:
        connection.executescript(
            f"PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = MEMORY; BEGIN; {_SCHEMA}"
        )
        connection.execute("INSERT INTO state VALUES ('description', ?)", [pack(description._asdict())])
        connection.commit()
        connection.execute("PRAGMA journal_mode = WAL")


def inspect(path: Path) -> Description:
    """Check a file without changing it, and say which stream it holds."""
    with explained(path), closing(_connect_to_read(path)) as connection:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if connection.execute("PRAGMA application_id").fetchone() != (_APPLICATION,) or version < 1:
            raise Damaged("it is not a hindtrack stream")
        if version > FORMAT:
            raise StorageError(
                f"{path} has storage format {version}, which is newer than this release's {FORMAT}. "
                "Upgrade hindtrack."
            )
        if path.stat().st_size <= _CHECKED_WHOLE:
            (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
            if verdict != "ok":
                raise Damaged(verdict.splitlines()[-1])
        connection.execute("SELECT * FROM frames, tracks LIMIT 0")
        replayed = "SELECT * FROM log WHERE number > (SELECT coalesce(max(entries), 0) FROM checkpoint)"
        for (state,) in connection.execute("SELECT state FROM checkpoint"):
            unseal(state)
        for _, _, _, _, *blobs in connection.execute(replayed):
            for blob in filter(None, blobs):
                unseal(blob)
        state = {key: unseal(value) for key, value in connection.execute("SELECT key, value FROM state")}
        if "description" not in state:
            raise Damaged("it names no stream")
        return Description(**msgpack.unpackb(state["description"]))


@contextmanager
def reading(path: Path, description: Description) -> Iterator[sqlite3.Connection]:
    """A file in this release's format. It is not changed: an earlier format is migrated in a copy."""
    with explained(path), closing(_connect_to_read(path)) as connection:
        if connection.execute("PRAGMA user_version").fetchone() == (FORMAT,):
            yield connection
        else:
            with closing(sqlite3.connect("")) as temporary:
                connection.backup(temporary)
                migrate(temporary, description)
                yield temporary


def _connect_to_read(path: Path) -> sqlite3.Connection:
    crashed = path.with_name(path.name + "-wal").exists()
    return connect(path, "mode=ro" if crashed else "immutable=1")


def shrink(connection: sqlite3.Connection, pages: int, room: int) -> bool:
    """Cut about this many free pages from the file, writing less than `room` bytes. Says if more are left."""

    def pragma(name: str) -> int:
        return int(connection.execute(f"PRAGMA {name}").fetchone()[0])

    free = pragma("freelist_count")
    if pragma("auto_vacuum") == _INCREMENTAL:
        connection.executescript(f"PRAGMA incremental_vacuum({pages})")
        return free > pages
    # A file begun by format 1 can only be written anew. Until it is small enough, its free pages are reused.
    if free and (pragma("page_count") - free) * pragma("page_size") < room / 2:
        connection.executescript("PRAGMA auto_vacuum = INCREMENTAL; VACUUM")
    return False


def remove(path: Path) -> None:
    for suffix in ("", "-wal", "-shm"):
        path.with_name(path.name + suffix).unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Make a file's arrival or removal survive a power cut."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
