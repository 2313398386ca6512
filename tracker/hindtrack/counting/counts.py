"""`Counts`: it takes revisions, and gives counts and events."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from hindtrack.counting import flows, report
from hindtrack.counting.accounts import DEGREES, Accounts
from hindtrack.counting.areas import parse_areas
from hindtrack.counting.heat import heatmap
from hindtrack.counting.heat_history import HeatHistory
from hindtrack.counting.periods import Every, When
from hindtrack.counting.points import HEIGHT, NO_POINTS, TIME, Points, joined, points_in
from hindtrack.counting.query import parse_query
from hindtrack.counting.standing import Standing
from hindtrack.counting.tally import Tally
from hindtrack.errors import HindtrackError
from hindtrack.revision import Revision

_BATCH = 200  # revisions whose final points wait to be counted together, unless counts are asked for
_HEAD = ("time", "replace_after", "final_through", "ended")


class Counts:
    """Counts at lines and zones, kept current by applying revisions. It keeps no tracks.

    `areas` is `{"lines": [{"name", "points"}], "zones": [{"name", "points"}]}`.
    """

    def __init__(self, areas: Mapping[str, Any]) -> None:
        self._accounts, self._units = Accounts(parse_areas(areas)), ""  # until points show them
        self._reset()

    def _reset(self) -> None:
        self._tally, self._through = Tally(self._accounts.counted), -math.inf
        self._window: list[Mapping[str, Any]] = []  # the last revision, and any that it only adds to
        self._final: list[Points] = []
        self._heat = HeatHistory()
        self._ends: dict[int, float] = {}
        self._identities: dict[int, str | int] = {}  # by track: one may be heard after its first events
        self._first_time: float | None = None
        self._time: float | None = None
        self._standing: Standing | None = None

    def areas(self) -> dict[str, Any]:
        """The lines and zones."""
        return self._accounts.areas.to_dict()

    def set_areas(self, areas: Mapping[str, Any]) -> None:
        """Replace the lines and zones. One that is only renamed or flipped keeps its events.

        A new or moved one counts from the last final points on.
        """
        accounts = self._accounts.changed_to(parse_areas(areas))
        accounts.check_units(self._units)
        self._settle()
        old, counted = self._tally, accounts.counted
        added = Tally(counted.among({area.name for area in counted.all} - old.totals.keys()))
        added.advance(old.passages.last, {}, old.through)
        self._accounts, self._tally, self._standing = accounts, Tally.merged(counted, added, old), None

    def apply(self, revision: Mapping[str, Any]) -> None:
        """Count a revision's points, in place of all that were later than its `replace_after`."""
        head = vars(revision) if isinstance(revision, Revision) else revision  # without building its message
        time, cut, through, ended = map(head.get, _HEAD)
        if cut is None and self._through > -math.inf:
            self._reset()
        only_adds = cut is not None and cut > self._through
        if only_adds and self._time not in (None, cut):
            raise HindtrackError(
                f"A revision was skipped: this one starts after time {cut}, and the last was of time "
                f"{self._time} and final through {self._through}. Apply every revision, in order."
            )
        self._window = [*self._window, revision] if only_adds else [revision]
        self._time, self._standing = time, None
        # The time goes back only when the first scans turn out to be strays.
        if time is not None and (self._first_time is None or time < self._first_time):
            self._first_time = float(self._points().rows[:, TIME].min(initial=time))
        if through is not None and (through > self._through or (through == self._through and ended)):
            if through == self._through or len(self._final) > _BATCH:
                self._settle()
            points = self._points(through)  # which may settle those that wait
            self._final.append(points)
            self._ends |= dict.fromkeys(ended or (), through)
            self._through = through

    def to_dict(
        self,
        *,
        start: When | None = None,
        end: When | None = None,
        every: Every | None = None,
        class_: str | int | None = None,
        view: Literal["final"] | None = None,
        by: Literal["class"] | None = None,
        statistics: bool = False,
        timezone: str | None = None,
    ) -> dict[str, Any]:
        """The counts, as the daemon's `counts` route gives them."""
        query = parse_query(start, end, class_, timezone, every=every, by=by, statistics=statistics)
        return report.counts(self._stand().viewed(view), query)

    def flows(
        self,
        *,
        areas: str | Sequence[str] | None = None,
        start: When | None = None,
        end: When | None = None,
        every: Every | None = None,
        class_: str | int | None = None,
        view: Literal["final"] | None = None,
        by: Literal["class"] | None = None,
        statistics: bool = False,
        timezone: str | None = None,
    ) -> dict[str, Any]:
        """The movements between these areas, or between all, as the daemon's `flows` route gives them."""
        query = parse_query(start, end, class_, timezone, every=every, by=by, statistics=statistics)
        return flows.flows(self._stand().viewed(view), query, areas)

    def heatmap(
        self,
        *,
        start: When | None = None,
        end: When | None = None,
        class_: str | int | None = None,
        cell: float | None = None,
        view: Literal["final"] | None = None,
        timezone: str | None = None,
    ) -> dict[str, Any]:
        """The seconds that tracks spent in each cell, as the daemon's `heatmap` route gives them."""
        query = parse_query(start, end, class_, timezone)
        query.check_order()
        self._stand().viewed(view)
        parts = self._heat.parts(query.start, query.end, NO_POINTS if view else self._points())
        return heatmap(parts, query.class_name, cell)

    def events(
        self,
        *,
        start: When | None = None,
        end: When | None = None,
        class_: str | int | None = None,
        view: Literal["final"] | None = None,
        statistics: bool = False,
        timezone: str | None = None,
        identity: str | int | None = None,
    ) -> list[dict[str, Any]]:
        """The crossings, entries and exits, in order of time."""
        events = self._stand().viewed(view).events(parse_query(start, end, class_, timezone))
        named = (event._replace(identity=self._identities.get(event.id, event.identity)) for event in events)
        wanted = None if identity is None else str(identity)
        return [event.to_dict(statistics) for event in named if event.has_identity(wanted)]

    def warnings(self) -> list[str]:
        """What seems wrong with the areas, such as a line that boxes pass over and nobody crosses."""
        self._settle()
        return self._tally.warnings(self._accounts, least=1)

    def _points(self, through: float = math.inf) -> Points:
        """The points of the held revisions that have not been counted as final."""
        points = joined([NO_POINTS, *(points_in(each, self._through, through) for each in self._window)])
        if len(points.rows) and (units := DEGREES if points.geodetic else "x and y") != self._units:
            self._change_units(units)
        if len(points.rows) and self._accounts.areas.anchored and not points.rows[:, HEIGHT].any():
            self._accounts.unbound.refuse_anchors()
        self._tally.passages.idle = self._accounts.idle(self._units, self._units)
        return points

    def _change_units(self, units: str) -> None:
        """At the first points, or when a daemon's stream has taken another configuration."""
        self._settle()
        accounts = self._accounts.in_units(self._units) if self._units else self._accounts
        accounts.check_units(units)
        self._accounts, self._units, self._heat = accounts, units, HeatHistory()
        for warning in accounts.warnings(units):
            warnings.warn(warning, stacklevel=4)

    def _settle(self) -> None:
        if self._final:
            self._tally.advance(points := joined(self._final), self._ends, self._through)
            self._heat.add(points, self._ends)
            self._identities |= points.identities()
            self._final, self._ends = [], {}

    def _stand(self) -> Standing:
        if self._standing is None:
            self._settle()
            self._standing = self._tally.standing(
                self._accounts, self._points(), self._first_time, self._time
            )
        return self._standing
