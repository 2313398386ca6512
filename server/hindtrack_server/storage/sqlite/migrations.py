"""Bringing a stream's file from the format of an earlier release to this one's.

No step may rewrite history, or a start would grow with it.
"""

import json
import math
import sqlite3
import struct
import zlib
from typing import Any

from hindtrack_server.storage.records import Description, Progress
from hindtrack_server.storage.values import pack, unpack, unseal

_TABLES_OF_FORMAT_2 = (
    "CREATE TABLE setups (after REAL PRIMARY KEY, value BLOB NOT NULL)",
    "CREATE TABLE pruned (through REAL NOT NULL)",
)
_TABLES_OF_FORMAT_3 = (
    "CREATE TABLE events (area TEXT NOT NULL, last REAL NOT NULL, run BLOB NOT NULL)",
    "CREATE UNIQUE INDEX events_by_area ON events (area, last)",
    "CREATE INDEX events_by_time ON events (last)",
)
_TABLES_OF_FORMAT_4 = (
    "ALTER TABLE log ADD COLUMN embeddings BLOB",
    "CREATE TABLE ages (stored REAL NOT NULL, last REAL PRIMARY KEY)",
    "CREATE TABLE digests (series TEXT, size INTEGER, start REAL, content BLOB NOT NULL,"
    " PRIMARY KEY (series, size, start))",
)
LATER_TABLES = _TABLES_OF_FORMAT_2 + _TABLES_OF_FORMAT_3 + _TABLES_OF_FORMAT_4

# A checkpoint of format 1 is a hash, and then compressed JSON and tables, of which these two are the last.
_HASH_BYTES, _TRACK_BYTES = 16, 168
_POINT = struct.Struct("<qd64xqq")  # id, time, scan and detection
_MOST_UNPLACED = 10_000


def migrate(connection: sqlite3.Connection, description: Description) -> None:
    """Each step is one transaction, so a crash leaves the file whole in one format or the next."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    for old in range(version, FORMAT):
        with connection:
            connection.execute("BEGIN")
            _TO_NEXT[old](connection, description)
            connection.execute(f"PRAGMA user_version = {old + 1}")


def _to_format_2(connection: sqlite3.Connection, description: Description) -> None:
    run = connection.execute
    for statement in ("ALTER TABLE tracks ADD COLUMN traits BLOB", *_TABLES_OF_FORMAT_2):
        run(statement)
    if run("SELECT min(number) FROM log").fetchone() != (1,):  # how far retention got was not noted
        run("INSERT INTO pruned SELECT time FROM log WHERE time NOT NULL ORDER BY time LIMIT 1")
    for (value,) in run("SELECT value FROM state WHERE key = 'progress'").fetchall():
        progress = Progress(**unpack(value))
        if progress.detections:  # they had only one preset to choose
            setup = description.given, description.config, description.config
            run("INSERT INTO setups VALUES (?, ?)", (-math.inf, pack(setup)))
        (least,) = run("SELECT coalesce(max(id), 0) + 1 FROM tracks").fetchone()
        for (state,) in run("SELECT state FROM checkpoint").fetchall():
            progress.sightings, next_id = _seen_in(unseal(state), progress.final_through)
            least = max(least, next_id)
        progress.unplaced = list(range(least, progress.next_id)[-_MOST_UNPLACED:])
        run("REPLACE INTO state VALUES ('progress', ?)", [pack(vars(progress))])


def _seen_in(checkpoint: bytes, after: float | None) -> tuple[list[tuple[Any, ...]], int]:
    """The last detection of each track in a checkpoint of format 1, and its next id."""
    try:
        body = zlib.decompress(checkpoint[_HASH_BYTES:])
        header = json.loads(body[8 : 8 + int.from_bytes(body[:8], "little")])
        *_, (points,), (tracks,) = header["shapes"]
        end, last = len(body) - tracks * _TRACK_BYTES, {}
        for track, time, place, index in _POINT.iter_unpack(body[end - points * _POINT.size : end]):
            if index >= 0 and (after is None or time > after):
                scan = header["values"]["reported"][place]
                sent = scan["detections"][index]
                last[track] = track, time, scan["sensor"], sent.get("id", index) if "z" in sent else index
        return list(last.values()), header["values"]["clock"][2]
    except (zlib.error, struct.error, ValueError, LookupError):
        return [], 0


def _to_format_3(connection: sqlite3.Connection, _: Description) -> None:
    for statement in _TABLES_OF_FORMAT_3:
        connection.execute(statement)


def _to_format_4(connection: sqlite3.Connection, _: Description) -> None:
    for statement in _TABLES_OF_FORMAT_4:
        connection.execute(statement)


_TO_NEXT = {1: _to_format_2, 2: _to_format_3, 3: _to_format_4}
FORMAT = len(_TO_NEXT) + 1
