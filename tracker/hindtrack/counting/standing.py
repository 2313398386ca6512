"""The events of a stream at one instant, and their running totals."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC
from itertools import takewhile
from operator import attrgetter

from hindtrack.counting.accounts import Accounts
from hindtrack.counting.areas import Areas
from hindtrack.counting.events import Event, Run, Totals, added
from hindtrack.counting.periods import borders, refusal
from hindtrack.counting.query import Query


def _nothing_stored(key: str, start: float) -> Iterable[Run]:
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
    stored: Callable[[str, float], Iterable[Run]] = _nothing_stored  # a key's runs from a time on

    @property
    def areas(self) -> Areas:
        return self.accounts.areas

    @property
    def head(self) -> dict[str, float | None]:
        """What every answer begins with."""
        return {"time": self.time, "final_through": self.final_through}

    def viewed(self, view: str | None) -> "Standing":
        if view not in (None, "final"):
            raise refusal("view: it must be 'final', or left out")
        return replace(self, provisional=()) if view else self

    def events(self, query: Query) -> Iterator[Event]:
        def of(name: str) -> Iterator[Event]:
            account = self.accounts.named[name]
            for event in self.kept(account.key, query.start, query.stop):
                if query.is_of_class(event.class_name):
                    yield account.event(event, name)

        return heapq.merge(*map(of, self.accounts.named), key=attrgetter("order"))

    def kept(self, key: str, start: float, stop: float) -> Iterator[Event]:
        """The events under one key, as they are kept, from `start` up to but not including `stop`."""
        every = (event for run in self._runs(key, start) for event in run.events if event.time >= start)
        return takewhile(lambda event: event.time < stop, every)

    def borders(self, query: Query) -> list[float]:
        """Each period's start, and the last one's end."""
        if query.every is None or self.first_time is None or self.time is None:
            return []
        return borders(query.every, query.zone or UTC, query.start, query.end, self.first_time, self.time)

    def before(self, key: str, times: Iterable[float]) -> Iterator[Totals]:
        """The totals of the events before each of these rising times, from the run around it."""
        totals: Totals = {}
        events: Sequence[Event] = ()
        reach, place = -math.inf, 0
        for time in times:
            if time > reach:
                run = next(self._runs(key, time), None) if time < math.inf else None
                events, totals = run or ((), added(self.totals[key], self._provisional(key)))
                reach, place = run.last if run else math.inf, len(events)
            was, place = place, bisect_left(events, time, key=attrgetter("time"))
            totals = added(totals, events[was:place]) if place > was else added(totals, events[place:was], -1)
            yield totals

    def _runs(self, key: str, start: float) -> Iterator[Run]:
        """In order, from the first that has an event at `start` or later."""
        recent = self.recent.get(key, ())
        yield from self.stored(key, start)
        yield from recent[bisect_left(recent, start, key=attrgetter("last")) :]
        if (events := self._provisional(key)) and events[-1].time >= start:
            yield Run(events, added(self.totals.get(key, {}), events))

    def _provisional(self, key: str) -> list[Event]:
        return [event for event in self.provisional if event.area == key]
