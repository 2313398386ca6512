"""Whether a table's detections are boxes, and in which columns."""

from collections.abc import Mapping
from typing import NamedTuple

from hindtrack.files.boxes import CENTRE_AND_SIZE, CORNER_AND_SIZE, EDGES, FORMS, Form, is_foot_of
from hindtrack.files.options import ReadOptions
from hindtrack.files.tables.columns import Column, words_of
from hindtrack.files.text.lines import shown
from hindtrack.files.text.numbers import number_in

_CENTRES = ("cx", "xc", "center", "centre", "centroid")
_IN_THREE_DIMENSIONS = {"z", "length"}  # beside these, a width and a height are an object's own


class BoxColumns(NamedTuple):
    form: Form
    columns: list[Column]
    assumed: str = ""


def box_columns(
    found: Mapping[str, Column],
    asked: Mapping[str, str],
    first_row: list[str],
    options: ReadOptions,
) -> BoxColumns | None:
    """None for a table of points. A table with both is read as points, unless boxes were asked for."""
    named = {role for role, name in asked.items() if name}
    is_solid = bool(found.keys() & _IN_THREE_DIMENSIONS)
    wants_boxes = bool(named & {role for form in FORMS for role in form[: 2 if is_solid else 4]})
    has_point = found.keys() >= {"x", "y"}
    has_bearing = "bearing" in found and not found.keys() & {"x", "y"}
    if not wants_boxes and (has_bearing or named & {"bearing", "lat"} or (has_point and named & {"x", "y"})):
        return None
    for form in sorted(FORMS, key=lambda form: -len(named.intersection(form))):
        if found.keys() >= set(form):
            unplaced = has_point and _numbers(first_row, found["x"], found["y"]) == [-1, -1]
            is_used = wants_boxes or options.boxes or unplaced or not has_point
            return BoxColumns(form, [found[role] for role in form]) if is_used else None
    if not has_point or not found.keys() >= {"width", "height"}:
        return None
    columns = [found[role] for role in ("x", "y", "width", "height")]
    if any(column.per_unit and not column.in_pixels for column in columns[2:]):
        return None
    if not wants_boxes and not _may_be_pixels(found["x"], is_solid, options):
        return None
    if _is_centre(found["x"]):
        return BoxColumns(CENTRE_AND_SIZE, columns)
    x, y = (column.name for column in columns[:2])
    return BoxColumns(
        CORNER_AND_SIZE,
        columns,
        f"{shown(x)} and {shown(y)} are taken as a box's top left corner "
        f"(for its centre, give --columns cx={x},cy={y}; for plain points, --columns width=)",
    )


def own_box_columns(found: Mapping[str, Column], first_row: list[str]) -> BoxColumns | None:
    """In hindtrack's own tracks: the boxes, unless the points are on the ground already."""
    if found.keys() >= set(EDGES):
        columns = [found[role] for role in EDGES]
        values = _numbers(first_row, found["x"], found["y"], *columns)
        if values and is_foot_of(values[2:], *values[:2]):
            return BoxColumns(EDGES, columns)
    return None


def _may_be_pixels(x: Column, is_solid: bool, options: ReadOptions) -> bool:
    if x.per_unit:
        return x.in_pixels
    if options.boxes or options.homography:
        return True
    is_plain = words_of(x.name) == ["x"] or _is_centre(x)
    return options.boxes is None and is_plain and not is_solid


def _is_centre(x: Column) -> bool:
    return any(word in "".join(words_of(x.name)) for word in _CENTRES)


def _numbers(cells: list[str], *columns: Column) -> list[float]:
    numbers = [number for column in columns if (number := number_in(column.cell(cells))) is not None]
    return numbers if len(numbers) == len(columns) else []
