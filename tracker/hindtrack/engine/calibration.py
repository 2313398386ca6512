"""Self-calibration: sensor values from the tallies, each shrunk towards a first guess."""

import math

from hindtrack.engine.jit import kernel
from hindtrack.engine.layout import POSITION, RECENT, SETTLED, Floats, Record, Table
from hindtrack.engine.sensing import components, wrap

# First guesses, and how much evidence each is worth.
DETECTION, DETECTION_LOOKS = 0.8, 20.0
CLUTTER_SHARE, CLUTTER_SCANS = 0.3, 2.0
BIRTHS, BIRTH_SECONDS = 0.5, 10.0
RUN, HIDDEN_SHARE, HIDDEN_SECONDS = 1.5, 0.03, 60.0
NOISE_POINTS = 10.0
SCORE_POINTS = 20.0

LEAST_HIDDEN_SHARE = 0.002  # so that the first occlusion after a long time without is still bridged
SHORTEST_RUN = 1.0  # briefer runs pass for chance misses
UNSEEN_OCCLUSIONS = 2.5  # hidden time for each second plainly so; the rest is brief, or breaks a track
GATE_WIDTH = 9.0  # in deviations of the noise
REGION_MEMORY = 5000  # scans


@kernel
def calibrate(model: Record, sensor: Record, tallies: Table) -> None:
    old, new = tallies[SETTLED], tallies[RECENT]
    _calibrate_space(model, sensor, old, new)
    _calibrate_rates(model, sensor, old, new)
    _calibrate_misses(sensor, old, new)
    _calibrate_scores(sensor, old, new)


@kernel
def _calibrate_space(model: Record, sensor: Record, old: Record, new: Record) -> None:
    sensor.volume = 1.0
    for i in range(components(sensor)):
        squares = old.residual[i] + new.residual[i] + NOISE_POINTS * sensor.usual_noise[i] ** 2
        noise = math.sqrt(squares / (old.freedom[i] + new.freedom[i] + NOISE_POINTS))
        noise = _rounded(max(noise, sensor.usual_noise[i] / 10), 5)
        sensor.noise[i] = _unless_given(sensor.given_noise[i], noise)
        extent = 1.0 if math.isnan(sensor.low[i]) else _rounded(sensor.high[i] - sensor.low[i], 20)
        sensor.volume *= extent
        sensor.cell[i] = min(model.cell, extent) if sensor.kind == POSITION else extent / 16


@kernel
def _calibrate_rates(model: Record, sensor: Record, old: Record, new: Record) -> None:
    scans = old.scans + new.scans
    each = (old.detections + new.detections + 1) / (scans + 1)
    clutter = (old.false + new.false + CLUTTER_SHARE * each * CLUTTER_SCANS) / (scans + CLUTTER_SCANS)
    sensor.clutter = max(_unless_given(sensor.given_clutter, max(clutter, 0.01)), 1e-12)
    sensor.doubt = min(sensor.clutter / each, 1.0) ** 2
    births = (old.births + new.births + BIRTHS * BIRTH_SECONDS) / (old.seconds + new.seconds + BIRTH_SECONDS)
    # The more of the detections are false, the more of the real births go unconfirmed and uncounted.
    sensor.births = _unless_given(model.given_births, max(births, 0.01) * (1 + 1.5 * sensor.doubt**2))


@kernel
def _calibrate_misses(sensor: Record, old: Record, new: Record) -> None:
    run = (old.hidden + new.hidden + 2 * RUN) / (old.occlusions + new.occlusions + 2)
    sensor.run = _unless_given(sensor.given_run, max(run, SHORTEST_RUN))
    hidden = UNSEEN_OCCLUSIONS * (old.plainly_hidden + new.plainly_hidden)
    hidden += sensor.usual_occlusions * HIDDEN_SHARE * HIDDEN_SECONDS
    share = hidden / (old.followed + new.followed + HIDDEN_SECONDS)
    share = min(max(share, sensor.usual_occlusions * LEAST_HIDDEN_SHARE), 0.5) if sensor.run > 0 else 0.0

    hits = old.hits + new.hits + DETECTION * DETECTION_LOOKS
    missed = 1 - min(hits / (old.looks + new.looks + DETECTION_LOOKS), 0.98)
    # A miss goes uncounted when the track takes a false detection from its gate instead.
    in_gate = sensor.clutter / sensor.volume
    for i in range(components(sensor)):
        in_gate *= GATE_WIDTH * sensor.noise[i]
    missed = min(max(missed * math.exp(min(in_gate, 0.5)), share / 0.9), 0.95)
    sensor.detection = _unless_given(sensor.given_detection, 1 - missed)
    sensor.hidden_share = min(share, 0.9 * (1 - sensor.detection))


@kernel
def _unless_given(given: float, learned: float) -> float:
    return learned if math.isnan(given) else given


@kernel
def _rounded(size: float, bits: int) -> float:
    """So that a region far from zero is the same size, and a drifting noise seldom empties the memo."""
    unit = 2.0 ** (math.floor(math.log2(size)) - bits)
    return round(size / unit) * unit


@kernel
def _calibrate_scores(sensor: Record, old: Record, new: Record) -> None:
    """Scores of real and false detections, as two Gaussians of one variance."""
    real, false = old.real_scores + new.real_scores, old.false_scores + new.false_scores
    sensor.score_real, sensor.score_false, sensor.score_variance = 0.0, 0.0, 1.0
    if real + false < 2:
        return
    real_sum, false_sum = old.real_sum + new.real_sum, old.false_sum + new.false_sum
    mean = (real_sum + false_sum) / (real + false)
    variance = (old.squares + new.squares) / (real + false) - mean * mean
    if variance > 1e-9 * (1 + mean * mean):
        high = (real_sum + SCORE_POINTS * (mean + math.sqrt(variance) / 5)) / (real + SCORE_POINTS)
        low = (false_sum + SCORE_POINTS * (mean - math.sqrt(variance) / 3)) / (false + SCORE_POINTS)
        between = real * false / (real + false) ** 2 * (high - low) ** 2
        # Tracks prefer the scores that they are told to, so a small difference may be only that.
        trust = min(max(2 * (high - low) / math.sqrt(variance) - 1.2, 0.0), 1.0)
        middle, apart = (high + low) / 2, trust * (high - low)
        sensor.score_real, sensor.score_false = middle + apart / 2, middle - apart / 2
        sensor.score_variance = max(variance - between, variance / 10)


@kernel
def score_evidence(sensor: Record, score: float) -> float:
    """The log likelihood ratio of a score, real against false."""
    if math.isnan(score):
        return 0.0
    middle, apart = (sensor.score_real + sensor.score_false) / 2, sensor.score_real - sensor.score_false
    return float(min(max((score - middle) * apart / sensor.score_variance, -4.0), 4.0))


@kernel
def widen_region(model: Record, sensor: Record, slot: Record, node: Record, limit: Floats) -> None:
    """Grow a learned region towards a detection, but within `limit`, so that no stray one can blow it up."""
    for i in range(components(sensor)):
        z, margin = node.z[i], model.cell
        if sensor.kind == POSITION:
            z -= slot.x * slot.cos - slot.y * slot.sin if i == 0 else slot.x * slot.sin + slot.y * slot.cos
        elif i == 0:
            z, margin = wrap(z), 0.1
        if math.isnan(sensor.low[i]):
            sensor.low[i], sensor.high[i] = z - 2 * margin, z + 2 * margin
        z = min(max(z, limit[i]), limit[2 + i])
        sensor.low[i], sensor.high[i] = (
            min(sensor.low[i], z - margin / 2),
            max(sensor.high[i], z + margin / 2),
        )


@kernel
def relax_region(model: Record, sensor: Record, limit: Floats) -> None:
    """Let a learned region shrink a little, and set how far this scan may grow it."""
    for i in range(components(sensor)):
        extent = sensor.high[i] - sensor.low[i]
        limit[i], limit[2 + i] = -math.inf, math.inf
        if not math.isnan(extent):
            limit[i], limit[2 + i] = sensor.low[i] - extent, sensor.high[i] + extent
            least = 0.4 if i == 0 and sensor.kind != POSITION else 4 * model.cell
            slack = max(extent - least, 0.0) / (2 * REGION_MEMORY)
            sensor.low[i], sensor.high[i] = sensor.low[i] + slack, sensor.high[i] - slack
