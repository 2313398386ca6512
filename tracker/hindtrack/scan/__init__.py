"""A scan, checked here once so that the kernels can trust it."""

from hindtrack.models.scan import Scan
from hindtrack.scan.detections import ByColumn
from hindtrack.scan.message import MAX_DETECTIONS, MAX_TIME, drawn, ground_points, placed_pose, read_scan
from hindtrack.scan.values import MAX_DATA_BYTES, MAX_EMBEDDING, MAX_ID_LENGTH

__all__ = [
    "MAX_DATA_BYTES",
    "MAX_DETECTIONS",
    "MAX_EMBEDDING",
    "MAX_ID_LENGTH",
    "MAX_TIME",
    "ByColumn",
    "Scan",
    "drawn",
    "ground_points",
    "placed_pose",
    "read_scan",
]
