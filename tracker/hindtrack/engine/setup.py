"""From a configuration to the engine's tables."""

import math

import numpy as np

from hindtrack.config import Config, Sensor, SocialForce
from hindtrack.engine import layout
from hindtrack.engine.layout import Floats, Knowledge, Record, Window

_KINDS = {"position": layout.POSITION, "bearing_range": layout.BEARING_RANGE, "bearing": layout.BEARING}
_INDEPENDENT = ("multi-scan-glmb", "glmb-filter")
FILTERS = ("filter-approximation", "glmb-filter")


def empty_window() -> Window:
    return Window(
        slots=np.zeros(1, layout.SLOT),
        nodes=np.zeros(0, layout.NODE),
        links=np.zeros((1, 0), np.int64),
        anchors=np.zeros((1, 0), layout.ANCHOR),
        hypotheses=np.zeros(0, layout.HYPOTHESIS),
        offsets=np.zeros(1, np.int64),
    )


def first_knowledge(config: Config) -> Knowledge:
    models, sensors = np.zeros(1, layout.MODEL), np.zeros(len(config.sensors), layout.SENSOR)
    _fill_model(models[0], config)
    for record, sensor in zip(sensors, config.sensors, strict=True):
        _fill_sensor(record, sensor, config)
    tallies, places = np.zeros((2, len(sensors)), layout.TALLY), np.zeros(layout.PLACES, layout.PLACE)
    return Knowledge(
        models, sensors, tallies, places, _births(config), np.array([config.smoother.seed, 0], np.int64)
    )


def _fill_model(model: Record, config: Config) -> None:
    smoothing, birth, motion = config.smoother, config.birth, config.motion
    interacts = smoothing.method not in _INDEPENDENT
    if birth.type == "adaptive":
        speed, model["given_births"] = birth.velocity_std, _or_nan(birth.rate)
    else:
        speed = max(math.hypot(*part.velocity, part.velocity_std) for part in birth.components)
    model["adaptive"], model["velocity_variance"], model["cell"] = (
        birth.type == "adaptive",
        speed**2,
        1.5 * speed,
    )
    model["diffusion"], model["hazard"] = motion.noise**2, -math.log(config.survival)
    model["learns_places"] = config.learn_scene
    model["learns_survival"] = config.survival_probability is None
    model["sweeps"], model["exchange"] = smoothing.sweeps, smoothing.sampler == "exchange"
    model["max_hypotheses"], model["weight_threshold"] = smoothing.max_hypotheses, smoothing.weight_threshold
    model["chains"] = math.ceil(smoothing.max_hypotheses / max(smoothing.sweeps, 1))
    model["nonlinear"] = any(sensor.type != "position" for sensor in config.sensors)
    model["merging"] = interacts and any(sensor.resolution for sensor in config.sensors)
    if interacts and motion.type == "social_force":
        _fill_force(model, motion)
    model["carry"] = smoothing.method == "sfa-then-ua" and (model["force"] or model["merging"])
    model["marginal_update"] = smoothing.method == "prediction-approximation"


def _fill_force(model: Record, force: SocialForce) -> None:
    for name in ("strength", "reach", "lookahead", "companion_pull", "companion_distance", "companion_speed"):
        model[name] = getattr(force, name)
    model["cutoff"], model["distance_scale"] = force.cutoff or math.inf, force.distance_scale or math.inf
    model["view_exponent"] = -1 if force.view_exponent is None else force.view_exponent
    model["force"] = force.strength > 0 or force.companion_pull > 0
    # A substep is a fraction of the time in which the force can turn a velocity round.
    quickest = max(5 * math.sqrt(force.strength) / force.reach, 2 * force.companion_pull)
    model["force_step"] = 1 / quickest if quickest else math.inf


def _fill_sensor(record: Record, sensor: Sensor, config: Config) -> None:
    def pair(values: tuple[float, ...]) -> tuple[float, float]:
        return values[0], values[-1]

    record["kind"], record["bounded"] = _KINDS[sensor.type], sensor.region is not None
    record["given_detection"] = _or_nan(sensor.detection_probability)
    record["given_clutter"] = _or_nan(sensor.clutter_rate)
    # A merged object looks hidden, and merging has its own account of that.
    record["given_run"] = (
        0
        if sensor.miss_run is None and (sensor.resolution or not config.learn_scene)
        else _or_nan(sensor.miss_run)
    )
    record["usual_occlusions"] = 1 if config.preset == "pedestrians" or sensor.miss_run else 1e-6
    record["given_noise"] = pair(sensor.noise) if sensor.noise else math.nan
    length = 0.25 if config.preset == "pedestrians" else config.motion.noise
    record["usual_noise"] = (length if sensor.type == "position" else math.radians(1), length)
    record["low"], record["high"] = (
        map(pair, zip(*sensor.region, strict=True)) if sensor.region else (math.nan, math.nan)
    )
    record["resolution"] = pair(sensor.resolution) if sensor.resolution else 0


def _births(config: Config) -> Floats:
    components = config.birth.components if config.birth.type == "static" else ()
    births = np.zeros((len(components), layout.GAUSSIAN))
    for row, part in zip(births, components, strict=True):
        row[:4], row[-1] = (*part.position, *part.velocity), math.log(part.probability)
        row[[4, 6]], row[[11, 13]] = part.position_std**2, part.velocity_std**2
    return births


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value
