"""A stream's configuration, from the flags and from what the input says of its sensor."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hindtrack import ConfigError
from hindtrack_cli.console import say

Settings = dict[str, Any]
_SAY_WHAT_IS_MEASURED = {"type", "noise", "region", "resolution", "origin"}


def load_config(path: Path | None, preset: str | None = None) -> Settings:
    """The file's configuration, checked here so that an error can name the file. `preset` overrides it."""
    if path is None and preset is None:
        return {}
    from hindtrack.config import parse_config
    from hindtrack.files import read_config
    from hindtrack.presets import PRESETS

    if preset is not None and preset not in PRESETS:
        raise ConfigError(f"There is no preset called {preset!r}. Give --preset one of {', '.join(PRESETS)}.")
    config = (read_config(path) if path else {}) | ({"preset": preset} if preset else {})
    try:
        parse_config(config)
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    return config


def takes_boxes(settings: Mapping[str, Any]) -> bool | None:
    """None if the configuration leaves that to the input."""
    from hindtrack.config import parse_config

    config = parse_config(settings)
    return None if config.is_open else any(sensor.type == "box" for sensor in config.sensors)


def with_sensor(settings: Settings, found: Mapping[str, Any] | None) -> Settings:
    """Add what the file says of its sensor. The settings' own values win, except over --homography."""
    if found is None:
        return settings
    flagged = {key: found[key] for key in found.keys() & {"homography"}}
    sensors = [
        {**found, **sensor, **flagged} if sensor.get("type", "box") == "box" else sensor
        for sensor in settings.get("sensors", [{}])
    ]
    return settings | {"sensors": sensors}


def sensors_in(settings: Settings) -> dict[str, Settings]:
    """The configured sensors by name, with no `type` or `timing` where nothing settles it."""
    from hindtrack.config import parse_config

    config = parse_config(settings)
    sensors = dict(zip(config.sensor_names, config.to_dict()["sensors"], strict=True))
    for sensor, given in zip(sensors.values(), settings.get("sensors", [{}]), strict=True):
        is_open = not given.keys() & _SAY_WHAT_IS_MEASURED
        if is_open and sensor["type"] == "position":
            del sensor["type"]
        elif is_open and sensor["type"] == "geodetic":  # a radar sees ships and aircraft too
            sensor["usual"] = sensor.pop("type")
        if "timing" not in given:
            sensor.pop("timing", None)
    return sensors


def say_choice(settings: Settings, status: Mapping[str, Any]) -> None:
    """Name the preset that the input chose, since a wrong one can give tracks that look sound."""
    if status.get("preset") and not settings.get("preset"):
        say(f"The preset is {status['preset']}; --preset chooses another.")
