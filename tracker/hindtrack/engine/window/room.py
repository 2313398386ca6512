"""Memory for a window to grow into, and for the factors and messages that last from step to step."""

from typing import NamedTuple

import numpy as np

from hindtrack.engine.window.tables import FACTOR, NODE, SCAN, Factor, Window
from hindtrack.numeric.records import Floats, Ints, Table, blank_table, copy_rows

LAYERS = 4  # of messages about traits


class Staged(NamedTuple):
    """What has been worked out for the nodes. It follows from the window, so no checkpoint holds it."""

    factors: Table[Factor]
    messages: Floats  # (layers, nodes, ·)
    places: Floats  # (nodes, 2)
    splices: Ints  # one number
    done: Ints  # one number: the nodes that have been staged


def nothing_staged(nodes: int, belief_width: int) -> Staged:
    messages, places = np.empty((LAYERS, nodes, belief_width)), np.empty((nodes, 2))
    return Staged(blank_table(nodes, FACTOR), messages, places, np.zeros(1, np.int64), np.zeros(1, np.int64))


class Room:
    """Holds a copy of a window, with space for some more scans and nodes. Its memory is used again."""

    def __init__(self) -> None:
        self._scans, self._nodes = blank_table(0, SCAN), blank_table(0, NODE)
        self._links, self._beliefs = np.empty((1, 0), np.int64), np.empty((0, 0))
        self.staged = nothing_staged(0, 0)

    def take(self, window: Window, scans: int, nodes: int) -> None:
        (rows, size), width = window.links.shape, window.beliefs.shape[1]
        wanted = size + nodes
        if not wanted <= len(self._nodes) <= 4 * wanted + 64 or width != self._beliefs.shape[1]:
            room = wanted + wanted // 4
            self._nodes, self._beliefs = blank_table(room, NODE), np.empty((room, width))
            self.staged = nothing_staged(room, width)
        self._scans, self._links = (
            blank_table(len(window.scans) + scans, SCAN),
            np.empty((rows, wanted), np.int64),
        )
        copy_rows(window.scans, self._scans)
        copy_rows(window.nodes, self._nodes)
        self._links[:, :size], self._beliefs[:size], self.staged.done[0] = window.links, window.beliefs, 0

    def fits(self, window: Window, nodes: int) -> bool:
        return len(window.scans) < len(self._scans) and len(window.nodes) + nodes <= self._links.shape[1]

    def grown(self, window: Window, scans: int, nodes: int) -> Window:
        """The window, with blank rows for these. One of several hypotheses must then fill the room."""
        size = len(window.nodes) + nodes
        tables = self._scans[: len(window.scans) + scans], self._nodes[:size], self._links[:, :size]
        return Window(*tables, *window[3:6], self._beliefs[:size], *window[7:])
