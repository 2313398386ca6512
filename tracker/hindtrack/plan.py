"""A stream's structure, decided in one place: what its model has, and how it is searched.

| search               | for                                                                       |
| -------------------- | ------------------------------------------------------------------------- |
| `GIBBS`              | The paper's own sampler, if it is asked for                               |
| `EXCHANGE`           | Points: many chains as in the paper, or one with a preset                 |
| `CLIMB`              | One hypothesis of a detector's boxes or of reports, with no interaction   |
| `CLIMB_AND_EXCHANGE` | Other streams with heavy tails, whose equal choices would hold a chain up |
|                      | and several cameras whose frames are far apart                            |
"""

import math
from collections.abc import Sequence

from hindtrack.config import Config
from hindtrack.engine.estimate.steadiness import SWITCH_COST
from hindtrack.engine.learning.knowledge import PLACE, TALLY, Knowledge
from hindtrack.engine.learning.places import CELL_SECONDS, PLACES
from hindtrack.engine.window.scene import (
    AFTER_PREDICTION,
    AFTER_UPDATE,
    AT_EDGE,
    CLIMB,
    CLIMB_AND_EXCHANGE,
    EXCHANGE,
    GIBBS,
    MODEL,
    PLAN,
    SENSOR,
    Model,
    Plan,
    SensorRecord,
)
from hindtrack.models.motion import motion_record
from hindtrack.models.reader import Bulk, Guesses, Reader
from hindtrack.models.scan import Scan
from hindtrack.models.sensors import GEOMETRIES
from hindtrack.models.sensors.measurement import Measurement
from hindtrack.numeric.gaussian import Gaussian
from hindtrack.numeric.hashing import Generator
from hindtrack.numeric.records import dtype_of, fill, new_table, with_attributes
from hindtrack.presets import PRESETS, SENSING, Sensing

# Source: crowds.
BEARING_NOISE = 1.0  # degrees: the first guess
BIRTHS_EACH = 0.05  # the first guess at births a second, for each detection in a scan
RARE_OCCLUSIONS = 1e-06  # times the usual share, where no preset says that objects hide
LINGERING = 1.0  # the longer an object has been hidden, the longer it is likely to stay so
LINGERING_CROWD = 5.0  # detections a scan at which that is halved: in a crowd it would join strangers
SPARSE = 0.0001  # false detections and births a scan in a square of the noise, under which turns can be told

CELL_PLOTS = 5.0  # deviations of a radar's noise that a place spans at least, though ships lie still. Judged
SLOW_FEED, SLOW_SWEEPS = 0.18, 10  # seconds between a camera's frames that afford so many. Source: floors

_INDEPENDENT = ("multi-scan-glmb", "glmb-filter")

# An object that is never seen again is let go at last, whatever its chance of survival. Judged.
LONGEST_ABSENCE, ABSENT_LOOKS = 120.0, 300  # seconds, or so many of a sensor's scans if they take longer
LONGEST_SILENCE = 86_400.0  # seconds, between reports


def sensing_of(config: Config) -> Sensing:
    if config.preset:
        return SENSING[config.preset].scaled(config.scale or 1)
    return Sensing(config.motion.noise, velocity_noise=config.motion.noise / 2, fastest=math.inf)


def first_guesses(config: Config) -> Guesses:
    birth, sensing, speed = config.birth, sensing_of(config), usual_speed(config)
    if birth.type == "adaptive" and config.motion.parameters().get("manoeuvres"):
        speed *= math.sqrt(1 + birth.fast_share * birth.fast_ratio**2)
    alone = len(config.sensors) == 1
    return Guesses(
        sensing.noise,
        speed,
        sensing.detector,
        config.learn_scene,
        _guessed(config),
        alone,
        velocity_noise=sensing.velocity_noise,
        fastest=sensing.fastest,
        bulk=Bulk(sensing.spacing, sensing.huddles, sensing.aspect_seconds) if config.scale else Bulk(),
    )


def _guessed(config: Config) -> frozenset[str]:
    """The keys of `motion` and `birth` that have their preset's values, which are only first guesses."""
    if not (config.preset and config.learn_scene):
        return frozenset()
    guesses = PRESETS[config.preset]["motion"] | PRESETS[config.preset]["birth"]
    values = dict(config.motion) | dict(config.birth)
    return frozenset(key for key, guess in guesses.items() if values.get(key) == guess)


def usual_speed(config: Config) -> float:
    """The deviation of a usual newcomer's velocity, in each axis."""
    if config.birth.type == "adaptive":
        return config.birth.velocity_std
    return max(math.hypot(*part.velocity, part.velocity_std) for part in config.birth.components)


def first_knowledge(config: Config, readers: Sequence[Reader]) -> Knowledge:
    plans, models, sensors = new_table(1, PLAN), new_table(1, MODEL), new_table(len(readers), SENSOR)
    _fill_model(with_attributes(models)[0], config)
    for record, reader in zip(with_attributes(sensors), readers, strict=True):
        _fill_sensor(record, reader, config)
    components = config.birth.components if config.birth.type == "static" else ()
    births = new_table(config.population or len(components), dtype_of(Gaussian))
    births[: len(components)] = [tuple(part.density()) for part in components]
    if config.population:
        births["weight"] = 0.0
    random = new_table(1, dtype_of(Generator))
    random["seed"] = config.smoother.seed
    tallies, places = new_table((2, len(sensors)), TALLY), new_table(PLACES, PLACE)
    known = Knowledge(plans, models, sensors, tallies, places, births, random)
    _fill_plan(with_attributes(plans)[0], config, known, is_sparse=False, is_slow=False)
    bind_functions(config, known)
    return known


def bind_functions(config: Config, known: Knowledge) -> None:
    """Give the engine the handles of the user's functions, and no others. They hold in this process alone."""
    given = config.motion.parameters()
    fill(known.models["motion"], force=given.get("force", 0), own=given.get("own", 0))
    for own, sensor in zip(known.sensors["own"], config.sensors, strict=True):
        fill(own, **sensor.parameters() if isinstance(sensor, Measurement) else {"function": 0})


def replan(config: Config, known: Knowledge, scans: Sequence[Scan]) -> None:
    """Allow for sharp turns and long occlusions, if the scene is sparse enough to tell them from chance."""
    model, sensors = with_attributes(known.models)[0], list(with_attributes(known.sensors))
    looks = len(scans) / len({scan.sensor for scan in scans})
    if looks < 2:
        return
    interval = (scans[-1].time - scans[0].time) / (looks - 1)
    model.longest_absence = max(_longest_absence(config), ABSENT_LOOKS * interval)
    if not config.learn_scene:
        return
    crowd = sum(map(len, scans)) / len(scans) / LINGERING_CROWD
    for sensor in sensors:
        sensor.lingering = (math.isnan(sensor.given_run) and not sensor.outliers) * LINGERING / (1 + crowd**2)
    if planar := [each for each in sensors if each.volume > 0 and not (each.angular or each["own"]["size"])]:
        noise = min(max(sensor.noise.tolist()) for sensor in planar)
        strangers = max((each.clutter + interval * each.births) / each.volume for each in planar)
        # Manoeuvres cost some precision. They pay only with adaptive birth, where a turn can start a new id.
        is_sparse = bool(config.birth.type == "adaptive" and strangers * noise**2 < SPARSE)
        config.motion.suit(with_attributes(known.models["motion"])[0], noise, interval, is_sparse)
        _fill_plan(with_attributes(known.plans)[0], config, known, is_sparse, is_slow=interval > SLOW_FEED)


def _fill_plan(plan: Plan, config: Config, known: Knowledge, is_sparse: bool, is_slow: bool) -> None:
    smoothing, motion = config.smoother, known.models["motion"]
    interacts, manoeuvres = smoothing.method not in _INDEPENDENT, motion["manoeuvres"][0]
    has_outliers = bool(known.sensors["outliers"].any())  # as a detector's boxes and reports do
    plan.force = interacts and motion["interacts"][0]
    plan.merging = interacts and any(sensor.resolution for sensor in config.sensors)
    has_own_sensor = any(isinstance(sensor, Measurement) for sensor in config.sensors)
    plan.nonlinear = has_own_sensor or any(sensor.geometry.angular for sensor in config.sensors)
    plan.heavy_tails, plan.reports = has_outliers or manoeuvres, config.takes_reports
    plan.closed, plan.full_covariance = bool(config.population), bool(config.full_covariance)
    plan.adaptive, plan.skips = config.birth.type == "adaptive" and not plan.closed, config.takes_shortcuts
    plan.reserves = (plan.skips and not plan.closed) or plan.reports
    plan.learns_survival = config.survival_probability is None
    plan.learns_places = config.learn_scene and not has_own_sensor  # whose region is no area of the ground
    plan.marginalise = AFTER_UPDATE
    if smoothing.method == "prediction-approximation":
        plan.marginalise = AFTER_PREDICTION
    elif smoothing.method == "sfa-then-ua" and (plan.force or plan.merging):
        plan.marginalise = AT_EDGE

    needs_joint_pass = plan.force or plan.merging or config.functions
    plan.fuses, plan.sweeps, plan.max_hypotheses = False, smoothing.sweeps, smoothing.max_hypotheses
    if smoothing.sampler == "gibbs":
        plan.search = GIBBS
    elif has_outliers and smoothing.max_hypotheses == 1 and not needs_joint_pass:
        plan.search, plan.fuses = CLIMB, len(config.sensors) > 1
        # To undo a swap takes a move in each sensor's detections, which climbing seldom finds.
        if plan.fuses and is_slow and smoothing.sweeps:
            plan.search, plan.sweeps = CLIMB_AND_EXCHANGE, max(smoothing.sweeps, SLOW_SWEEPS)
    else:
        plan.search = CLIMB_AND_EXCHANGE if has_outliers or (is_sparse and manoeuvres) else EXCHANGE
    plan.chains = math.ceil(smoothing.max_hypotheses / max(smoothing.sweeps, 1))
    plan.weight_threshold = smoothing.weight_threshold
    plan.switch_cost = SWITCH_COST if config.preset and config.learn_scene and not has_outliers else 0.0


def _fill_model(model: Model, config: Config) -> None:
    birth, speed = config.birth, usual_speed(config)
    if birth.type == "adaptive":
        model.given_births = _or_nan(birth.rate)
        model.fast_share, model.fast_variance = birth.fast_share, (birth.fast_ratio * speed) ** 2
    model.motion = motion_record(config.motion)
    plot = 0.0 if config.takes_reports else CELL_PLOTS * sensing_of(config).scanned_noise
    model.velocity_variance, model.cell = speed**2, max(CELL_SECONDS * speed, plot)
    model.hazard, model.longest_absence = -math.log(config.survival), _longest_absence(config)


def _longest_absence(config: Config) -> float:
    if config.population:
        return math.inf
    return LONGEST_SILENCE if config.has_reports else LONGEST_ABSENCE


def _fill_sensor(record: SensorRecord, reader: Reader, config: Config) -> None:
    def pair(values: tuple[float, ...]) -> tuple[float, float]:
        return values[0], values[-1]

    sensor = reader.sensor
    record.kind, record.angular = GEOMETRIES.index(sensor.geometry), sensor.geometry.angular
    record.components, record.bounded = sensor.components, sensor.region is not None
    has_others = len(config.sensors) > 1 and config.takes_shortcuts and not reader.weighs_clutter
    record.confined = record.bounded or has_others
    record.outliers, record.fill_variance = reader.outliers, reader.fill_variance
    record.weighs_clutter, record.reports = reader.weighs_clutter, sensor.timing == "reports"
    record.given_detection, record.given_clutter = (
        _or_nan(sensor.detection_probability or reader.detection),
        _or_nan(sensor.clutter_rate),
    )
    # A merged object looks hidden, but merging explains that, so no occlusions are learned.
    independent = sensor.miss_run is None and (sensor.resolution or not config.learn_scene)
    record.given_run = 0 if independent else _or_nan(sensor.miss_run)
    record.usual_occlusions = 1 if config.preset or config.population or sensor.miss_run else RARE_OCCLUSIONS
    record.usual_births = BIRTHS_EACH
    sensing = sensing_of(config)
    length = sensing.scanned_noise if sensing.scanned_noise and not record.reports else sensing.noise
    record.usual_noise[:] = math.radians(BEARING_NOISE) if record.angular else length, length
    record.given_noise[:] = pair(sensor.noise) if sensor.noise else math.nan
    record.low[:], record.high[:] = (
        map(pair, zip(*sensor.region, strict=True)) if sensor.region else (math.nan, math.nan)
    )
    record.delay, record.offset[: sensor.components] = sensor.delay or 0.0, sensor.offset or 0.0
    record.resolution[:] = pair(sensor.resolution) if sensor.resolution else 0
    if isinstance(sensor, Measurement):  # its readings bring their noise, and the size of its region
        record.bounded, record.low[:], record.high[:], record.given_noise[:] = True, 0.0, 1.0, 1e-9


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value
