"""A stream's tables, which SQLite and PostgreSQL lay out alike, and how their rows are read and changed.

A query names a table as `{log}` and a value as `:start`. Each database fills those in its own way.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from hindtrack_server.storage.values import pack, unpack

COLUMNS = {  # with their types in PostgreSQL
    "state": {"key": "text", "value": "bytea"},
    "checkpoint": {"entries": "bigint", "state": "bytea"},
    "setups": {"after": "float8", "value": "bytea"},
    "pruned": {"through": "float8"},
    "ages": {"stored": "float8", "last": "float8"},
    "log": {
        "number": "bigint",
        "stored": "float8",
        "time": "float8",
        "sensor": "integer",
        "message": "bytea",
        "embeddings": "bytea",
    },
    "frames": {"number": "bigint", "stored": "float8", "last": "float8", "run": "bytea"},
    "tracks": {
        "id": "bigint",
        "probability": "float8",
        "first": "float8",
        "last": "float8",
        "traits": "bytea",
    },
    "events": {"area": "text", "last": "float8", "run": "bytea"},
    "digests": {"series": "text", "size": "integer", "start": "float8", "content": "bytea"},
}
TABLES = tuple(COLUMNS)
# A row that is added to `tracks` extends the one that has its id.
EXTEND_TRACK = (
    "DO UPDATE SET probability = excluded.probability, last = excluded.last, traits = excluded.traits"
)
ROWS_A_READ, BYTES_A_READ = 256, 256 << 10  # reads are short, for a long one holds up the database's cleaning


class Drop(NamedTuple):
    table: str
    condition: str
    values: Mapping[str, Any]
    column: str | None = None  # that is emptied, and the rows stay


@dataclass
class Change:
    """Rows to delete, and then rows to add: all of it or none."""

    progress: bytes | None = None
    drops: list[Drop] = field(default_factory=list)
    additions: dict[str, list[Sequence[Any]]] = field(default_factory=dict)

    def drop(self, table: str, condition: str = "TRUE", **values: Any) -> None:
        self.drops.append(Drop(table, condition, values))

    def add(self, table: str, *rows: Sequence[Any]) -> None:
        if rows:
            self.additions.setdefault(table, []).extend(rows)

    def set_state(self, key: str, value: Any) -> None:
        self.drop("state", "key = :key", key=key)
        self.add("state", (key, pack(value)))


class Rows(Protocol):
    """What a database does for one stream."""

    def explained(self) -> AbstractContextManager[None]:
        """Turns the database's errors, and a failed checksum, into `StorageError`."""

    def read(self, query: str, **values: Any) -> list[Any]: ...

    def read_some(self, query: str, order: str, most: int = ROWS_A_READ, **values: Any) -> list[Any]:
        """The first rows in this order, until the sum of their last column, `size`, passes `BYTES_A_READ`."""

    def write(self, change: Change, on_wait: Callable[[], None] | None = None) -> None: ...


def dropping(table: str, column: str | None) -> str:
    return f"UPDATE {table} SET {column} = NULL" if column else f"DELETE FROM {table}"


def state_of(rows: Rows, key: str) -> Any:
    found = rows.read("SELECT value FROM {state} WHERE key = :key", key=key)
    return unpack(found[0][0]) if found else None
