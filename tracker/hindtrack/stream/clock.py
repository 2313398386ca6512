"""A feed's clock, which is believed only when its jumps last.

A smoother cannot take back a time: one scan from the future would make all that follow final on arrival. So
a scan far from the rest is held until the next ones show whether the clock has moved or the scan is a stray.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from hindtrack.config import Config
from hindtrack.errors import ScanError
from hindtrack.scan import Scan, read_scan
from hindtrack.smoother.core import conflict
from hindtrack.stream.attendance import Attendance

# These are choices, not fits. A scan that is held needlessly is only delayed, so they lean towards holding.
LASTING_JUMP = 3  # times in a row that confirm a jump: about as many as a new track needs
_LASTING_LEAP, _LASTING_SECONDS = 10, 1.0  # times, or seconds, that confirm a leap: a wrong one does harm
LASTING_RESET = 5  # times that confirm a reset: a few late scans are common, and a shift cannot be undone
_UNUSUAL = 10  # a gap of this many usual ones is a jump,
_LEAST_JUMP = 2.0  # if it is also this many seconds,
_LEAST_REPORTS_JUMP = 900.0  # or this many between reports: a moored ship is silent for minutes
_LEAP = 60.0  # seconds past which a jump is a leap
_FIRST_GAP = 60.0  # seconds: the usual gap, until one has been seen
_GAPS = 16  # that are remembered
_STRAYS = 256  # that are recognised if sent again: as many scans as a feeder may have unanswered
_SHIFTS = 256  # under which a scan is recognised if sent again
_WARNING_SECONDS = 3600.0  # of scans, for which a stray is warned of
_TIME_DIGITS = 6


@dataclass
class Clock:
    shift: float = 0.0  # from the feed's times to the stream's
    earlier_shifts: Sequence[float] = ()  # the latest first
    repeated_shift: float | None = None  # the earlier one whose scans are being sent again
    first_time: float | None = None  # of the stream's first scan, with which a whole feed is sent again
    gaps: list[float] = field(default_factory=list)  # between the latest times
    ahead: list[Scan] = field(default_factory=list)  # held, with the feed's times
    behind: list[Scan] = field(default_factory=list)
    refused_behind: int = 0  # since the stream last moved on
    strays: int = 0
    last_stray: str = ""  # in words
    since_stray: float = 0.0  # seconds of scans
    fingerprints: list[str] = field(default_factory=list)  # of the latest strays
    sensors: Mapping[str, Attendance] = field(default_factory=dict)  # by name

    @property
    def held(self) -> list[Scan]:
        return self.ahead + self.behind

    def shifted(self, scan: Scan, shift: float | None = None) -> Scan:
        shift = self.shift if shift is None else shift
        return replace(scan, time=round(scan.time + shift, _TIME_DIGITS)) if shift else scan

    def longest_gap(self, config: Config, backwards: bool = False) -> float:
        """The most seconds from one scan to the next that are not a jump."""
        usual = sorted(self.gaps)[len(self.gaps) * 3 // 4] if self.gaps else _FIRST_GAP
        if backwards and len(self.gaps) < LASTING_JUMP:  # a stray may have made those gaps
            usual = 0.0
        has_reports = any(sensor.timing == "reports" for sensor in config.sensors)
        return max(_UNUSUAL * usual, config.smoother.lag, _LEAST_REPORTS_JUMP if has_reports else _LEAST_JUMP)

    def has_jumped(self, config: Config, newest: float) -> bool:
        """Whether the scans that are held ahead are enough to be believed."""
        times = sorted({scan.time + self.shift for scan in self.ahead})
        if len(times) < LASTING_JUMP:
            return False
        jump, gaps = times[0] - newest, [later - earlier for earlier, later in pairwise(times)]
        goes_on = sum(gaps) >= _LASTING_SECONDS and max(gaps) <= self.longest_gap(config)
        has_slowed = jump / _UNUSUAL <= min(gaps) and max(gaps) <= jump * _UNUSUAL
        return jump <= _LEAP or goes_on or has_slowed or len(times) >= _LASTING_LEAP

    def hold_behind(self, config: Config, scan: Scan) -> None:
        """Hold a scan from the past. Held scans that are far from it are strays, not a new clock."""
        if self.behind and abs(scan.time - self.behind[-1].time) > max(self.longest_gap(config), _LEAP):
            for stray in self.behind:
                self.leave_out(stray, "far behind the rest")
            self.behind = []
        self.behind.append(scan)

    def knows(self, scan: Scan) -> bool:
        """Whether this scan is held or was left out. Other content under a held key is a conflict."""
        for other in self.held:
            if (other.time, other.sensor) == (scan.time, scan.sensor):
                if other.digest != scan.digest:
                    raise conflict(scan)
                return True
        return bool(self.fingerprints) and _fingerprint(scan) in self.fingerprints

    def moved_on(self, gap: float) -> None:
        """The stream has taken a newer scan, which shows that the held scans were strays."""
        self.gaps, self.refused_behind = [*self.gaps[1 - _GAPS :], gap], 0
        self.since_stray += min(gap, _LEAP)
        self.leave_out_held()

    def follow_on(self, scan: Scan, newest: float) -> None:
        """Shift the feed so that this scan comes one usual gap after the stream's newest."""
        gap = sorted(self.gaps)[(len(self.gaps) - 1) // 2] if self.gaps else 1.0
        gap = max(gap, 10 ** (1 - _TIME_DIGITS))
        self.earlier_shifts = (self.shift, *self.earlier_shifts[: _SHIFTS - 1])
        self.shift = round(newest + gap - scan.time, _TIME_DIGITS)

    def leave_out_held(self) -> None:
        for scan in self.ahead:
            self.leave_out(scan, "far ahead of the rest")
        for scan in self.behind:
            self.leave_out(scan, "far behind the rest")
        self.ahead, self.behind = [], []

    def leave_out(self, scan: Scan, reason: str) -> None:
        self.strays, self.since_stray = self.strays + 1, 0.0
        self.fingerprints = [*self.fingerprints[1 - _STRAYS :], _fingerprint(scan)]
        count = "A scan with a stray time was" if self.strays == 1 else f"{self.strays:,} stray scans were"
        self.last_stray = (
            f"{count} left out{'' if self.strays == 1 else ', the last'}: time {scan.time}, from sensor "
            f"{scan.sensor_name!r}, was {reason}. Check the feed's clock."
        )

    def warnings(self) -> list[str]:
        found = [self.last_stray] if self.strays and self.since_stray < _WARNING_SECONDS else []
        if held := self.held:
            found.append(
                f"The scan at time {held[0].time} is far {'ahead of' if self.ahead else 'behind'} the rest. "
                "It is held, untracked, until later scans show whether the clock has moved or it is a stray."
            )
        if self.refused_behind >= LASTING_JUMP:
            found.append(
                f"The feed's clock has gone back: the last {self.refused_behind:,} scans were refused. "
                'To track them as following on, set "clock_reset": "continue" in the configuration.'
            )
        return found

    def to_dict(self) -> dict[str, Any]:
        lists = {"ahead": self.ahead, "behind": self.behind}
        return vars(self) | {name: [scan.to_dict() for scan in scans] for name, scans in lists.items()}

    @classmethod
    def from_dict(cls, config: Config, values: Mapping[str, Any]) -> Clock:
        """A held scan that this configuration cannot read is counted with the strays."""
        plain = {**values, "ahead": [], "behind": []}
        if "earlier_shift" in plain:  # an earlier release kept only one
            plain["earlier_shifts"] = tuple({plain.pop("earlier_shift"), 0.0} - {plain["shift"]})
        self = cls(**plain)
        self.sensors = {n: Attendance(*each) for n, each in self.sensors.items() if n in config.sensor_names}
        for name in ("ahead", "behind"):
            for message in values.get(name, ()):
                try:
                    getattr(self, name).append(read_scan(config, message))
                except ScanError as error:
                    self.strays, self.since_stray = self.strays + 1, 0.0
                    self.last_stray = f"The held scan at time {message['time']} was left out: {error}."
        return self


def times_in(scans: Iterable[Scan]) -> int:
    return len({scan.time for scan in scans})


def _fingerprint(scan: Scan) -> str:
    key = repr((scan.time, scan.sensor)).encode()
    return hashlib.blake2b(key + scan.digest, digest_size=8).hexdigest()
