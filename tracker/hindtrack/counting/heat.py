"""Heat maps: the time that tracks spend in each cell of a grid.

A track runs straight between its points, and a step belongs to the period in which it ends. Time is kept in
the squares that were visited, whose side is a power of two. So squares nest, and any periods add up.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hindtrack.counting.periods import DAY, refusal
from hindtrack.counting.points import ID, PLANE_X, PLANE_Y, TIME, Points
from hindtrack.numeric.records import Floats

# Source: judged.
FINEST = 2.0**-8  # the side of a square, in the tracks' units
MOST_SQUARES = 1 << 15  # of one period, or its squares are made larger
SAMPLE_SECONDS, MOST_SAMPLES = 0.1, 16  # along one step
USUAL_CELLS = 160  # along the longer side at most, if no cell is given
MAX_CELLS = 1_000_000

NO_TRACKS = np.zeros((0, 4))


class Heat(NamedTuple):
    side: float
    classes: Sequence[str]
    squares: NDArray[np.int64]  # rows of an index into `classes`, and a low corner's x and y in sides
    seconds: Floats


NO_HEAT = Heat(FINEST, (), np.zeros((0, 3), np.int64), np.zeros(0))


class Steps(NamedTuple):
    before: Floats  # rows of time, x and y
    after: Floats
    classes: NDArray[np.object_]

    def within(self, start: float, end: float) -> "Steps":
        keep = (self.after[:, 0] > start) & (self.after[:, 0] <= end)
        return Steps(self.before[keep], self.after[keep], self.classes[keep])

    def heat(self) -> Heat:
        names: dict[str, int] = {}
        kinds = [names.setdefault("" if each is None else str(each), len(names)) for each in self.classes]
        change = self.after - self.before
        samples = np.ceil(change[:, 0] / SAMPLE_SECONDS - 0.01).clip(1, MOST_SAMPLES).astype(int)
        step = np.repeat(np.arange(len(samples)), samples)
        share = (np.arange(len(step)) - (samples.cumsum() - samples)[step] + 0.5) / samples[step]
        places = self.before[step, 1:] + share[:, None] * change[step, 1:]
        squares = np.column_stack((np.array(kinds, int)[step], places // FINEST)).astype(np.int64)
        return Heat(FINEST, list(names), squares, (change[:, 0] / samples)[step])


def steps_of(last: Floats, points: Points, ended: Collection[int] = ()) -> tuple[Steps, Floats]:
    """From `last`, each track's id, time, x and y, through these later points. Gives the new `last` too."""
    rows = np.concatenate((last, points.rows[:, [ID, TIME, PLANE_X, PLANE_Y]]))
    order = rows[:, 0].argsort(kind="stable")
    rows = rows[order]
    goes_on = rows[1:, 0] == rows[:-1, 0]
    ends = np.flatnonzero(goes_on & (np.diff(rows[:, 1]) <= DAY)) + 1
    newest = rows[np.append(~goes_on, True)[: len(rows)]]
    # By age too, as the oldest format did not always tell of a track's end.
    is_open = ~np.isin(newest[:, 0], list(ended)) & (newest[:, 1] >= rows[:, 1].max(initial=-math.inf) - DAY)
    steps = Steps(rows[ends - 1, 1:], rows[ends, 1:], points.labels[order[ends] - len(last), 0])
    return steps, newest[is_open]


def merged(parts: Sequence[Heat]) -> Heat:
    """As one, with no square twice and no more than `MOST_SQUARES`."""
    classes, side = sorted({name for part in parts for name in part.classes}), max(p.side for p in parts)

    def rescaled(part: Heat) -> NDArray[np.int64]:
        kinds = np.array([classes.index(name) for name in part.classes], np.int64)[part.squares[:, 0]]
        return np.column_stack((kinds, part.squares[:, 1:] // round(side / part.side)))

    squares, seconds = np.concatenate(list(map(rescaled, parts))), np.concatenate([p.seconds for p in parts])
    while len(squares):
        order = np.lexsort(squares.T[::-1])
        squares = squares[order]
        starts = np.flatnonzero(np.append(True, (squares[1:] != squares[:-1]).any(1)))
        squares, seconds = squares[starts], np.add.reduceat(seconds[order], starts)
        if len(squares) <= MOST_SQUARES:
            break
        side, squares = 2 * side, squares // (1, 2, 2)
    return Heat(side, classes, squares, seconds)


def check_cell(cell: float | None) -> None:
    if cell is not None and not 0 < cell <= 1e12:
        raise refusal("cell: it must be above 0, and at most 10¹²")


def heatmap(parts: Iterable[Heat], class_name: str | None, cell: float | None) -> dict[str, Any]:
    """`seconds` has a row for each step in y. A cell is never smaller than the squares that are kept."""
    check_cell(cell)
    chosen = [part for part in (_of_class(each, class_name) for each in parts) if len(part.seconds)]
    if not chosen:
        return {"origin": [0.0, 0.0], "cell": float(cell or 1), "seconds": []}
    columns = [np.ascontiguousarray(part.squares[:, 1:].T) for part in chosen]
    low = np.min([own.min(1) * part.side for own, part in zip(columns, chosen, strict=True)], 0)
    high = np.max([(own.max(1) + 1) * part.side for own, part in zip(columns, chosen, strict=True)], 0)
    cell = max(
        cell or 2.0 ** math.ceil(math.log2((high - low).max() / USUAL_CELLS)), *(p.side for p in chosen)
    )
    first = np.floor(low / cell)
    across, down = (np.ceil(high / cell) - first).clip(1).tolist()
    if across * down > MAX_CELLS:
        raise refusal(
            f"cell: the tracks span {high[0] - low[0]:.6g} by {high[1] - low[1]:.6g}, which makes over "
            f"{MAX_CELLS:,} cells; give a larger one"
        )
    grid = np.zeros((int(down) + 1, int(across) + 1))
    for own, part in zip(columns, chosen, strict=True):
        _spread(grid, own * part.side / cell - first[:, None], part.side / cell, part.seconds)
    seconds = grid[:-1, :-1].round(3).tolist()
    return {"origin": (first * cell).round(9).tolist(), "cell": float(cell), "seconds": seconds}


def _of_class(heat: Heat, name: str | None) -> Heat:
    if name is None:
        return heat
    keep = heat.squares[:, 0] == (heat.classes.index(name) if name in heat.classes else -1)
    return heat._replace(squares=heat.squares[keep], seconds=heat.seconds[keep])


def _spread(grid: Floats, corners: Floats, side: float, seconds: Floats) -> None:
    """In units of a cell. A square that lies across cells is shared by its overlap with each."""
    cells, width = np.floor(corners), grid.shape[1]
    places, flat = (cells[1] * width + cells[0]).astype(np.intp), grid.reshape(-1)
    right, up = ((corners - cells + side - 1) / side).clip(0)
    np.add.at(flat, places, seconds * (1 - right) * (1 - up))
    if right.any() or up.any():
        for offset, share in (1, right * (1 - up)), (width, (1 - right) * up), (width + 1, right * up):
            np.add.at(flat, places + offset, seconds * share)
