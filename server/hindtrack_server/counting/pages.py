"""Events in parts of bounded size, and word of those that retention has deleted."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, Literal

from hindtrack.counting.events import Event
from hindtrack_server.history.frames import or_earliest
from hindtrack_server.storage.interface import Log


def parts(events: Iterable[Event], size: int) -> Iterator[tuple[list[Event], float | None]]:
    """Each with the time at which the next begins. The events of one time stay together."""
    part: list[Event] = []
    for event in events:
        if len(part) >= size and event.time > part[-1].time:
            yield part, event.time
            part = []
        part.append(event)
    yield part, None


def gap(log: Log, after: float | None, kind: Literal["tracks", "events"] = "events") -> dict[str, Any]:
    """Ask after reading, as retention may overtake a reader."""
    pruned = log.pruned_through(kind)
    if pruned is None or pruned <= or_earliest(after):
        return {}
    return {"gap": {"after": None if after == -math.inf else after, "through": pruned}}
