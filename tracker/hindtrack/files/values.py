"""Numbers and times as people spell them."""

import re
from datetime import UTC, datetime
from math import isfinite

from hindtrack.files.text import shown

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234: a fraction, or thousands?
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?")
_TYPOGRAPHY = str.maketrans("−\u00a0\u202f\u2009’", "-   '")
_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T _]+(\d\d?)(?=:)|$)", re.IGNORECASE)
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_CLOCK_LIKE = re.compile(r"\d+:\d|\d+[-/.]\w+[-/.]\d|\d{8}T\d")
_HALF_A_DAY = 12 * 3600


class Numbers:
    """Reads the numbers of one file, whose clear cases must settle what its doubtful ones mean."""

    def __init__(self, delimiter: str | None = None) -> None:
        self._delimiter = delimiter
        self._decimal_marks: set[str] = set()
        self._doubts: dict[str, tuple[int, str]] = {}

    def read(self, text: str, line: int) -> float:
        try:
            value = float(text)
            if "." not in self._decimal_marks and "." in text:
                self._note(".", text, line)
        except ValueError:
            value = self._read_local(text, line)
        if not isfinite(value):
            raise ValueError(f"{shown(text)} is not a finite number")
        return value

    def doubt(self) -> tuple[int, str] | None:
        """Once all are read: the line and the cause, if one of them could mean two things."""
        usual = "," if self._delimiter == ";" and "," in self._doubts else "."
        marks = self._decimal_marks or {usual}
        for mark, (line, text) in self._doubts.items():
            if mark not in marks or (mark == "," and "." in marks):
                fraction, whole = text.replace(mark, "."), text.replace(mark, "")
                return line, (
                    f"{text!r} could be {fraction} or {whole}; "
                    "save the file with decimal points and no thousands separators"
                )
        return None

    def _read_local(self, text: str, line: int) -> float:
        plain = text.translate(_TYPOGRAPHY)
        grouped = None if _EITHER.fullmatch(plain) else _GROUPED.fullmatch(plain)
        if grouped:
            whole, separator, mark, fraction = grouped.groups("")
            self._decimal_marks.update(mark)
            return float(f"{whole.replace(separator, '')}.{fraction}")
        try:
            value = float(plain.replace(",", "."))
        except ValueError:
            raise ValueError(f"{shown(text)} is not a number" if text else "the value is missing") from None
        for mark in ".,":
            if mark in plain:
                self._note(mark, plain, line)
        return value

    def _note(self, mark: str, text: str, line: int) -> None:
        if _EITHER.fullmatch(text):
            self._doubts.setdefault(mark, (line, text))
        else:
            self._decimal_marks.add(mark)


class Clock:
    """Reads the times of one file as seconds. They must all be of one kind."""

    def __init__(self, numbers: Numbers, per_second: float | None) -> None:
        self._numbers, self._per_second = numbers, per_second
        self._kind: str | None = None
        self._last = ("", 0.0)

    def read(self, text: str, line: int) -> float:
        if text and text == self._last[0]:
            return self._last[1]
        kind, seconds = self._read(text, line)
        if self._kind not in (None, kind):
            raise ValueError(f"{shown(text)} is {kind}, but the first time in the file is {self._kind}")
        if kind == self._kind == "a time of day" and abs(seconds - self._last[1]) > _HALF_A_DAY:
            raise ValueError(f"{shown(text)} may be on another day than the row before; add the dates")
        self._kind, self._last = kind, (text, seconds)
        return seconds

    def _read(self, text: str, line: int) -> tuple[str, float]:
        try:
            value = self._numbers.read(text, line)
        except ValueError:
            if not _CLOCK_LIKE.match(text):
                raise
            return _read_calendar(text)
        if abs(value) >= 1e9 and re.fullmatch(r"\d[.,]?\d{0,5}E\+\d\d", text):
            raise ValueError(f"{text!r} was rounded by a spreadsheet; save the column with all its digits")
        if self._per_second:
            return "a number", value / self._per_second
        # As seconds, these would lie thousands of years ahead.
        for least, unit, per_second in ((1e17, "nano", 1e9), (1e14, "micro", 1e6), (1e11, "milli", 1e3)):
            if value >= least:
                return f"Unix time in {unit}seconds", value / per_second
        return "a number", value


def is_number(text: str) -> bool:
    try:
        Numbers().read(text, 0)
    except ValueError:
        return False
    return True


def is_value(text: str) -> bool:
    """Whether a cell holds a number or a time, and so cannot be the name of a column."""
    return is_number(text) or bool(_CLOCK_LIKE.match(text))


def _read_calendar(text: str) -> tuple[str, float]:
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups())
        return "a time of day", 3600 * hours + 60 * minutes + seconds
    iso = re.sub(r" ?(UTC|GMT)$", "Z", text.upper())
    if date := _DATE.match(iso):
        year, month, day, hour = date.groups("0")
        iso = f"{year}-{month:0>2}-{day:0>2}T{hour:0>2}{iso[date.end() :]}"
    try:
        moment = datetime.fromisoformat(iso)
    except ValueError:
        raise ValueError(
            f"{shown(text)} is not a time with one meaning; write seconds, or a date as 2024-01-31T09:30:00.5"
        ) from None
    if moment.tzinfo:
        return "a date with a time zone", moment.timestamp()
    return "a date with no time zone", moment.replace(tzinfo=UTC).timestamp()
