"""A stream's log in the shared tables.

Each write is one statement, and happens only if the stream still has the epoch at which this log was opened,
and the count of writes that it last saw. So a daemon that has lost the stream changes nothing.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from hindtrack_server.errors import StorageError, no_such_stream
from hindtrack_server.storage.growth import ROW_BYTES
from hindtrack_server.storage.log import RowLog
from hindtrack_server.storage.packing import Edge
from hindtrack_server.storage.postgres import statements
from hindtrack_server.storage.postgres.connections import Connections, explained
from hindtrack_server.storage.records import Description, Progress
from hindtrack_server.storage.rows import BYTES_A_READ, COLUMNS, ROWS_A_READ, Change
from hindtrack_server.storage.values import unpack

_LOOSE_BYTES = """
SELECT sum(size + :row) FROM (
    SELECT length(message) + coalesce(length(embeddings), 0) AS size FROM {log} WHERE time > :scan_time
    UNION ALL SELECT length(run) FROM {frames} WHERE last > :frame_time
    UNION ALL SELECT length(state) FROM {checkpoint}) loose"""


class Fence(NamedTuple):
    """A stream's row, as a write must find it."""

    stream: int
    epoch: int  # rises whenever the stream is opened or given to another daemon


class PostgresLog(RowLog):
    def __init__(
        self,
        connections: Connections,
        description: Description,
        fence: Fence,
        check_lease: Callable[[], None],
    ) -> None:
        super().__init__(description)
        self.fence = fence
        self._connections, self._check_lease = connections, check_lease
        self._loss: str | None = None  # why it takes no more writes
        self._is_deleted = False
        connections.execute(statements.ADOPT, fence._asdict())
        # The database has fewer if a standby that lagged is promoted.
        self._writes = max((writes for writes, _ in self.read(statements.PROGRESS)), default=0)

    def write(self, change: Change, on_wait: Callable[[], None] | None = None) -> None:
        values: dict[str, Any] = {"progress": change.progress}
        for place, drop in enumerate(change.drops):
            values |= {f"drop{place}_{name}": value for name, value in drop.values.items()}
        for table, rows in change.additions.items():
            columns = zip(COLUMNS[table], zip(*rows, strict=True), strict=True)
            values |= {f"{table}_{name}": list(column) for name, column in columns}
        drops = tuple((drop.table, drop.condition, drop.column) for drop in change.drops)
        statement = statements.changing(drops, tuple(change.additions))
        if on_wait:
            on_wait()
        self._write(statement, values)

    def progress(self) -> Progress:
        with self.explained():
            stored = [unpack(value) for _, value in self.read(statements.PROGRESS) if value]
        return Progress(**stored[0]) if stored else Progress()

    def confirm(self) -> None:
        with self.explained():
            if self._loss:
                raise StorageError(self._loss, "unavailable")
            self._check_lease()

    def close(self) -> None:
        """Final history never changes, so a reply that has begun may go on reading it."""

    def delete(self) -> None:
        """Its name is free at once. The rows of a long history go later, with `statements.SWEEP`."""
        self._write(statements.UNNAME, {"progress": None})
        self._is_deleted = True
        with suppress(StorageError):
            self._connections.execute(statements.SWEEP)

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            with explained():
                yield
        except StorageError as error:
            if error.code == "unavailable":
                self._loss = self._loss or str(error)
            raise

    def _write(self, statement: str, values: Mapping[str, Any]) -> None:
        self.confirm()
        with self.explained():
            rows = self._connections.execute(
                statement, {**values, **self.fence._asdict(), "writes": self._writes}
            )
            if not rows:
                raise StorageError(
                    "The database no longer has the stream as this daemon left it.", "unavailable"
                )
        self._writes += 1

    def read(self, query: str, **values: Any) -> list[Any]:
        rows = self._connections.execute(statements.reading(query), {**values, "stream": self.fence.stream})
        if self._is_deleted:
            raise no_such_stream(self.description.name)
        return rows

    def read_some(self, query: str, order: str, most: int = ROWS_A_READ, **values: Any) -> list[Any]:
        before = f"sum(size) OVER (ORDER BY {order} ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW)"
        sized = (
            f"SELECT *, {before} <= {BYTES_A_READ} AS fits FROM ({query} ORDER BY {order} LIMIT {most}) head"
        )
        rows = self.read(f"SELECT * FROM ({sized}) sized WHERE fits IS NOT FALSE ORDER BY {order}", **values)
        return [row[:-1] for row in rows]

    def _bytes(self, edge: Edge) -> int:
        """The streams share their tables, and adding up a long history would take too long."""
        found = self.read(_LOOSE_BYTES, row=ROW_BYTES, **edge._asdict())
        for *columns, end in (
            ("log", "time", "number", "message", edge.scan_time),
            ("frames", "last", "number", "run", edge.frame_time),
            ("events", "last", "last", "run", math.inf),
        ):
            found += self.read(statements.estimated_bytes(*columns), row=ROW_BYTES, end=end)
        return round(sum(float(size or 0) for (size,) in found))
