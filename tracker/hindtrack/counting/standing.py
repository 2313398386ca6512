"""The events of a stream at one instant, and the answers that they give."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile
from operator import attrgetter
from typing import Any, NamedTuple

from hindtrack.counting.accounts import Accounts
from hindtrack.counting.areas import Areas
from hindtrack.counting.events import Event, Run, Total, Totals, added
from hindtrack.errors import HindtrackError

MAX_PERIODS = 10_000


class Query(NamedTuple):
    """Which events count."""

    start: float = -math.inf  # both times are inclusive
    end: float = math.inf
    class_name: str | None = None

    def is_of_class(self, name: str) -> bool:
        return self.class_name in (None, name)


def _nothing_stored(area: str, start: float) -> Iterable[Run]:
    return ()


@dataclass(frozen=True)
class Standing:
    accounts: Accounts
    first_time: float | None
    time: float | None
    final_through: float | None
    totals: Mapping[str, Totals]  # of the final events, by key
    recent: Mapping[str, Sequence[Run]]  # final, and later than those that are stored
    provisional: Sequence[Event]
    stored: Callable[[str, float], Iterable[Run]] = _nothing_stored  # an area's runs from a time on

    @property
    def areas(self) -> Areas:
        return self.accounts.areas

    def viewed(self, view: str | None) -> "Standing":
        if view not in (None, "final"):
            raise HindtrackError("view: it must be 'final', or left out", "invalid_option")
        return replace(self, provisional=()) if view else self

    def events(self, query: Query) -> Iterator[Event]:
        def of(name: str) -> Iterator[Event]:
            account = self.accounts.named[name]
            every = (event for run in self._runs(account.key, query.start) for event in run.events)
            for event in takewhile(lambda event: event.time <= query.end, every):
                if event.time >= query.start and query.is_of_class(event.class_name):
                    yield account.event(event, name)

        return heapq.merge(*map(of, self.accounts.named), key=attrgetter("order"))

    def counts(self, query: Query, every: float | None = None) -> dict[str, Any]:
        if not query.start <= query.end:
            raise HindtrackError("from: it must be a time no later than `to`", "invalid_option")
        stop = math.nextafter(query.end, math.inf)
        (whole,) = self._between([query.start, stop], query)
        found = {"time": self.time, "final_through": self.final_through, **whole}
        if every is None:
            return found
        starts = self._period_starts(query, every)
        ends = [*starts[1:], *(min(start + every, query.end) for start in starts[-1:])]
        periods = zip(starts, ends, self._between([*starts, stop], query), strict=True)
        return found | {"periods": [{"from": start, "to": end, **counts} for start, end, counts in periods]}

    def _period_starts(self, query: Query, every: float) -> list[float]:
        if not 1e-3 <= every <= 1e12:
            raise HindtrackError("every: it must be from 0.001 to 10¹² seconds", "invalid_option")
        if self.first_time is None or self.time is None:
            return []
        start = query.start if query.start > -math.inf else self.first_time // every * every
        periods = ((query.end if query.end < math.inf else self.time) - start) / every
        if periods >= MAX_PERIODS + 1:
            raise HindtrackError(
                f"every: that makes over {MAX_PERIODS:,} periods; ask for longer ones, or give from and to",
                "invalid_option",
            )
        periods = round(max(periods, -1), 9)  # or rounding could add a sliver of a period
        count = math.floor(periods) + 1 if query.end == math.inf or not periods else math.ceil(periods)
        return [start + every * place for place in range(count)]

    def _between(self, times: Sequence[float], query: Query) -> Iterator[dict[str, Any]]:
        """The counts from each time up to, but not including, the next."""
        spans = {
            name: pairwise(map(account.total, self._before(account.key, times, query)))
            for name, account in self.accounts.named.items()
        }
        for _ in times[1:]:
            yield {
                "lines": {each.name: _of_line(*next(spans[each.name])) for each in self.areas.lines},
                "zones": {each.name: _of_zone(*next(spans[each.name])) for each in self.areas.zones},
            }

    def _before(self, area: str, times: Sequence[float], query: Query) -> Iterator[Total]:
        """The total of the events before each time, from the run around it."""
        total, reach, later = Total(), -math.inf, list[Event]()
        for time in times:
            if time > reach:
                run = next(self._runs(area, time), None) if time < math.inf else None
                events, totals = run or ((), added(self.totals[area], self._provisional(area)))
                chosen = (total for name, total in totals.items() if query.is_of_class(name))
                total, reach = Total(*map(sum, zip(*chosen, strict=True))), run.last if run else math.inf
                later = [event for event in reversed(events) if query.is_of_class(event.class_name)]
                for event in later:
                    total = total.plus(event, -1)
            while later and later[-1].time < time:
                total = total.plus(later.pop())
            yield total

    def _runs(self, area: str, start: float) -> Iterator[Run]:
        """In order, from the first that has an event at `start` or later."""
        recent = self.recent.get(area, ())
        yield from self.stored(area, start)
        yield from recent[bisect_left(recent, start, key=attrgetter("last")) :]
        if (events := self._provisional(area)) and events[-1].time >= start:
            yield Run(events, added(self.totals[area], events))

    def _provisional(self, area: str) -> list[Event]:
        return [event for event in self.provisional if event.area == area]


def _of_line(before: Total, after: Total) -> dict[str, Any]:
    return {"forward": after.inward - before.inward, "backward": after.outward - before.outward}


def _of_zone(before: Total, after: Total) -> dict[str, Any]:
    exits = after.outward - before.outward
    return {
        "entries": after.inward - before.inward,
        "exits": exits,
        "occupancy": after.inward - after.outward,
        "mean_dwell": round((after.dwell - before.dwell) / exits / 1000, 3) if exits else None,
    }
