"""Telling the formats apart."""

import os
from collections.abc import Iterator
from itertools import chain
from typing import Any

from hindtrack.files.formats.datasets import dataset_rows
from hindtrack.files.formats.records import Record, as_table, records, starts_json
from hindtrack.files.formats.yolo import yolo_rows
from hindtrack.files.options import ReadOptions
from hindtrack.files.rows import Rows
from hindtrack.files.tables.cells import split_table
from hindtrack.files.tables.columns import requested
from hindtrack.files.tables.named import named_rows
from hindtrack.files.text.lines import NOT_JSON, TextFile


def recognise(file: TextFile, options: ReadOptions) -> Rows | Iterator[Record]:
    """The rows of a table of any kind, or else JSON objects that hold lists: scans or whole tracks."""
    if file.path and os.path.isdir(file.path):
        return yolo_rows(file, options)
    (asked, _), lines = requested(options.columns), iter(file)
    start = next((line for line in lines if line[1].strip()), None)
    if start is None:
        raise file.error(None, "it is empty")
    head = [start]
    while head[-1][1].lstrip().startswith(NOT_JSON) and len(head) < 100 and (line := next(lines, None)):
        head.append(line)
    if not (is_json := starts_json(head[-1][1])) and (line := next(lines, None)):
        head.append(line)
        is_json = line[1].startswith('{"')  # a log may begin with a banner, or in the middle of a line
    lines = chain(head, lines)
    if is_json:
        objects = records(file, lines)
        first = next(objects, None)
        if first is None:
            file.end_rows(any_good=False)
            raise file.error(None, "it is empty")
        if _is_nested(first[1]):
            return chain([first], objects)
        return named_rows(file, as_table(file, first, objects), options)
    table = split_table(file, lines, asked)
    by_number = any(name.isdecimal() for name in asked.values())
    known = None if table.header or by_number else dataset_rows(file, table, options)
    return known or named_rows(file, table, options)


def _is_nested(record: dict[str, Any]) -> bool:
    keys = {key.strip().lower() for key in record}
    return "detections" in keys or "tracks" in keys or isinstance(record.get("x"), list)
