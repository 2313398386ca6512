"""The units of a stream's areas. An area counts only while its stream is in those that it was drawn in."""

import math

from hindtrack.config import Config
from hindtrack.counting.accounts import DEGREES
from hindtrack.models.sensors.base import IN_A_PICTURE
from hindtrack_server.history.detections import latest_config
from hindtrack_server.storage.interface import Log


def units_of(config: Config) -> str:
    if config.has_latitudes:
        return DEGREES
    in_pictures = all(sensor.space == IN_A_PICTURE for sensor in config.sensors)
    return "pixels" if in_pictures else "metres"


def in_these_units_after(log: Log) -> float:
    """The time since which a stream has had the units that it has now."""
    newest = setup = log.setup()
    while setup.after > -math.inf:
        earlier = log.setup(setup.after)
        if units_of(latest_config(earlier)) != units_of(latest_config(newest)):
            break
        setup = earlier
    return setup.after
