"""One subscriber's place among a stream's events. Nothing is queued: it reads on from where it is."""

import math
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from typing import Any, Protocol

from hindtrack.counting.events import Event
from hindtrack.counting.query import Query
from hindtrack.counting.standing import Standing
from hindtrack_server.counting.counter import AreasChanged
from hindtrack_server.counting.pages import gap, parts
from hindtrack_server.history.frames import or_earliest
from hindtrack_server.limits import PART_POINTS
from hindtrack_server.storage.interface import Log
from hindtrack_server.threads import Shares

Message = dict[str, Any]


class Source(Protocol):
    log: Log

    async def standing(self, after: Standing | None = None) -> Standing: ...

    def events(self, standing: Standing, query: Query) -> Iterator[Event]: ...


async def follow_events(
    source: Source,
    threads: Shares,
    after: float | None,
    view: str | None,
    send: Callable[[Message], Awaitable[None]],
) -> None:
    standing = await source.standing()
    first = held = standing.final_through if after is None else after
    while True:
        with suppress(AreasChanged):
            async for message in threads.catch_ups.each(_messages(source, standing.viewed(view), held)):
                await send(message)
                if or_earliest(message["final_through"]) > or_earliest(held):
                    held = message["final_through"]
        areas, standing = standing.areas, await source.standing(after=standing)
        if standing.areas is not areas and view != "final":
            held = first


def _messages(source: Source, standing: Standing, after: float | None) -> Iterator[Message]:
    final_through = or_earliest(standing.final_through)
    start = -math.inf if after is None else math.nextafter(after, math.inf)
    pieces = parts(source.events(standing, Query(start)), PART_POINTS)
    for events, following in pieces:
        if following is not None and events[-1].time > final_through:  # what may change is never split
            events, following = [*events, *(event for rest, _ in pieces for event in rest)], None
        through = standing.final_through if following is None else events[-1].time
        yield {
            "type": "events",
            "time": standing.time if following is None else through,
            "replace_after": after,
            "final_through": through,
            "events": [event.to_dict() for event in events],
            **gap(source.log, after),
        }
        after = through
