"""Times as people write them, and periods on a clock's own marks."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, tzinfo
from itertools import count
from zoneinfo import ZoneInfo

from hindtrack.errors import HindtrackError

MAX_PERIODS = 10_000
HOUR, DAY = 3600, 86_400
Every = float | str  # seconds, or a period of the clock such as "15m" or "day"
When = float | str | datetime

_NAMED = {"minute": "1m", "hour": "1h", "day": "1d"}
_UNITS = {"s": 1, "m": 60, "h": HOUR, "d": DAY}
_CALENDAR = (-6e10, 2.5e11)  # within the years 1 to 9999


def clock_of(name: str | None) -> tzinfo:
    try:
        return UTC if name is None or name.upper() == "UTC" else ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise refusal(f"timezone: it must be a name such as Europe/Berlin or UTC, not {name!r:.80}") from None


def seconds_of(when: When, clock: tzinfo = UTC) -> float:
    """From a number or ISO 8601. A time that names no zone is the clock's, and the first if it came twice."""
    with suppress(TypeError, ValueError):
        return float(when)  # type: ignore[arg-type]
    try:
        # A plus that is typed into an address arrives as a space.
        moment = datetime.fromisoformat(re.sub(r"(:[\d.]+) (?=\d)", r"\1+", str(when)))
        return moment.replace(tzinfo=moment.tzinfo or clock).timestamp()
    except (ValueError, OverflowError):
        raise refusal(f"{when!r:.80} is neither seconds nor a time such as 2026-03-29T08:00") from None


def local(time: float, clock: tzinfo | None) -> datetime:
    if not _CALENDAR[0] < time < _CALENDAR[1]:
        raise refusal(f"{time:g} is on no calendar. A clock's times and periods need Unix seconds")
    return datetime.fromtimestamp(time, clock or UTC)


def parse_every(given: Every) -> Every:
    """Seconds, "week", "month", or a number and a unit that divide a day."""
    try:
        seconds = float(given)
    except ValueError:
        text = _NAMED.get(str(given), str(given))
        if text in ("week", "month") or (
            re.fullmatch(r"[1-9][0-9]{0,4}[smhd]", text) and not DAY % _step(text)
        ):
            return text
        raise refusal(
            "every: it must be seconds, hour, day, week, month, or a part of a day such as 15m or 6h"
        ) from None
    if not 1e-3 <= seconds <= 1e12:
        raise refusal("every: it must be from 0.001 to 10¹² seconds")
    return seconds


def borders(every: Every, clock: tzinfo, start: float, end: float, first: float, last: float) -> list[float]:
    """Each period's start, and the last one's end. `first` and `last` stand in for bounds that are open."""
    if isinstance(every, str):
        return _on_marks(every, clock, start, end, first, last)
    start = start if start > -math.inf else first // every * every
    periods = ((end if end < math.inf else last) - start) / every
    _check_few(periods - 1)
    periods = round(max(periods, -1), 9)  # or rounding could add a sliver of a period
    number = math.floor(periods) + 1 if end == math.inf or not periods else math.ceil(periods)
    starts = [start + every * place for place in range(number)]
    return starts and [*starts, min(starts[-1] + every, end)]


def refusal(cause: str) -> HindtrackError:
    return HindtrackError(cause, "invalid_option")


def _on_marks(every: str, clock: tzinfo, start: float, end: float, first: float, last: float) -> list[float]:
    low, high = start if start > -math.inf else first, end if end < math.inf else last
    if low > high:
        return []
    local(high, clock)
    found = [start]
    for mark in _marks(every, clock, local(low, clock).date()):
        if mark <= low:
            found[0] = max(mark, start)
        elif mark > high or mark == end:
            return [*found, min(mark, end)]
        else:
            _check_few(len(found))
            found.append(mark)
    raise AssertionError("the marks never end")


def _marks(every: str, clock: tzinfo, day: date) -> Iterator[float]:
    """In order, from one that is no later than this day's beginning."""
    midnight = datetime(day.year, day.month, day.day, tzinfo=clock)
    if every == "month":
        months = (divmod(month, 12) for month in count(12 * day.year + day.month - 1))
        yield from (datetime(year, month + 1, 1, tzinfo=clock).timestamp() for year, month in months)
    elif every == "week":
        yield from ((midnight + timedelta(days)).timestamp() for days in count(-day.weekday(), 7))
    else:
        for days in count():
            yield from _marks_of_day(midnight + timedelta(days), _step(every))


def _marks_of_day(midnight: datetime, step: int) -> list[float]:
    start, stop = midnight.timestamp(), (midnight + timedelta(1)).timestamp()
    if stop - start == DAY:
        return [start + seconds for seconds in range(0, DAY, step)]
    marks = set()
    for seconds in range(0, DAY, step):
        wall = midnight + timedelta(seconds=seconds)
        early, late = wall.timestamp(), wall.replace(fold=1).timestamp()
        comes_twice = early < late and step <= HOUR
        marks |= {early, late} if comes_twice else {early}
    return sorted(mark for mark in marks if start <= mark < stop)


def _step(every: str) -> int:
    return int(every[:-1]) * _UNITS[every[-1]]


def _check_few(periods: float) -> None:
    if periods >= MAX_PERIODS:
        raise refusal(
            f"every: that makes over {MAX_PERIODS:,} periods; ask for longer ones, or give from and to"
        )
