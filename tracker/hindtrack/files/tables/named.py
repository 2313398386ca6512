"""Tables whose columns have names, or were given by number: CSV, TSV and flat JSON records."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain

from hindtrack.files.options import ReadOptions
from hindtrack.files.rows import Row, Rows
from hindtrack.files.tables.cells import Table
from hindtrack.files.tables.columns import Column, find_columns, listed, preset_of, requested, words_of
from hindtrack.files.tables.places import Motion, Place
from hindtrack.files.tables.placing import Heading, choose_place, is_ours
from hindtrack.files.tables.unused import hints, unused_columns
from hindtrack.files.text.clock import Clock
from hindtrack.files.text.lines import FileError, TextFile, Unclear, check_decoded, shown
from hindtrack.files.text.numbers import Numbers, is_number
from hindtrack.files.text.units import FRAMES, UNITS
from hindtrack.files.text.zones import LocalTimes

_ABSENT = frozenset(("", "na", "n/a", "#n/a", "null", "none", "nan", "<na>"))
_ON_THE_GROUND = "ground"  # an aircraft's altitude, at an airfield of unknown height
_DETAILS = ("vx", "vy", "xx", "xy", "yy", "lat", "lon")  # that our own tracks give as they are
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(?![.,])")  # 02:01.5 is minutes and seconds
_LEAST_UNIX_TIME = 1e8  # in 1973, and more than a day has milliseconds
_WHOLE = re.compile(r"(0|-?[1-9]\d{0,14})(\.0+)?", re.ASCII)


def named_rows(file: TextFile, table: Table, options: ReadOptions) -> Rows:
    line, header = table.header or (table.sample[0][0], [""] * len(table.sample[0][1]))
    # `score` reads our own tracks with the options meant for the truth.
    ignored = {"sensor": ""} if options.details else {"sensor": "", "class": "", "identity": ""}
    asked, units = (ignored, {}) if is_ours(header) else requested(options.columns)
    try:
        columns = find_columns(header, asked)
        _give_units(file, columns, table.subheadings, units)
        heading = Heading(header, asked, columns, [cells for _, cells in table.sample])
        reader = _Reader(file, heading, table.delimiter, options)
    except FileError:
        raise
    except ValueError as error:
        raise file.error(line, error) from None
    if "time" not in columns and options.fps is None:
        raise file.error(line, "the rows have frame numbers and no times; give the frame rate with --fps")
    place, clock = reader.first_place, "time" if "time" in columns else "frame"
    named = {clock: columns[clock], **place.columns, **place.optional}
    named |= {role: columns[role] for role in ("class", "identity") if role in columns}
    named |= reader.motions[place].columns
    used = ", ".join(f"{role} from {shown(column.name)}" for role, column in named.items())
    rows = Rows(
        f"a table with {used}" + (f"; {place.assumed}" if place.assumed else ""),
        table.read(file, reader.numbers, reader.row),
        fps=options.fps,
        counts_frames="time" not in columns,
        has_ids="id" in columns,
        sensor=place.sensor,
        ids_name_detections=True,
    )
    if rows.sensor_type == "geodetic":
        rows.preset = preset_of(header)
    if not is_ours(header):
        _note_doubts(file, rows, reader)
    return rows


def _give_units(
    file: TextFile, columns: dict[str, Column], subheadings: Sequence[list[str]], asked: Mapping[str, str]
) -> None:
    """Those of --columns, or else of a row under the header."""
    measured = {role: column for role, column in columns.items() if role in UNITS}
    for cells in subheadings:
        units = {role: "".join(words_of(column.cell(cells))) for role, column in measured.items()}
        known = {role: unit for role, unit in units.items() if unit in UNITS[role]}
        columns |= {role: measured[role].measured_in(role, unit) for role, unit in known.items()}
        for role in sorted(units.keys() - known.keys() - asked.keys()) if known else ():
            if units[role]:
                unit, name = measured[role].cell(cells), measured[role].name
                file.warn(f"{shown(unit)} under {shown(name)} is not a known unit, and is passed over")
    columns |= {
        role: columns[role].measured_in(role, unit) for role, unit in asked.items() if role in columns
    }
    if "time" in columns and columns["time"].unit in FRAMES:
        columns.setdefault("frame", columns.pop("time"))


def _note_doubts(file: TextFile, rows: Rows, reader: "_Reader") -> None:
    (header, asked, columns, sample), places = reader.heading, reader.places.values()
    time = columns.get("time")
    if time and not time.per_unit and sample and is_number(time.cell(sample[0])):
        rows.plain_time = time.name
    if not rows.sensor and not reader.options.homography and "x" in columns and not columns["x"].unit:
        rows.plain_xy = tuple(columns[role].name for role in "xy" if role in reader.first_place.columns)
    unused = unused_columns(header, reader.used())
    rows.unused = listed(unused)
    rows.hints = list(hints(unused, columns, asked))
    for place in places:
        for doubt in filter(None, (place.doubt, _doubt_of_axes(place))):
            file.warn(doubt)


def _doubt_of_axes(place: Place) -> str:
    """Where only some axes name their unit, as in `x (cm), y`."""
    axes = {role: column for role, column in place.columns.items() if role in ("x", "y", "z")}
    scaled = [column for column in axes.values() if column.per_unit not in (None, 1)]
    plain = [role for role, column in axes.items() if not column.unit]
    if not scaled or not plain:
        return ""
    role, name, unit = plain[0], axes[plain[0]].name, scaled[0].unit
    return (
        f"{shown(name)} names no unit and is taken as metres, though {shown(scaled[0].name)} is in {unit}. "
        f"Give --columns {role}_{unit}={name}, or else {role}_m={name}"
    )


def identifier(text: str) -> int | str | None:
    """A whole number where that is all the text says, so that 007 stays as it is."""
    whole = _WHOLE.fullmatch(text)
    return int(whole[1]) if whole else check_decoded(text) or None


def _identity(text: str) -> str:
    """A spreadsheet may have saved 235000001 as 235000001.0."""
    return str(identifier(text))


class _Reader:
    def __init__(self, file: TextFile, heading: Heading, delimiter: str, options: ReadOptions) -> None:
        self.heading, self.options, self.columns = heading, options, heading.found
        self.width, self.numbers = len(heading.names), Numbers(delimiter)
        self.clock, self._warn = None, file.warn
        if time := self.columns.get("time"):
            zone = "UTC" if time.unit == "utc" else options.timezone
            self.clock = Clock(self.numbers, time.unit, LocalTimes(zone, file.warn))
        own = enumerate(heading.names) if options.details and is_ours(heading.names) else ()
        self.details = [Column(place, name) for place, name in own if name in _DETAILS]
        self.places: dict[str | None, Place] = {}  # by the type of sensor
        self.motions: dict[Place, Motion] = {}
        self.first_place, *_ = (self._place(self._text(cells, "sensor")) for cells in heading.sample or [[]])

    def used(self) -> list[Column]:
        roles = ("time" if self.clock else "frame", "date", "nanosec", "id", "class", "score", "sensor")
        places = [part for place in self.places.values() for part in (place.columns, place.optional)]
        places += [motion.columns for motion in self.motions.values()]
        return [
            *filter(None, map(self.columns.get, (*roles, "identity"))),
            *chain(*(part.values() for part in places)),
        ]

    def row(self, line: int, cells: list[str]) -> Row:
        if any(cells[self.width :]):
            raise ValueError(
                f"{len(cells)} cells where {self.width} are expected; "
                "is a decimal comma or some text in need of quotes?"
            )
        instant, sensor = self._instant(cells, line), check_decoded(self._text(cells, "sensor")) or None
        place = self._place(sensor)
        if all(_is_absent(cells, column) for column in place.columns.values()):
            return Row(instant, line, None, sensor=sensor)
        filled = {role: column for role, column in place.optional.items() if not _is_absent(cells, column)}
        if "altitude" in filled and self._text(cells, "altitude").lower() == _ON_THE_GROUND:
            del filled["altitude"]
        filled.update(place.columns)
        z, extras = place.read({role: self._number(cells, column, line) for role, column in filled.items()})
        if not _is_absent(cells, self.columns.get("class")):
            extras["class"] = identifier(self._text(cells, "class"))
        if not _is_absent(cells, self.columns.get("score")):
            extras["score"] = self._number(cells, self.columns["score"], line)
        for column in self.details:
            if not _is_absent(cells, column):
                extras[column.name] = self._number(cells, column, line)
        if not _is_absent(cells, self.columns.get("identity")):
            extras["identity"] = _identity(self._text(cells, "identity"))
        motion = self.motions[place]
        sent = {role: column for role, column in motion.columns.items() if not _is_absent(cells, column)}
        extras |= motion.read({role: self._number(cells, column, line) for role, column in sent.items()})
        return Row(instant, line, z, identifier(self._text(cells, "id")), sensor, extras or None)

    def _place(self, sensor: str | None) -> Place:
        given = self.options.sensor(sensor)
        if (sensor_type := given.get("type")) not in self.places:
            self.places[sensor_type] = choose_place(self.heading, given, self.options)
            self.motions[self.places[sensor_type]] = Motion(self.columns, self.places[sensor_type])
            if contested := next(filter(None, (column.contested for column in self.used())), ""):
                raise Unclear(contested)
        return self.places[sensor_type]

    def _instant(self, cells: list[str], line: int) -> float:
        if self.clock is None:
            return whole_frame(self._number(cells, self.columns["frame"], line))
        time, date = self._text(cells, "time"), self._text(cells, "date")
        if date and _TIME_OF_DAY.match(time):
            time, date = f"{date} {time}", ""
        try:
            seconds = within_reason(self.clock.read(time, line))
        except ValueError as error:
            raise type(error)(f"in {shown(self.columns['time'].name)}, {error}") from None
        if date and seconds < _LEAST_UNIX_TIME:
            self._warn(
                f"{shown(self.columns['date'].name)} is not used, as the times are not written like "
                "09:30:00. If they start again each day, write them so; if not, give --columns date="
            )
        if "nanosec" in self.columns and seconds.is_integer():
            return seconds + self._number(cells, self.columns["nanosec"], line) % 1e9 / 1e9
        return seconds

    def _text(self, cells: list[str], role: str) -> str:
        return self.columns[role].cell(cells) if role in self.columns else ""

    def _number(self, cells: list[str], column: Column, line: int) -> float:
        try:
            return self.numbers.read(column.cell(cells), line) / (column.per_unit or 1)
        except ValueError as error:
            raise ValueError(f"in {shown(column.name)}, {error}") from None


def _is_absent(cells: list[str], column: Column | None) -> bool:
    return not column or column.cell(cells).lower() in _ABSENT


def within_reason(instant: float) -> float:
    if abs(instant) > 1e15:
        raise ValueError(f"{instant:g} is too large for a time or a frame number")
    return instant


def whole_frame(frame: float) -> float:
    if not within_reason(frame).is_integer():
        raise Unclear(f"the frame number {frame} is not whole; if it is a time, say so with --columns")
    return frame
