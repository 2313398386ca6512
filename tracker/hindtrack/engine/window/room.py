"""Memory for a window to grow into, and for the factors and messages that last from step to step."""

from typing import Any, NamedTuple

import numpy as np

from hindtrack.engine.window.tables import FACTOR, NODE, SCAN, Factor, Window
from hindtrack.numeric.records import Floats, Ints, Table, blank_table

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
    """A copy of a window, with space for some more scans and nodes."""

    def __init__(self, window: Window, scans: int, nodes: int) -> None:
        self._scans, self._nodes = _longer(window.scans, scans, SCAN), _longer(window.nodes, nodes, NODE)
        (rows, size), width = window.links.shape, window.beliefs.shape[1]
        self._links, self._beliefs = np.empty((rows, size + nodes), np.int64), np.empty((size + nodes, width))
        self._links[:, :size], self._beliefs[:size] = window.links, window.beliefs
        self.staged = nothing_staged(size + nodes, width)

    def fits(self, window: Window, nodes: int) -> bool:
        return len(window.scans) < len(self._scans) and len(window.nodes) + nodes <= len(self._nodes)

    def grown(self, window: Window, scans: int, nodes: int) -> Window:
        """The window, with blank rows for these. One of several hypotheses must then fill the room."""
        size = len(window.nodes) + nodes
        tables = self._scans[: len(window.scans) + scans], self._nodes[:size], self._links[:, :size]
        return Window(*tables, *window[3:6], self._beliefs[:size], *window[7:])


def _longer(table: Any, more: int, dtype: Any) -> Any:
    longer = np.empty(len(table) + more, dtype)
    longer.view(np.uint8)[: table.nbytes] = table.view(np.uint8)  # much faster than field by field
    return longer
