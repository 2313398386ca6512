"""What a detector's scores mean, learned with no labels.

A detection "lasts" if it can be followed through a few frames. The share that last at a score, divided by the
share that last at the best scores, estimates the share that are real. So a stream with no false detections
loses nothing.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hindtrack.models.scan import Scan
from hindtrack.numeric.curves import between, last_up_to, make_rising
from hindtrack.numeric.jit import Entry, inline, kernel
from hindtrack.numeric.records import Floats

# Source: footage; the counts are judged.
LASTING_POWER, WEAK_POWER = 0.85, 3.6  # real = lasting ^ (the first + the second × (1 − score))
LEAST_REAL, MOST_REAL = 0.01, 0.98
UNDER_TRACK_SCORE = 0.3  # the most chance of being real below a given `track_score`
BEST_SCORES = 0.75  # the rank above which scores are the best
HIGHEST_LOGIT, SURE_LOGIT = 20.0, 5.0  # a higher score is a percentage; logits do not all pass the second
WORD_SAMPLES = 40.0  # detections that a score taken at its word is worth
JITTER_SAMPLES = 5.0  # and that the usual jitter is worth
SCORE_SAMPLES, REFIT_SHARE = 8192, 0.05  # that are kept, and the share of new ones that renews the curves
KNOT_SAMPLES, MOST_KNOTS = 30, 16

# Following detections from frame to frame. Source: judged.
FOLLOWED_FRAMES, LEAST_FOLLOWED_FRAMES = 5, 3  # for a detection to have lasted; the second at the start
COASTING_RUN = 3  # links after which a chain outlasts a missed frame
VELOCITY_GAIN = 0.25  # how fast a chain's velocity follows its steps

# A sample describes one detection. Its columns are the score, 1 if it lasted and else 0, and then its second
# differences. A value is NaN where the detection's past was too short to say.
SCORE, LASTED, JITTER = range(3)


class Meaning(NamedTuple):
    """What has been learned of some scores, with a row for each."""

    scores: Floats
    lasting: Floats  # the share of such detections that last, divided by that share at the best scores
    jitter: Floats  # their mean second differences
    word: Floats  # the score itself, read as a probability
    samples: float  # how many samples the rest was learned from


@kernel
def chance_real(meaning: Meaning, row: int, odds: float) -> float:
    """The chance that a detection is real. It allows for false ones that last, as weak ones often do."""
    word, trust = meaning.word[row], meaning.samples / (meaning.samples + WORD_SAMPLES)
    learned = meaning.lasting[row] ** (LASTING_POWER + WEAK_POWER * (1 - word))
    learned = odds * learned / (1 + (odds - 1) * learned)
    return float(MOST_REAL * learned**trust * word ** (1 - trust))


@inline
def given_bar(real: float, score: float, track_score: float) -> float:
    """The chance of being real. A sensor's `track_score`, if it is not NaN, overrules what was learned."""
    if math.isnan(track_score):
        return real
    return min(real, UNDER_TRACK_SCORE) if score < track_score else MOST_REAL


@kernel
def lasted(run: int, frames: int) -> float:
    """1 if a chain of `run` links spans the last few frames, else 0. NaN while there are too few `frames`."""
    needed = min(frames, FOLLOWED_FRAMES)
    return 1.0 * (run >= needed) if needed >= LEAST_FOLLOWED_FRAMES else math.nan


class ScoreCurves:
    """Lasting and jitter against score, fitted to the latest detections. The knots are at quantiles."""

    def __init__(self, usual_jitter: Sequence[float]) -> None:
        self.usual_jitter = self.best_jitter = np.array(usual_jitter)
        self.samples = self.waiting = np.zeros((0, JITTER + len(usual_jitter)))
        self.knots, self.lasting = np.ones(1), np.ones(1)
        self.jitter, self.best_lasting, self.known = np.array([usual_jitter]), 1.0, 0.0

    def completed(self, scan: Scan) -> Floats:
        """The scan's scores. One that is missing counts as the best."""
        scores = scan.scores or [None] * len(scan)
        if None in scores:
            best = max([self.knots[-1], *(score for score in scores if score is not None)])
            scores = [best if score is None else score for score in scores]
        return np.array(scores, float)

    def meaning(self, scores: Floats) -> Meaning:
        count, width = len(scores), len(self.usual_jitter)
        meaning = Meaning(scores, np.empty(count), np.empty((count, width)), np.empty(count), self.known)
        _read_off(self.knots, self.lasting, self.jitter, meaning)
        return meaning

    def add(self, samples: Floats) -> None:
        self.waiting = np.concatenate((self.waiting, samples))
        if len(self.waiting) > len(self.samples) * REFIT_SHARE:
            self.samples = np.concatenate((self.samples, self.waiting))[-SCORE_SAMPLES:]
            self.waiting = self.waiting[:0]
            self._refit()

    def _refit(self) -> None:
        scores = np.sort(self.samples[:, SCORE])
        count = min(max(len(scores) // KNOT_SAMPLES, 1), MOST_KNOTS)
        # Equal scores stay together.
        lowest = np.array(sorted({scores.item(knot * len(scores) // count) for knot in range(count)}))
        sums, counts = (np.zeros((self.samples.shape[1], len(lowest))) for _ in range(2))
        _tally(self.samples, lowest, sums, counts)
        self.knots, self.lasting = sums[SCORE] / counts[SCORE], np.empty(len(lowest))
        self.jitter = np.empty((len(lowest), len(self.usual_jitter)))
        self.best_jitter = np.zeros(len(self.usual_jitter))
        self.best_lasting, self.known = _fit(
            sums, counts, self.usual_jitter, self.lasting, self.jitter, self.best_jitter
        )


class ScoreRange:
    """The range of the scores that a sensor has sent."""

    def __init__(self) -> None:
        self.ends: list[float] = []  # the lowest and the highest

    @property
    def is_known(self) -> bool:
        return bool(self.ends)

    def log_odds(self, scores: Sequence[float | None]) -> Floats:
        """From probabilities, percentages or logits. Scores of any other kind are only compressed."""
        seen = [score for score in scores if score is not None] + self.ends
        self.ends, odds = [min(seen), max(seen)], np.array(scores, float)
        _to_log_odds(odds, *self.ends)
        return odds


@Entry
def _read_off(knots: Floats, lasting: Floats, jitter: Floats, meaning: Meaning) -> None:
    lowest, highest = knots[0], knots[-1]
    for score in meaning.scores:
        lowest, highest = min(lowest, score), max(highest, score)
    for row in range(len(meaning.scores)):
        low, high, share = between(knots, meaning.scores[row])
        meaning.lasting[row] = lasting[low] + share * (lasting[high] - lasting[low])
        for part in range(jitter.shape[1]):
            meaning.jitter[row, part] = jitter[low, part] + share * (jitter[high, part] - jitter[low, part])
        meaning.word[row] = max(_as_probability(meaning.scores[row], lowest, highest), LEAST_REAL)


@Entry
def _tally(samples: Floats, lowest: Floats, sums: Floats, counts: Floats) -> None:
    """Add up each column's known values for each knot, which takes the scores from its `lowest` up."""
    for row in range(len(samples)):
        knot = last_up_to(lowest, samples[row, SCORE])
        for column in range(samples.shape[1]):
            if math.isfinite(samples[row, column]):
                sums[column, knot] += samples[row, column]
                counts[column, knot] += 1


@Entry
def _fit(
    sums: Floats, counts: Floats, usual_jitter: Floats, lasting: Floats, jitter: Floats, best_jitter: Floats
) -> tuple[float, float]:
    """Fill in the curves. Gives the share that last at the best scores, and the number of samples used."""
    knots, samples, known = len(lasting), 0.0, 0.0
    for knot in range(knots):
        samples, known = samples + counts[SCORE, knot], known + counts[LASTED, knot]
        counts[LASTED, knot] += 1
        lasting[knot] = (sums[LASTED, knot] + 0.5) / counts[LASTED, knot]
    make_rising(lasting, counts[LASTED])
    rank, best, best_lasting = 0.0, 0, 0.0
    for knot in range(knots):
        rank += counts[SCORE, knot]
        is_best = rank > BEST_SCORES * samples
        best, best_lasting = best + is_best, best_lasting + is_best * lasting[knot]
        for part in range(len(usual_jitter)):
            total = sums[JITTER + part, knot] + JITTER_SAMPLES * usual_jitter[part]
            jitter[knot, part] = total / (counts[JITTER + part, knot] + JITTER_SAMPLES)
            best_jitter[part] += is_best * jitter[knot, part]
    for part in range(len(usual_jitter)):
        best_jitter[part] /= best
    for knot in range(knots):
        lasting[knot] = min(max(lasting[knot] / (best_lasting / best), LEAST_REAL), 1.0)
    return best_lasting / best, known


@Entry
def _to_log_odds(scores: Floats, lowest: float, highest: float) -> None:
    is_unbounded = highest > 100 or lowest < -100
    are_too_sure = lowest > SURE_LOGIT and highest <= HIGHEST_LOGIT
    for row in range(len(scores)):
        if is_unbounded or are_too_sure:
            scores[row] = math.asinh(scores[row])
        else:
            word = _as_probability(scores[row], lowest, highest)
            scores[row] = math.log((word + 1e-3) / (1 - word + 1e-3))


@inline
def _as_probability(score: float, lowest: float, highest: float) -> float:
    """The scores' range says whether they are probabilities, percentages or logits."""
    if lowest >= 0 and highest <= 1:
        return score
    if lowest >= 0 and HIGHEST_LOGIT < highest <= 100:
        return score / 100
    return (1 + math.tanh(score / 2)) / 2
