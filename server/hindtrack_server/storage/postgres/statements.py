"""The statements on one stream. Each part of a change takes it from `held`, which is empty if it was lost.

While a snapshot is open, as during a backup, every old version of a row is kept, and a search for its key
passes them all. So the one row that every write changes, in `progress`, changes its key too.
"""

import re
from functools import lru_cache

from hindtrack_server.storage.rows import COLUMNS, EXTEND_TRACK, TABLES, dropping

_ROWS_A_SWEEP = 2000
_STRETCHES, _ROWS_A_STRETCH = 16, 64  # in the sample that a table's size is worked out from
_ALL_TABLES = (*TABLES, "progress")
_OWN_ROWS = {
    table: f"(SELECT * FROM hindtrack.{table} WHERE stream = :stream) {table}" for table in _ALL_TABLES
}

# Opening the stream or giving it away waits for this lock, which makes no new version of the row.
_AT_EPOCH = "SELECT id FROM hindtrack.streams WHERE id = %(stream)s AND epoch = %(epoch)s"
_HELD = f"""held AS (
    UPDATE hindtrack.progress SET writes = writes + 1, value = coalesce(%(progress)s, value)
    WHERE stream = %(stream)s AND writes = %(writes)s AND EXISTS ({_AT_EPOCH} FOR SHARE)
    RETURNING stream AS id
)"""
_OWN = "stream = (SELECT id FROM held)"

# Schema 1 kept these in `streams` and `state`. Without `writes` there, its daemons can change nothing.
ADOPT = """
WITH old AS (
    UPDATE hindtrack.streams SET writes = NULL
    WHERE id = %(stream)s AND epoch = %(epoch)s AND writes IS NOT NULL RETURNING id
),
moved AS (
    DELETE FROM hindtrack.state WHERE stream = (SELECT id FROM old) AND key = 'progress' RETURNING value
)
INSERT INTO hindtrack.progress SELECT id, 0, (SELECT value FROM moved) FROM old"""

PROGRESS = """
SELECT writes, value FROM (SELECT writes, value FROM {progress} ORDER BY writes DESC LIMIT 1) newest
UNION ALL SELECT 0, value FROM {state} WHERE key = 'progress'"""

UNNAME = f"""
WITH {_HELD} UPDATE hindtrack.streams SET name = NULL, node = NULL, epoch = epoch + 1
WHERE id = (SELECT id FROM held) RETURNING id"""


@lru_cache(256)
def reading(query: str) -> str:
    return _with_values(query.format_map(_OWN_ROWS), "")


@lru_cache(256)
def changing(drops: tuple[tuple[str, str, str | None], ...], additions: tuple[str, ...]) -> str:
    """The first condition's values are named `drop0_…`. Each added column is an array, such as `log_time`."""
    parts, deleted = [_HELD], "0"
    for place, (table, condition, column) in enumerate(drops):
        start, condition = dropping(f"hindtrack.{table}", column), _with_values(condition, f"drop{place}_")
        parts.append(f"drop{place} AS ({start} WHERE {_OWN} AND {condition} RETURNING 1)")
        deleted += f" + (SELECT count(*) FROM drop{place})"
    parts.append(f"cleared AS (SELECT id FROM held WHERE {deleted} >= 0)")  # so that a key can be used again
    for table in additions:
        arrays = ", ".join(f"%({table}_{name})b::{kind}[]" for name, kind in COLUMNS[table].items())
        on_conflict = f"ON CONFLICT (stream, id) {EXTEND_TRACK}" if table == "tracks" else ""
        rows = f"SELECT cleared.id, added.* FROM cleared, unnest({arrays}) AS added"
        parts.append(f"add_{table} AS (INSERT INTO hindtrack.{table} {rows} {on_conflict})")
    return f"WITH {', '.join(parts)} SELECT id FROM held"


def estimated_bytes(table: str, time: str, count: str, blob: str) -> str:
    """Of the rows up to `:end`: the first of each stretch of time, scaled by how far `count` goes in it."""
    within = f"{time} >= low + step * place AND {time} < low + step * (place + 1) AND {time} <= :end"
    stretch = f"SELECT {count} AS count, length({blob}) + :row AS size FROM {{{table}}} WHERE {within}"
    return f"""
SELECT sum(head.size * greatest((tail.count - fewest)::float8 / nullif(most - fewest, 0), 1))
FROM (SELECT min({time}) AS low, (max({time}) - min({time})) / {_STRETCHES} + 1 AS step
    FROM {{{table}}} WHERE {time} <= :end) span, generate_series(0, {_STRETCHES - 1}) place,
LATERAL (SELECT sum(size) AS size, min(count) AS fewest, max(count) AS most
    FROM ({stretch} ORDER BY {time} LIMIT {_ROWS_A_STRETCH}) sample) head,
LATERAL ({stretch} ORDER BY {time} DESC LIMIT 1) tail"""


def _with_values(text: str, prefix: str) -> str:
    return re.sub(r"(?<!:):(\w+)", rf"%({prefix}\1)s", text)


_SWEPT = "".join(
    f"""swept_{table} AS (DELETE FROM hindtrack.{table} WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM hindtrack.{table} WHERE {_OWN} LIMIT {_ROWS_A_SWEEP})) RETURNING 1), """
    for table in _ALL_TABLES
)
_WAS_LAST = " AND ".join(f"(SELECT count(*) FROM swept_{table}) < {_ROWS_A_SWEEP}" for table in _ALL_TABLES)

# Some rows of a deleted stream, and its own row with the last of them. Gives a row if there was one.
SWEEP = f"""
WITH held AS (SELECT id FROM hindtrack.streams WHERE name IS NULL LIMIT 1 FOR UPDATE SKIP LOCKED), {_SWEPT}
gone AS (DELETE FROM hindtrack.streams WHERE id = (SELECT id FROM held) AND {_WAS_LAST})
SELECT id FROM held"""
