"""A table of pairs for calibration: a pixel `u`, `v`, and its place as `x`, `y` or `lat`, `lon`."""

from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from hindtrack.files.tables.cells import Table, split_table, trimmed
from hindtrack.files.tables.columns import Column, listed, words_of
from hindtrack.files.text.lines import Line, Source, TextFile, shown
from hindtrack.files.text.numbers import Numbers
from hindtrack.files.text.units import PIXELS, UNITS
from hindtrack.models.section import MAX_COORDINATE
from hindtrack.numeric.records import Floats

_ROLES = {name: name for name in ("u", "v", "x", "y", "lat", "lon")} | {
    "latitude": "lat",
    "longitude": "lon",
    "lng": "lon",
    "long": "lon",
}
_LIMITS = {"lat": 90, "lon": 360}
_NEEDED = "the columns u,v,x,y or u,v,lat,lon"
_UNITS = {"", *PIXELS, *UNITS["x"], *UNITS["lat"]}
_MOST_LINES = 10_000
_SMALLEST_FLOOR = 0.05  # across: numbers that span less may well be degrees


class Pairs(NamedTuple):
    pixels: Floats
    places: Floats
    are_degrees: bool


def read_pairs(source: Source, warn: Callable[[str], None]) -> Pairs:
    """A table with no header is u, v, x, y. Each pair counts, so a row that cannot be read is an error."""
    file = TextFile(source)
    file.on_warning = warn
    table, units = _split(file, list(islice(file, _MOST_LINES + 1)))
    line, header = table.header or (table.sample[0][0], list("uvxy"))
    try:
        columns = _columns(header, units)
    except ValueError as error:
        raise file.error(line, error) from None
    numbers, rows = Numbers(table.delimiter), list[list[float]]()
    for line, cells in table.rows:
        if len(trimmed(cells)) > len(header):
            raise file.error(line, f"{len(trimmed(cells))} cells where {len(header)} are expected")
        rows.append([_value(file, numbers, line, cells, *entry) for entry in columns.items()])
    numbers.refuse_doubt(file)
    values = np.reshape(rows, (-1, 4))
    if not table.header and 0 < np.ptp(values[:, 2:], axis=0).max() < _SMALLEST_FLOOR:
        raise file.error(None, f"the places could be metres or degrees; add a header with {_NEEDED}")
    return Pairs(values[:, :2], values[:, 2:], "lat" in columns)


def _split(file: TextFile, lines: list[Line]) -> tuple[Table, list[str]]:
    """The table, and the row of units under its header, which is at first taken for the header."""
    if len(lines) > _MOST_LINES:
        raise file.error(None, f"a table of pairs may have at most {_MOST_LINES:,} lines")
    table = split_table(file, iter(lines), {}, f"table with {_NEEDED}")
    if table.header and all("".join(words_of(cell)) in _UNITS for cell in table.header[1]):
        at, units = table.header
        return _split(file, [line for line in lines if line[0] != at])[0], units
    return table, []


def _columns(header: list[str], units: list[str]) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for place, name in enumerate(header):
        first, *rest = words_of(name) or [""]
        if not (role := _ROLES.get(first)):
            continue
        column, known = Column(place, name), UNITS.get(role, dict.fromkeys(PIXELS, 1.0))
        unit = "".join(rest or words_of(column.cell(units)))
        if unit and unit not in known:
            continue
        if role in found:
            raise ValueError(f"both {shown(found[role].name)} and {shown(name)} could be {role}")
        found[role] = column._replace(per_unit=known.get(unit))
    for roles in ("u", "v", "x", "y"), ("u", "v", "lat", "lon"):
        if found.keys() >= set(roles):
            return {role: found[role] for role in roles}
    raise ValueError(f"pairs have {_NEEDED}, where u and v are pixels; the header has {listed(header)}")


def _value(file: TextFile, numbers: Numbers, line: int, cells: list[str], role: str, column: Column) -> float:
    try:
        value = numbers.read(column.cell(cells), line) / (column.per_unit or 1)
    except ValueError as error:
        raise file.error(line, f"in {shown(column.name)}, {error}") from None
    if abs(value) > (limit := _LIMITS.get(role, MAX_COORDINATE)):
        raise file.error(line, f"{shown(column.name)} ({value:g}) must lie within ±{limit:g}")
    return value
