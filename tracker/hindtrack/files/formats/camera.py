"""A file of camera motion: a frame's number, then the 2×3 map to its pixels from the frame before."""

from bisect import bisect_right

import numpy as np

from hindtrack.files.tables.cells import split_table, trimmed
from hindtrack.files.tables.named import whole_frame
from hindtrack.files.text.lines import Source, TextFile, Unclear
from hindtrack.files.text.numbers import Numbers

_WIDTH = 7


class CameraMotion:
    """`first_frame` is that of the detections, where their format fixes it."""

    def __init__(self, source: Source, first_frame: int | None) -> None:
        file = TextFile(source)
        maps, self.warnings = _read_maps(file), file.warnings
        shift = int(first_frame == 1 and min(maps) == 0)  # as in the files that BoT-SORT publishes
        self._maps = {frame + shift: values for frame, values in maps.items()}
        self._frames = sorted(self._maps)
        self.description = f"camera motion from {file.name}" + ", whose frame 0 is taken as frame 1" * shift

    def between(self, earlier: float, frame: float) -> list[list[float]] | None:
        """The map across all the frames after `earlier`, or None if the file has none of them."""
        frames = self._frames[bisect_right(self._frames, earlier) : bisect_right(self._frames, frame)]
        whole = np.eye(3)
        for step in frames:
            whole = np.reshape([*self._maps[step], 0, 0, 1], (3, 3)) @ whole
        return whole[:2].tolist() if frames else None


def _read_maps(file: TextFile) -> dict[float, list[float]]:
    table = split_table(file, iter(file), {}, "camera motion")
    numbers, maps = Numbers(table.delimiter), dict[float, list[float]]()

    def row(line: int, cells: list[str]) -> tuple[float, list[float]]:
        if len(cells := trimmed(cells)) != _WIDTH:
            raise ValueError(
                f"camera motion is a frame number and the six numbers of a 2×3 map, "
                f"and this row has {len(cells)} numbers"
            )
        frame, *values = (numbers.read(cell, line) for cell in cells)
        if whole_frame(frame) in maps:
            raise Unclear(f"frame {frame:.0f} is given twice")
        if not 1e-6 < values[0] * values[4] - values[1] * values[3] < 1e6:
            raise ValueError("this map mirrors or collapses the image; write it row by row, as 1,0,0,0,1,0")
        return frame, values

    maps.update(table.read(file, numbers, row))
    file.end_rows(bool(maps))
    if not maps:
        raise file.error(None, "found no camera motion")
    return maps
