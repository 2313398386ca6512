"""A stream's configuration: its schema, its presets and its limits."""

from __future__ import annotations

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from hindtrack.errors import ConfigError

MAX_SENSORS = 32
MAX_WINDOW = 128
MAX_COORDINATE = 1e9

Method = Literal[
    "sfa-then-ua",
    "joint-sfa-ua",
    "prediction-approximation",
    "multi-scan-glmb",
    "filter-approximation",
    "glmb-filter",
]
METHODS: tuple[str, ...] = get_args(Method)

Number = Annotated[float, Field(strict=True, ge=-MAX_COORDINATE, le=MAX_COORDINATE)]
Size = Annotated[float, Field(strict=True, ge=1e-9, le=1e6)]
Amount = Annotated[float, Field(strict=True, ge=0, le=1e6)]
Probability = Annotated[float, Field(strict=True, gt=0, le=1)]
Count = Annotated[
    int,
    Field(strict=True),
    BeforeValidator(lambda v: int(v) if isinstance(v, float) and v.is_integer() else v),
]
Pair = tuple[Number, Number]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                nearest = get_close_matches(str(key)[:80].lower(), cls.model_fields, n=1, cutoff=0)[0]
                raise ValueError(f"unknown key {str(key)[:80]!r}; the nearest known one is {nearest!r}")
        return given


class Pose(Section):
    position: Pair = (0.0, 0.0)
    heading: Number = 0.0


class Sensor(Section):
    """A value left at `null` is learned from the stream."""

    name: Annotated[str, Field(strict=True, min_length=1, max_length=64)] | None = None
    type: Literal["position", "bearing_range", "bearing"] = "position"
    noise: tuple[Size, ...] | None = None
    detection_probability: Probability | None = None
    clutter_rate: Amount | None = None
    region: tuple[Pair, ...] | None = None
    miss_run: Amount | None = None
    pose: Pose = Pose()
    resolution: tuple[Size, ...] | None = None

    @property
    def components(self) -> int:
        return 1 if self.type == "bearing" else 2

    @field_validator("noise", "resolution", mode="before")
    @classmethod
    def _one_number_is_every_component(cls, value: Any, info: Any) -> Any:
        if isinstance(value, int | float):
            return [value] * (1 if info.data.get("type") == "bearing" else 2)
        if not isinstance(value, list | tuple | None):
            raise ValueError("must be a number, or a list with one for each component")
        return value

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        for key in ("noise", "region", "resolution"):
            if (value := getattr(self, key)) is not None and len(value) != self.components:
                raise ValueError(f"{key} needs {self.components} component(s) for a {self.type} sensor")
        if any(high - low < 1e-9 for low, high in self.region or ()):
            raise ValueError("region needs [low, high] with low below high")
        return self


class ConstantVelocity(Section):
    type: Literal["constant_velocity"] = "constant_velocity"
    noise: Size = 1.0


class SocialForce(Section):
    type: Literal["social_force"] = "social_force"
    noise: Size = 1.0
    strength: Amount = 1.0
    reach: Size = 0.361
    lookahead: Amount = 0.4
    cutoff: Size | None = None
    distance_scale: Size | None = None
    view_exponent: Amount | None = None
    companion_pull: Annotated[float, Field(strict=True, ge=0, le=10)] = 0.0
    companion_distance: Size = 0.8
    companion_speed: Size = 0.3


class AdaptiveBirth(Section):
    type: Literal["adaptive"] = "adaptive"
    rate: Size | None = None
    velocity_std: Size = 10.0


class BirthComponent(Section):
    probability: Annotated[float, Field(strict=True, gt=0, lt=1)]
    position: Pair
    velocity: Pair = (0.0, 0.0)
    position_std: Size
    velocity_std: Size


class StaticBirth(Section):
    type: Literal["static"] = "static"
    components: Annotated[tuple[BirthComponent, ...], Field(min_length=1, max_length=256, fail_fast=True)]
    first_scan_only: Annotated[bool, Field(strict=True)] = False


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

    preset: Literal["pedestrians"] | None = None
    sensors: Annotated[tuple[Sensor, ...], Field(min_length=1, max_length=MAX_SENSORS, fail_fast=True)] = (
        Sensor(),
    )
    motion: Annotated[ConstantVelocity | SocialForce, Field(discriminator="type")] = ConstantVelocity()
    survival_probability: Probability | None = 0.99
    birth: Annotated[AdaptiveBirth | StaticBirth, Field(discriminator="type")] = AdaptiveBirth()
    smoother: Smoothing = Smoothing()
    learn_scene: Annotated[bool, Field(strict=True)] = True

    @property
    def survival(self) -> float:
        """For one second: as given, or the first guess from which it is learned."""
        return self.survival_probability or 0.9

    @property
    def sensor_names(self) -> tuple[str, ...]:
        return tuple(sensor.name or str(index) for index, sensor in enumerate(self.sensors))

    def to_dict(self) -> dict[str, Any]:
        """Every value, in plain types. It parses back to an equal configuration."""
        return self.model_dump(mode="json")

    @model_validator(mode="after")
    def _check_sensors(self) -> Self:
        if len(set(self.sensor_names)) < len(self.sensors):
            raise ValueError("sensors: each needs a name of its own")
        if self.birth.type == "adaptive" and all(sensor.type == "bearing" for sensor in self.sensors):
            raise ValueError(
                "birth: a bearing alone cannot place a new object; use static birth, or add a ranging sensor"
            )
        return self


PRESETS: dict[str, dict[str, Any]] = {
    "pedestrians": {
        "motion": {"type": "social_force", "noise": 0.23, "strength": 0.0, "companion_pull": 1.1},
        "survival_probability": None,
        "birth": {"type": "adaptive", "velocity_std": 1.15},
        "smoother": {"method": "joint-sfa-ua", "lag": 6.0, "max_hypotheses": 4, "weight_threshold": 0.02},
    }
}
_DEFAULT_TYPES = {"motion": "constant_velocity", "birth": "adaptive"}


def parse_config(given: Mapping[str, Any] | Config | None = None) -> Config:
    """Check a configuration and fill it in from its preset. Raises `ConfigError`, naming the key."""
    if isinstance(given, Config):
        return given
    if not isinstance(given, Mapping | None):
        raise ConfigError(f"a configuration is an object of keys and values, not {type(given).__name__}")
    try:
        return Config.model_validate(_with_preset(dict(given or {})))
    except ValidationError as error:
        raise ConfigError(describe(error)) from None


def _with_preset(given: dict[str, Any]) -> dict[str, Any]:
    name = given.setdefault("preset", None if "motion" in given else "pedestrians")
    preset = PRESETS.get(name, {}) if isinstance(name, str) else {}
    if isinstance(birth := given.get("birth"), Mapping) and birth.get("type") == "static" and preset:
        # An object whose static birth is overlooked is lost for good, so the search is not cut short.
        kept = {key: value for key, value in preset["smoother"].items() if key in ("method", "lag")}
        preset = preset | {"smoother": kept}
    merged = preset | given
    for key, section in given.items():
        if isinstance(section, Mapping):
            base = preset.get(key) or ({"type": _DEFAULT_TYPES[key]} if key in _DEFAULT_TYPES else {})
            if isinstance(base, dict) and section.get("type", base.get("type")) == base.get("type"):
                merged[key] = base | dict(section)
    return merged


def describe(error: ValidationError) -> str:
    """The first thing wrong, as `path.to[0].key: cause`."""
    first = error.errors(include_url=False, include_input=False)[0]
    tags = ("constant_velocity", "social_force", "adaptive", "static")
    steps = [step for step in first["loc"] if step not in tags]
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps).lstrip(".")
    cause = first["msg"].removeprefix("Value error, ")[:300]
    cause = cause[0].lower() + cause[1:]
    return f"{path}: {cause}" if path else cause
