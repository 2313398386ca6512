"""Events in parts of bounded size, and word of those that retention has deleted."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, Literal

from hindtrack.counting.events import Event
from hindtrack_server.history.frames import final_summaries, or_earliest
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


def named(log: Log, events: Iterable[Event], wanted: str | None) -> Iterator[Event]:
    """With their tracks' identities, which may have come later. Only those with the wanted one, if any is."""

    @lru_cache(maxsize=4096)
    def identity_of(track: int) -> str | None:
        stored = final_summaries(log, [track]).get(track)
        return stored.traits.get("identity") if stored else None

    for event in events:
        event = event._replace(identity=identity_of(event.id) or event.identity)
        if event.has_identity(wanted):
            yield event


def gap(log: Log, after: float | None, kind: Literal["tracks", "events"] = "events") -> dict[str, Any]:
    """Ask after reading, as retention may overtake a reader."""
    pruned = log.pruned_through(kind)
    if pruned is None or pruned <= or_earliest(after):
        return {}
    return {"gap": {"after": None if after == -math.inf else after, "through": pruned}}
