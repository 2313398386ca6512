"""Packing a stream's newest rows, of which each commit adds some, into a few that are far smaller.

A pack takes the place of its rows in their table, under the number and time of the last. Packs never overlap
in time, so they are found as the rows were.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from hindtrack.counting.events import Run
from hindtrack_server.storage import packs
from hindtrack_server.storage.records import Frame, Point, TrackSummary
from hindtrack_server.storage.rows import BYTES_A_READ, ROWS_A_READ, Change, Drop, Rows
from hindtrack_server.storage.values import Damaged, pack, unpack

_LONGEST_PACK = 600.0  # seconds from storing its first row to its last, by which it can outlive its retention
_EVENTS_A_ROW = 500

_SCANS = "SELECT number, stored, time, sensor, message, length(message) AS size FROM {log}"
_LOOSE_SCANS = f"{_SCANS} WHERE number > :entry AND (time IS NULL OR time > :scan_time)"
_LATE_SCANS = f"{_SCANS} WHERE number > :number AND time > :start AND time <= :end"
_FRAMES = "(last, number) > (:frame_time, :run)"
_LOOSE_FRAMES = f"SELECT number, stored, last, run, length(run) AS size FROM {{frames}} WHERE {_FRAMES}"


class Edge(NamedTuple):
    """The rows after it are loose. Those before it are packs, or stay as an earlier release wrote them."""

    entry: int
    scan_time: float
    run: int
    frame_time: float


def end_of(rows: Rows) -> Edge:
    ((entry, scan_time),) = rows.read("SELECT (SELECT max(number) FROM {log}), (SELECT max(time) FROM {log})")
    newest = rows.read("SELECT number, last FROM {frames} ORDER BY last DESC, number DESC LIMIT 1")
    run, frame_time = newest[0] if newest else (0, -math.inf)
    return Edge(entry or 0, -math.inf if scan_time is None else scan_time, run, frame_time)


def pack_scans(rows: Rows, edge: Edge, change: Change, through: float, last_entry: int) -> Edge:
    """Add a pack to the change, if there is a full one up to this time and entry, and give the new edge."""
    loose = _one_pack(rows.read_some(_LOOSE_SCANS, "number", **edge._asdict()))
    if not loose:
        return edge
    number = loose[-1][0]
    latest = max((row[2] for row in loose if row[2] is not None), default=edge.scan_time)
    if latest > through:
        return edge
    span = {"entry": edge.entry, "start": edge.scan_time, "number": number, "end": latest}
    loose += rows.read(_LATE_SCANS, **span)
    if max(row[0] for row in loose) > last_entry:
        return edge
    if sensors := [row[3] for row in loose if row[2] == latest]:
        with suppress(Damaged):  # the rows stay as they are, for the query that meets them to tell
            entries = [each for n, _, *row, _ in loose for each in packs.entries_in((n, *row, None))]
            stored = max(row[1] for row in loose)
            change.add("log", (number, stored, latest, max(sensors), packs.pack_entries(entries), None))
            taken = "time IS NULL AND number <= :number OR time > :start AND time <= :end"
            change.drop("log", f"number > :entry AND ({taken})", **span)
    return edge._replace(entry=number, scan_time=latest)


def drop_embeddings(rows: Rows, edge: Edge, change: Change, through: float, last_entry: int) -> None:
    """Of the scans that wait for a full pack, as they can be a hundred times its size."""
    condition = "number > :entry AND number <= :last AND time <= :through AND embeddings IS NOT NULL"
    values = {"entry": edge.entry, "last": last_entry, "through": through}
    if rows.read(f"SELECT 1 FROM {{log}} WHERE {condition} LIMIT 1", **values):
        change.drops.append(Drop("log", condition, values, "embeddings"))


def pack_frames(rows: Rows, edge: Edge, change: Change) -> Edge:
    """The same for final frames. Only now do their tracks reach the table `tracks`."""
    loose = _one_pack(rows.read_some(_LOOSE_FRAMES, "last, number", **edge._asdict()))
    if not loose:
        return edge
    runs, (number, stored, last, *_) = list(_undamaged(loose)), loose[-1]
    frames = [frame for run in runs for frame in run]
    tracks = extended({}, frames).values()
    change.add("tracks", *((*track[:-1], pack(track.traits) if track.traits else None) for track in tracks))
    if len(runs) == len(loose):
        change.add("frames", (number, stored, last, packs.pack_frames(frames)))
        taken = f"{_FRAMES} AND (last, number) <= (:last, :number)"
        change.drop("frames", taken, last=last, number=number, **edge._asdict())
    return edge._replace(run=number, frame_time=last)


def store_runs(rows: Rows, change: Change, area: str, after: float, runs: Sequence[Run]) -> None:
    """They join the area's last row, as they may come an event at a time."""
    last = "coalesce((SELECT max(last) FROM {events} WHERE area = :area AND last <= :after), :after)"
    query = f"SELECT last, run FROM {{events}} WHERE area = :area AND last >= {last} ORDER BY 1 LIMIT 2"
    found = [row for row in rows.read(query, area=area, after=after) if runs or row[0] > after]
    try:
        kept = [run for _, row in found for run in packs.runs_in(row) if run.last <= after]
    except Damaged:  # it must not keep later events from being stored
        kept, found = [], [row for row in found if row[0] > after]
    groups: list[list[Run]] = []
    size = 0
    for run in (*kept, *runs):
        if not groups or size >= _EVENTS_A_ROW or run.last > groups[-1][0].last + _LONGEST_PACK:
            groups.append([])
            size = 0
        groups[-1].append(run)
        size += len(run.events)
    if found:
        change.drop("events", "area = :area AND last >= :last", area=area, last=found[0][0])
    change.add("events", *((area, group[-1].last, packs.pack_runs(group)) for group in groups))


def loose_tracks(rows: Rows, edge: Edge) -> dict[int, TrackSummary]:
    """What the loose frames tell of each track."""
    tracks: dict[int, TrackSummary] = {}
    while loose := rows.read_some(_LOOSE_FRAMES, "last, number", **edge._asdict()):
        tracks = extended(tracks, [frame for run in _undamaged(loose) for frame in run])
        edge = edge._replace(run=loose[-1][0], frame_time=loose[-1][2])
    return tracks


def extended(tracks: Mapping[int, TrackSummary], frames: Sequence[Frame]) -> dict[int, TrackSummary]:
    first = {point[0]: time for time, points, _ in reversed(frames) for point in points}
    first |= {track: tracks[track].first for track in first.keys() & tracks}
    last = {point[0]: point for _, points, _ in frames for point in points}
    return {**tracks, **{i: TrackSummary.ending_at(Point(*point), first[i]) for i, point in last.items()}}


def _one_pack(loose: list[Any]) -> list[Any]:
    """The first of these rows, or none if later ones may still join them."""
    for place, (_, stored, *_) in enumerate(loose):
        if stored > loose[0][1] + _LONGEST_PACK:
            return loose[:place]
    is_full = len(loose) == ROWS_A_READ or sum(row[-1] or 0 for row in loose) > BYTES_A_READ
    return loose if is_full else []


def _undamaged(loose: Iterable[Any]) -> Iterator[Any]:
    for *_, run, _ in loose:
        with suppress(Damaged):
            yield unpack(run)
