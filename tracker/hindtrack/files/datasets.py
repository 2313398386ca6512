"""The public data sets' tables, which have no header: ETH obsmat, UCY and TrajNet text, and MOTChallenge."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from hindtrack.files.ground import Homography
from hindtrack.files.named import whole_frame
from hindtrack.files.options import ReadOptions, check_fps
from hindtrack.files.rows import Row, Rows
from hindtrack.files.table import SPACES, Table
from hindtrack.files.text import TextFile
from hindtrack.files.values import Numbers, is_number

LABELLED_EVERY = 0.4  # seconds, in the ETH, UCY and TrajNet sets, whatever their frame rates
_MOT_COLUMNS = 10  # any more are appearance features


def dataset_rows(file: TextFile, table: Table, options: ReadOptions) -> Rows | None:
    """None if the first rows have the shape of no known set."""
    first_rows = (_trimmed(cells) for _, cells in table.sample)
    sample = [[Numbers().read(c, 0) for c in cells] for cells in first_rows if all(map(is_number, cells))]
    if 2 * len(sample) <= len(table.sample) or len(sample[0]) < 4:
        return None
    width = len(sample[0])
    sample = [row for row in sample if len(row) == width]
    if not all(row[0].is_integer() and row[1].is_integer() for row in sample):
        return None
    read = partial(_rows, file, table, width)
    walkers = partial(Rows, fps=options.fps, counts_frames=True, labelled_every=LABELLED_EVERY)
    if width == 8 and all(row[3] == row[6] == 0 for row in sample):
        return walkers("ETH obsmat", read(lambda v, line: Row(v[0], line, [v[2], v[4]], int(v[1]))))
    if width == 4 and table.delimiter in (SPACES, "\t"):
        return walkers("UCY or TrajNet text", read(lambda v, line: Row(v[0], line, v[2:], int(v[1]))))
    if width >= 6 and any(min(row[4:6]) > 0 or row[2:6] == [-1] * 4 for row in sample):
        homography = None if options.homography is None else Homography(options.homography)
        fps = options.fps or _sequence_fps(file)
        first = 0 if sample[0][0] == 0 else 1
        return Rows("MOTChallenge", read(partial(_mot_row, homography)), fps, True, first_frame=first)
    return None


def _trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that a delimiter at the end of a line leaves."""
    end = len(cells)
    while not cells[end - 1]:
        end -= 1
    return cells[:end]


def _rows(
    file: TextFile, table: Table, width: int, build: Callable[[list[float], int], Row | None]
) -> Iterator[Row]:
    numbers = Numbers(table.delimiter)
    for line, cells in table.rows:
        try:
            if len(cells := _trimmed(cells)) != width:
                raise ValueError(f"the other rows have {width} numbers, and this has {len(cells)}")
            values = [numbers.read(cell, line) for cell in cells[:_MOT_COLUMNS]]
            whole_frame(values[0])
            row = build(values, line)
        except ValueError as error:
            raise file.error(line, error) from None
        if row:
            yield row
    if doubt := numbers.doubt():
        raise file.error(*doubt)


def _mot_row(homography: Homography | None, values: list[float], line: int) -> Row:
    frame, track_id, *box = values[:6]
    confidence = values[6] if len(values) > 6 else -1
    world = values[7:9] if len(values) == _MOT_COLUMNS and values[7:] != [-1] * 3 else None
    if track_id >= 0 and confidence == 0:  # the truth's mark for a box that does not count
        return Row(frame, line, None)
    extras: dict[str, object] = {} if confidence == -1 else {"score": confidence}
    has_box = min(box[2:]) > 0
    if has_box:
        extras["data"] = {"box": box}
    if homography and has_box:
        world, extras["covariance"] = homography.foot_point(*box)
    elif world is None and has_box:
        raise ValueError(
            "MOTChallenge boxes are in pixels; give --homography, a file with the 3×3 matrix "
            "from pixels to metres on the ground"
        )
    elif world is None:
        raise ValueError("the box has no size, and there is no position on the ground")
    return Row(frame, line, world, int(track_id) if track_id >= 0 else None, None, extras)


def _sequence_fps(file: TextFile) -> float:
    """The frame rate in the seqinfo.ini that a MOTChallenge sequence has above its det and gt folders."""
    for folder in list(Path(file.path).resolve().parents)[:2] if file.path else ():
        if (folder / "seqinfo.ini").is_file():
            for _, text in TextFile(folder / "seqinfo.ini"):
                if rate := re.fullmatch(r"\s*framerate\s*=\s*(\d+\.?\d*)\s*", text, re.IGNORECASE):
                    check_fps(float(rate[1]))
                    return float(rate[1])
    raise file.error(
        None, "MOTChallenge rows have frame numbers and no times; give the frame rate with --fps"
    )
