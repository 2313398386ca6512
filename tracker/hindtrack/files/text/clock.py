"""Times, dates and durations as people and their tools spell them."""

import re
from contextlib import suppress
from datetime import date, datetime
from functools import lru_cache

from hindtrack.files.text.lines import Unclear, shown
from hindtrack.files.text.numbers import Numbers, is_number
from hindtrack.files.text.units import DATE_ORDERS, TIMES
from hindtrack.files.text.zones import LocalTimes

_FIGURE = r"\d{1,20}(?:[.,]\d+)?"
_HOURS = re.compile(r"(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_MINUTES = re.compile(r"(\d{1,9}):([0-5]\d[.,]\d+)")  # with no fraction it could be hours and minutes
_DAYS = re.compile(rf"(-?\d{{1,9}}) days?,? \+?({_HOURS.pattern})")  # pandas and Python
_PART = re.compile(rf"({_FIGURE}) ?([^\W\d_]+) ?")  # 1m 2.5s
_ISO_DURATION = re.compile(rf"p(\d+d)?t((?:{_FIGURE}[hms]){{1,3}})")
_MOMENT = re.compile(
    r"(?P<day>.*?)(?:(?:^|[t _,]+|(?<=\d{4}):)(?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:[.,]\d+)?)?)"
    r" ?(?P<half>[ap]m)? ?(?P<utc>z|utc|gmt)?(?P<offset>[+-]\d\d(?::?\d\d)?)?(?P<year> \d{4})?)?"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_DAY_FORMS = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%Y %b %d", "%Y%m%d")
_TIME_LIKE = re.compile(r"\d+:\d|\d+[-/.]\w+[-/.]\d|\d{8}T\d")
_LONGEST = 64  # characters
# Two rows this many seconds apart may be either side of a clock's return to zero.
_WRAPS = {"a time of day": (12 * 3600, "day"), "minutes and seconds": (55 * 60, "hour")}


class Clock:
    """Reads the times of one file as seconds. They must all be of one kind."""

    def __init__(self, numbers: Numbers, unit: str, local: LocalTimes) -> None:
        self._numbers, self._per_second, self._local = numbers, TIMES.get(unit), local
        self._order = unit if unit in DATE_ORDERS else ""
        self._kind: str | None = None
        self._last, self._count = ("", 0.0), 0

    def read(self, text: str, line: int) -> float:
        if text and text == self._last[0]:
            return self._last[1]
        kind, seconds = self._read(text, line)
        if self._kind not in (None, kind):
            is_stray = self._count > 1 and kind == "a number"  # as a 0, or a date that is cut
            cause = f"{shown(text)} is {kind}, but the first time in the file is {self._kind}"
            raise ValueError(cause) if is_stray else Unclear(cause)
        if self._kind in _WRAPS and abs(seconds - self._last[1]) > _WRAPS[kind][0]:
            raise Unclear(
                f"{shown(text)} may be of another {_WRAPS[kind][1]} than the row before; add the dates"
            )
        self._kind, self._last, self._count = kind, (text, seconds), self._count + 1
        return seconds

    def _read(self, text: str, line: int) -> tuple[str, float]:
        try:
            value = self._numbers.read(text, line)
        except ValueError:
            if not _is_time(text):
                raise
            return _elapsed(text) or self._moment(text)
        if abs(value) >= 1e9 and re.fullmatch(r"\d[.,]?\d{0,5}E\+\d\d", text):
            raise Unclear(f"{text!r} was rounded by a spreadsheet; save the column with all its digits")
        if self._per_second:
            return "a number", value / self._per_second
        # As seconds, these would lie thousands of years ahead.
        for least, unit, per_second in ((1e17, "nano", 1e9), (1e14, "micro", 1e6), (1e11, "milli", 1e3)):
            if value >= least:
                return f"Unix time in {unit}seconds", value / per_second
        return "a number", value

    def _moment(self, text: str) -> tuple[str, float]:
        try:
            moment = datetime.fromisoformat(text.upper())
        except ValueError:
            moment = self._spelt(text)
        if moment.tzinfo:
            return "a date with a time zone", moment.timestamp()
        return "a date with no time zone", self._local.seconds(moment)

    def _spelt(self, text: str) -> datetime:
        parts = _parts(text)
        days = _days(parts["day"] + parts["year"])
        if len(set(days.values())) > 1 and not self._order:
            raise Unclear(
                f"{shown(text)} is not a time with one meaning; "
                "give --columns time_dmy=NAME if the day comes first, or time_mdy=NAME if the month does"
            )
        if len(days) == 1:
            self._order = self._order or next(iter(days))
            if not days.keys() & {"", self._order}:
                raise Unclear(
                    f"{shown(text)} is not a time with one meaning; is the day first, or the month?"
                )
        with suppress(KeyError, ValueError):
            day, zone = (
                days.get("") or days[self._order or "dmy"],
                parts["offset"] or "Z" * bool(parts["utc"]),
            )
            return datetime.fromisoformat(f"{day}T{_hour(parts):02}{parts['rest']}{zone}")
        raise ValueError(
            f"{shown(text)} is not a time with one meaning; write seconds, or a date as 2024-01-31T09:30:00.5"
        )


def is_value(text: str) -> bool:
    """Whether a cell holds a number or a time, and so cannot be the name of a column."""
    return is_number(text) or _is_time(text)


def _is_time(text: str) -> bool:
    if _TIME_LIKE.match(text):
        return True
    parts = _parts(text)
    return bool(_elapsed(text) or (parts["hour"] and _days(parts["day"] + parts["year"])))


def _elapsed(text: str) -> tuple[str, float] | None:
    """A time with no date, and its kind."""
    if len(text := text.casefold()) > _LONGEST:
        return None
    if _HOURS.fullmatch(text):
        return "a time of day", _sexagesimal(text)
    if _MINUTES.fullmatch(text):
        return "minutes and seconds", _sexagesimal(text)
    if days := _DAYS.fullmatch(text):
        return "a duration", 86400 * int(days[1]) + _sexagesimal(days[2])
    if text.endswith(("am", "pm")) and (parts := _parts(text))["hour"] and not parts["day"]:
        return "a time of day", _sexagesimal(
            f"{_hour(parts)}{parts['rest']}{':0' * (len(parts['rest']) == 3)}"
        )
    if iso := _ISO_DURATION.fullmatch(text):
        text = "".join(iso.groups(""))
    if not text or _PART.sub("", text):
        return None
    terms = [(figure, TIMES.get("min" if unit == "m" else unit)) for figure, unit in _PART.findall(text)]
    seconds = [float(figure.replace(",", ".")) / per_second for figure, per_second in terms if per_second]
    return ("a duration", sum(seconds)) if len(seconds) == len(terms) else None


def _sexagesimal(text: str) -> float:
    return sum(60**place * float(part) for place, part in enumerate(text.replace(",", ".").split(":")[::-1]))


def _parts(text: str) -> dict[str, str]:
    parts = _MOMENT.fullmatch(" ".join(text[:_LONGEST].lower().split()))
    assert parts
    return parts.groupdict("")


def _hour(parts: dict[str, str]) -> int:
    hour = int(parts["hour"] or 0)
    return hour % 12 + 12 * (parts["half"] == "pm") if parts["half"] else hour


@lru_cache(maxsize=1024)
def _days(text: str) -> dict[str, date]:
    """The dates that a text can mean, by "dmy" or "mdy". The key is "" if it has only one reading."""
    forms = [("", form) for form in _DAY_FORMS]
    if re.fullmatch(r"\d\d?\. ?\d\d?\. ?\d{4}", text):  # no country puts the month first between dots
        forms = [("", "%d %m %Y")]
    elif re.fullmatch(r"\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?[/.]\d\d?[/.]\d\d", text):
        year = "%Y" if text[-4:].isdecimal() else "%y"
        forms = [("dmy", f"%d %m {year}"), ("mdy", f"%m %d {year}")]
    words, days = " ".join(re.findall(r"\w+", _WEEKDAY.sub("", text))), {}
    for order, form in forms:
        with suppress(ValueError):
            days[order] = datetime.strptime(words, form).date()
    return days
