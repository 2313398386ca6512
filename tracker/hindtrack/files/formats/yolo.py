"""A folder of YOLO labels: a file for each frame, with boxes as fractions of the image."""

import os
import re
from collections.abc import Iterator
from itertools import islice
from math import gcd
from pathlib import Path

from hindtrack.files.boxes import CENTRE_AND_SIZE, BoxDetections, read_box
from hindtrack.files.formats.shapes import BOXES, usual_shape
from hindtrack.files.options import ReadOptions
from hindtrack.files.rows import Row, Rows
from hindtrack.files.text.lines import TextFile, shown
from hindtrack.files.text.numbers import Numbers, is_number
from hindtrack.files.timing.timeline import MOST_EMPTY_SCANS

_NAME = re.compile(r"(.*?)(\d{1,15})(\D*)\.txt", re.ASCII | re.IGNORECASE)
_NOMINAL_IMAGE = (1000, 1000)
_SAMPLE = 200  # labels that show their shape
_EDGE = 1.5  # a box may reach out of the image, but a larger number is in pixels
_HOW_TO_SIZE = 'give the size in --config, as {"sensors": [{"type": "box", "image": [1280, 720]}]}'


def yolo_rows(folder: TextFile, options: ReadOptions) -> Rows:
    files = _files_by_frame(folder)
    if options.fps is None:
        raise folder.error(
            None, "YOLO labels have frame numbers and no times; give the frame rate with --fps"
        )
    image = options.sensor().get("image")
    if not image:
        if options.homography or options.camera:
            raise folder.error(None, f"YOLO labels are fractions of the image, not pixels; {_HOW_TO_SIZE}")
        folder.warn(
            f"the image's size is not known, so boxes are in thousandths of it; for pixels, {_HOW_TO_SIZE}"
        )
    detections, size, least = BoxDetections(options), image or _NOMINAL_IMAGE, min(files)
    # Ultralytics counts a video's frames from 1, and writes no file for one with no detections.
    is_video = least <= MOST_EMPTY_SCANS and gcd(*(frame - least for frame in files)) == 1
    written = (cells[1:] for *_, cells in _lines(files) if cells[1:] and all(map(is_number, cells)))
    numbers = Numbers()
    sample = [[numbers.read(cell, 0) for cell in cells] for cells in islice(written, _SAMPLE)]
    shape, has_id = usual_shape(sample, folder.warn)

    def row(frame: int, label: float, *values: float) -> Row:
        box, rest = shape.split(list(values), has_id) if values else ([], [])
        if not box or not label.is_integer() or max(box) > _EDGE:
            raise ValueError(
                "a YOLO label is a class, a shape in fractions of the image, and any score and id"
            )
        pixels = [fraction * size[place % 2] for place, fraction in enumerate(box)]
        z, more = detections.of(read_box(CENTRE_AND_SIZE, pixels, CENTRE_AND_SIZE))
        # Alone, a whole number is a tracker's id.
        track_id = int(rest.pop()) if rest and rest[-1].is_integer() else None
        extras = {"class": int(label), **more} | ({"score": rest[0]} if rest else {})
        return Row(float(frame), 0, z, track_id, None, extras)

    def rows() -> Iterator[Row]:
        yield from (Row(float(frame), 0, None) for frame in files)
        for frame, file, line, cells in _lines(files):
            try:
                yield row(frame, *(numbers.read(cell, line) for cell in cells))
            except ValueError as error:
                folder.skip(line, error, file)

    return Rows(
        "YOLO labels" + f" of {shape.name}, tracked by their boxes" * (shape != BOXES),
        rows(),
        options.fps,
        counts_frames=True,
        first_frame=min(least, 1) if is_video else None,
        sensor=detections.sensor and detections.sensor | {"image": list(size)},
    )


def _files_by_frame(folder: TextFile) -> dict[int, Path]:
    try:
        names = sorted(name for name in os.listdir(folder.name) if not name.startswith("."))
    except OSError as error:
        raise folder.error(None, error.strerror) from None
    matches = [match for name in names if (match := _NAME.fullmatch(name))]
    if not matches:
        raise folder.error(None, "this folder has no YOLO labels, such as video_1.txt; name a file")
    files: dict[int, Path] = {}
    for match in matches:
        if match.group(1, 3) != matches[0].group(1, 3) or int(match[2]) in files:
            cause = f"{shown(matches[0][0])} and {shown(match[0])} are not frames of one video"
            raise folder.error(None, f"{cause}; give each video a folder of its own")
        files[int(match[2])] = Path(folder.name, match[0])
    return files


def _lines(files: dict[int, Path]) -> Iterator[tuple[int, TextFile, int, list[str]]]:
    for frame, path in files.items():
        file = TextFile(path)
        for line, text in file:
            if cells := text.partition("#")[0].split():
                yield frame, file, line, cells
