"""Deleting old history, each kind at its own age, a few rows at a time.

Age counts from when a scan or a point was stored. An event is as old as the points of its time, so `ages`
remembers that of the points that events outlive.
"""

import math
from itertools import takewhile
from typing import Any, NamedTuple

from hindtrack_server.storage.records import DIGESTS, MARK, Retention
from hindtrack_server.storage.rows import Change, Rows, state_of

# A row of `ages` spans so many seconds, or a tenth of the retention.
_LONGEST_AGE_STEP, _AGE_STEPS = 600.0, 10


class KeptEvents(NamedTuple):
    pruned_through: float | None
    since: float | None = None  # only if they go further back than the points


def tracks_pruned_through(rows: Rows) -> float | None:
    return next((through for (through,) in rows.read("SELECT through FROM {pruned}")), None)


def kept_events(rows: Rows) -> KeptEvents:
    """Earlier releases deleted them with the points."""
    return KeptEvents(*state_of(rows, "events") or [tracks_pruned_through(rows)])


def next_step(
    rows: Rows, retention: Retention, now: float, most: int, first_time: float | None, final: float | None
) -> Change:
    """It is empty if nothing is old enough. Scans that are later than `final` stay."""
    change = Change()
    _drop_scans(rows, change, now - retention.scans, most, -math.inf if final is None else final)
    old_frames = _oldest(rows, "frames", "last, number", now - retention.tracks, most)
    before = kept_events(rows)
    through = _drop_events(rows, change, now - retention.events, most, before.pruned_through)
    tracks_through = tracks_pruned_through(rows)
    if old_frames:
        stored, tracks_through, number = old_frames[-1]
        change.drop("frames", "(last, number) <= (:last, :number)", last=tracks_through, number=number)
        change.drop("tracks", "last <= :last", last=tracks_through)
        _drop_digests(change, "tracks", tracks_through)
        change.drop("pruned")
        change.add("pruned", [tracks_through])
    are_outlived = tracks_through is not None and (through is None or through < tracks_through)
    if old_frames and are_outlived:
        step = min(retention.events / _AGE_STEPS, _LONGEST_AGE_STEP)
        change.drop("ages", "stored >= :start", start=stored - stored % step)
        change.add("ages", (stored, tracks_through))
    if old_frames or through != before.pruned_through:
        since = next((time for time in (through, before.since, first_time) if time is not None), None)
        change.set_state("events", KeptEvents(through, since if are_outlived else None))
    if first_time is not None:
        _drop_setups(rows, change, first_time)
    return change


def _drop_scans(rows: Rows, change: Change, before: float, most: int, final: float) -> None:
    """Those that recovery does not need."""
    for (checkpointed,) in rows.read("SELECT entries FROM {checkpoint}"):
        head = rows.read(f"SELECT number, stored, time FROM {{log}} ORDER BY number LIMIT {most}")
        old = [n for n, stored, time in head if stored < before and (time is None or time <= final)]
        if old and old[0] <= checkpointed:
            condition = "number <= :number AND stored < :before AND (time IS NULL OR time <= :final)"
            change.drop("log", condition, number=min(old[-1], checkpointed), before=before, final=final)


def _drop_events(rows: Rows, change: Change, before: float, most: int, through: float | None) -> float | None:
    """Gives the time through which they are then gone."""
    after = -math.inf if through is None else through
    old = _oldest(rows, "ages", "last", before, most, after)
    if len(old) < most:
        old += _oldest(rows, "frames", "last", before, most, after)
    through = max((last for _, last in old), default=through)
    # A new area is counted over all the points, so it can bring events that are too old already.
    if old or rows.read("SELECT 1 FROM {events} WHERE last <= :after LIMIT 1", after=after):
        change.drop("events", "last <= :through", through=through)
        change.drop("ages", "last <= :through", through=through)
        _drop_digests(change, "events", through)
    return through


def _drop_digests(change: Change, kind: str, through: float | None) -> None:
    """All that hold anything of what has gone."""
    for series, (own, sizes) in DIGESTS.items():
        if own == kind:
            condition = f"series = :series AND size IN {(MARK, *sizes)} AND start <= :through"
            change.drop("digests", condition, series=series, through=through)


def _drop_setups(rows: Rows, change: Change, first_time: float) -> None:
    """Those that were replaced before the oldest scan or point."""
    query = "SELECT after FROM {setups} WHERE after < :first ORDER BY after DESC LIMIT 2"
    for (after,) in rows.read(query, first=first_time)[1:]:
        change.drop("setups", "after <= :after", after=after)


def _oldest(
    rows: Rows, table: str, key: str, before: float, most: int, after: float = -math.inf
) -> list[Any]:
    """When each of the first rows was stored, and its key, for as long as that was before this."""
    query = f"SELECT stored, {key} FROM {{{table}}} WHERE last > :after ORDER BY {key} LIMIT {most}"
    return list(takewhile(lambda row: row[0] < before, rows.read(query, after=after)))
