"""The scans that a file leaves out because they were empty."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, groupby, pairwise
from math import gcd, inf
from typing import TypeVar

T = TypeVar("T")
MOST_EMPTY_SCANS = 1000  # in one gap; no track outlives that many, and a gap may last a year
LONGEST_BURST = 1.0  # seconds over which the stamps of one scan's rows may spread
_JITTER = 0.2  # of a period


class Gaps:
    """How far apart the instants of a file are. Takes them distinct and in order."""

    def __init__(self, instants: Iterable[float]) -> None:
        # Rounded, so that the tally stays small however long the file is. Counts of frames stay exact.
        gaps = (b - a for a, b in pairwise(instants))
        self._tally = Counter(float(f"{gap:.4g}") if gap % 1 else gap for gap in gaps)

    def median(self) -> float | None:
        gaps = sorted(self._tally)
        below = accumulate(self._tally[gap] for gap in gaps)
        half = self._tally.total() / 2
        return next((gap for gap, count in zip(gaps, below, strict=True) if count >= half), None)

    def period(self) -> float | None:
        """The time between scans, if two gaps in three agree on it. Else the clock is uneven."""
        median = self.median()
        if median is None:
            return None
        usual = Counter({gap: n for gap, n in self._tally.items() if abs(gap / median - 1) <= _JITTER})
        if usual.total() < max(2, 2 / 3 * self._tally.total()):
            return None
        return sum(gap * n for gap, n in usual.items()) / usual.total()

    def stride(self) -> int:
        """The frames between scans, in a recording that may have been labelled only every few frames."""
        if not self._tally:
            return 1
        shortest = round(min(self._tally))
        multiples = sum(n for gap, n in self._tally.items() if gap % shortest == 0)
        return shortest if multiples >= 0.9 * self._tally.total() else gcd(*map(round, self._tally))


def bursts(
    rows: Iterable[T], instant_of: Callable[[T], float], gap: float
) -> Iterator[tuple[float, Iterator[T]]]:
    """Rows in order, grouped under the first instant of each run that has no step longer than `gap`."""
    start = last = -inf

    def start_of(row: T) -> float:
        nonlocal start, last
        if (instant := instant_of(row)) - last > gap or instant - start > LONGEST_BURST:
            start = instant
        last = instant
        return start

    return groupby(rows, start_of if gap else instant_of)


def with_empty_scans(
    scans: Iterable[tuple[float, T]], period: float | None
) -> Iterator[tuple[float, T | None]]:
    """Each (instant, content), and (instant, None) for each period that was skipped between two."""
    previous = None
    for instant, content in scans:
        if period and previous is not None:
            gap = instant - previous
            periods = round(gap / period)
            for skipped in range(1, min(periods, MOST_EMPTY_SCANS + 1)):
                yield round(previous + skipped * gap / periods, 6), None
        yield instant, content
        previous = instant
