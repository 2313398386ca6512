"""One stream's posterior, and the calls that change it. It knows scans only as `Arrival`s."""

from copy import deepcopy
from itertools import compress

import numpy as np

from hindtrack.engine.algorithm_3_smoothing_while_filtering import Outcome, Task
from hindtrack.engine.editions import advance_for
from hindtrack.engine.estimate.doubt import DOUBT
from hindtrack.engine.estimate.tracks import Estimate
from hindtrack.engine.explanation import explain
from hindtrack.engine.filtering.memo import Remembered, memo_for
from hindtrack.engine.learning.knowledge import Knowledge
from hindtrack.engine.learning.staging import survey
from hindtrack.engine.parts import advance_in_parts, is_divisible
from hindtrack.engine.window.admission import Arrival, admit
from hindtrack.engine.window.reserve import Reserve
from hindtrack.engine.window.room import Room, nothing_staged
from hindtrack.engine.window.tables import HYPOTHESIS, PRIOR, SCAN, Window, best_of, empty_window
from hindtrack.models.readings import READING
from hindtrack.models.traits.base import Trait
from hindtrack.numeric.jit import Entry
from hindtrack.numeric.records import NONE, Table, new_table, own_type
from hindtrack.revision import POINT, Point
from hindtrack.threads import thread_count

PARTS = 4  # in which climbing goes over the window during a stride. More would renew more messages


class Engine:
    """A checkpoint holds its public attributes. The rest follow from those, and only save time."""

    def __init__(self, known: Knowledge, next_id: int) -> None:
        thread_count()  # so that a wrong setting is refused now, and not in mid-step
        self.known, self.next_id = known, next_id
        self.window, self.reserve = empty_window(len(known.sensors)), Reserve(len(known.sensors))
        self.unrevised = 0  # the scans that have only been extended into
        self.capped = False  # the last call met a bound on its work
        self.open: list[int] = []  # ids with final points, that are in the window and may go on
        self._room, self._is_staged = Room(), False
        self._memos: dict[int, Table[Remembered]] = {}

    def extend(self, traits: Table[Trait], new: Arrival, stride: int) -> Estimate:
        """Add the newest scan to the best hypothesis, and give the newest instant's points."""
        if not self.unrevised:
            self.window = best_of(self.window)
        parts = min(PARTS, stride - 1)  # the stride's last extensions take one each
        part = self.unrevised - (stride - 1 - parts)
        task = Task(False, stride, part, parts * (part >= 0), 0, not self.unrevised, True, self.next_id)
        self.unrevised += 1
        return self._keep(self._advance(traits, new, task))

    def revise(
        self, traits: Table[Trait], new: Arrival | None, cut: int, is_due: bool = False
    ) -> tuple[Estimate, set[int]]:
        """Revise the whole window, and let `cut` scans leave. Also gives the ids that have thereby ended.

        A revision `is_due` at the end of a whole stride, in which climbing has gone over the window already.
        """
        new = new or Arrival(new_table(1, SCAN), 0, 0, new_table(0, READING), self.window.beliefs[:0])
        known = self.known
        if known.plans["reserves"][0] and self.reserve.is_wanted(self.window):
            self.window = self.reserve.exchange(known.models, known.sensors, traits, self.window, new)
            self.open, self._is_staged, is_due = self._survivor_ids(), False, False
        task = Task(True, self.unrevised + 1, 0, int(not is_due), cut, not self.unrevised, True, self.next_id)
        outcome = None
        if is_divisible(known, self.window):
            outcome = advance_in_parts(known, self.window, traits, self._memo, new, task)
        found = self._keep(outcome or self._advance(traits, new, task))
        self.unrevised, self._is_staged = 0, False
        ended = self.reserve.expire(known.models, self.window.scans["time"][-1])
        if cut:
            ended.update(self.open, compress(found.tracks["id"].tolist(), found.tracks["final"].tolist()))
            self.open = self._survivor_ids()
        return found, ended.difference(self.open)

    def insert(self, new: Arrival) -> None:
        """Add a late scan, whose detections the next revision is to link."""
        room, added = Room(), new.births + len(new.readings)
        room.take(self.window, 1, added)
        self.window, self._is_staged = room.grown(self.window, 1, added), False
        _insert(self.known, self.window, new)

    def rename(self, new: int, old: int) -> None:
        """Give a track the id of one that has vanished, which is then no longer that object's."""
        nodes = self.window.nodes
        for ids in nodes["id"], nodes["shown"], self.window.priors["id"], self.reserve.priors["id"]:
            ids[ids == old] = NONE
            ids[ids == new] = old
        self.open = [old if each == new else each for each in self.open if each != old]

    def unended(self) -> set[int]:
        """The ids with final points that may yet go on."""
        return {*self.open, *self.reserve.priors["id"][self.reserve.held()].tolist()} - {NONE}

    def clear(self) -> None:
        """Forget every object, but not what was learned."""
        width = self.window.beliefs.shape[1]
        self.window, self.reserve, self.open = empty_window(width), Reserve(width), []
        self.unrevised, self._is_staged = 0, False

    def add_columns(self, places: list[int]) -> None:
        """Insert columns for new traits into every belief."""
        own, priors, self.reserve.beliefs = (
            np.insert(old, places, 0, axis=-1).copy()
            for old in (self.window.beliefs, self.window.prior_beliefs, self.reserve.beliefs)
        )
        self.window, self._is_staged = self.window._replace(beliefs=own, prior_beliefs=priors), False

    def restage(self) -> None:
        """To be called after a change to the window's scans, or to what is known."""
        self._is_staged = False

    def explained(self, traits: Table[Trait]) -> tuple[Window, list[Table[Point]]]:
        """The window as a revision would leave it, and the trajectories of each row. It changes nothing."""
        twin = Engine(deepcopy(self.known), self.next_id)
        twin.window, twin.unrevised = deepcopy(self.window), self.unrevised
        twin.reserve = Reserve(self.window.beliefs.shape[1])
        if self.unrevised:
            twin.revise(traits, None, 0)
        window, memo = twin.window, memo_for(len(twin.window.nodes))
        rooms = (nothing_staged(*window.beliefs.shape) for _ in window.links)
        return window, [explain(twin.known, window, own, traits, memo, row) for row, own in enumerate(rooms)]

    def _advance(self, traits: Table[Trait], new: Arrival, task: Task) -> Outcome:
        added, later = new.births + len(new.readings), 0 if task.revises else task.stride - self.unrevised
        if not self._is_staged or not self._room.fits(self.window, added):
            usual = max(added, len(self.window.nodes) // len(self.window.scans) + 1)
            self._room.take(self.window, 1 + later, added + 2 * later * usual)
            self._is_staged = True
        window = self._room.grown(self.window, new.at > 0, added)
        memo = self._memo(0, len(window.nodes) if task.revises else 0)
        return advance_for(self.known)(self.known, window, self._room.staged, traits, memo, new, task)

    def _memo(self, part: int, nodes: int) -> Table[Remembered]:
        if nodes or part not in self._memos:
            self._memos[part] = memo_for(nodes, self._memos.get(part))
        return self._memos[part]

    def _keep(self, outcome: Outcome) -> Estimate:
        window, found, self.next_id, self.capped = outcome
        self.window = window._replace(
            priors=own_type(window.priors, PRIOR), hypotheses=own_type(window.hypotheses, HYPOTHESIS)
        )
        return Estimate(
            found.tracks, own_type(found.points, POINT), found.beliefs, own_type(found.doubts, DOUBT)
        )

    def _survivor_ids(self) -> list[int]:
        return [each for each in self.window.priors["id"][0].tolist() if each != NONE]


@Entry
def _insert(known: Knowledge, window: Window, new: Arrival) -> None:
    admit(window, known.sensors, new)
    survey(known, window, new.at)
