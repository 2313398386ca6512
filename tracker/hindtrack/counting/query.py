"""What is asked: which events count, and how the answer is divided."""

import math
from datetime import tzinfo
from typing import NamedTuple

from hindtrack.counting.periods import Every, When, clock_of, parse_every, refusal, seconds_of


class Query(NamedTuple):
    start: float = -math.inf  # both times are inclusive
    end: float = math.inf
    class_name: str | None = None
    every: Every | None = None
    by_class: bool = False
    statistics: bool = False
    zone: tzinfo | None = None  # if one was named

    @property
    def stop(self) -> float:
        """The first time that is left out."""
        return math.nextafter(self.end, math.inf)

    def is_of_class(self, name: str) -> bool:
        return self.class_name in (None, name)

    def check_order(self) -> None:
        if not self.start <= self.end:
            raise refusal("from: it must be a time no later than `to`")


def parse_query(
    start: When | None = None,
    end: When | None = None,
    class_: str | int | None = None,
    timezone: str | None = None,
    *,
    every: Every | None = None,
    by: str | None = None,
    statistics: bool = False,
) -> Query:
    if by not in (None, "class"):
        raise refusal("by: it must be 'class', or left out")
    clock = clock_of(timezone)
    return Query(
        -math.inf if start is None else seconds_of(start, clock),
        math.inf if end is None else seconds_of(end, clock),
        None if class_ is None else str(class_),
        None if every is None else parse_every(every),
        by == "class",
        statistics,
        None if timezone is None else clock,
    )
