"""From the daemon to the broker: which streams there are, and which of them get a socket."""

import asyncio
import math

from hindtrack_cli.mqtt.retries import repeat
from hindtrack_cli.mqtt.stream_results import Bridged, StreamResults

LIST_SECONDS = 1.0  # between looks for new, changed and deleted streams
# A socket only tells sooner than the list that its stream has changed. A daemon takes 1,000 connections,
# and Windows watches 512.
MOST_SOCKETS = 200
_RECOUNTS_A_LOOK = 10  # among the streams with no socket, as the list does not show a change of areas


class Results:
    """If the broker has forgotten cursors, events are held back until `grace_ends` on the monotonic clock."""

    def __init__(self, bridged: Bridged, grace_ends: float) -> None:
        self._bridged, self._events_from = bridged, grace_ends
        self._followed: dict[tuple[str, float], StreamResults] = {}  # by name and creation

    async def run(self) -> None:
        await repeat(self._await_cursors, once=True)
        async with asyncio.TaskGroup() as tasks:
            await repeat(lambda: self._follow_list(tasks))

    async def _await_cursors(self) -> None:
        daemon, _, _, cursors = self._bridged
        with_past = {each["name"] for each in await daemon.streams() if each["final_through"] is not None}
        if not await cursors.settle(with_past):
            self._events_from = -math.inf

    async def _follow_list(self, tasks: asyncio.TaskGroup) -> None:
        daemon, broker, topics, cursors = self._bridged
        listed = {(each["name"], each["created"]): each for each in await daemon.streams()}
        for deleted in self._followed.keys() - listed.keys():
            await self._followed.pop(deleted).stop()
        for key, summary in listed.items():
            if key not in self._followed:
                self._followed[key] = StreamResults(self._bridged, *key, self._events_from, tasks)
            self._followed[key].notice(summary)
        self._share_sockets()
        for name in cursors.streams() - {name for name, _ in listed}:
            await broker.publish(topics.of(name, "counts"), b"", retain=True)
            await cursors.remove(name)
        await asyncio.sleep(LIST_SECONDS)

    def _share_sockets(self) -> None:
        ranked = sorted(self._followed.values(), key=lambda each: (each.is_resting, not each.has_socket))
        for place, stream in enumerate(ranked):
            stream.set_socket(place < MOST_SOCKETS)
        for stream in sorted(ranked[MOST_SOCKETS:], key=lambda each: each.recounted_at)[:_RECOUNTS_A_LOOK]:
            stream.recount()
