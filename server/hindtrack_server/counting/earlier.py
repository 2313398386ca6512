"""Events that an earlier release stored have no speeds and no ends. Those are found from the points."""

import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, takewhile
from typing import Any

from hindtrack.counting.events import END, Event, Run
from hindtrack.counting.passages import Passages
from hindtrack.counting.standing import Standing
from hindtrack_server.counting.frames import ends_in
from hindtrack_server.errors import StorageError
from hindtrack_server.history.frames import final_summaries, or_earliest, points_in
from hindtrack_server.storage.interface import Log
from hindtrack_server.storage.records import TrackSummary
from hindtrack_server.threads import stop_if_abandoned

_TRACKS_AT_ONCE = 200


def with_speeds(log: Log, standing: Standing) -> Standing:
    edges = _edges(standing)

    def runs(key: str, start: float) -> Iterator[Run]:
        for run in standing.stored(key, start):
            is_earlier = run.events[0].time <= edges.get(key, -math.inf)
            yield run._replace(events=[_with_speed(log, each) for each in run.events]) if is_earlier else run

    return replace(standing, stored=runs)


def ends(log: Log, standing: Standing, start: float, stop: float) -> Iterator[Event]:
    """As `flows.ends` gives those of this release."""
    edges = _edges(standing)
    last = min(max(edges.values(), default=-math.inf), stop)
    frames = log.frames(math.nextafter(start, -math.inf), last) if start <= last else ()
    remaining = ((track, time) for track, time in ends_in(frames) if start <= time < stop)
    while ended := dict(islice(remaining, _TRACKS_AT_ONCE)):
        stop_if_abandoned()
        tracks, through = final_summaries(log, ended), max(ended.values())
        yield from sorted(
            Event(time, event.id, key, END, tracks[event.id].traits.get("class"), round(time - event.time, 3))
            for key, edge in edges.items()
            for event in _meetings(standing.stored(key, _since(tracks)), tracks, through)
            if (time := ended[event.id]) <= edge
        )


def recall(log: Log, passages: Passages, keys: Collection[str], through: float) -> None:
    """Tell the tracks that were in view at the upgrade which areas they had met."""
    with suppress(StorageError):  # damage must not keep the stream from opening
        tracks = final_summaries(log, passages.tracks)
        for key in keys:
            for event in _meetings(log.runs(key, _since(tracks)), tracks, through):
                passages.meet((event.id, key), event.time)


def lacks(log: Log, standing: Standing, start: float) -> dict[str, Any]:
    """What cannot be found, as its points have been deleted and its events have not."""
    through = min(max(_edges(standing).values(), default=-math.inf), or_earliest(log.pruned_through()))
    if through < start or through <= or_earliest(log.pruned_through("events")):
        return {}
    return {
        "warnings": [
            f"Speeds and movements up to time {through} may be missing. An earlier release stored those "
            "events without them, and their points have been deleted."
        ]
    }


def _edges(standing: Standing) -> dict[str, float]:
    accounts = standing.accounts.named.values()
    return {account.key: edge for account in accounts if (edge := account.upgraded_at) is not None}


def _since(tracks: dict[int, TrackSummary]) -> float:
    return min((track.first for track in tracks.values()), default=math.inf)


def _meetings(runs: Iterable[Run], tracks: Collection[int], through: float) -> Iterator[Event]:
    """Each of these tracks' first crossing or entry, and its last if it has another."""
    own: dict[int, list[Event]] = {}
    for event in takewhile(lambda event: event.time <= through, (e for run in runs for e in run.events)):
        if event.id in tracks and event.type != "exit":
            first = own.get(event.id, [])[:1]
            own[event.id] = [*first, event]
    return (event for events in own.values() for event in events)


def _with_speed(log: Log, event: Event) -> Event:
    if event.speed is not None or event.type not in ("forward", "backward"):
        return event
    for track in final_summaries(log, [event.id]).values():
        time = min(event.time, track.last)  # a crossing may be told of only when its track ends
        for point in points_in(log.frames(time, time)):
            if point.id == event.id:
                return event._replace(speed=round(math.hypot(point.vx, point.vy), 3))
    return event
