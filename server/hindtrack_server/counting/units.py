"""The units of a stream's areas. An area counts only while its stream is in those that it was drawn in."""

from hindtrack.config import Config
from hindtrack.counting.accounts import DEGREES


def units_of(config: Config) -> str:
    if config.has_latitudes:
        return DEGREES
    in_pictures = all(sensor.type == "box" and not sensor.homography for sensor in config.sensors)
    return "pixels" if in_pictures else "metres"
