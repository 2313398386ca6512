"""The objects, counts and final events of one stream."""

import asyncio
import math
import time
from collections.abc import Awaitable
from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import orjson

from hindtrack import HindtrackError
from hindtrack_cli.console import say
from hindtrack_cli.mqtt.connection import Connection
from hindtrack_cli.mqtt.cursors import Cursor, Cursors
from hindtrack_cli.mqtt.daemon import Daemon
from hindtrack_cli.mqtt.retries import repeat, warn_rarely
from hindtrack_cli.mqtt.topics import Topics, level
from hindtrack_client.subscription import BEGINNING

OBJECTS_SECONDS, COUNTS_SECONDS = 0.02, 0.5  # at least, between two messages of a stream
CURSOR_SECONDS = 5.0  # at least, between two moves of a cursor that pass no event
_RESTING_SECONDS = 10.0  # with no change, after which a stream gives its socket up to one that needs it
_FINISH_SECONDS = 2.0  # given at a stop to the events under way
_DELETED = ("closed", "not_found")  # what a deleted stream gives until the next look at the list


class Bridged(NamedTuple):
    """What all streams' results pass through, for as long as the connection lasts."""

    daemon: Daemon
    broker: Connection
    topics: Topics
    cursors: Cursors


class StreamResults:
    """Publishes what is due. Its socket, if it has one, and the list of streams say when that is."""

    def __init__(
        self, bridged: Bridged, name: str, created: float, events_from: float, tasks: asyncio.TaskGroup
    ) -> None:
        self._daemon, self._broker, self._topics, self._cursors = bridged
        self._name, self._created, self._events_from, self._tasks = name, created, events_from, tasks
        self._objects_due, self._counts_due, self._events_due = (asyncio.Event() for _ in range(3))
        self._counts: Any = None
        self._progress: Any = None  # as last listed
        self._changed_at = self._saved_at = self.recounted_at = -math.inf
        self._publishing = tasks.create_task(self._publish())
        self._listening: asyncio.Task[None] | None = None
        self._is_told = False  # of each commit, by a socket that is open

    @property
    def has_socket(self) -> bool:
        return self._listening is not None

    @property
    def is_resting(self) -> bool:
        return time.monotonic() > self._changed_at + _RESTING_SECONDS

    def notice(self, summary: dict[str, Any]) -> None:
        final_through = summary["final_through"]
        if (progress := (summary["counters"]["scans"], final_through)) != self._progress:
            if self._progress:
                self._changed_at = time.monotonic()
            if not self._is_told:
                self._note_change(summary["time"])
            self._progress = progress
        if self._is_new(final_through) and (self._may_move_cursor or not self._is_told):
            self._events_due.set()

    def recount(self) -> None:
        self.recounted_at = time.monotonic()
        self._counts_due.set()

    def set_socket(self, wanted: bool) -> None:
        if wanted and not self._listening:
            self._listening = self._tasks.create_task(repeat(self._listen, expected=_DELETED))
        elif self._listening and not wanted:
            self._listening.cancel()
            self._listening = None

    async def stop(self) -> None:
        self.set_socket(False)
        self._publishing.cancel()
        await asyncio.wait([self._publishing])

    @property
    def _cursor(self) -> Cursor:
        saved = self._cursors.get(self._name)
        return saved if saved and saved.created == self._created else Cursor(self._created, BEGINNING)

    @property
    def _may_move_cursor(self) -> bool:
        return time.monotonic() >= self._saved_at + CURSOR_SECONDS

    def _is_new(self, final_through: float | None) -> bool:
        return final_through is not None and final_through > self._cursor.after

    def _note_change(self, last_scan: float | None) -> None:
        self._counts_due.set()
        if last_scan is not None:
            self._objects_due.set()

    async def _listen(self) -> None:
        async with self._daemon.subscribe_events(self._name, view="final") as messages:
            try:
                async for message in messages:
                    self._note_change(message["time"])
                    if message["events"] or (not self._is_told and self._is_new(message["final_through"])):
                        self._events_due.set()
                    self._is_told = True
            finally:
                self._is_told = False

    async def _publish(self) -> None:
        name = self._name
        if level(name) != name:
            say(f"In topics, the stream {name!r} is written {level(name)}.")
        if self._cursor != self._cursors.get(name):
            say(f"The broker has no cursor for {name!r}, so its events are published from the first.")
        # The cursor goes first, as a deleted stream's retained counts are found by its cursor.
        await repeat(lambda: self._cursors.save(name, self._cursor), once=True)
        async with asyncio.TaskGroup() as tasks:
            for duty in (self._send_events, self._send_objects, self._send_counts):
                tasks.create_task(repeat(duty, expected=_DELETED))

    async def _send_objects(self) -> None:
        await self._objects_due.wait()
        self._objects_due.clear()
        objects = await self._daemon.objects_with_time(self._name)
        if objects["time"] is not None:
            await self._broker.publish_once(self._topics.of(self._name, "objects"), orjson.dumps(objects))
        await asyncio.sleep(OBJECTS_SECONDS)

    async def _send_counts(self) -> None:
        counts = await self._daemon.counts(self._name)
        if (figures := (counts["lines"], counts["zones"])) != self._counts:
            await self._broker.publish(
                self._topics.of(self._name, "counts"), orjson.dumps(counts), retain=True
            )
            self._counts = figures
        await asyncio.sleep(COUNTS_SECONDS)
        await self._counts_due.wait()
        self._counts_due.clear()

    async def _send_events(self) -> None:
        await asyncio.sleep(self._events_from - time.monotonic())
        await self._events_due.wait()
        self._events_due.clear()
        after = self._cursor.after
        page = await self._daemon.final_events(self._name, after)
        if (await self._daemon.status(self._name))["created"] != self._created:
            raise HindtrackError(f"The stream {self._name!r} was deleted.", "not_found")
        if (gap := page.get("gap")) and after != BEGINNING:
            lost = f"from time {after} to {gap['through']}"
            warn_rarely("gap", f"Retention has deleted any events of {self._name!r} {lost}.")
        for through, events in groupby(page["events"], itemgetter("time")):
            await _finish(self._send_through(through, list(events)))
        if page["next"]:
            self._events_due.set()
        elif self._may_move_cursor and self._is_new(page["final_through"]):
            await self._send_through(page["final_through"], [])

    async def _send_through(self, through: float, events: list[dict[str, Any]]) -> None:
        """Those of one time go together, as a cursor cannot point between them."""
        for event in events:
            await self._broker.publish(self._topics.of(self._name, "events"), orjson.dumps(event))
        await self._cursors.save(self._name, Cursor(self._created, through))
        self._saved_at = time.monotonic()


async def _finish(work: Awaitable[None]) -> None:
    """Lets it end even if the caller is cancelled: events without their cursor would be published again."""
    task = asyncio.ensure_future(work)
    try:
        await asyncio.shield(task)
    except asyncio.CancelledError:
        with suppress(Exception):
            await asyncio.wait_for(task, _FINISH_SECONDS)
        raise
