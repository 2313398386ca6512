"""What a point's score and class say of it: whether it is an object, how noisy, and how fast."""

import math
from typing import Any, NamedTuple

import numpy as np

from hindtrack.models.points.following import Follower, Points
from hindtrack.models.scan import Label, Scan
from hindtrack.models.scores import Meaning, ScoreCurves, chance_real, given_bar
from hindtrack.numeric.jit import Entry
from hindtrack.numeric.records import Floats, Ints

# Source: lidar; the counts are judged.
SEPARATE_CLASSES = 12  # later ones share the last's curves and speed
CLASS_SAMPLES = 100.0  # detections that the curves of all classes together are worth
SPEED_SAMPLES, SPEED_MEMORY = 50.0, 20_000.0  # that the first guess is worth, and that are remembered
LEAST_SWIFTNESS, MOST_SWIFTNESS = 0.25, 5.0  # a class's speed, against the preset's
POINT_ODDS = 3.0  # times the learned odds of being real: fewer false points persist than boxes do

_JITTER = 3.07  # the mean length of a second difference in a plane, in deviations of the noise


class Appraised(NamedTuple):
    """A value for each detection."""

    odds: Floats  # the log odds that it is an object's
    noise: Floats
    swiftness: Floats  # its class's speed, divided by the preset's


class _Habits:
    def __init__(self) -> None:
        self.time: float | None = None  # of the newest scan
        self.interval = 0.0
        self.classes: list[Label | None] = []
        self.squares, self.counts = np.zeros((2, SEPARATE_CLASSES))  # of their speeds


class Appraisal:
    """Each class has curves of its own, as detectors score them differently."""

    def __init__(self, noise: float, speed: float) -> None:
        self._speed, self._follower, self._habits = speed, Follower(), _Habits()
        self._all, *self._each = (ScoreCurves([_JITTER * noise]) for _ in range(SEPARATE_CLASSES + 1))

    @property
    def interval(self) -> float:
        return self._habits.interval

    def memory(self) -> dict[str, Any]:
        curves = {f"curves {kind}": each for kind, each in enumerate([*self._each, self._all])}
        return curves | {"follower": self._follower, "habits": self._habits}

    def take(self, scan: Scan, places: Floats, noise: Floats, track_score: float | None) -> Appraised:
        """Only the newest scan is learned from."""
        habits, kinds, scores = self._habits, self._kinds(scan), self._all.completed(scan)
        present = set(kinds.tolist()) if len(habits.classes) > 1 else set()
        classes = [(self._each[kind], (kinds == kind).nonzero()[0]) for kind in present]
        meaning = self._all.meaning(scores)
        for curves, rows in classes:
            # Compare with the best of all classes. Otherwise a class that is all false would seem real.
            soundness = curves.best_lasting / self._all.best_lasting
            _blend(meaning, rows, curves.meaning(scores[rows]), soundness)
        real, odds = np.empty(len(scores)), np.empty(len(scores))
        _weigh(meaning, math.nan if track_score is None else track_score, real, odds)
        squares = (habits.squares + SPEED_SAMPLES) / (habits.counts + SPEED_SAMPLES)
        swiftness = np.minimum(np.maximum(np.sqrt(squares), LEAST_SWIFTNESS), MOST_SWIFTNESS)

        if habits.time is None or scan.time > habits.time:
            dt = 1.0 if habits.time is None else scan.time - habits.time
            points = Points(places, kinds, scores, noise, self._speed * np.maximum(swiftness, 1.0))
            samples, speeds = self._follower.follow(points, dt)
            self._all.add(samples)
            for curves, rows in classes:
                curves.add(samples.take(rows, axis=0))
            _learn_speeds(habits.squares, habits.counts, kinds, speeds / self._speed, real)
            habits.time, habits.interval = scan.time, 0.0 if habits.time is None else dt
        return Appraised(odds, meaning.jitter[:, 0] / _JITTER, swiftness[kinds])

    def _kinds(self, scan: Scan) -> Ints:
        """Each detection's class as an index. Classes beyond the limit share the last index."""
        known, labels = self._habits.classes, scan.classes or [None] * len(scan)
        known += [label for label in dict.fromkeys(labels) if label not in known]
        del known[SEPARATE_CLASSES:]
        places = {label: place for place, label in enumerate(known)}
        return np.array([places.get(label, len(known) - 1) for label in labels], np.int64)


@Entry
def _blend(meaning: Meaning, rows: Ints, own: Meaning, soundness: float) -> None:
    """Move these rows towards what their own class's curves say, as far as those are known."""
    share = own.samples / (own.samples + CLASS_SAMPLES)
    for place in range(len(rows)):
        row = rows[place]
        meaning.lasting[row] += share * (min(own.lasting[place] * soundness, 1.0) - meaning.lasting[row])
        meaning.jitter[row, 0] += share * (own.jitter[place, 0] - meaning.jitter[row, 0])


@Entry
def _weigh(meaning: Meaning, track_score: float, real: Floats, odds: Floats) -> None:
    """Fill `real` with the learned chances of being real, and `odds` with log odds after `track_score`."""
    for row in range(len(real)):
        real[row] = chance_real(meaning, row, POINT_ODDS)
        chance = given_bar(real[row], meaning.scores[row], track_score)
        odds[row] = math.log(chance / (1 - chance))


@Entry
def _learn_speeds(squares: Floats, counts: Floats, kinds: Ints, speeds: Floats, real: Floats) -> None:
    for row in range(len(kinds)):
        if math.isfinite(speeds[row]):
            squares[kinds[row]] += real[row] * speeds[row] ** 2 / 2
            counts[kinds[row]] += real[row]
    for kind in range(len(counts)):
        if counts[kind] > SPEED_MEMORY:
            squares[kind], counts[kind] = squares[kind] / 2, counts[kind] / 2
