"""Tracks as CSV that a spreadsheet can open safely."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import orjson

from hindtrack.trajectories import POINT_COLUMNS, point_columns, points_of

_DETECTION, _DATA = POINT_COLUMNS.index("detection"), POINT_COLUMNS.index("data")
_BEFORE_FORMULA = r"""(?=[\s"]{0,64}[=+\-@＝＋－＠]|[\s"]{64})"""
# Some spreadsheets also start a cell after a semicolon, a tab or a line break, whatever the quotes say.
_FORMULA = re.compile(rf"(?:^|(?<=[;\t\r\n])){_BEFORE_FORMULA}|^(?=[\t\r])")
_FORMULA_IN_JSON = re.compile(f";{_BEFORE_FORMULA}")


class CsvLayout:
    """The columns of a stream whose tracks have the traits with these names, such as `box` and `class`."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.traits = frozenset(names)
        self.header = ",".join(point_columns(self.traits)) + "\n"

    def rows(self, track: Mapping[str, Any]) -> str:
        """One track's lines. Text that a spreadsheet would run gets an apostrophe first."""
        return "".join(map(_row, points_of(track, self.traits)))


def _row(point: tuple[Any, ...]) -> str:
    cells = [*map(str, point[:_DETECTION]), *map(cell, point[_DETECTION:])]
    if (data := point[_DATA]) is not None and type(data) not in (int, float):
        # JSON never begins like a formula, and a semicolon in it can be escaped with no apostrophe.
        cells[_DATA] = _quoted(_FORMULA_IN_JSON.sub(r"\\u003b", orjson.dumps(data).decode()))
    return ",".join(cells) + "\n"


def cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    return _quoted(_FORMULA.sub("'", value))


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
