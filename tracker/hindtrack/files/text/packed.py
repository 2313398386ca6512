"""Parquet files and workbooks as lines of CSV, so that they are read like any other table."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from datetime import date, datetime, time, timedelta
from importlib.util import find_spec
from typing import IO, Any

PARQUET, ZIP = b"PAR1", b"PK\x03\x04"
MOST_ROWS = 50_000_000
MOST_COLUMNS = 1000
LARGEST_PART = 512 << 20  # bytes once unpacked: a whole workbook, or one of Parquet's row groups
NOT_XLSX = "this is an archive, or a workbook that is not .xlsx; save the sheet as CSV, or unpack it"
_BATCH = 1024  # rows
_HEAD = 100  # rows in which a sheet's numbers must begin

Warn = Callable[[str], None]


def packed_lines(binary: IO[bytes], warn: Warn) -> Iterator[str]:
    """A line for each row. A ValueError says why the file cannot be read."""
    is_parquet = binary.read(len(PARQUET)) == PARQUET
    out = io.StringIO()
    writer = csv.writer(out)
    try:
        for row in _parquet_rows(binary) if is_parquet else _workbook_rows(binary, warn):
            out.truncate(out.seek(0))
            writer.writerow(map(_text, row))
            yield out.getvalue()
    except _Refusal:
        raise
    except Exception as error:  # each library has many kinds for a damaged file
        kind = "Parquet file" if is_parquet else "workbook"
        raise ValueError(f"this {kind} is damaged: {str(error)[:200]!r}") from None


class _Refusal(ValueError):
    pass


def _need(module: str, extra: str) -> None:
    if find_spec(module) is None:
        raise _Refusal(
            f"reading {extra} needs {module}; in a clone of hindtrack, run: pip install '.[{extra}]'"
        )


def _limit(count: int, most: int, what: str) -> None:
    if count > most:
        raise _Refusal(f"it has {count:,} {what}, and the limit is {most:,}; split it, or save it as CSV")


def _parquet_rows(binary: IO[bytes]) -> Iterator[Iterable[Any]]:
    _need("pyarrow", "parquet")
    import pyarrow
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(binary)
    _limit(file.metadata.num_rows, MOST_ROWS, "rows")
    _limit(file.metadata.num_columns, MOST_COLUMNS, "columns")
    for group in map(file.metadata.row_group, range(file.num_row_groups)):
        _limit(group.total_byte_size, LARGEST_PART, "bytes in one row group")
    yield file.schema_arrow.empty_table().flatten().column_names
    for batch in file.iter_batches(_BATCH, use_threads=False):
        yield from zip(*map(_arrow_values, pyarrow.table(batch).flatten().columns), strict=True)


def _arrow_values(column: Any) -> list[Any]:
    """Arrow spells times and short floats itself: Python's types would drop or invent digits."""
    from pyarrow import timestamp, types

    if types.is_duration(kind := column.type):
        return [None if n is None else f"{n}{kind.unit}" for n in column.cast("int64").to_pylist()]
    if types.is_timestamp(kind) and kind.tz:
        return [text and f"{text}Z" for text in column.cast(timestamp(kind.unit)).cast("string").to_pylist()]
    if types.is_temporal(kind) or types.is_float32(kind):
        column = column.cast("string")
    return list(column.to_pylist())


def _workbook_rows(binary: IO[bytes], warn: Warn) -> Iterator[Iterable[Any]]:
    parts = zipfile.ZipFile(binary).infolist() if zipfile.is_zipfile(binary) else []
    if not any(part.filename == "xl/workbook.xml" for part in parts):
        raise _Refusal(NOT_XLSX)
    _limit(sum(part.file_size for part in parts), LARGEST_PART, "bytes once unpacked")
    _need("openpyxl", "xlsx")
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):  # about styles
        book = load_workbook(binary, read_only=True, data_only=True)
    with closing(book):
        first, *others = [sheet for sheet in book.worksheets if _has_numbers(sheet)] or book.worksheets[:1]
        if others:
            warn(f"only the sheet {first.title!r} is read, and not {others[0].title!r} or any later one")
        first.reset_dimensions()  # which some programs write wrongly
        for row in first.iter_rows(values_only=True):
            yield row[:MOST_COLUMNS]


def _has_numbers(sheet: Any) -> bool:
    rows = sheet.iter_rows(max_row=_HEAD, max_col=_HEAD, values_only=True)
    return any(sum(isinstance(value, int | float | date) for value in row) >= 2 for row in rows)


def _text(value: Any) -> Any:
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}s"
    return value.date() if isinstance(value, datetime) and value.time() == time() else value
