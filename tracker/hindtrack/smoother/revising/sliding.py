"""When the window is revised, and when scans leave it."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import numpy as np

from hindtrack.config import MAX_WINDOW, Config
from hindtrack.engine.window.tables import Window
from hindtrack.models.reader import Reader
from hindtrack.models.scan import Scan
from hindtrack.numeric.records import NONE, with_attributes
from hindtrack.plan import sensing_of, usual_speed

MAX_WINDOW_DETECTIONS = 100_000  # past this the window is shortened
LONGEST_WAIT = 6.0  # seconds by which a sensor may trail the others and still be waited for. Judged
FILTERS = ("filter-approximation", "glmb-filter")
_TIME = attrgetter("time")

# Source: footage.
LEAST_STRIDE = 3  # of each sensor's scans. A shorter stride would save nothing, and cost live accuracy
WINDOW_STRIDES = 4  # a window holds at least so many

# A track's first report waits in the window for its second, which shows its speed. Source: reports.
FIRST_SILENCE, FIRST_SILENCE_SCANS = 15.0, 128  # for at most so many seconds and scans


@dataclass
class Stride:
    """The scans from one revision of the whole window to the next."""

    scans: int = 1
    until: float = 0.0  # after a pause, a revision comes sooner


def next_stride(config: Config, scans: Sequence[Scan], readers: Sequence[Reader]) -> Stride:
    """After a revision of these scans. In a slow feed it is one scan of each sensor."""
    smoothing = config.smoother
    if not config.takes_shortcuts or config.has_reports or smoothing.window or smoothing.method in FILTERS:
        return Stride()
    sensors, now = len({scan.sensor for scan in scans}) if len(readers) > 1 else 1, scans[-1].time
    looks, seconds = len(scans) / sensors, min(reader.stride_seconds for reader in readers)
    if now == scans[0].time:
        return Stride(len(readers) - len(scans), math.nextafter(now, math.inf))
    interval = (now - scans[0].time) / max(looks - 1, 1)
    each = int(min(seconds / interval, looks / WINDOW_STRIDES))
    early = (len(scans) - bisect_left(scans, now, key=_TIME)) % sensors  # so that the next ends an instant
    return Stride((each if each >= LEAST_STRIDE else 1) * sensors - early, now + 2 * max(seconds, interval))


def leaving(
    config: Config,
    scans: Sequence[Scan],
    elapsed: Callable[[float], float],
    window: Window,
    awaited: Sequence[float],
    lag: float,
) -> tuple[int, bool]:
    """How many scans leave in this revision, and whether crowding sends any early. `window` lacks one.

    Later scans than those `awaited` may still come.
    """
    smoothing, count, sensors = config.smoother, len(scans), len(config.sensors)
    if smoothing.method in FILTERS:
        cut = count
    elif smoothing.window:
        overlap = smoothing.window - 1 if smoothing.overlap is None else smoothing.overlap
        cut = count - overlap if count >= smoothing.window else 0
        if config.takes_reports and config.takes_shortcuts and _newcomers_move(config):
            cut = _before_newcomers(window, cut, scans[-1].time)
    else:
        oldest = elapsed(scans[-1].time) - lag + 5e-7
        cut = bisect_left(scans, oldest, hi=count - 1, key=lambda scan: elapsed(scan.time))
        if behind := [time for time in awaited if scans[-1].time - time <= LONGEST_WAIT]:
            # A late scan needs some revisions of its own.
            cut = min(cut, bisect_right(scans, min(behind) - smoothing.lag / 2, key=_TIME))
        if count > MAX_WINDOW and len(times := sorted(set(map(_TIME, scans)))) > MAX_WINDOW:
            cut = max(cut, bisect_left(scans, times[-MAX_WINDOW], key=_TIME))
    wanted = cut
    if (excess := len(window.nodes) - MAX_WINDOW_DETECTIONS) > 0:
        cut = max(cut, min(max(int(window.scans["stop"].searchsorted(excess)), 2 * sensors), count - 1))
    # An instant is never split, and stays open while another sensor may still report on it.
    while 0 < cut < count and scans[cut].time == scans[cut - 1].time:
        cut -= 1
    if cut == count and sensors > 1:
        first = bisect_left(scans, scans[-1].time, key=_TIME)
        cut = count if count - first == sensors else first
    return cut, cut > wanted


def _newcomers_move(config: Config) -> bool:
    """Whether a usual newcomer's second report could show its speed in time. A moored ship's could not."""
    return usual_speed(config) * FIRST_SILENCE > sensing_of(config).noise


def _before_newcomers(window: Window, cut: int, now: float) -> int:
    """The cut, or an earlier one that keeps a track's only report in the window."""
    links, scans = window.links[0].tolist(), with_attributes(window.scans)
    for k in range(max(len(scans) - FIRST_SILENCE_SCANS, 0) + 1, min(cut + 1, len(scans))):
        stamp, start, stop = scans[k].stamp, scans[k].start, scans[k].stop
        if now - stamp < FIRST_SILENCE and any(
            links[n] == NONE and n not in links for n in range(start, stop)
        ):
            return k - 1
    return cut


def through_last_detections(points: Any) -> Any:
    """Which of some points, in order of id and time, remain when their tracks end."""
    rows, seen = np.arange(len(points)), np.flatnonzero(points["detection"] >= 0)
    following = np.append(points["id"][seen], NONE)[seen.searchsorted(rows)]
    return following == points["id"]
