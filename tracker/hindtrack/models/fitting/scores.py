"""What a detector's scores mean, learned with no labels.

A detection "lasts" if it can be followed through a few frames. The share that last at a score, divided by the
share that last at the best scores, estimates the share that are real. So a stream with no false detections
loses nothing.
"""

import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple, TypeVar

import numpy as np

from hindtrack.numeric.curves import between, last_up_to, make_rising
from hindtrack.numeric.jit import Entry, inline, kernel
from hindtrack.numeric.records import Floats, Record, Table

# Source: footage; the counts are judged.
LASTING_POWER, WEAK_POWER = 0.85, 3.6  # real = lasting ^ (the first + the second × (1 − score))
TELLING_POWER = 3.0  # that counts as far as the best detections last, to this power,
WORD_POWER = 0.7  # and for the rest real = score ^ this
LEAST_REAL, MOST_REAL = 0.01, 0.98
UNDER_TRACK_SCORE = 0.3  # the most chance of being real below a given `track_score`
REAL_ENOUGH = 0.67  # the chance of being real at which a detection says nothing either way
SCORE_SECONDS = 0.11  # scores closer in time than this count as one
BEST_SCORES = 0.75  # the rank above which scores are the best
USUAL_BEST = 0.85  # a detector whose best scores are lower is taken to be modest, and they are scaled up
HIGHEST_LOGIT, SURE_LOGIT = 20.0, 5.0  # a higher score is a percentage; logits do not all pass the second
WORD_SAMPLES = 30.0  # detections that a score taken at its word is worth
MANY_SAMPLES = 100.0  # past so many, they count in full even if few of them last
JITTER_SAMPLES = 5.0  # that the usual jitter is worth
CLASS_SAMPLES = 10.0  # and that, at each knot of a class, the curve of all classes together is worth
SCORE_SAMPLES, REFIT_SHARE = 8192, 0.1  # that are kept, and the share of new ones that renews the curves
KNOT_SAMPLES, MOST_KNOTS = 30, 16

# A sample describes one detection. Its columns are its class, its score, 1 if it lasted and else 0, and then
# its four second differences. A value is NaN where the detection's past was too short to say.
KIND, SCORE, LASTED, JITTER = range(4)
COLUMNS = JITTER + 4
ALL = 0  # the row of the curves for all classes together

Four = Annotated[Floats, 4]


class Scored(Record):
    """A detection, and what has been learned of its score."""

    kind: int  # its class, counted from 1
    score: float
    word: float  # the score read as a probability
    lasting: float  # the share of such detections that last, divided by that share at the best scores
    jitter: Four  # their mean second differences
    real: float  # the chance that it is an object's


AnyScored = TypeVar("AnyScored", bound=Scored)


class Curves(NamedTuple):
    knots: Floats  # scores, at quantiles
    values: Floats  # (classes, columns, knots)
    samples: float  # how many they were fitted to
    best_lasting: float  # the share that last at the best scores


class ScoreCurves:
    """Lasting and jitter against score, for each class, fitted to the latest detections."""

    def __init__(self, usual_jitter: Sequence[float]) -> None:
        self.usual = np.array([0.0, 0.0, 0.5, *usual_jitter])
        self.samples = self.waiting = np.zeros((0, COLUMNS))
        self.knots, self.values = np.zeros(1), np.array([[[0.0], [0.0], [1.0], *self.usual[JITTER:, None]]])
        self.best_lasting, self.known = 1.0, 0.0

    @property
    def curves(self) -> Curves:
        return Curves(self.knots, self.values, self.known, self.best_lasting)

    def add(self, samples: Floats) -> None:
        self.waiting = np.concatenate((self.waiting, samples))
        if len(self.waiting) > len(self.samples) * REFIT_SHARE:
            self.samples = np.concatenate((self.samples, self.waiting))[-SCORE_SAMPLES:]
            self.waiting = self.waiting[:0]
            self.knots, self.values, self.best_lasting, self.known = _fit(
                self.samples, np.sort(self.samples[:, SCORE]), self.usual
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


@kernel
def read_scores(curves: Curves, detections: Table[AnyScored], odds: float, doubts: bool) -> None:
    """Fill in what the scores mean. A missing one counts as the best. `odds` multiplies the learned odds.

    With `doubts`, a failure to last says less where even the best detections are hard to follow.
    """
    knots, has_knots = curves.knots, curves.samples > 0
    lowest, highest = (knots[0], knots[-1]) if has_knots else (math.inf, -math.inf)
    for each in detections:
        if not math.isnan(each.score):
            lowest, highest = min(lowest, each.score), max(highest, each.score)
    if lowest > highest:
        lowest = highest = 1.0
    best = min(max(_as_probability(highest, lowest, highest), LEAST_REAL) / USUAL_BEST, 1.0)
    samples = curves.samples * max(curves.best_lasting, curves.samples / (curves.samples + MANY_SAMPLES))
    telling = curves.best_lasting**TELLING_POWER if doubts else 1.0
    trust = samples / (samples + WORD_SAMPLES)
    for each in detections:
        each.score = highest if math.isnan(each.score) else each.score
        own = curves.values[each.kind if each.kind < len(curves.values) else ALL]
        low, high, share = between(knots, each.score)
        each.lasting = own[LASTED, low] + share * (own[LASTED, high] - own[LASTED, low])
        for part in range(4):
            each.jitter[part] = (1 - share) * own[JITTER + part, low] + share * own[JITTER + part, high]
        each.word = max(_as_probability(each.score, lowest, highest) / best, LEAST_REAL)
        # False detections last too, and weak ones most of all.
        learned = each.lasting ** (LASTING_POWER + WEAK_POWER * (1 - each.word))
        learned = learned**telling * each.word ** (WORD_POWER * (1 - telling))
        learned = odds * learned / (1 + (odds - 1) * learned)
        each.real = MOST_REAL * learned**trust * each.word ** (1 - trust)


@inline
def given_bar(detection: Scored, track_score: float) -> float:
    """The chance of being real. A sensor's `track_score`, if it is not NaN, overrules what was learned."""
    if math.isnan(track_score):
        return detection.real
    return min(detection.real, UNDER_TRACK_SCORE) if detection.score < track_score else MOST_REAL


@kernel
def reality_belief(odds: float, interval: float, weak_share: float) -> float:
    """P(real) − P(ghost) for a track of one detection, from its log odds and the time between scans.

    A real object has a `weak_share` of detections that look like false ones.
    """
    strong = (1 - weak_share) * (1 - REAL_ENOUGH) / REAL_ENOUGH
    evidence = math.log(weak_share + strong * math.exp(odds))
    return math.tanh(evidence * min(interval / SCORE_SECONDS, 1.0) / 2)


@Entry
def _fit(samples: Floats, ranked: Floats, usual: Floats) -> tuple[Floats, Floats, float, float]:
    """The knots, the curves, the share that last at the best scores, and the number of samples that say."""
    shares, lowest, count, kinds = min(max(len(ranked) // KNOT_SAMPLES, 1), MOST_KNOTS), ranked.copy(), 0, 1
    for share in range(shares):
        lowest[count] = ranked[share * len(ranked) // shares]
        count += count == 0 or lowest[count] > lowest[count - 1]  # equal scores stay together
    for row in range(len(samples)):
        kinds = max(kinds, int(samples[row, KIND]) + 1)
    values, counts = np.zeros((kinds, COLUMNS, count)), np.zeros((kinds, COLUMNS, count))
    _tally(samples, lowest[:count], values, counts)
    known = 0.0
    for knot in range(count):
        known += counts[ALL, LASTED, knot]
    _average(values, counts, usual)
    rank, best, total = 0.0, 0, 0.0
    for knot in range(count):
        rank += counts[ALL, SCORE, knot]
        if rank > BEST_SCORES * len(samples):
            best, total = best + 1, total + values[ALL, LASTED, knot]
    # Where few last, as in heavy clutter, the best scores may lead by chance. So a standard error comes off.
    lasting = total / best
    least = lasting / (1 + math.sqrt((1 - lasting) / (lasting * (1 - BEST_SCORES) * known + 1)))
    # Each class is compared with the best of all classes. Otherwise one that is all false would seem real.
    for kind in range(kinds):
        for knot in range(count):
            values[kind, LASTED, knot] = min(max(values[kind, LASTED, knot] / least, LEAST_REAL), 1.0)
    return values[ALL, SCORE].copy(), values, lasting, known


@kernel
def _tally(samples: Floats, lowest: Floats, sums: Floats, counts: Floats) -> None:
    """Add up each column's known values for each knot, which takes the scores from its `lowest` up."""
    for row in range(len(samples)):
        kind, knot = int(samples[row, KIND]), last_up_to(lowest, samples[row, SCORE])
        for column in range(SCORE, COLUMNS):
            if math.isfinite(samples[row, column]):
                for to in (ALL, kind):
                    sums[to, column, knot] += samples[row, column]
                    counts[to, column, knot] += 1


@kernel
def _average(sums: Floats, counts: Floats, usual: Floats) -> None:
    """Turn sums into means. Each is drawn towards the usual, and a class's towards that of all classes."""
    for kind in range(len(sums)):
        for column in range(SCORE, COLUMNS):
            worth = JITTER_SAMPLES if column >= JITTER else 1.0 * (column == LASTED)
            for knot in range(sums.shape[2]):
                borrowed = CLASS_SAMPLES * (kind != ALL)
                counts[kind, column, knot] += worth + borrowed
                sums[kind, column, knot] += worth * usual[column] + borrowed * sums[ALL, column, knot]
                sums[kind, column, knot] /= counts[kind, column, knot]
        make_rising(sums[kind, LASTED], counts[kind, LASTED])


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
