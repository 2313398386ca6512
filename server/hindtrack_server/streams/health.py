"""How a stream's sensors and its load stand by the daemon's clock, and word of that in the log."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator, Mapping

from hindtrack.config import Config
from hindtrack.stream.attendance import Attendance, Verdict, verdicts
from hindtrack_server.storage.records import Progress

logger = logging.getLogger(__name__)

IDLE_SECONDS = 60
_OVERLOAD_SECONDS = 5.0  # behind its feed. A burst, or a slow commit, leaves a stream less
_WATCH_SECONDS = 1.0


def age_of(unix_time: float | None) -> float | None:
    return None if unix_time is None else max(time.time() - unix_time, 0.0)


def sensors_of(progress: Progress, config: Config) -> Iterator[Verdict]:
    """The scans' own times tell of a sensor that stops while others go on, and this clock of all stopping."""
    stored = {name: Attendance(*values) for name, values in progress.clock.get("sensors", {}).items()}
    is_idle = (age_of(progress.fed_at) or 0) > IDLE_SECONDS
    for sensor in verdicts(stored, config, progress.time):
        age = age_of(progress.heard_at.get(sensor.name, progress.fed_at)) if sensor.scans else None
        has_stopped = is_idle and sensor.state == "ok" and (age or 0) > sensor.patience
        yield sensor._replace(feed_age=age, state="silent" if has_stopped else sensor.state)


def overload(behind: float) -> list[str]:
    if behind <= _OVERLOAD_SECONDS:
        return []
    return [
        f"The stream is overloaded: scans come faster than they are tracked, and it is {behind:,.0f} s "
        "behind its feed. Send fewer scans or detections, or give it more of a processor."
    ]


def troubles(progress: Progress, config: Config, behind: float) -> dict[tuple[str, str], str]:
    """Each in words, by whose it is and its kind."""
    found = {("It", "overloaded"): warnings[0]} if (warnings := overload(behind)) else {}
    for sensor in sensors_of(progress, config):
        if sensor.warning or sensor.state == "silent":
            who = f"Sensor {sensor.name!r}"
            found[who, sensor.state] = sensor.warning or f"{who} is silent, for {sensor.feed_age:,.0f} s now."
    return found


async def log_changes(stream: str, current: Callable[[], Mapping[tuple[str, str], str]]) -> None:
    """Tell of each trouble once, and of its end, whether or not anyone asks."""
    told: Mapping[tuple[str, str], str] = {}
    while True:
        await asyncio.sleep(_WATCH_SECONDS)
        found = current()
        for who, kind in told.keys() - found.keys():
            logger.info("Stream %r: %s is no longer %s.", stream, who, kind)
        for key in found.keys() - told.keys():
            logger.warning("Stream %r: %s", stream, found[key])
        told = found
