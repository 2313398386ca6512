"""The heat of all points so far, in bounded memory: recent steps as they were, and older ones by period."""

import warnings
from collections.abc import Collection, Iterator
from typing import NamedTuple

from hindtrack.counting.heat import NO_TRACKS, Heat, Steps, merged, steps_of
from hindtrack.counting.points import NO_POINTS, Points, joined

_POINTS_A_BATCH, _BATCHES, _PERIODS = 20_000, 10, 24  # about 40 MB at most
_WAITING = 1000  # parts of a batch, however small


class _Period(NamedTuple):
    start: float
    end: float
    heat: Heat


class HeatHistory:
    def __init__(self) -> None:
        self._last = NO_TRACKS
        self._waiting: list[Points] = []
        self._ended: set[int] = set()
        self._size = 0  # of the points that wait
        self._recent: list[Steps] = []
        self._older: list[_Period] = []

    def add(self, points: Points, ended: Collection[int]) -> None:
        self._waiting.append(points)
        self._ended.update(ended)
        self._size += len(points.rows)
        if self._size >= _POINTS_A_BATCH:
            self._take_batch()
        elif len(self._waiting) > _WAITING:
            self._waiting = [joined(self._waiting)]

    def parts(self, start: float, end: float, window: Points) -> Iterator[Heat]:
        newest, _ = steps_of(self._last, joined([*self._waiting, window]))
        yield from (steps.within(start, end).heat() for steps in (*self._recent, newest))
        for first, last, heat in self._older:
            if start < first and last <= end:
                yield heat
            elif start < last and first <= end:
                warnings.warn(
                    f"The heat from time {first} to {last} is kept as one, and is included whole.",
                    stacklevel=4,
                )
                yield heat

    def _take_batch(self) -> None:
        steps, self._last = steps_of(self._last, joined([NO_POINTS, *self._waiting]), self._ended)
        self._waiting, self._ended, self._size = [], set(), 0
        self._recent += [steps] * bool(len(steps.after))
        older = self._older
        if len(self._recent) > _BATCHES:
            oldest = self._recent.pop(0)
            older.append(_Period(oldest.after[:, 0].min(), oldest.after[:, 0].max(), merged([oldest.heat()])))
        if len(older) > _PERIODS:
            place = min(range(_PERIODS), key=lambda place: older[place + 1].end - older[place].start)
            one, other = older[place : place + 2]
            older[place : place + 2] = [_Period(one.start, other.end, merged([one.heat, other.heat]))]
