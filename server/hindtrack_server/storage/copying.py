"""Copying the streams of a data folder into a shared database, row for row."""

import hashlib
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import msgpack

from hindtrack_server.errors import StorageError
from hindtrack_server.storage.postgres import connections, schema, session
from hindtrack_server.storage.postgres.address import parse_address
from hindtrack_server.storage.records import Description
from hindtrack_server.storage.rows import TABLES
from hindtrack_server.storage.sqlite import database
from hindtrack_server.storage.sqlite.folder import Folder
from hindtrack_server.storage.values import seal, unpack, unseal


def copy_folder(path: Path, address: str) -> Iterator[tuple[str, str | StorageError]]:
    """Each stream's name with what was done, or why it was not. A failure of the database ends it."""
    parameters = parse_address(address)
    if not any(path.glob("stream-*.sqlite")):
        raise StorageError("The folder given with --data holds no streams.")
    with closing(Folder(path)) as folder, connections.explained(), connections.connect(parameters) as target:
        with connections.connect(parameters) as other:
            session.check_kept(target, other)
        schema.prepare(target)
        for file, description in folder.files.items():
            outcome: str | StorageError
            try:
                with database.reading(file, description) as source, target.transaction():
                    outcome = _copy(source, target, description)
            except StorageError as error:
                outcome = error
            yield description.name, outcome


def _copy(source: sqlite3.Connection, target: connections.Connection, description: Description) -> str:
    """Daemons see none of it until the end, and the row of a stream that they track is locked only then."""
    run, name = target.execute, description.name
    state = dict(source.execute("SELECT key, value FROM state"))
    mark = _mark(state)
    if _is_current(target, description, mark):
        return "already there"
    ((stream,),) = run("INSERT INTO hindtrack.streams DEFAULT VALUES RETURNING id")
    for table in TABLES:
        rows = source.execute(f"SELECT * FROM {table}")
        columns = ", ".join(column for column, *_ in rows.description)
        with target.cursor().copy(f"COPY hindtrack.{table} (stream, {columns}) FROM STDIN") as copy:
            for row in rows:
                for value in row:
                    if isinstance(value, bytes):
                        unseal(value)
                copy.write_row((stream, *row))
    run("INSERT INTO hindtrack.state VALUES (%s, 'copied', %s)", [stream, mark])
    earlier = run("SELECT id FROM hindtrack.streams WHERE name = %s FOR UPDATE", [name]).fetchall()
    if _is_current(target, description, mark):  # again, as a daemon may have taken scans meanwhile
        raise StorageError("Another `hindtrack migrate` has copied it meanwhile.")
    for old in earlier:
        run("UPDATE hindtrack.streams SET name = NULL, node = NULL, epoch = epoch + 1 WHERE id = %s", old)
    run("UPDATE hindtrack.streams SET name = %s WHERE id = %s", [name, stream])
    return "copied again, with what is new" if earlier else "copied"


def _is_current(target: connections.Connection, description: Description, mark: bytes) -> bool:
    """Whether the database has all that the folder has. Raises if a copy would overwrite anything."""
    progress = "SELECT stream, 'progress', value FROM hindtrack.progress WHERE value IS NOT NULL"
    rows = f"(TABLE hindtrack.state UNION ALL {progress}) state"
    query = f"SELECT key, value FROM {rows} JOIN hindtrack.streams ON id = stream WHERE name = %s"
    state = dict(target.execute(query, [description.name]).fetchall())
    if not state:
        return False
    if "copied" not in state or unpack(state["description"])["created"] != description.created:
        raise StorageError("The database has another stream of this name. Delete that one first.")
    if state["copied"] not in (mark, _mark(state)):
        raise StorageError(
            "The folder's stream and the database's have both changed since it was copied. "
            "Delete the database's to copy it again."
        )
    return bool(mark == state["copied"])


def _mark(state: dict[str, Any]) -> bytes:
    """Changes with every scan, flush, configuration or area that a stream is given, and with nothing else."""
    progress = unpack(state["progress"]) if "progress" in state else {}
    counting = unpack(state["counting"]) if "counting" in state else {}
    given = progress.get("entries", 0), progress.get("fed_at"), counting.get("areas")
    return seal(hashlib.sha256(msgpack.packb(given)).digest())
