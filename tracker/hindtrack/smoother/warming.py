"""The small kernels around the engine are compiled when a stream first needs them, or here, all at once."""

from collections.abc import Iterable
from itertools import product
from typing import Any

from hindtrack.config import parse_config
from hindtrack.scan import read_scan
from hindtrack.smoother.core import Core

# A scan for each preset that has kernels of its own.
_BOXES = [{"z": [x, 0, x + 10, 30], "score": 0.9} for x in (0, 50)]
_DETECTIONS: dict[str, list[Any]] = {
    "pedestrians": [[0, 0]],
    "camera": _BOXES,
    "lidar": [{"z": [x, 0, 0], "size": [4, 2, 2], "score": 0.9, "class": x} for x in (0, 50)],
    "ships": [[0, 0]],
}
# And two cameras over a floor, with a lens. They disagree a little, so that an offset is learned.
_CAMERA = {
    "type": "box",
    "lens": {"matrix": [[100, 0, 50], [0, 100, 0], [0, 0, 1]], "distortion": [0, 0, 0, 0]},
}
_FLOOR = {
    "sensors": [
        _CAMERA | {"name": name, "projection": [[100, 50, 0, shift], [0, 0, -100, 300], [0, 1, 0, 0]]}
        for name, shift in (("a", 0), ("b", 20))
    ]
}


def warm_engine() -> None:
    """A radar takes the engine's widest edition, which then serves every stream."""
    core = Core(parse_config({"sensors": [{"type": "bearing_range"}]}))
    core.step(read_scan(core.config, {"time": 0.0, "detections": [[0.0, 1.0]]}))


def warm_readers() -> None:
    """Compile or load them all, so that no stream's scan waits for that. It loads the engine too."""
    warm_engine()
    for preset, detections in _DETECTIONS.items():
        _track({"preset": preset}, detections, range(8))  # until every kernel has had its turn
    _track(_FLOOR, _BOXES, [frame ^ 1 for frame in range(90)], rate=30)  # every other one is late
    _report()


def _track(config: dict[str, Any], detections: list[Any], frames: Iterable[int], rate: int = 10) -> None:
    core = Core(parse_config(config))
    for frame, sensor in product(frames, core.config.sensor_names):
        core.step(read_scan(core.config, {"time": frame / rate, "sensor": sensor, "detections": detections}))
    core.objects()
    core.flush()


def _report() -> None:
    """Two ships, of which one falls silent, and so leaves the window for the reserve."""
    core = Core(parse_config({"preset": "ships"}))
    for report in range(40):
        place = [0, 0] if report < 3 else [0.1, 0.1]
        core.step(read_scan(core.config, {"time": 10.0 * report, "detections": [place]}))
    core.objects()
