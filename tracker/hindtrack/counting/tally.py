"""The final events so far, and their totals."""

import math
from collections.abc import Mapping
from typing import Any, Self

from hindtrack.counting.accounts import Accounts
from hindtrack.counting.areas import Areas
from hindtrack.counting.events import Run, Total, Totals, added, by_area
from hindtrack.counting.passages import Passages
from hindtrack.counting.points import Points
from hindtrack.counting.standing import Standing

RUN_EVENTS = 500  # in a run, after which another begins. A count reads two runs event by event


class Tally:
    def __init__(self, areas: Areas) -> None:
        self.passages = Passages(areas)
        self.through = -math.inf  # no event up to here is still to come
        self.totals: dict[str, Totals] = {area.name: {} for area in areas.all}
        self.runs: dict[str, list[Run]] = {}  # a list is replaced and never changed, so standings share it

    @classmethod
    def merged(cls, areas: Areas, *parts: "Tally") -> Self:
        """What tallies of the same time hold of these areas."""
        whole = cls(areas)
        for part in parts:
            whole.restore(part.state())
            whole.runs |= {area: runs for area, runs in part.runs.items() if area in whole.totals}
        return whole

    def advance(self, points: Points, ends: Mapping[int, float], through: float) -> None:
        """Take what has become final. An end at a time that was already final is put just after it."""
        earliest = math.nextafter(self.through, math.inf)
        events = self.passages.advance(points, {track: max(time, earliest) for track, time in ends.items()})
        self.through = max(self.through, through, events[-1].time if events else through)
        for area, own in by_area(events).items():
            runs = list(self.runs.get(area, ()))
            self.totals[area] = totals = added(self.totals[area], own)
            earlier = runs.pop().events if runs and len(runs[-1].events) < RUN_EVENTS else ()
            self.runs[area] = [*runs, Run((*earlier, *own), totals)]

    def standing(
        self, accounts: Accounts, window: Points, first_time: float | None, time: float | None
    ) -> Standing:
        foreseen = [] if time is None else self.passages.foresee(window, self.through, time)
        through = None if self.through == -math.inf else self.through
        return Standing(accounts, first_time, time, through, dict(self.totals), dict(self.runs), foreseen)

    def state(self) -> dict[str, Any]:
        """All but the areas and the runs, in plain types."""
        return {"through": self.through, "totals": dict(self.totals), "passages": self.passages.state()}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Merge in the part of a state that is about these areas. Merged states must be of the same time."""
        self.through = max(self.through, state["through"])
        for area in self.totals.keys() & state["totals"]:
            self.totals[area] = {name: Total(*total) for name, total in state["totals"][area].items()}
        self.passages.restore(state["passages"])
