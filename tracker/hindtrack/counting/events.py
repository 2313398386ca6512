"""An event, and the running totals that events add up to."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

Label = str | int | None
Kind = Literal["forward", "backward", "enter", "exit"]
END: Any = "end"  # of a track that had met an area. Movements are made of these, and nobody is shown one


class Event(NamedTuple):
    """It is stored as a list, so the order of its fields is part of the format."""

    time: float
    id: int
    area: str
    type: Kind
    label: Label = None  # the track's class
    dwell: float | None = None  # seconds: at an exit since the entry, and at an end since the meeting
    speed: float | None = None  # at a crossing
    identity: str | int | None = None

    @property
    def order(self) -> tuple[float, int, str]:
        return self.time, self.id, self.area

    @property
    def class_name(self) -> str:
        """The class as text, which is how a query names it."""
        return "" if self.label is None else str(self.label)

    def has_identity(self, wanted: str | None) -> bool:
        return wanted is None or (self.identity is not None and str(self.identity) == wanted)

    def to_dict(self, statistics: bool = False) -> dict[str, Any]:
        found = {"time": self.time, "id": self.id, "area": self.area, "type": self.type}
        speed = self.speed if statistics else None
        extra = {"class": self.label, "dwell": self.dwell, "identity": self.identity, "speed": speed}
        return found | {key: value for key, value in extra.items() if value is not None}


class Total(NamedTuple):
    """Whole numbers, so that a difference of two is exact."""

    inward: int = 0  # forward over a line, or into a zone
    outward: int = 0
    dwell: int = 0  # milliseconds, of the visits that have ended

    def plus(self, event: Event, times: int = 1) -> "Total":
        if event.type in ("forward", "enter"):
            return Total(self.inward + times, self.outward, self.dwell)
        return Total(self.inward, self.outward + times, self.dwell + times * round(1000 * (event.dwell or 0)))


Totals = Mapping[str, Total]  # of one area, by class name


class Run(NamedTuple):
    """Consecutive events of one area, and its totals after them. A count reads the run at each end."""

    events: Sequence[Event]
    totals: Totals

    @property
    def last(self) -> float:
        return self.events[-1].time


def ends_of(key: str) -> str:
    """The key of an area's `END` events. No name has a line break, so it is no area's own."""
    return f"{key}\nends"


def added(totals: Totals, events: Iterable[Event], times: int = 1) -> Totals:
    found = dict(totals)
    for event in events:
        found[event.class_name] = found.get(event.class_name, Total()).plus(event, times)
    return found


def by_area(events: Iterable[Event]) -> dict[str, list[Event]]:
    found: dict[str, list[Event]] = {}
    for event in events:
        found.setdefault(event.area, []).append(event)
    return found
