"""MOTChallenge rows as detections: frame, id, box, score, place on the ground, and any embedding."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from hindtrack.files.boxes import CORNER_AND_SIZE, BoxDetections, read_box
from hindtrack.files.formats.sequence import sequence_info
from hindtrack.files.options import ReadOptions, check_fps
from hindtrack.files.rows import Row, Rows
from hindtrack.files.text.lines import TextFile

FIELDS = ("frame", "id", *CORNER_AND_SIZE, "score", "x", "y", "z")
Build = Callable[[list[float], int], Row]  # from a line's numbers, and its own number


def is_mot(row: list[float]) -> bool:
    return len(row) >= 6 and (_has_box(row) or row[2:6] == [-1] * 4)


def mot_rows(
    file: TextFile, sample: list[list[float]], read: Callable[[Build], Iterator[Row]], options: ReadOptions
) -> Rows:
    """The first rows, in `sample`, decide between the boxes and the file's own places on the ground."""
    sequence = sequence_info(file)
    if (fps := options.fps or sequence.fps) is None:
        cause = "MOTChallenge rows have frame numbers and no times; give the frame rate with --fps"
        raise file.error(None, cause)
    check_fps(fps)
    is_placed = not any(map(_has_box, sample)) or (not options.boxes and any(map(_is_placed, sample)))
    detections = BoxDetections(replace(options, boxes=False) if is_placed else options)
    sensor, first = detections.sensor, 0 if sample[0][0] == 0 else 1

    def build(values: list[float], line: int) -> Row:
        frame, track_id, *box = values[:6]
        if frame == 0 and first:
            file.warn(
                "frame 1 is taken as time 0, but there is a frame 0 further down; sort the rows by frame"
            )
        confidence = values[6] if len(values) > 6 else -1
        if track_id >= 0 and confidence == 0:  # the truth's mark for a box that does not count
            return Row(frame, line, None)
        extras: dict[str, Any] = {} if confidence == -1 else {"score": confidence}
        if sensor or (options.homography and _has_box(values)) or not _ground(values):
            z, more = detections.of(read_box(CORNER_AND_SIZE, box, CORNER_AND_SIZE))
        else:
            z, more = _ground(values), {"data": {"box": box}} if _has_box(values) else {}
        if sensor and any(embedding := values[len(FIELDS) :]):
            extras["embedding"] = embedding
        return Row(frame, line, z, int(track_id) if track_id >= 0 else None, None, extras | more)

    rows = Rows("MOTChallenge", read(build), fps, counts_frames=True, first_frame=first)
    if sensor:
        rows.format += " boxes"
        if (length := len(sample[0]) - len(FIELDS)) > 0:
            rows.format += f" with embeddings of length {length}"
        rows.sensor = sensor | ({"image": sequence.image} if sequence.image else {})
        rows.last_frame = first + sequence.frames - 1 if sequence.frames else None
    return rows


def _has_box(row: list[float]) -> bool:
    return min(row[4:6]) > 0


def _ground(row: list[float]) -> list[float]:
    return row[7:9] if len(row) >= len(FIELDS) and row[7:10] != [-1] * 3 else []


def _is_placed(row: list[float]) -> bool:
    """Some detectors fill these columns with zeros, or keep a class in the first."""
    return bool(_ground(row)) and any(row[7:10]) and row[8:10] != [-1, -1]
