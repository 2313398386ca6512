"""Writing tracks, scans and truth."""

import io
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import orjson

from hindtrack.errors import HindtrackError
from hindtrack.files.text.lines import FileError, Source
from hindtrack.files.writers.geojson import geojson_chunks
from hindtrack.files.writers.mot import MotLayout, write_mot
from hindtrack.files.writers.rounding import rounded
from hindtrack.files.writers.track_csv import CsvLayout
from hindtrack.trajectories import point_columns, points_of, traits_of

TRACK_FORMATS = ("csv", "jsonl", "mot")
FLAT_MOT = "mot-2d"  # as "mot", but never with positions on the ground
GEOJSON = "geojson"  # only for tracks with latitudes
TRACK_SUFFIXES = {".csv": "csv", ".jsonl": "jsonl", ".ndjson": "jsonl", ".txt": "mot", ".geojson": GEOJSON}


def format_for(path: Source | None) -> str:
    """The track format that a file's name suggests."""
    return TRACK_SUFFIXES.get(Path(path or "").suffix.lower(), "csv")


@contextmanager
def open_output(path: Source | None) -> Iterator[TextIO]:
    """Standard output for None or "-". Else a file that replaces the old one only when it is complete."""
    if path is None or str(path) == "-":
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", newline="")  # a file's bytes, whatever the locale
        yield sys.stdout
        return
    in_place = os.path.exists(path) and not os.path.isfile(path)  # a pipe or a device
    target = Path(path) if in_place else Path(path).resolve()
    draft = target if in_place else target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        out = draft.open("w", encoding="utf-8", newline="")
    except OSError as error:
        raise FileError(f"cannot write {path}: {error.strerror}") from None
    try:
        with out:
            yield out
        if not in_place:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
    finally:
        if not in_place:
            draft.unlink(missing_ok=True)


def write_tracks(
    tracks: Iterable[Mapping[str, Any]],
    out: TextIO,
    format: str = "csv",
    *,
    traits: Iterable[str] | None = None,
    fps: float | None = None,
    start: float | None = None,
    homography: Source | None = None,
    first_frame: int = 1,
    decimals: int | None = None,
) -> int:
    """Writes every point, and returns how many.

    `traits` names the stream's traits. Without it, CSV reads all the tracks first to find its columns.
    The other keywords but `decimals` are for `write_mot`.
    """
    if format in ("mot", FLAT_MOT):
        return write_mot(
            tracks, out, fps, start, homography, MotLayout(first_frame, decimals), flat=format == FLAT_MOT
        )
    if format not in (*TRACK_FORMATS, GEOJSON):
        known = ", ".join((*TRACK_FORMATS, FLAT_MOT, GEOJSON))
        raise HindtrackError(f"the format must be one of {known}, not {format!r}")
    if format == "csv" and traits is None:
        traits = traits_of(tracks := list(tracks))
    if format == GEOJSON and "lat" in (traits or ()):  # a stream may once have had another configuration
        tracks = (track for track in tracks if "lat" in track)
    points = 0

    def counted() -> Iterator[Mapping[str, Any]]:
        nonlocal points
        for track in tracks:
            points += len(track["time"])
            yield rounded(track, decimals)

    if format == "csv":
        layout = CsvLayout(traits or ())
        out.write(layout.header)
        out.writelines(map(layout.rows, counted()))
    else:
        out.writelines(geojson_chunks(counted()) if format == GEOJSON else map(json_rows, counted()))
    return points


def write_scans(scans: Iterable[Mapping[str, Any]], out: TextIO) -> None:
    out.writelines(map(_json_line, scans))


def write_truth(rows: Iterable[Iterable[float]], out: TextIO) -> None:
    """Rows of time, id, x, y as CSV."""
    out.write("time,id,x,y\n")
    out.writelines(f"{time},{int(track_id)},{x},{y}\n" for time, track_id, x, y in rows)


def json_rows(track: Mapping[str, Any]) -> str:
    columns = point_columns(traits := traits_of([track]))
    points = (zip(columns, point, strict=True) for point in points_of(track, traits))
    kept = ({k: v for k, v in point if v is not None or k == "detection"} for point in points)
    return "".join(map(_json_line, kept))


def _json_line(value: Mapping[str, Any]) -> str:
    return orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE | orjson.OPT_SERIALIZE_NUMPY).decode()
