"""A stream's traits, and their columns in the tables of beliefs."""

from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from hindtrack.models.readings import Readings
from hindtrack.models.scan import Scan
from hindtrack.models.traits import TRAIT, TRAITS
from hindtrack.models.traits.base import Trait
from hindtrack.numeric.records import Floats, Table, fill, new_table


class Traits:
    """A trait takes no room, and no time, until a scan says something of it."""

    def __init__(self, first_column: int) -> None:
        self._first_column = first_column
        self.models = [model() for model in TRAITS]
        self.widths = [0] * len(TRAITS)
        self.table: Table[Trait] = new_table(0, TRAIT)
        self._columns: list[tuple[int, slice]] = []  # of each trait that has any
        self._parameters: list[dict[str, float]] = []  # that are in the table

    @property
    def looks(self) -> slice | None:
        """The columns of the mean embedding, if there are any."""
        for kind, columns in self._columns:
            if width := self.models[kind].look_width:
                return slice(columns.start + 1, columns.start + 1 + width)
        return None

    @property
    def names(self) -> slice | None:
        """The column of the number that stands for an identity, if there is one."""
        for kind, columns in self._columns:
            if self.models[kind].is_name:
                return slice(columns.start, columns.start + 1)
        return None

    def admit(self, scan: Scan) -> None:
        for model in self.models:
            model.admit(scan)

    def observe(self, scan: Scan, readings: Readings) -> tuple[Floats, list[int]]:
        """The readings' beliefs, and where new columns must be inserted into the beliefs already held."""
        stops, room = list(accumulate(self.widths)), []
        observed = [model.observe(scan, readings) for model in self.models]
        for kind, beliefs in enumerate(observed):
            if beliefs is not None and beliefs.shape[1] > self.widths[kind]:
                room += [self._first_column + stops[kind]] * (beliefs.shape[1] - self.widths[kind])
                self.widths[kind] = beliefs.shape[1]
        if room or self._wanted() != self._parameters:
            self.tabulate()
        joined = np.zeros((len(readings.table), sum(self.widths)))
        for kind, columns in self._columns:
            if (beliefs := observed[kind]) is not None:
                joined[:, (start := columns.start - self._first_column) : start + beliefs.shape[1]] = beliefs
        return joined, room

    def tabulate(self) -> None:
        spans = enumerate(pairwise(accumulate(self.widths, initial=self._first_column)))
        self._columns = [(kind, slice(start, stop)) for kind, (start, stop) in spans if stop > start]
        self.table, self._parameters = new_table(len(self._columns), TRAIT), self._wanted()
        for record, (kind, columns), own in zip(self.table, self._columns, self._parameters, strict=True):
            fill(record, kind=kind, start=columns.start, stop=columns.stop, **own)

    def describe(self, beliefs: Floats) -> dict[str, Any]:
        described: dict[str, Any] = {}
        for kind, columns in self._columns:
            described |= self.models[kind].describe(beliefs[:, columns])
        return described

    def _wanted(self) -> list[dict[str, float]]:
        return [self.models[kind].parameters() for kind, _ in self._columns]
