"""Boxes of one frame that overlap: copies of one object, and objects in front of each other."""

from typing import NamedTuple

from hindtrack.models.fitting.tracklets import Tracklet
from hindtrack.numeric.boxes import edges, overlap
from hindtrack.numeric.jit import allocating, kernel
from hindtrack.numeric.records import Floats, Ints, Table
from hindtrack.numeric.sets import floats, singletons, sort_by

# The overlap past which a box is a stronger one's copy: if it is far weaker, and if it scores as much.
WEAKEST_COPY, EQUAL_COPY = 0.65, 0.85  # source: footage

_MOST_NEIGHBOURS = 256  # that a box is compared with, as the cost is quadratic


class Overlaps(NamedTuple):
    """A value for each box."""

    copies: Floats  # of how many stronger boxes it is a copy
    beneath: Floats  # its greatest overlap with a stronger box
    crowding: Floats  # its greatest overlap with any box, weighted by the chance that that one is real


@allocating
def find_overlaps(boxes: Floats, scored: Table[Tracklet]) -> Overlaps:
    found = Overlaps(floats(len(boxes)), floats(len(boxes)), floats(len(boxes)))
    order, rights = singletons(len(boxes)), floats(len(boxes))
    for row in range(len(boxes)):
        rights[row] = boxes[row, 2]
    sort_by(order, rights)
    for finds_copies in (True, False):  # a copy crowds nothing
        _sweep(boxes, scored, order, finds_copies, found)
    return found


@kernel
def _sweep(boxes: Floats, scored: Table[Tracklet], order: Ints, finds_copies: bool, found: Overlaps) -> None:
    """Go through the pairs that overlap. `order` has the boxes by their right edges, falling."""
    copies, beneath, crowding = found
    for rank in range(len(order)):
        one = order[rank]
        for later in range(rank + 1, min(rank + _MOST_NEIGHBOURS, len(order))):
            other = order[later]
            if boxes[other, 2] <= boxes[one, 0]:
                break
            share, lead = (
                overlap(edges(boxes, one), edges(boxes, other)),
                scored[one].score - scored[other].score,
            )
            strong, weak = (one, other) if lead > 0 or (lead == 0 and one < other) else (other, one)
            if finds_copies:
                likeness = scored[weak].word / scored[strong].word
                copies[weak] += share > WEAKEST_COPY + likeness * (EQUAL_COPY - WEAKEST_COPY)
            elif not (copies[strong] or copies[weak]):
                beneath[weak] = max(beneath[weak], share * (lead != 0))
                crowding[weak] = max(crowding[weak], share * scored[strong].lasting ** 2)
                crowding[strong] = max(crowding[strong], share * scored[weak].lasting ** 2)
