"""A stream's counters and health, as its status and the list of streams give them."""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from hindtrack.stream.attendance import Verdict
from hindtrack_server.storage.interface import Log
from hindtrack_server.storage.records import Description, Progress
from hindtrack_server.streams.health import IDLE_SECONDS, age_of, overload

_ENGINE_COUNTERS = ("tracks", "hypotheses", "clusters", "degraded_scans", "stray_scans")


class Activity(NamedTuple):
    """What only the daemon that tracks a stream knows."""

    report: Mapping[str, Any]  # the smoother's status
    warnings: Sequence[str]
    sensors: Sequence[Verdict] = ()
    failure: Exception | None = None
    backlog: int = 0
    behind: float = 0.0
    feeders: int = 0
    subscribers: int = 0


def summarise(
    description: Description, progress: Progress, first_time: float | None, activity: Activity
) -> dict[str, Any]:
    return {
        "name": description.name,
        "created": description.created,
        "first_time": first_time,
        "time": progress.time,
        "final_through": progress.final_through,
        "counters": {
            "scans": progress.scans,
            "detections": progress.detections,
            "repeats": progress.repeats,
            "refused": progress.refused,
            "lost_checkpoints": progress.lost_checkpoints,
            **{name: activity.report.get(name, 0) for name in _ENGINE_COUNTERS},
        },
        "health": _health(progress, activity),
        "sensors": [sensor.status() for sensor in activity.sensors],
    }


def stored_summary(log: Log, warning: str) -> dict[str, Any]:
    return summarise(log.description, log.progress(), log.scan_times(-math.inf)[1], Activity({}, [warning]))


def _health(progress: Progress, activity: Activity) -> dict[str, Any]:
    failure, now, age = activity.failure, time.time(), age_of(progress.fed_at)
    warnings = [str(failure)] if failure else []
    warnings += overload(activity.behind)
    warnings += activity.report.get("warnings", ())
    # A stream that has only ever refused scans is not merely waiting.
    warnings += [notice for until, notice in progress.notices.values() if now < until or age is None]
    warnings += activity.warnings
    if warnings:
        state = "failing" if failure else "warning"
    else:
        state = "waiting" if age is None else "idle" if age > IDLE_SECONDS else "ok"
    return {
        "state": state,
        "warnings": warnings,
        "feed_age": age,
        "backlog": activity.backlog,
        "feeders": activity.feeders,
        "subscribers": activity.subscribers,
        "behind": activity.behind,
    }
