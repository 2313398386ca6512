"""Self-calibration: sensor values from the tallies, each shrunk towards a first guess."""

import math

from hindtrack.engine.learning.knowledge import RECENT, SETTLED, Tally
from hindtrack.engine.window.scene import Model, SensorRecord
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Table

# Source: crowds.
DETECTION = 0.8  # the first guess at the detection probability,
DETECTION_LOOKS = 20.0  # and how many looks it is worth
CLUTTER_SHARE = 0.3  # likewise of the detections that are false,
CLUTTER_SCANS = 2.0  # in scans
BIRTHS = 0.5  # likewise of births a second,
BIRTH_SECONDS = 10.0  # in seconds
RUN = 1.5  # likewise of the seconds that an occlusion takes,
RUNS = 2.0  # in occlusions
HIDDEN_SHARE = 0.03  # likewise of the share of the time that an object is hidden,
HIDDEN_SECONDS = 60.0  # in seconds
NOISE_POINTS = 10.0  # residuals that the first guess at the noise is worth
REAL_SCORE = 1 / 5  # the first guess at real detections' mean score, in deviations from the mean of all,
FALSE_SCORE = -1 / 3  # at false ones',
SCORE_POINTS = 20.0  # and how many scores each is worth

LEAST_RATE = 0.01  # of false detections a scan, and of births a second
LEAST_NOISE = 0.1  # against the first guess
MOST_DETECTION = 0.98  # the highest detection probability that is learned
MOST_MISSED = 0.95  # and the highest chance of a miss
UNCONFIRMED_BIRTHS = 1.5  # for each confirmed birth, where nearly all detections are false
LEAST_HIDDEN_SHARE = 0.002  # so that the first occlusion after a long time without is still bridged
MOST_HIDDEN_SHARE = 0.5  # of the time
HIDDEN_MISSES = 0.9  # the greatest share of the misses that are put down to occlusions
SHORTEST_RUN = 1.0  # seconds; briefer occlusions pass for chance misses
UNSEEN_OCCLUSIONS = 2.5  # seconds hidden for each that plainly was; the rest are brief or break a track
GATE_WIDTH = 9.0  # in deviations of the noise: a missed track may take a false detection within this,
MOST_IN_GATE = 0.5  # of which at most so many are reckoned with
UNTRUSTED_SCORES = 0.6  # real and false scores count for nothing when this few deviations apart,
TRUSTED_SCORES = 1.1  # and in full from this many
MOST_SCORE_EVIDENCE = 4.0  # in log weight
POLAR_CELLS = 16  # places across the region of a sensor of bearings


@kernel
def calibrate(model: Model, sensor: SensorRecord, tallies: Table[Tally]) -> None:
    old, new = tallies[SETTLED], tallies[RECENT]
    _calibrate_space(model, sensor, old, new)
    _calibrate_rates(model, sensor, old, new)
    _calibrate_misses(sensor, old, new)
    _calibrate_scores(sensor, old, new)


@kernel
def _calibrate_space(model: Model, sensor: SensorRecord, old: Tally, new: Tally) -> None:
    sensor.volume = 1.0
    for i in range(sensor.components):
        squares = old.residual[i] + new.residual[i] + NOISE_POINTS * sensor.usual_noise[i] ** 2
        noise = math.sqrt(squares / (old.freedom[i] + new.freedom[i] + NOISE_POINTS))
        noise = _rounded(max(noise, sensor.usual_noise[i] * LEAST_NOISE), 5)
        sensor.noise[i] = _unless_given(sensor.given_noise[i], noise)
        extent = 1.0 if math.isnan(sensor.low[i]) else _rounded(sensor.high[i] - sensor.low[i], 20)
        sensor.volume *= extent
        sensor.middle[i] = (sensor.low[i] + sensor.high[i]) / 2
        sensor.half[i] = (sensor.high[i] - sensor.low[i]) / 2
        sensor.cell[i] = extent / POLAR_CELLS if sensor.angular else min(model.cell, extent)


@kernel
def _calibrate_rates(model: Model, sensor: SensorRecord, old: Tally, new: Tally) -> None:
    scans = old.scans + new.scans
    each = (old.detections + new.detections + 1) / (scans + 1)
    clutter = (old.false + new.false + CLUTTER_SHARE * each * CLUTTER_SCANS) / (scans + CLUTTER_SCANS)
    sensor.clutter = max(_unless_given(sensor.given_clutter, max(clutter, LEAST_RATE)), 1e-12)
    sensor.doubt = 0.0 if sensor.weighs_clutter else min(sensor.clutter / each, 1.0) ** 2
    guess = min(sensor.usual_births * each, BIRTHS)
    births = (old.births + new.births + guess * BIRTH_SECONDS) / (old.seconds + new.seconds + BIRTH_SECONDS)
    # The more of the detections are false, the more of the real births go unconfirmed and uncounted.
    sensor.births = _unless_given(
        model.given_births, max(births, LEAST_RATE) * (1 + UNCONFIRMED_BIRTHS * sensor.doubt**2)
    )


@kernel
def _calibrate_misses(sensor: SensorRecord, old: Tally, new: Tally) -> None:
    run = (old.hidden + new.hidden + RUNS * RUN) / (old.occlusions + new.occlusions + RUNS)
    sensor.run = _unless_given(sensor.given_run, max(run, SHORTEST_RUN))
    hidden = UNSEEN_OCCLUSIONS * (old.plainly_hidden + new.plainly_hidden)
    hidden += sensor.usual_occlusions * HIDDEN_SHARE * HIDDEN_SECONDS
    share = hidden / (old.followed + new.followed + HIDDEN_SECONDS)
    share = (
        min(max(share, sensor.usual_occlusions * LEAST_HIDDEN_SHARE), MOST_HIDDEN_SHARE)
        if sensor.run > 0
        else 0.0
    )

    hits = old.hits + new.hits + DETECTION * DETECTION_LOOKS
    missed = 1 - min(hits / (old.looks + new.looks + DETECTION_LOOKS), MOST_DETECTION)
    # A miss goes uncounted when the track takes a false detection from its gate instead.
    in_gate = sensor.clutter / sensor.volume
    for i in range(sensor.components):
        in_gate *= GATE_WIDTH * sensor.noise[i]
    missed = min(
        max(missed * math.exp(min(in_gate, MOST_IN_GATE)), share / HIDDEN_MISSES),
        MOST_MISSED,
    )
    sensor.detection = _unless_given(sensor.given_detection, 1 - missed)
    sensor.hidden_share = min(share, HIDDEN_MISSES * (1 - sensor.detection))


@kernel
def _unless_given(given: float, learned: float) -> float:
    return learned if math.isnan(given) else given


@kernel
def _rounded(size: float, bits: int) -> float:
    """Round to so many bits.

    A region then has the same size wherever it lies, and a slowly changing noise seldom invalidates the memo.
    """
    unit = 2.0 ** (math.floor(math.log2(size)) - bits)
    return round(size / unit) * unit


@kernel
def _calibrate_scores(sensor: SensorRecord, old: Tally, new: Tally) -> None:
    """Scores of real and false detections, as two Gaussians of one variance."""
    real, false = old.real_scores + new.real_scores, old.false_scores + new.false_scores
    sensor.score_real, sensor.score_false, sensor.score_variance = 0.0, 0.0, 1.0
    if real + false < 2:
        return
    real_sum, false_sum = old.real_sum + new.real_sum, old.false_sum + new.false_sum
    mean = (real_sum + false_sum) / (real + false)
    variance = (old.squares + new.squares) / (real + false) - mean * mean
    if variance > 1e-9 * (1 + mean * mean):
        deviation = math.sqrt(variance)
        high = (real_sum + SCORE_POINTS * (mean + REAL_SCORE * deviation)) / (real + SCORE_POINTS)
        low = (false_sum + SCORE_POINTS * (mean + FALSE_SCORE * deviation)) / (false + SCORE_POINTS)
        between = real * false / (real + false) ** 2 * (high - low) ** 2
        # The search favours high scores, which makes a small difference by itself. So that is not trusted.
        beyond = (high - low) / deviation - UNTRUSTED_SCORES
        trust = min(max(beyond / (TRUSTED_SCORES - UNTRUSTED_SCORES), 0.0), 1.0)
        middle, apart = (high + low) / 2, trust * (high - low)
        sensor.score_real, sensor.score_false = middle + apart / 2, middle - apart / 2
        sensor.score_variance = max(variance - between, variance / 10)


@kernel
def score_evidence(sensor: SensorRecord, score: float) -> float:
    """The log likelihood ratio of a score, real against false."""
    if math.isnan(score):
        return 0.0
    middle, apart = (sensor.score_real + sensor.score_false) / 2, sensor.score_real - sensor.score_false
    most = MOST_SCORE_EVIDENCE
    return min(max((score - middle) * apart / sensor.score_variance, -most), most)
