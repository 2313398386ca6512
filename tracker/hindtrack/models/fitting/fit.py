"""All that one sensor has learned from its tracklets, and what a kernel needs of it to read a scan."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hindtrack.models.fitting.habits import HABIT, Habit
from hindtrack.models.fitting.scores import Curves, ScoreCurves
from hindtrack.models.fitting.tracklets import TRACKLET, Tracklet
from hindtrack.models.scan import Label, Scan
from hindtrack.numeric.jit import allocating
from hindtrack.numeric.records import Floats, Ints, Table, new_table

# Source: judged.
SEPARATE_CLASSES = 32  # later ones share the last's curves and habit
INTERVAL_GAIN = 0.25  # how fast the time between scans is followed
LONGEST_INTERVAL = 1.0  # seconds; a longer pause counts as this

_UNLABELLED = np.zeros(0, np.int64)


class Look(NamedTuple):
    """One scan, with what was known before it."""

    time: float
    scores: Floats  # NaN where there is none
    kinds: Ints  # empty if no detection has a class
    dt: float  # since the scan before; NaN if this one is not to be learned from
    interval: float  # the usual time between scans
    scans: int  # that have been learned from
    curves: Curves
    tracklets: Table[Tracklet]
    habits: Table[Habit]  # by class


@allocating
def new_tracklets(look: Look) -> Table[Tracklet]:
    """A row for each detection with its score and class, and room for the old tracklets that coast."""
    new: Table[Tracklet] = new_table(len(look.scores) + len(look.tracklets), TRACKLET)
    for row in range(len(look.scores)):
        new[row].index, new[row].score = row, look.scores[row]
        new[row].kind = look.kinds[row] if len(look.kinds) else 1
    return new


class Fit:
    """Only the newest scan is learned from."""

    def __init__(self, usual_jitter: Sequence[float]) -> None:
        self.curves, self._state = ScoreCurves(usual_jitter), _State()

    def memory(self) -> dict[str, Any]:
        return {"curves": self.curves, "fit": self._state}

    def look(self, scan: Scan, blind: bool) -> Look:
        state, dt = self._state, np.nan
        if not blind and (state.time is None or scan.time > state.time):
            dt = 0.0 if state.time is None else scan.time - state.time
            gain = INTERVAL_GAIN if state.interval else 1.0
            state.interval += gain * (min(dt, LONGEST_INTERVAL) - state.interval)
            state.time = scan.time
        scores = np.array(scan.scores or [np.nan] * len(scan), float)
        kinds = self._kinds(scan.classes) if scan.classes else _UNLABELLED
        known = state.interval, state.scans, self.curves.curves, state.tracklets, state.habits
        return Look(scan.time, scores, kinds, dt, *known)

    def keep(self, look: Look, tracklets: Table[Tracklet], samples: Floats) -> None:
        if look.dt >= 0:
            self._state.tracklets = tracklets
            self._state.scans += 1
            self.curves.add(samples)

    def _kinds(self, labels: Sequence[Label | None]) -> Ints:
        known = self._state.classes
        known += [label for label in dict.fromkeys(labels) if label not in known]
        del known[SEPARATE_CLASSES:]
        kinds = {label: kind for kind, label in enumerate(known, 1)}
        return np.array([kinds.get(label, SEPARATE_CLASSES) for label in labels], np.int64)


class _State:
    def __init__(self) -> None:
        self.time: float | None = None  # of the newest scan
        self.interval, self.scans = 0.0, 0
        self.classes: list[Label | None] = [None]
        self.tracklets: Table[Tracklet] = new_table(0, TRACKLET)
        self.habits: Table[Habit] = new_table(SEPARATE_CLASSES + 1, HABIT)
