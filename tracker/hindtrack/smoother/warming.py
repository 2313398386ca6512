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
    "lidar": [{"z": [x, 0, 0], "score": 0.9, "class": x} for x in (0, 50)],
    "ships": [[0, 0]],
}
# And two cameras over a floor, with a lens.
_CAMERA = {
    "type": "box",
    "projection": [[100, 50, 0, 0], [0, 0, -100, 300], [0, 1, 0, 0]],
    "lens": {"matrix": [[100, 0, 50], [0, 100, 0], [0, 0, 1]], "distortion": [0, 0, 0, 0]},
}
_FLOOR = {"sensors": [_CAMERA | {"name": name} for name in "ab"]}


def warm_readers() -> None:
    """Compile or load them all, so that no stream's scan waits for that. It loads the engine too."""
    for preset, detections in _DETECTIONS.items():
        _track({"preset": preset}, detections, range(8))  # until every kernel has had its turn
    _track(_FLOOR, _BOXES, [*range(20), 21, 20, 22])  # one is late


def _track(config: dict[str, Any], detections: list[Any], frames: Iterable[int]) -> None:
    core = Core(parse_config(config))
    for frame, sensor in product(frames, core.config.sensor_names):
        core.step(read_scan(core.config, {"time": frame / 10, "sensor": sensor, "detections": detections}))
    core.objects()
    core.flush()
