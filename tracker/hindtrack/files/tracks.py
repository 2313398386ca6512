"""Any file of tracks or of the truth as rows of time, id, x, y."""

from array import array
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hindtrack.files.options import ReadOptions
from hindtrack.files.recognise import recognise
from hindtrack.files.records import Record
from hindtrack.files.rows import Row, Rows
from hindtrack.files.text import Source, TextFile, shown
from hindtrack.files.timeline import Gaps


def read_tracks(source: Source, options: ReadOptions | None = None) -> NDArray[np.float64]:
    """Sorted by time and id. If any id is text, all are numbered from 1 in the order of their names."""
    file = TextFile(source)
    table = recognise(file, options or ReadOptions())
    if not isinstance(table, Rows):
        table = Rows("JSON tracks", _json_rows(file, table))
    if not table.has_ids:
        raise file.error(None, "tracks need a column of ids; say which with --columns id=NAME")
    if not table.has_positions:
        raise file.error(None, "tracks need x and y, not bearings")
    ids: dict[int | str, int] = {}
    values, instants = array("d"), set()
    for row in table.rows:
        instants.add(row.instant)
        if row.z is None:
            continue
        if row.id is None:
            raise file.error(row.line, "this point has no id; are these detections rather than tracks?")
        values.extend((row.instant, ids.setdefault(row.id, len(ids)), *row.z, row.line))
    rows = np.array(values).reshape(-1, 5)
    names, first_seen = list(ids), rows[:, 1].astype(int)
    numbers = names if all(isinstance(name, int) for name in names) else _ranks(names)
    rows[:, 1] = np.array(numbers, float)[first_seen]
    order = np.lexsort((rows[:, 1], rows[:, 0]))
    rows = rows[order]
    for twice in np.flatnonzero((rows[1:, :2] == rows[:-1, :2]).all(1))[:1]:
        name = shown(str(names[first_seen[order[twice]]]))
        cause = f"id {name} already has a point at this time, on line {rows[twice, 4]:.0f}"
        raise file.error(int(rows[twice + 1, 4]), cause)
    gaps = Gaps(sorted(instants))
    table.refuse_day_counts(file, min(instants, default=0), gaps)
    if table.counts_frames:
        rate = table.frame_rate(gaps.stride())
        rows[:, 0] = [table.seconds(frame, rate) for frame in rows[:, 0].tolist()]
    return rows[:, :4]


def track_rows(tracks: Iterable[Mapping[str, Any]]) -> NDArray[np.float64]:
    """Tracks in the protocol's shape, as the rows that `read_tracks` gives."""
    parts = [np.array([t["time"], [t["id"]] * len(t["time"]), t["x"], t["y"]], float).T for t in tracks]
    rows = np.concatenate([np.empty((0, 4)), *parts])
    return rows[np.lexsort((rows[:, 1], rows[:, 0]))]


def _ranks(names: list[int | str]) -> list[int]:
    return [int(rank) + 1 for rank in np.argsort(np.argsort([str(name) for name in names]))]


def _json_rows(file: TextFile, objects: Iterator[Record]) -> Iterator[Row]:
    """The daemon's answers: a page of tracks, or one track."""
    for line, record in objects:
        if "detections" in record:
            raise file.error(line, "these are scans, which have no ids; tracks or the truth are needed here")
        if record.get("type") == "revision":
            raise file.error(line, "these are revisions; save the tracks with `hindtrack export`")
        try:
            rows = track_rows(record.get("tracks", [record]))
            if not np.isfinite(rows).all():
                raise ValueError
        except (KeyError, TypeError, ValueError, OverflowError):
            raise file.error(line, "a track needs an id, and lists of numbers for time, x and y") from None
        yield from (Row(time, line, [x, y], int(track_id)) for time, track_id, x, y in rows.tolist())
