"""Counting a stream's final frames, some way behind their commits. It runs on the stream's own thread.

Events follow from the frames alone. So they may be shown before they are stored, a crash loses none, and
new areas are counted over the whole history by the code that keeps up with the feed.
"""

import logging
import math
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

from hindtrack.config import Config
from hindtrack.counting.accounts import Accounts
from hindtrack.counting.areas import Areas
from hindtrack.counting.events import Run, ends_of
from hindtrack.counting.points import NO_POINTS, points_in
from hindtrack.counting.standing import Standing
from hindtrack.counting.tally import Tally
from hindtrack.errors import HindtrackError
from hindtrack.revision import Revision
from hindtrack_server.counting import earlier
from hindtrack_server.counting.frames import ends_in, points_of
from hindtrack_server.counting.units import units_of
from hindtrack_server.errors import StorageError
from hindtrack_server.history.detections import latest_config
from hindtrack_server.history.frames import or_earliest
from hindtrack_server.storage.interface import Log
from hindtrack_server.storage.records import Frame, Runs

logger = logging.getLogger(__name__)

_SLICE_POINTS = 5000  # counted between two commits, which takes about as long as a group of scans
_SAVE_SECONDS = 10.0
_PASSERS = 3  # tracks whose boxes pass over a line that nobody has crossed, before health tells of it


class AreasChanged(HindtrackError):
    code = "conflict"


class Counter:
    accounts: Accounts
    _tally: Tally
    _kept: Tally | None  # areas that a change left alone. They wait until the others have caught up
    _stored: dict[str, float]  # for each key, the time through which its events are in the log
    _saved_at: float  # on the monotonic clock
    _may_have_strays: bool

    def __init__(self, log: Log) -> None:
        self._log = log
        self._load()

    @property
    def through(self) -> float:
        return self._tally.through

    def set_areas(self, areas: Areas, config: Config) -> None:
        """Those that are only renamed or flipped keep their events, though their frames be deleted."""
        if areas.to_dict() == self.accounts.areas.to_dict():
            return
        accounts = self.accounts.changed_to(areas)
        accounts.check_units(units_of(config))
        if units_of(config) != "pixels" and not config.is_open:
            accounts.unbound.refuse_anchors()
        self._change(accounts)

    def warnings(self, config: Config) -> list[str]:
        accounts, units = self.accounts, units_of(config)
        found = accounts.warnings(units) + self._tally.warnings(accounts, _PASSERS)
        if units != "pixels" and not config.is_open and (idle := accounts.unbound.anchored):
            names = ", ".join(repr(area.name) for area in idle)
            found.append(f"The stream is not in pixels, so the `anchor` has no effect in: {names}.")
        return found

    def fix_units(self, config: Config) -> None:
        """Before this configuration is replaced, note the units that the areas were drawn in."""
        if not all(account.units for account in self.accounts.named.values()):
            self._change(self.accounts.in_units(units_of(config)))

    def catch_up(
        self, final_through: float | None, open_tracks: Collection[int], config: Config, since: float
    ) -> bool:
        """Count some more of the frames, and say whether that was all. `config` holds after `since`."""
        end = stop = self._kept.through if self._kept else or_earliest(final_through)
        current = then = units_of(config)
        if self.through < since:  # a slice is in one kind of units
            setup = self._log.setup(math.nextafter(self.through, math.inf))
            then, stop = units_of(latest_config(setup)), min(end, setup.through)
        self._tally.passages.idle = self.accounts.idle(current, then)
        is_all = self._count_frames(stop) and stop == end
        if is_all and self._kept:
            self._tally, self._kept = Tally.merged(self.accounts.counted, self._tally, self._kept), None
            is_all = False
        elif is_all and self._may_have_strays:  # format 1 did not always tell of a track's end
            strays = set(self._tally.passages.tracks).difference(open_tracks)
            self._tally.advance(NO_POINTS, dict.fromkeys(strays, end), end)
            self._may_have_strays = False
        if time.monotonic() > self._saved_at + _SAVE_SECONDS:
            self.save()
        return is_all

    def standing(self, newest: Revision, first_time: float | None, config: Config) -> Standing:
        accounts, stored, units = self.accounts, self._stored_by_key(), units_of(config)

        def runs(area: str, start: float) -> Iterator[Run]:
            rows = self._log.runs(area, start) if start <= stored[area] else ()
            for run in takewhile(lambda run: run.last <= stored[area], rows):
                check()
                yield run
            check()

        def check() -> None:
            if self.accounts is not accounts:
                raise AreasChanged("The areas were changed meanwhile. Ask again.")

        window = points_in(newest, or_earliest(newest.final_through))
        self._tally.passages.idle = accounts.idle(units, units)
        return replace(self._tally.standing(accounts, window, first_time, newest.time), stored=runs)

    def save(self) -> None:
        """Shorten the next start. Nothing is lost if it fails."""
        try:
            if any(self._stored[area] < self.through for area in self._tally.totals):
                self._save()
        except StorageError as error:
            logger.debug("The events of stream %r were not stored: %s", self._log.description.name, error)
        self._saved_at = time.monotonic()

    def _change(self, accounts: Accounts) -> None:
        before = self.accounts, self._tally, self._kept, self._stored, self._may_have_strays
        old, old_accounts = self._kept or self._tally, self.accounts
        kept = Tally.merged(accounts.counted.among(old.totals), old)
        self.accounts = accounts  # first, so that a query of the old ones notices
        self._arrange(kept)
        self._stored = {
            area.name: self._stored[area.name] if area.name in kept.totals else -math.inf
            for area in (*old_accounts.counted.all, *accounts.counted.all)
        }
        has_new, has_lost = (len(kept.totals) < len(each.named) for each in (accounts, old_accounts))
        outdated = ["counts", "flows"] if has_new else ["counts"] if has_lost else []
        try:
            self._save(outdated)
        except StorageError:  # it may have reached the disk all the same
            self.accounts, self._tally, self._kept, self._stored, self._may_have_strays = before
            with suppress(StorageError):
                self._load()
            raise

    def _load(self) -> None:
        state = self._log.counting() or {"areas": {}, "kept": None, "tally": None}
        self.accounts, kept = Accounts.restored(state), None
        if state["kept"]:
            kept = Tally(self.accounts.counted.among(state["kept"]["totals"]))
            kept.restore(state["kept"])
        self._arrange(kept)
        if state["tally"]:
            self._tally.restore(state["tally"])
        self._note_stored()
        if state["tally"] and "met" not in state["tally"]["passages"]:
            self.accounts = self.accounts.upgraded(self._stored)
            for tally in filter(None, (self._tally, self._kept)):
                earlier.recall(self._log, tally.passages, tally.totals, tally.through)

    def _arrange(self, kept: Tally | None) -> None:
        self._kept = kept if kept and kept.totals else None
        counted = self.accounts.counted
        others = {area.name for area in counted.all}.difference(kept.totals if kept else ())
        self._tally, self._may_have_strays = Tally(counted.among(others)), True

    def _count_frames(self, end: float) -> bool:
        tally, size = self._tally, 0
        frames: list[Frame] = []
        # From a time that is counted already, as a flush may since have ended tracks at it.
        for frame in self._log.frames(math.nextafter(tally.through, -math.inf), end) if tally.totals else ():
            if size > _SLICE_POINTS and frame.time > frames[-1].time:
                _advance(tally, frames, frames[-1].time)
                return False
            frames.append(frame)
            size += len(frame.points) + 1 if frame.time > tally.through else 0
        _advance(tally, frames, end)
        return True

    def _save(self, outdated: Sequence[str] = ()) -> None:
        kept, tally = self._kept, self._tally
        state = self.accounts.state() | {"kept": kept and kept.state(), "tally": tally.state()}
        runs = tally.runs | (kept.runs if kept else {})
        later = [Runs(key, after, runs.get(key, ())) for key, after in self._stored_by_key().items()]
        self._log.store_counting(state, later, outdated)
        self._note_stored()

    def _stored_by_key(self) -> dict[str, float]:
        return {key: after for area, after in self._stored.items() for key in (area, ends_of(area))}

    def _note_stored(self) -> None:
        tallies = [self._tally, *([self._kept] if self._kept else [])]
        self._stored = {area: tally.through for tally in tallies for area in tally.totals}
        self._saved_at = time.monotonic()
        for tally in tallies:
            tally.runs = {}


def _advance(tally: Tally, frames: Sequence[Frame], through: float) -> None:
    points = points_of(frame for frame in frames if frame.time > tally.through)
    tally.advance(points, dict(ends_in(frames)), through)
