"""A stream's configuration: its schema, and how a preset fills it in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import deepcopy
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_args

from pydantic import Field, PrivateAttr, ValidationError, WrapValidator, model_validator

from hindtrack.errors import ConfigError, plain_cause
from hindtrack.models.birth import MAX_COMPONENTS, AdaptiveBirth, StaticBirth
from hindtrack.models.earth import LatLon
from hindtrack.models.motion import AnyMotion
from hindtrack.models.motion.constant_velocity import ConstantVelocity
from hindtrack.models.motion.interaction import Interaction
from hindtrack.models.scan import Scan
from hindtrack.models.section import Amount, Count, Flag, Probability, Section, Size, WithFunctions
from hindtrack.models.sensors import SENSORS, AnySensor
from hindtrack.models.sensors.base import IN_A_PICTURE
from hindtrack.models.sensors.measurement import Measurement
from hindtrack.models.sensors.position import Position
from hindtrack.numeric.foreign import Function
from hindtrack.numeric.plain import plain
from hindtrack.presets import CHOICES, FOR_SCANS, LENGTHS, PRESETS, REPORT_SEARCH, REPORT_SURVIVAL, TRIED

SURVIVAL = 0.9  # for one second: the first guess, where it is learned. Source: crowds

MAX_SENSORS = 32
MAX_WINDOW = 1024
MIN_SCALE, MAX_SCALE = 1e-6, 5e3
# Keys that `to_dict` leaves out while they are unset. So is `origin`, except in a geodetic sensor.
_ONLY_IF_GIVEN = (
    "extent",
    "memory",
    "delay",
    "offset",
    "projection",
    "lens",
    "population",
    "full_covariance",
)

Method = Literal[
    "sfa-then-ua",
    "joint-sfa-ua",
    "prediction-approximation",
    "multi-scan-glmb",
    "filter-approximation",
    "glmb-filter",
]
METHODS: tuple[str, ...] = get_args(Method)
if TYPE_CHECKING:
    Preset = str
else:
    Preset = Literal[tuple(PRESETS)]
Scale = Annotated[float, Field(strict=True, ge=MIN_SCALE, le=MAX_SCALE)]
# A model with a user's functions passes only as the object that a program made. No schema has it.
_OWN_MOTION = WrapValidator(lambda value, usual: value if isinstance(value, Interaction) else usual(value))
_OWN_SENSOR = WrapValidator(lambda value, usual: value if isinstance(value, Measurement) else usual(value))
TypedSensor = Annotated[AnySensor, Field(discriminator="type"), _OWN_SENSOR]


class Smoothing(Section):
    method: Method = "sfa-then-ua"
    sampler: Literal["exchange", "gibbs"] = "exchange"
    window: Annotated[Count, Field(ge=1, le=MAX_WINDOW)] | None = None
    overlap: Annotated[Count, Field(ge=0)] | None = None
    lag: Size = 10.0
    sweeps: Annotated[Count, Field(ge=0, le=1000)] = 10
    max_hypotheses: Annotated[Count, Field(ge=1, le=10_000)] = 100
    weight_threshold: Annotated[float, Field(strict=True, ge=0, lt=1)] = 1e-5
    seed: Annotated[Count, Field(ge=0, lt=2**63)] = 0

    @model_validator(mode="after")
    def _check_overlap(self) -> Self:
        if self.overlap is not None and (self.window is None or self.overlap >= self.window):
            raise ValueError("overlap needs a window, and is at most window − 1")
        return self


class Config(Section):
    """A configuration with its preset applied. Build one with `parse_config`."""

    preset: Preset | None = None
    scale: Scale | None = 1.0  # the stream's units in a metre. None: found from the data, with the preset
    sensors: Annotated[
        tuple[TypedSensor, ...], Field(min_length=1, max_length=MAX_SENSORS, fail_fast=True)
    ] = (Position(),)
    motion: Annotated[AnyMotion, Field(discriminator="type"), _OWN_MOTION] = ConstantVelocity()
    survival_probability: Probability | None = 0.99
    birth: Annotated[AdaptiveBirth | StaticBirth, Field(discriminator="type")] = AdaptiveBirth()
    smoother: Smoothing = Smoothing()
    learn_scene: Flag = True
    clock_reset: Literal["refuse", "continue"] = "refuse"
    origin: LatLon | None = None  # of the frame, whose x is east
    memory: Amount | None = None  # seconds for which an object that is out of sight may be recognised again

    population: Annotated[Count, Field(ge=1, le=MAX_COMPONENTS)] | None = None  # objects, always the same
    full_covariance: Flag | None = None

    _open: dict[str, Any] | None = PrivateAttr(None)  # what was given, if that leaves the preset open

    @cached_property
    def is_open(self) -> bool:
        """Whether the first detections are to choose the preset."""
        return self._open is not None

    @cached_property
    def takes_shortcuts(self) -> bool:
        """Whether the search may skip what is not in doubt. That needs one chain; the paper skips nothing."""
        has_one_chain = self.smoother.max_hypotheses <= max(self.smoother.sweeps, 1)
        learns = self.preset and self.learn_scene and not self.functions
        return bool(learns and self.birth.type == "adaptive" and has_one_chain)

    @cached_property
    def functions(self) -> tuple[Function, ...]:
        """The user's own, in its motion and its sensors."""
        values = (value for model in (self.motion, *self.sensors) for _, value in model)
        return tuple(value for value in values if isinstance(value, Function))

    @cached_property
    def choices(self) -> dict[int, Config]:
        """The configurations that an open one may become, by the length of a detection's `z`."""
        if self._open is None:
            return {}
        usual, *others = CHOICES
        placed = [each for each in others if not (self.origin and CHOICES[each] == "camera")]
        choices = {numbers: parse_config(self._open | {"preset": CHOICES[numbers]}) for numbers in placed}
        return {usual: parse_config(self.to_dict())} | choices

    def reopened(self, given: Mapping[str, Any]) -> Config:
        """A copy that is open again if `given`, which this was made from, left the preset open."""
        config = parse_config(self.to_dict())
        config._open = deepcopy(dict(given)) if _leaves_open(given) else None
        return config

    def adapted(self, preset: str, scale: float) -> Config:
        """With another preset's motion and birth, or the same in other units."""
        kept = {key: value for key, value in self.to_dict().items() if key not in ("motion", "birth")}
        usual = (
            presets.get(str(self.preset), {}).get("survival_probability", 0)
            for presets in (PRESETS, FOR_SCANS)
        )
        if self.survival_probability in (*usual, REPORT_SURVIVAL):
            del kept["survival_probability"]
        return parse_config(kept | {"preset": preset, "scale": scale})

    @cached_property
    def frame_origin(self) -> LatLon | None:
        """The latitude and longitude from which x and y count, once that is known."""
        asked = (sensor.own_origin for sensor in self.sensors)
        poses = (sensor.pose.lat_lon for sensor in self.sensors if sensor.pose)
        return next(filter(None, (self.origin, *asked, *poses)), None)

    @cached_property
    def is_geodetic(self) -> bool:
        """Whether any sensor gives latitudes. Heights are then altitudes."""
        return any(sensor.type == "geodetic" for sensor in self.sensors)

    @property
    def has_latitudes(self) -> bool:
        """Whether its points have, and its areas are in, latitudes and longitudes."""
        return self.is_geodetic or self.frame_origin is not None

    def anchored(self, scan: Scan) -> Config:
        """With the origin that this scan fixes. Itself, if it has one or the scan has no latitude."""
        origin = None if self.frame_origin else self.sensors[scan.sensor].first_latitude(scan)
        return self.about(origin) if origin else self

    def about(self, origin: LatLon) -> Config:
        """With this origin, unless it has one. Geodetic sensors hold it, if there are any."""
        if self.frame_origin:
            return self
        values = self.to_dict()
        pairs = zip(values["sensors"], self.sensors, strict=True)
        for holder in [each for each, sensor in pairs if sensor.type == "geodetic"] or [values]:
            holder["origin"] = origin
        config = parse_config(values)
        config._open = None if self._open is None else self._open | {"origin": origin}
        return config

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Config) and self.to_dict() == other.to_dict()

    @property
    def survival(self) -> float:
        """The probability of surviving one second: as given, or the first guess if it is learned."""
        return self.survival_probability or SURVIVAL

    @cached_property
    def takes_reports(self) -> bool:
        """Whether all of its sensors do."""
        return all(sensor.timing == "reports" for sensor in self.sensors)

    @cached_property
    def has_reports(self) -> bool:
        """Whether any does. An object may then be there between its points."""
        return any(sensor.timing == "reports" for sensor in self.sensors)

    @cached_property
    def sensor_names(self) -> tuple[str, ...]:
        return tuple(sensor.name or str(index) for index, sensor in enumerate(self.sensors))

    def to_dict(self) -> dict[str, Any]:
        """Every value, in plain types. It parses back to an equal configuration.

        A model with a user's functions stays the object that it is.
        """
        return _without_unset({key: _plain(getattr(self, key)) for key in type(self).model_fields})

    def completed(self, values: dict[str, Any]) -> dict[str, Any]:
        """`to_dict` of a like configuration as JSON had it, with this one's models in place of each null."""
        if not self.functions:
            return values
        sensors = [each or own for each, own in zip(values["sensors"], self.sensors, strict=True)]
        return values | {"sensors": sensors, "motion": values["motion"] or self.motion}

    @model_validator(mode="after")
    def _check_sensors(self) -> Self:
        if len(set(self.sensor_names)) < len(self.sensors):
            raise ValueError("sensors: each needs a name of its own")
        in_pictures = [sensor.space == IN_A_PICTURE for sensor in self.sensors]
        if any(in_pictures) and (self.origin or not all(in_pictures)):
            name = self.sensor_names[in_pictures.index(True)]
            raise ValueError(
                f"sensors: {name!r} has no place in the stream's frame, and one stream cannot track both "
                "boxes in a picture and positions. Give it a homography or a projection"
            )
        if len({self.origin, *(sensor.own_origin for sensor in self.sensors)} - {None}) > 1:
            raise ValueError("origin: the stream's and its sensors' must be the same, so give only one")
        if origin := self.frame_origin:
            vars(self)["sensors"] = tuple(sensor.about(origin) for sensor in self.sensors)
        if self.birth.type == "adaptive" and not any(sensor.places for sensor in self.sensors):
            raise ValueError(
                "birth: a Measurement needs `locate` to place a new object; give that, or use static birth"
                if any(isinstance(sensor, Measurement) for sensor in self.sensors)
                else "birth: a bearing alone cannot place a new object; "
                "use static birth, or add a ranging sensor"
            )
        return self

    @model_validator(mode="after")
    def _check_population(self) -> Self:
        if not self.population:
            return self
        if self.survival_probability != 1:
            raise ValueError("population: its objects never end, so leave out survival_probability")
        if self.birth.type == "static" and len(self.birth.components) != self.population:
            raise ValueError("population: static birth needs one component for each of its objects")
        if any(sensor.timing == "reports" for sensor in self.sensors):
            raise ValueError("population: it needs sensors of scans, not of reports")
        return self


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(map(_plain, value))
    if not isinstance(value, Section) or isinstance(value, WithFunctions):
        return value
    return _without_unset(value.model_dump(mode="json"))


def _without_unset(values: dict[str, Any]) -> dict[str, Any]:
    optional = _ONLY_IF_GIVEN if values.get("type") == "geodetic" else (*_ONLY_IF_GIVEN, "origin")
    return {key: value for key, value in values.items() if value is not None or key not in optional}


_DEFAULT_TYPES = {"motion": "constant_velocity", "birth": "adaptive"}


def parse_config(given: Mapping[str, Any] | Config | None = None) -> Config:
    """Check a configuration and fill it in from its preset. Raises `ConfigError`, naming the key."""
    if isinstance(given, Config):
        return given
    if not isinstance(given, Mapping | None):
        raise ConfigError(f"a configuration is an object of keys and values, not {type(given).__name__}")
    values = plain(given or {})
    try:
        config = Config.model_validate(_with_preset(dict(values)))
    except ValidationError as error:
        raise ConfigError(describe(error) + _of_sensor(error, values)) from None
    config._open = values if _leaves_open(values) else None
    return config


def _of_sensor(error: ValidationError, given: Mapping[str, Any]) -> str:
    """Among many sensors, a name is found sooner than a number."""
    match error.errors(include_url=False, include_input=False)[0]["loc"]:
        case ("sensors", int(index), *steps) if "name" not in steps:
            match given.get("sensors", ())[index : index + 1]:
                case [{"name": str(name)}]:
                    return f" (sensor {name[:100]!r})"
    return ""


def _leaves_open(given: Mapping[str, Any]) -> bool:
    """Whether nothing in it says what the sensors measure, or in which units."""
    names_only = all(
        isinstance(sensor, Mapping) and sensor.keys() <= {"name"} for sensor in given.get("sensors", ())
    )
    return names_only and not given.keys() & {"preset", "motion", "birth"}


def _usual_preset(given: dict[str, Any], sensors: Sequence[Any]) -> str | None:
    types = [sensor.get("type") for sensor in sensors if isinstance(sensor, Mapping)]
    suited = (model.preset for name, model in SENSORS.items() if name in types and model.preset)
    return next(suited, None if "motion" in given else next(iter(CHOICES.values())))


def _with_preset(given: dict[str, Any]) -> dict[str, Any]:
    sensors = given["sensors"] if isinstance(given.get("sensors"), list | tuple) else ()
    unsaid = not given.keys() & {"preset", "motion", "birth"}
    name = given.setdefault("preset", _usual_preset(given, sensors))
    scale = given.setdefault("scale", None if unsaid and name in TRIED else 1.0)
    preset = PRESETS.get(name, {}) if isinstance(name, str) else {}
    if isinstance(birth := given.get("birth"), Mapping) and birth.get("type") == "static" and preset:
        # An object whose static birth is overlooked is lost for good, so it gets the full search.
        kept = {key: value for key, value in preset["smoother"].items() if key in ("method", "lag")}
        preset = preset | {"smoother": kept}
    if sensors:
        usual = {"type": preset["sensors"][0]["type"] if "sensors" in preset else Position().type}
        given["sensors"] = [usual | dict(each) if isinstance(each, Mapping) else each for each in sensors]
        if not given.get("origin") and all(isinstance(each, Mapping) for each in sensors):
            _unplace(given["sensors"])
    if preset and all(map(_reports, given["sensors"] if sensors else preset.get("sensors", [{}]))):
        preset = _for_reports(preset, given.get("smoother"))
    elif preset and sensors and not any(map(_reports, given["sensors"])):
        preset = preset | FOR_SCANS.get(name, {})
    if type(scale) in (int, float) and MIN_SCALE <= scale <= MAX_SCALE:
        preset = _scaled(preset, scale)
    merged = preset | ({"survival_probability": 1.0} if given.get("population") else {}) | given
    for key, section in given.items():
        if isinstance(section, Mapping):
            base = preset.get(key) or ({"type": _DEFAULT_TYPES[key]} if key in _DEFAULT_TYPES else {})
            if isinstance(base, dict) and section.get("type", base.get("type")) == base.get("type"):
                merged[key] = base | dict(section)
    return merged


def _unplace(sensors: list[dict[str, Any]]) -> None:
    """Where reports are to fix the origin, it is no place for a sensor that was given no pose."""
    geodetic = [sensor for sensor in sensors if sensor["type"] == "geodetic"]
    if geodetic and not any(sensor.get("origin") for sensor in geodetic):
        for sensor in sensors:
            if (model := SENSORS.get(str(sensor["type"]))) and "pose" not in model.refuses:
                sensor.setdefault("pose", None)


def _reports(sensor: Any) -> bool:
    model = SENSORS.get(str(sensor.get("type"))) if isinstance(sensor, Mapping) else None
    return bool(model and sensor.get("timing", model.model_fields["timing"].default) == "reports")


def _for_reports(preset: dict[str, Any], smoother: Any) -> dict[str, Any]:
    has_lag = isinstance(smoother, Mapping) and "lag" in smoother
    return preset | {
        "smoother": preset["smoother"] | REPORT_SEARCH | ({"window": None} if has_lag else {}),
        "survival_probability": preset["survival_probability"] or REPORT_SURVIVAL,
    }


def _scaled(preset: dict[str, Any], scale: float) -> dict[str, Any]:
    if not preset or preset["motion"].get("relative"):
        return preset
    return preset | {
        part: {key: value * scale if key in LENGTHS else value for key, value in preset[part].items()}
        for part in ("motion", "birth")
    }


def describe(error: ValidationError) -> str:
    """The first thing wrong, as `path.to[0].key: cause`."""
    first = error.errors(include_url=False, include_input=False)[0]
    place, steps = first["loc"], []
    for before, step in zip((None, *place), place, strict=False):
        # Pydantic puts a section's type into the path.
        if not (before in _DEFAULT_TYPES or (isinstance(before, int) and step in SENSORS)):
            steps.append(step)
    if first["type"] == "union_tag_invalid":
        steps.append("type")
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps).lstrip(".")
    cause = plain_cause(first)
    return f"{path}: {cause}" if path else cause
