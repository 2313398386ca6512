"""Tables whose columns have names, or were given by number: CSV, TSV and flat JSON records."""

import re
from collections.abc import Iterator
from math import pi

from hindtrack.files.columns import Column, find_columns, requested
from hindtrack.files.ground import Homography
from hindtrack.files.options import ReadOptions
from hindtrack.files.rows import Row, Rows
from hindtrack.files.table import Cells, Table
from hindtrack.files.text import TextFile, check_decoded, shown
from hindtrack.files.values import Clock, Numbers
from hindtrack.trajectories import POINT_COLUMNS

_ABSENT = frozenset(("", "na", "n/a", "#n/a", "null", "none"))
_WHOLE = re.compile(r"(0|-?[1-9]\d{0,14})(\.0+)?", re.ASCII)


def named_rows(file: TextFile, table: Table, options: ReadOptions) -> Rows:
    line, header = table.header or (table.sample[0][0], [""] * len(table.sample[0][1]))
    # Our own tracks are on the ground already. `score` reads them with the options meant for the truth.
    is_ours = tuple(header[:10]) == POINT_COLUMNS[:10]
    try:
        columns = find_columns(header, {"sensor": ""} if is_ours else requested(options.columns))
    except ValueError as error:
        raise file.error(line, error) from None
    homography = None if is_ours or options.homography is None else Homography(options.homography)
    if "time" not in columns and options.fps is None:
        raise file.error(line, "the rows have frame numbers and no times; give the frame rate with --fps")
    if any(column.in_pixels for column in columns.values()) and homography is None:
        raise file.error(line, "the positions are in pixels; give --homography to put them on the ground")
    reader = _Reader(columns, len(header), table.delimiter, homography)
    used = ", ".join(f"{role} from {shown(columns[role].name)}" for role in reader.main_roles)
    return Rows(
        f"a table with {used}",
        reader.rows(file, table.rows),
        fps=options.fps,
        counts_frames="time" not in columns,
        has_ids="id" in columns,
        has_positions="x" in columns,
        ids_name_detections=True,
        assumes_seconds="time" in columns and columns["time"].per_unit is None and not is_ours,
    )


def identifier(text: str) -> int | str | None:
    """A whole number where that is all the text says, so that 007 stays as it is."""
    whole = _WHOLE.fullmatch(text)
    return int(whole[1]) if whole else check_decoded(text) or None


class _Reader:
    def __init__(self, columns: dict[str, Column], width: int, delimiter: str, homography: Homography | None):
        self.columns, self.width = columns, width
        self.homography = homography if "x" in columns else None
        self.numbers = Numbers(delimiter)
        self.clock = Clock(self.numbers, columns["time"].per_unit) if "time" in columns else None
        self.z_roles = ("x", "y") if "x" in columns else [r for r in ("bearing", "range") if r in columns]
        self.main_roles = ("time" if self.clock else "frame", *self.z_roles)
        self.has_covariance = columns.keys() >= {"x", "xx", "xy", "yy"} and not homography

    def rows(self, file: TextFile, rows: Iterator[Cells]) -> Iterator[Row]:
        for line, cells in rows:
            try:
                yield self._row(line, cells)
            except ValueError as error:
                raise file.error(line, error) from None
        if doubt := self.numbers.doubt():
            raise file.error(*doubt)

    def _row(self, line: int, cells: list[str]) -> Row:
        if any(cells[self.width :]):
            raise ValueError(
                f"{len(cells)} cells where {self.width} are expected; "
                "is a decimal comma or some text in need of quotes?"
            )
        text = {role: cells[c.place] if c.place < len(cells) else "" for role, c in self.columns.items()}
        instant = self._instant(text, line)
        sensor = check_decoded(text.get("sensor", "")) or None
        if all(text[role].lower() in _ABSENT for role in self.z_roles):
            return Row(instant, line, None, sensor=sensor)
        z = [self._number(role, text, line) for role in self.z_roles]
        if self.homography:
            z = self.homography.to_ground(*z)
        if self.z_roles[0] == "bearing" and abs(z[0]) > 2 * pi + 0.5:
            raise ValueError(
                f"a bearing of {z[0]:g} is not in radians; for degrees, call the column bearing_deg"
            )
        extras: dict[str, object] = {}
        if text.get("score", "").lower() not in _ABSENT:
            extras["score"] = self._number("score", text, line)
        if self.has_covariance and text["xx"].lower() not in _ABSENT:
            area = (self.columns["x"].per_unit or 1) * (self.columns["y"].per_unit or 1)
            xx, xy, yy = (self._number(role, text, line) / area for role in ("xx", "xy", "yy"))
            extras["covariance"] = [[xx, xy], [xy, yy]]
        return Row(instant, line, z, identifier(text.get("id", "")), sensor, extras or None)

    def _instant(self, text: dict[str, str], line: int) -> float:
        if self.clock is None:
            return whole_frame(self._number("frame", text, line))
        time = text["time"]
        if text.get("date") and re.match(r"\d\d?:", time):
            time = f"{text['date']} {time}"
        try:
            return within_reason(self.clock.read(time, line))
        except ValueError as error:
            raise ValueError(f"in {shown(self.columns['time'].name)}, {error}") from None

    def _number(self, role: str, text: dict[str, str], line: int) -> float:
        column = self.columns[role]
        try:
            return self.numbers.read(text[role], line) / (column.per_unit or 1)
        except ValueError as error:
            raise ValueError(f"in {shown(column.name)}, {error}") from None


def within_reason(instant: float) -> float:
    if abs(instant) > 1e15:
        raise ValueError(f"{instant:g} is too large for a time or a frame number")
    return instant


def whole_frame(frame: float) -> float:
    if not within_reason(frame).is_integer():
        raise ValueError(f"the frame number {frame} is not whole; if it is a time, say so with --columns")
    return frame
