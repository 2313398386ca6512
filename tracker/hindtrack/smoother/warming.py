"""The small kernels around the engine are compiled when a stream first needs them, or here, all at once."""

from typing import Any

from hindtrack.config import parse_config
from hindtrack.scan import read_scan
from hindtrack.smoother.core import Core

# A scan for each preset that has kernels of its own.
_DETECTIONS: dict[str, list[Any]] = {
    "pedestrians": [[0, 0]],
    "camera": [{"z": [x, 0, x + 10, 30], "score": 0.9} for x in (0, 50)],
    "lidar": [{"z": [x, 0, 0], "score": 0.9, "class": x} for x in (0, 50)],
    "ships": [[0, 0]],
}


def warm_readers() -> None:
    """Compile or load them all, so that no stream's scan waits for that. It loads the engine too."""
    for preset, detections in _DETECTIONS.items():
        core = Core(parse_config({"preset": preset}))
        for frame in range(8):  # until every kernel has had its turn
            core.step(read_scan(core.config, {"time": frame / 10, "detections": detections}))
        core.objects()
