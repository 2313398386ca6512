"""Noticing a line that boxes pass over while no anchor crosses it, as one that is drawn at head height."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from hindtrack.counting.areas import Line
from hindtrack.counting.points import HEIGHT, ID, WIDTH, Points, X, Y


class Covers:
    def __init__(self) -> None:
        self.passed = Counter[str]()  # by line, the tracks that have ended whose boxes had covered it
        self._open: set[tuple[int, str]] = set()  # and those that have not ended

    def advance(self, lines: Iterable[Line], points: Points, ended: Collection[int]) -> None:
        """`lines` are those that nobody has crossed."""
        for line in lines if points.rows[:, HEIGHT].any() else ():
            self._open |= {(int(track), line.name) for track in _covering(line, points)}
        gone = {key for key in self._open if key[0] in ended}
        self._open -= gone
        self.passed.update(line for _, line in gone)

    def state(self) -> dict[str, Any]:
        return {"passed": dict(self.passed), "open": list(self._open)}

    def restore(self, state: Mapping[str, Any], lines: Collection[str]) -> None:
        self.passed.update({line: count for line, count in state["passed"].items() if line in lines})
        self._open |= {key for key in state["open"] if key[1] in lines}


def _covering(line: Line, points: Points) -> set[float]:
    """A box misses an edge just if they lie apart along x, along y, or across the edge."""
    rows, tracks = points.rows, set()
    across, down = rows[:, WIDTH] / 2, rows[:, HEIGHT] / 2
    for (ax, ay), (bx, by) in line.edges:
        x, y, dx, dy = rows[:, X] - (ax + bx) / 2, rows[:, Y] - down - (ay + by) / 2, bx - ax, by - ay
        overlaps = (np.abs(x) < across + abs(dx) / 2) & (np.abs(y) < down + abs(dy) / 2)
        overlaps &= np.abs(dx * y - dy * x) < abs(dx) * down + abs(dy) * across
        tracks.update(rows[overlaps, ID].tolist())
    return tracks
