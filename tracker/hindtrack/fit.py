"""Learn a configuration from recorded scans, with no truth."""

import math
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
                sensor[key] = list(map(_tidy_span, values[key])) if key == "region" else _tidy(values[key])
    return dict(given or {}) | {"sensors": sensors}


def _tidy(value: Any) -> Any:
    return list(map(_tidy, value)) if isinstance(value, list) else float(f"{value:.3g}")


def _tidy_span(ends: list[float]) -> list[float]:
    """To a thousandth of a unit, or of its length if that is less."""
    length = min(ends[1] - ends[0], 1.0) or 1.0
    return [round(end, 3 - math.floor(math.log10(length))) for end in ends]
