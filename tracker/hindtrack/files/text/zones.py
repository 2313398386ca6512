"""Dates that name no time zone, through the hour that a clock repeats."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from hindtrack.errors import HindtrackError
from hindtrack.files.text.lines import Unclear

_LATENESS = 300  # seconds by which a row may be out of order, and still be of the same hour
_HOUR = timedelta(hours=1)


def zone_called(name: str) -> tzinfo:
    try:
        return UTC if name.upper() == "UTC" else ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise HindtrackError(f"--timezone takes a name such as Europe/Berlin or UTC, not {name!r}") from None


class LocalTimes:
    """Gives one file's dates as Unix time. The rows' order says which of two hours is meant."""

    def __init__(self, zone: str | None, warn: Callable[[str], None]) -> None:
        self._zone, self._warn = zone_called(zone) if zone else None, warn
        self._last: tuple[datetime, float, float] | None = None  # as written, as read, and its later reading

    def seconds(self, moment: datetime) -> float:
        early, late = _readings(moment, self._zone or UTC)
        if late < early:
            raise ValueError(f"{moment} is not a time in {self._zone}, whose clocks skip it")
        written, before, alternative = self._last or (moment, early, early)
        seconds = early if early >= before - _LATENESS else late
        if early < late < before - _LATENESS:
            raise Unclear(
                f"{moment} came twice in {self._zone}, and the rows are not in order of time; "
                "put them in the order of their recording, or give the times their offsets"
            )
        if before < alternative and early == late > before:
            self._warn(f"{written} came twice in {self._zone}, and its hour is read as the first of the two")
        has_gone_back = not self._zone and _HOUR / 2 <= written - moment < _HOUR
        if has_gone_back and _repeats_somewhere(moment.replace(minute=30, second=0, microsecond=0)):
            self._warn(
                f"the times go back on {moment:%Y-%m-%d} as clocks do in autumn, so two hours are read as "
                "one. Give their zone, as in --timezone Europe/Berlin, or else --timezone UTC"
            )
        self._last = moment, seconds, late
        return seconds


def _readings(moment: datetime, zone: tzinfo) -> tuple[float, float]:
    return moment.replace(tzinfo=zone).timestamp(), moment.replace(tzinfo=zone, fold=1).timestamp()


@lru_cache(maxsize=1024)
def _repeats_somewhere(moment: datetime) -> bool:
    return any(early < late for early, late in (_readings(moment, zone) for zone in _all_zones()))


@lru_cache(maxsize=1)
def _all_zones() -> list[ZoneInfo]:
    return list(map(ZoneInfo, available_timezones()))
