"""Steady live ids, where hypotheses of nearly equal weight take turns to be the best.

The sampler is charged for joining two ids that were shown, but not in the oldest scans, so final points
follow the evidence alone. And a track's newest point waits for the next scan while its id is in doubt.
"""

from typing import NamedTuple

import numpy as np

from hindtrack.engine.estimate.tracks import Estimate
from hindtrack.engine.window.scene import Scene
from hindtrack.numeric.jit import Entry, inline, kernel
from hindtrack.numeric.records import NONE, Ints, Table, blank_table, rows_of
from hindtrack.numeric.sets import integers
from hindtrack.revision import POINT, Point

# Source: crowds.
SWITCH_COST = 1.0  # in log weight
FREE_SHARE = 0.25  # the oldest share of the window, in which a switch costs nothing
ID_MOVE = 5.0  # deviations by which a live point is revised when its id has gone to another object
PROVEN, PROVING_DETECTIONS = 0.85, 4  # a newcomer is shown live at this probability, or with so many


class Shown(NamedTuple):
    """Both are in order of id."""

    points: Table[Point]  # the last live point of each id in the window
    withheld: Ints  # the ids whose newest points wait

    def without_withheld(self, found: Estimate) -> Estimate:
        if not len(self.withheld):
            return found
        ids = found.points["id"]
        kept = np.ones(len(ids), bool)
        kept[ids.searchsorted(self.withheld, "right") - 1] = False
        return Estimate(found.tracks, rows_of(found.points, kept), found.beliefs[kept])


NOTHING_SHOWN = Shown(blank_table(0, POINT), np.zeros(0, np.int64))


@kernel
def hold_ids(scene: Scene) -> None:
    """Give the factors the ids that the sampler is to keep."""
    for node in scene.factors:
        is_held = node.scan >= FREE_SHARE * len(scene.scans)
        node.shown = scene.nodes[node.node].shown if is_held else NONE


@Entry
def judge(points: Table[Point], oldest: float, newest: float, before: Table[Point]) -> Shown:
    """What to show of a window that spans these times, after the live points `before`."""
    shown, withheld = blank_table(len(points), POINT), integers(len(points))
    showing = withholding = start = row = 0
    while start < len(points):
        id, stop = points[start].id, start + 1
        while stop < len(points) and points[stop].id == id:
            stop += 1
        while row < len(before) and before[row].id < id:
            row += 1
        track, was_shown = points[start:stop], row < len(before) and before[row].id == id
        if track[-1].time < newest:
            if was_shown:
                shown[showing], showing = before[row], showing + 1
        elif _is_unproven(track, oldest) or (was_shown and _has_moved(track, before[row])):
            withheld[withholding], withholding = id, withholding + 1
        else:
            shown[showing], showing = track[-1], showing + 1
        start = stop
    return Shown(shown[:showing], withheld[:withholding])


@inline
def _has_moved(track: Table[Point], was: Point) -> bool:
    """Whether the point that was last shown has since been moved far, to another detection."""
    for row in range(len(track)):
        now = track[row]
        if now.time == was.time:
            distance = (now.x - was.x) ** 2 + (now.y - was.y) ** 2
            is_same = was.detection >= 0 and was.detection == now.detection
            return not is_same and distance > ID_MOVE**2 * min(was.xx + was.yy, now.xx + now.yy)
    return False


@inline
def _is_unproven(track: Table[Point], window_start: float) -> bool:
    """Whether it is a newcomer that may yet turn out to be clutter, or part of another track."""
    detections = 0
    for row in range(len(track)):
        detections += track[row].detection >= 0
    is_new = track[0].time != window_start and 0 < detections < PROVING_DETECTIONS
    return is_new and track[0].probability < PROVEN
