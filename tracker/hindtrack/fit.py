"""Learn a configuration from recorded scans, with no truth."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from hindtrack.config import parse_config
from hindtrack.errors import ScanError
from hindtrack.scan import read_scan
from hindtrack.smoother import Smoother

_LEARNED = ("noise", "detection_probability", "clutter_rate", "region", "miss_run")
_IF_ANY = ("extent", "offset", "delay")  # one that is 0 may yet show itself


def fit(
    scans: Callable[[], Iterable[Mapping[str, Any]]], given: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """`given`, with each sensor value that it leaves out filled in as a stream of these scans learns it."""
    config = parse_config(given)
    smoother = Smoother(config)
    for message in scans():
        smoother.step(read_scan(config, message))
    sensors = [dict(sensor) for sensor in (given or {}).get("sensors", [{}])]
    learned = smoother.status()["learned"]["sensors"]
    if all(values["detection_probability"] is None for values in learned):
        raise ScanError("there are no scans to learn from")
    for sensor, model, values in zip(sensors, smoother.config.sensors, learned, strict=True):
        if model.preset:  # a sensor with values no longer gets its type from the detections
            sensor["type"] = model.type
        for key in (*_LEARNED, *(key for key in _IF_ANY if np.any(values.get(key)))):
            if key not in model.refuses and sensor.get(key) is None and values[key] is not None:
                sensor[key] = _tidy(values[key], key == "region")
    return dict(given or {}) | {"sensors": sensors}


def _tidy(value: Any, is_place: bool) -> Any:
    if isinstance(value, list):
        return [_tidy(item, is_place) for item in value]
    return round(value, 3) if is_place else float(f"{value:.3g}")
