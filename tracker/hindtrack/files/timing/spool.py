"""Sorting more rows than fit in memory."""

import heapq
import marshal
import tempfile
import weakref
from collections.abc import Iterator
from typing import IO

from hindtrack.files.rows import Row
from hindtrack.files.text.lines import FileError

RUN = 50_000  # rows sorted in memory at once
_NUMBERS_A_ROW = 16  # so many numbers of an embedding take as much memory as a row
_BLOCK = 100  # rows of each run that are in memory while runs are merged


class Spool:
    """Takes rows in any order, and gives them back by instant and line as often as asked."""

    def __init__(self) -> None:
        self._rows: list[Row] = []
        self._weight = 0
        self._runs: list[tuple[int, int]] = []
        self._disk: IO[bytes] | None = None

    def add(self, row: Row) -> None:
        self._rows.append(row)
        self._weight += 1 + len((row.extras or {}).get("embedding", ())) // _NUMBERS_A_ROW
        if self._weight >= RUN:
            try:
                self._spill()
            except OSError as error:
                raise FileError(f"cannot sort the rows in the temporary folder: {error.strerror}") from None

    def __iter__(self) -> Iterator[Row]:
        self._rows.sort(key=_order)
        return iter(heapq.merge(*(self._read(*run) for run in self._runs), self._rows, key=_order))

    def _spill(self) -> None:
        if self._disk is None:
            self._disk = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._disk.close)
        self._rows.sort(key=_order)
        start = self._disk.seek(0, 2)
        for first in range(0, len(self._rows), _BLOCK):
            block = marshal.dumps([tuple(row) for row in self._rows[first : first + _BLOCK]])
            self._disk.write(len(block).to_bytes(8) + block)
        self._disk.flush()
        self._runs.append((start, self._disk.tell()))
        self._rows, self._weight = [], 0

    def _read(self, position: int, end: int) -> Iterator[Row]:
        assert self._disk
        while position < end:
            self._disk.seek(position)
            block = self._disk.read(int.from_bytes(self._disk.read(8)))
            position = self._disk.tell()
            yield from map(Row._make, marshal.loads(block))


def _order(row: Row) -> tuple[float, int]:
    return row.instant, row.line
