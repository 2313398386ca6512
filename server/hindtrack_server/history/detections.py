"""The stored scans, and their raw detections for drawing."""

import math
from typing import Any

from hindtrack.config import Config, parse_config
from hindtrack.scan import Scan, drawn, placed_pose
from hindtrack_server.limits import PAGE_POINTS
from hindtrack_server.storage.interface import Log
from hindtrack_server.storage.records import Setup
from hindtrack_server.storage.scans import stored_scan

_POINTS_A_SCAN = 10  # the room that a scan takes before any detection


def first_config(setup: Setup) -> Config:
    """Open, if its user left the choice of a preset to the detections."""
    return parse_config(setup.first).reopened(setup.given)


def latest_config(setup: Setup) -> Config:
    return parse_config(setup.refined) if setup.refined else first_config(setup)


def for_drawing(config: Config, scan: Scan) -> dict[str, Any]:
    pose = {"pose": placed_pose(config, scan).model_dump(mode="json")} if scan.pose else {}
    return {"time": scan.time, "sensor": scan.sensor_name, **drawn(config, scan), **pose}


def page(log: Log, start: float, end: float) -> tuple[list[dict[str, Any]], float | None]:
    """The first scans from `start` to `end`, and the time at which the next page starts."""
    scans: list[dict[str, Any]] = []
    size, through = 0, -math.inf
    for entry in log.scans(start, end):
        if size > PAGE_POINTS and entry.time != scans[-1]["time"]:
            return scans, entry.time
        if entry.time is not None and entry.time > through:
            setup = log.setup(entry.time)
            config, through = latest_config(setup), setup.through
        scan = stored_scan(config, entry)
        scans.append(for_drawing(config, scan))
        size += len(scan) + _POINTS_A_SCAN
    return scans, None
