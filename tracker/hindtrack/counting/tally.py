"""The final events so far, and their totals."""

import math
from collections.abc import Mapping
from typing import Any, Self

from hindtrack.counting.accounts import Accounts
from hindtrack.counting.areas import Areas
from hindtrack.counting.covers import Covers
from hindtrack.counting.events import Run, Total, Totals, added, by_area, ends_of
from hindtrack.counting.passages import Passages
from hindtrack.counting.points import Points
from hindtrack.counting.standing import Standing

RUN_EVENTS = 500  # in a run, after which another begins. A count reads two runs event by event


class Tally:
    def __init__(self, areas: Areas) -> None:
        self.passages, self._lines, self._covers = Passages(areas), areas.lines, Covers()
        self.through = -math.inf  # no event up to here is still to come
        self.totals: dict[str, Totals] = {area.name: {} for area in areas.all}
        self.runs: dict[str, list[Run]] = {}  # a list is replaced and never changed, so standings share it

    @classmethod
    def merged(cls, areas: Areas, *parts: "Tally") -> Self:
        """What tallies of the same time hold of these areas."""
        whole = cls(areas)
        keys = {*whole.totals, *map(ends_of, whole.totals)}
        for part in parts:
            whole.restore(part.state())
            whole.runs |= {key: runs for key, runs in part.runs.items() if key in keys}
        return whole

    def advance(self, points: Points, ends: Mapping[int, float], through: float) -> None:
        """Take what has become final. An end at a time that was already final is put just after it."""
        earliest = math.nextafter(self.through, math.inf)
        events = self.passages.advance(points, {track: max(time, earliest) for track, time in ends.items()})
        self.through = max(self.through, through, events[-1].time if events else through)
        for key, own in by_area(events).items():
            runs = list(self.runs.get(key, ()))
            if key in self.totals:  # ends have none
                self.totals[key] = added(self.totals[key], own)
            earlier = runs.pop().events if runs and len(runs[-1].events) < RUN_EVENTS else ()
            self.runs[key] = [*runs, Run((*earlier, *own), self.totals.get(key, {}))]
        self._covers.advance([line for line in self._lines if not self.totals[line.name]], points, ends)

    def warnings(self, accounts: Accounts, least: int) -> list[str]:
        """Of each line that the boxes of so many tracks have passed over, though none has crossed it."""
        return [
            f"Boxes pass over the line {line.name!r}, but none has crossed it with its "
            f"{line.anchor or 'bottom'}, the point that counts. Move the line, or give it another `anchor`."
            for line in accounts.areas.lines
            if self._covers.passed[key := accounts.named[line.name].key] >= least and not self.totals.get(key)
        ]

    def standing(
        self, accounts: Accounts, window: Points, first_time: float | None, time: float | None
    ) -> Standing:
        foreseen = [] if time is None else self.passages.foresee(window, self.through, time)
        through = None if self.through == -math.inf else self.through
        return Standing(accounts, first_time, time, through, dict(self.totals), dict(self.runs), foreseen)

    def state(self) -> dict[str, Any]:
        """All but the areas and the runs, in plain types."""
        parts = {"passages": self.passages.state(), "covers": self._covers.state()}
        return {"through": self.through, "totals": dict(self.totals), **parts}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Merge in the part of a state that is about these areas. Merged states must be of the same time."""
        self.through = max(self.through, state["through"])
        for area in self.totals.keys() & state["totals"]:
            self.totals[area] = {name: Total(*total) for name, total in state["totals"][area].items()}
        self.passages.restore(state["passages"])
        if "covers" in state:
            self._covers.restore(state["covers"], self.totals)
