"""A stream's `Log`, on the rows of either database."""

import math
import threading
import time
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from operator import attrgetter
from typing import Any, Literal

import msgpack

from hindtrack.counting.events import Run
from hindtrack_server.storage import growth, packing, packs, pruning
from hindtrack_server.storage.packing import Edge
from hindtrack_server.storage.records import (
    Checkpoint,
    Commit,
    Description,
    Digest,
    Entry,
    Frame,
    Progress,
    Retention,
    Runs,
    Setup,
    TrackSummary,
    Usage,
)
from hindtrack_server.storage.rows import ROWS_A_READ, Change, Rows, state_of
from hindtrack_server.storage.values import Damaged, pack, seal, unpack, unseal

_ENTRIES = (
    "SELECT number, time, sensor, message, embeddings,"
    " length(message) + coalesce(length(embeddings), 0) AS size FROM {log} WHERE number > :after"
)
# The first pack that reaches past `end` may begin before it.
_SCANS = (
    "SELECT number, time, sensor, message, length(message) AS size FROM {log}"
    " WHERE (time, sensor) > (:time, :sensor)"
    " AND time <= coalesce((SELECT min(time) FROM {log} WHERE time >= :end), :end)"
)
_FRAMES = (
    "SELECT last, number, run, length(run) AS size FROM {frames} WHERE (last, number) > (:last, :number)"
    " AND last <= coalesce((SELECT min(last) FROM {frames} WHERE last > :end), :end)"
)
_DIGESTS = (
    "SELECT start, content, length(content) AS size FROM {digests}"
    " WHERE series = :series AND digests.size = :seconds"
)


class RowLog(Rows):
    """Rows may be packed between two reads, so a reader leaves out what it has given already."""

    def __init__(self, description: Description) -> None:
        self.description = description
        self._next_run: int | None = None  # the number of the next row of frames, once it is known
        self._loose_tracks: dict[int, TrackSummary] | None = None  # read when a query first needs them
        self._tracks_lock = threading.Lock()

    @abstractmethod
    def _bytes(self, edge: Edge) -> int: ...

    def append(self, commit: Commit, on_wait: Callable[[], None] | None = None) -> None:
        change, now = Change(pack(vars(commit.progress))), time.time()
        with self._writing():
            number = self._next_run or self._begin(change)
            if commit.withdrawn:
                change.drop("log", "number <= :number", number=commit.withdrawn)
            for entry in commit.entries:
                blobs = entry.message and seal(entry.message), entry.embeddings and seal(entry.embeddings)
                change.add("log", (entry.number, now, entry.time, entry.sensor, *blobs))
            if commit.frames:
                change.add("frames", (number, now, commit.frames[-1].time, pack(commit.frames)))
            for after, value in {after: value for after, *value, _ in commit.setups}.items():
                change.drop("setups", "after = :after", after=after)
                change.add("setups", (after, pack(value)))
            if commit.checkpoint:
                change.drop("checkpoint")
                change.add("checkpoint", (commit.checkpoint.entries, seal(commit.checkpoint.state)))
            self.write(change, on_wait)
        self._next_run = number + bool(commit.frames)
        with self._tracks_lock:
            if commit.frames and self._loose_tracks is not None:
                self._loose_tracks = packing.extended(self._loose_tracks, commit.frames)

    def store_counting(
        self, state: Mapping[str, Any], runs: Sequence[Runs], outdated: Sequence[str] = ()
    ) -> None:
        change = Change()
        for series in outdated:
            change.drop("digests", "series = :series", series=series)
        change.set_state("counting", state)
        with self.explained():
            for each in runs:
                packing.store_runs(self, change, *each)
            self.write(change)

    def store_digests(self, digests: Sequence[Digest]) -> None:
        change = Change()
        change.add("digests", *(digest._replace(content=seal(digest.content)) for digest in digests))
        with self.explained():
            self.write(change)

    def pack(self, through: float) -> bool:
        change = Change()
        with self.explained():
            before = self._edge()
            ((checkpointed,),) = self.read("SELECT coalesce(max(entries), 0) FROM {checkpoint}")
            edge = packing.pack_scans(self, before, change, through, checkpointed)
            edge = packing.pack_frames(self, edge, change)
            if edge != before:
                change.set_state("packed", edge)
            else:
                packing.drop_embeddings(self, edge, change, through, checkpointed)
            if change.drops:
                with self._tracks_lock:  # or a query could take the pack for a loose row
                    self._loose_tracks = None
                    self.write(change)
        return edge != before

    def prune(self, retention: Retention, now: float) -> bool:
        return self._prune(retention, now, ROWS_A_READ, self.write)

    def pruned_through(self, kind: Literal["tracks", "events"] = "tracks") -> float | None:
        with self.explained():
            if kind == "events":
                return pruning.kept_events(self).pruned_through
            return pruning.tracks_pruned_through(self)

    def events_since(self) -> float | None:
        with self.explained():
            return pruning.kept_events(self).since

    def usage(self) -> Usage:
        with self.explained():
            edge = self._edge()
            return Usage(self._bytes(edge), growth.bytes_a_day(self, edge))

    def setup(self, at: float = math.inf) -> Setup:
        with self.explained():
            ((through,),) = self.read("SELECT min(after) FROM {setups} WHERE after >= :at", at=at)
            rows = self.read(
                "SELECT after, value FROM {setups} WHERE after < :at ORDER BY 1 DESC LIMIT 1", at=at
            )
            first = Setup(-math.inf, self.description.given, self.description.config)
            # With lists, as a configuration is compared with one that comes as JSON.
            found = (Setup(after, *msgpack.unpackb(unseal(value))) for after, value in rows)
            return next(found, first)._replace(through=math.inf if through is None else through)

    def progress(self) -> Progress:
        with self.explained():
            return Progress(**state_of(self, "progress") or {})

    def counting(self) -> Mapping[str, Any] | None:
        with self.explained():
            state: Mapping[str, Any] | None = state_of(self, "counting")
        return state

    def checkpoint(self) -> Checkpoint | None:
        with self.explained():
            rows = self.read("SELECT entries, state FROM {checkpoint}")
            return next((Checkpoint(entries, unseal(state)) for entries, state in rows), None)

    def entries(self, after: int) -> Iterator[Entry]:
        number = after
        with self.explained():
            while rows := self.read_some(_ENTRIES, "number", after=number):
                for *row, _ in rows:
                    yield from (entry for entry in packs.entries_in(row) if entry.number > after)
                number = rows[-1][0]

    def scans(self, start: float, end: float = math.inf) -> Iterator[Entry]:
        key, given = attrgetter("time", "sensor"), (start, -1)
        with self.explained():
            while rows := self.read_some(_SCANS, "time, sensor", time=given[0], sensor=given[1], end=end):
                for *row, _ in rows:
                    scans = (
                        e for e in packs.entries_in((*row, None)) if e.time is not None and e.time <= end
                    )
                    yield from sorted((scan for scan in scans if key(scan) > given), key=key)
                    given = row[1], row[2]

    def scan_times(self, at: float) -> tuple[float | None, float | None]:
        with self.explained():
            scans = self._times_around(
                at, "log", "time", "number, time, sensor, message, NULL", packs.entries_in
            )
            if scans[0] is not None:
                return scans
            before, after = self._times_around(
                at, "frames", "last", "run", lambda row: packs.frames_in(row[0], self.description)
            )
        return before, min((each for each in (after, scans[1]) if each is not None), default=None)

    def frames(self, start: float, end: float) -> Iterator[Frame]:
        last, number, given = start, -1, set[tuple[int, ...]]()
        with self.explained():
            while rows := self.read_some(_FRAMES, "last, number", last=last, number=number, end=end):
                for _, _, run, _ in rows:
                    for frame in packs.frames_in(run, self.description):
                        # A flush adds a frame of the same time as the one before, with other ends.
                        if last <= frame.time <= end and (frame.time > last or frame.ended not in given):
                            given = {*(given if frame.time == last else ()), tuple(frame.ended)}
                            last = frame.time
                            yield frame
                if rows[-1][0] > end:
                    return
                last, number, *_ = rows[-1]

    def summaries(
        self, first_id: int, last_id: int, start: float, end: float, most: int
    ) -> list[TrackSummary]:
        with self.explained():
            with self._tracks_lock:
                if self._loose_tracks is None:
                    self._loose_tracks = packing.loose_tracks(self, self._edge())
                loose = self._loose_tracks
            found = {i: each for i, each in loose.items() if first_id <= i <= last_id and each.last >= start}
            goes_on = f" OR id IN ({','.join(map(str, found))})" if found and start > -math.inf else ""
            query = (
                "SELECT id, probability, first, last, traits FROM {tracks} WHERE id BETWEEN :low AND :high"
                f" AND (last >= :start{goes_on}) AND first <= :end ORDER BY id LIMIT :most"
            )
            for *head, traits in self.read(
                query, low=first_id, high=last_id, start=start, end=end, most=most
            ):
                stored = TrackSummary._make((*head, unpack(traits) if traits else {}))
                newest = max(stored, found.get(stored.id, stored), key=attrgetter("last"))
                found[stored.id] = newest._replace(first=stored.first)
        return [found[track] for track in sorted(found) if found[track].first <= end][:most]

    def runs(self, area: str, start: float) -> Iterator[Run]:
        query = "SELECT last, run, length(run) AS size FROM {events} WHERE area = :area AND last >= :start"
        most = 1  # a count needs no more
        with self.explained():
            while rows := self.read_some(query, "last", most, area=area, start=start):
                yield from (run for _, row, _ in rows for run in packs.runs_in(row) if run.last >= start)
                start, most = math.nextafter(rows[-1][0], math.inf), ROWS_A_READ

    def digests(self, series: str, size: int, start: float, stop: float) -> Iterator[Digest]:
        query = f"{_DIGESTS} AND start >= :start AND start < :stop"
        with self.explained():
            while start < stop and (
                rows := self.read_some(query, "start", series=series, seconds=size, start=start, stop=stop)
            ):
                yield from (Digest(series, size, at, unseal(content)) for at, content, _ in rows)
                start = rows[-1][0] + size

    def last_digest(self, series: str, size: int, at: float) -> Digest | None:
        query = f"{_DIGESTS} AND start <= :at ORDER BY start DESC LIMIT 1"
        with self.explained():
            rows = self.read(query, series=series, seconds=size, at=at)
            return next((Digest(series, size, start, unseal(content)) for start, content, _ in rows), None)

    def _prune(self, retention: Retention, now: float, most: int, write: Callable[[Change], None]) -> bool:
        times = self.scan_times(-math.inf)[1], self.progress().final_through
        with self.explained():
            change = pruning.next_step(self, retention, now, most, *times)
            if change.drops:
                write(change)
                self._forget_tracks()
        return bool(change.drops)

    def _edge(self) -> Edge:
        stored = state_of(self, "packed")
        return Edge(*stored) if stored else packing.end_of(self)

    def _begin(self, change: Change) -> int:
        """Fix the edge, if this is the first write of this format, and give the next run's number."""
        edge = self._edge()
        change.set_state("packed", edge)
        return max(edge.run, packing.end_of(self).run) + 1

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            with self.explained():
                yield
        except Exception:  # it may have reached the disk all the same
            self._next_run = None
            self._forget_tracks()
            raise

    def _forget_tracks(self) -> None:
        with self._tracks_lock:
            self._loose_tracks = None

    def _times_around(
        self, at: float, table: str, time: str, columns: str, items_in: Callable[[Any], Sequence[Any]]
    ) -> tuple[float | None, float | None]:
        # In this order, as the rows before `at` may go into a pack that follows it.
        times = [*self.read(f"SELECT max({time}) FROM {{{table}}} WHERE {time} <= :at", at=at)[0]]
        query = f"SELECT {time}, {columns} FROM {{{table}}} WHERE {time} > :at ORDER BY 1 LIMIT 1"
        for last, *row in self.read(query, at=at):
            try:
                times += (item.time for item in items_in(row))
            except Damaged:
                if at > -math.inf:  # damage in the oldest row must not keep the stream from opening
                    raise
                times.append(last)
        known = [each for each in times if each is not None]
        before, after = [each for each in known if each <= at], [each for each in known if each > at]
        return max(before, default=None), min(after, default=None)
