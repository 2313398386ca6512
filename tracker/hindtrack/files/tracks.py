"""Any file of tracks or of the truth as rows of time, id, x, y."""

from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hindtrack.files.boxes import EDGES, BoxDetections, foot_of, is_in_pixels, read_box
from hindtrack.files.formats.recognise import recognise
from hindtrack.files.formats.records import Record
from hindtrack.files.options import ReadOptions
from hindtrack.files.rows import Row, Rows
from hindtrack.files.text.lines import Source, TextFile, shown
from hindtrack.files.timing.timeline import Gaps
from hindtrack.files.timing.unit import check_time_unit


class TrackFile(NamedTuple):
    rows: NDArray[np.float64]
    in_pixels: bool  # the file has boxes that nothing puts on the ground, and the rows are their feet
    sizes: NDArray[np.float64]  # the width and height of each row's box, or zeros
    warnings: Sequence[str] = ()
    details: Sequence[Mapping[str, Any]] = ()  # if asked for: each row's class, velocity, latitude and so on


def read_tracks(source: Source, options: ReadOptions | None = None) -> NDArray[np.float64]:
    """Sorted by time and id. If any id is text, all are numbered from 1 in the order of their names."""
    return read_track_file(source, options).rows


def read_track_file(source: Source, options: ReadOptions | None = None) -> TrackFile:
    """The rows of `read_tracks`, with their unit and their boxes' sizes."""
    file, options = TextFile(source), options or ReadOptions()
    table = recognise(file, options)
    if not isinstance(table, Rows):
        table = Rows("JSON tracks", _json_rows(file, table, options))
    if not table.has_ids:
        raise file.error(None, "tracks need a column of ids; say which with --columns id=NAME")
    is_geodetic = options.details and table.sensor_type == "geodetic"
    if table.sensor_type not in ("position", "box") and not is_geodetic:
        held = "latitudes" if table.sensor_type == "geodetic" else "bearings"
        raise file.error(None, f"tracks need x and y, not {held}")
    ids: dict[int | str, int] = {}
    values, instants, in_pixels = array("d"), set(), False
    details = []
    for row in table.within_bounds(file):
        instants.add(row.instant)
        if row.z is None:
            continue
        if row.id is None:
            file.skip(row.line, "this point has no id; are these detections rather than tracks?")
            continue
        in_pixels = len(row.z) == len(EDGES)
        size = (row.z[2] - row.z[0], row.z[3] - row.z[1]) if in_pixels else (0, 0)
        values.extend((row.instant, ids.setdefault(row.id, len(ids)), *foot_of(row.z), row.line, *size))
        if options.details:
            details.append((row.extras or {}) | ({"lat": row.z[0], "lon": row.z[1]} if is_geodetic else {}))
    file.end_rows(bool(values))
    rows = np.array(values).reshape(-1, 7)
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
    check_time_unit(file, table.plain_time, min(instants, default=0), gaps.median(), is_geodetic)
    if table.counts_frames:
        rate = table.frame_rate(gaps.stride())
        rows[:, 0] = [table.seconds(frame, rate) for frame in rows[:, 0].tolist()]
    return TrackFile(
        rows[:, :4], in_pixels, rows[:, 5:], file.warnings, details and [details[i] for i in order]
    )


def track_rows(tracks: Iterable[Mapping[str, Any]]) -> NDArray[np.float64]:
    """Tracks in the protocol's shape, as the rows that `read_tracks` gives."""
    rows = np.concatenate([np.empty((0, 4)), *map(_table_of, tracks)])
    return rows[np.lexsort((rows[:, 1], rows[:, 0]))]


def _table_of(track: Mapping[str, Any]) -> NDArray[np.float64]:
    return np.array([track["time"], [track["id"]] * len(track["time"]), track["x"], track["y"]], float).T


def _ranks(names: list[int | str]) -> list[int]:
    return [int(rank) + 1 for rank in np.argsort(np.argsort([str(name) for name in names]))]


def _json_rows(file: TextFile, objects: Iterator[Record], options: ReadOptions) -> Iterator[Row]:
    """The daemon's answers: a page of tracks, or one track."""
    boxes, has_more = BoxDetections(options), False
    for line, record in objects:
        if "detections" in record:
            raise file.error(line, "these are scans, which have no ids; tracks or the truth are needed here")
        if record.get("type") == "revision":
            raise file.error(line, "these are revisions; save the tracks with `hindtrack export`")
        tracks, has_more = record.get("tracks", [record]), bool(record.get("next"))
        for track in tracks if isinstance(tracks, list) else [tracks]:
            try:
                rows = list(_rows_of(track, line, boxes))
                if options.details and rows:
                    details = _details_of(track, not (options.homography and is_in_pixels(track)))
                    rows = [row._replace(extras=details[row.instant]) for row in rows]
                yield from rows
            except (LookupError, TypeError, ValueError, OverflowError):
                file.skip(
                    line, "a track needs an id, and lists of numbers for time, x and y, and for any box"
                )
    if has_more:
        file.warn("the daemon has more pages of these tracks; save them all with `hindtrack export`")


def _rows_of(track: Mapping[str, Any], line: int, boxes: BoxDetections) -> Iterator[Row]:
    rows = np.asarray_chkfinite(_table_of(track)).tolist()
    places = [row[2:] for row in rows]
    if rows and is_in_pixels(track):
        places = [boxes.of(read_box(EDGES, box, EDGES))[0] for box in track["box"]]
    for (time, track_id, *_), z in zip(rows, places, strict=True):
        yield Row(time, line, z, int(track_id))


def _details_of(track: Mapping[str, Any], is_as_tracked: bool) -> dict[float, dict[str, Any]]:
    """By time. Velocities and covariances do not hold for points that a homography has moved."""
    columns = {name: track[name] for name in ("vx", "vy", "lat", "lon") if name in track}
    columns |= zip(("xx", "xy", "yy"), np.transpose(track.get("covariance", ())), strict=False)
    numbers = {name: np.array(column, float).tolist() for name, column in columns.items() if is_as_tracked}
    whole = {name: track[name] for name in ("class", "identity") if isinstance(track.get(name), str | int)}
    return {
        float(time): whole | {name: column[place] for name, column in numbers.items()}
        for place, time in enumerate(track["time"])
    }
