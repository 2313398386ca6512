"""One frame of boxes, from its array to its readings."""

import math
from typing import NamedTuple

import numpy as np

from hindtrack.models.fitting.fit import Look, new_tracklets
from hindtrack.models.fitting.habits import fade
from hindtrack.models.fitting.scores import COLUMNS, given_bar, read_scores, reality_belief
from hindtrack.models.fitting.tracklets import Tracklet, advance, link, start
from hindtrack.models.footage.camera import Picture, Steadying, add_frame, find_shake, move
from hindtrack.models.footage.overlaps import find_overlaps
from hindtrack.models.footage.readings import Seen, View, is_on_plane, read_box
from hindtrack.models.readings import READING, Reading
from hindtrack.numeric.boxes import edges
from hindtrack.numeric.jit import Entry, kernel
from hindtrack.numeric.projective import Affine, compose, shift
from hindtrack.numeric.records import Floats, Table, new_table

# Source: footage.
LASTING_LINKS = 4  # for a box to have lasted
RELABEL = 0.3  # the distance that a change of class counts as; labels flicker (judged)
HOPELESS_ODDS = -1.9  # log odds of being real under which a box is dismissed
WEAK_BOXES = 0.42  # the share of a real object's boxes that look like false ones
DUPLICATE, DUPLICATE_FROM = 3.4, 0.36  # log odds lost for each unit of overlap, past this overlap


class Frame(NamedTuple):
    """The readings, and their beliefs about two traits."""

    table: Table[Reading]
    size: Floats
    reality: Floats


@Entry
def read_frame(
    boxes: Floats, camera: Affine, look: Look, view: View, pictures: Table[Picture], steadying: Steadying
) -> tuple[Frame, Table[Tracklet], Floats]:
    """Also gives the tracklets and the samples. `camera` is the given motion since the frame before."""
    old, new, picture, count = look.tracklets, new_tracklets(look), pictures[0], 0
    _start_tracklets(boxes, look.time, picture, new)
    read_scores(look.curves, new[: len(boxes)], 1.0, True)
    copies, beneath, crowding = find_overlaps(boxes, new)
    for row in range(len(boxes)):
        new[count] = new[row]
        count += not copies[row]
    samples, total = np.empty((count, COLUMNS)), count
    if look.dt >= 0:
        move(old, camera)
        link(old, new[:count], look.time, RELABEL)
        x, y = find_shake(picture, old, new[:count]) if view.may_shake else (0.0, 0.0)
        move(old, shift(x, y))
        camera, total = (
            compose(shift(x, y), camera),
            advance(old, new, min(look.scans, LASTING_LINKS), samples),
        )
    steady = add_frame(steadying, look.time, camera, (picture.width / 2, picture.height / 2))
    table, size, reality, kept = new_table(count, READING), np.empty((count, 6)), np.empty((count, 1)), 0
    for row in range(count):
        box = new[row]
        real, covered = given_bar(box, view.track_score), max(beneath[box.index] - DUPLICATE_FROM, 0.0)
        odds = math.log(real / (1 - real)) - DUPLICATE * covered * math.sqrt(1 - real)
        if odds > HOPELESS_ODDS and is_on_plane(view, picture, box):
            seen = Seen(steady, look.interval, odds, crowding[box.index])
            read_box(view, picture, look.habits[box.kind], box, seen, table[kept], size[kept])
            reality[kept, 0], kept = reality_belief(odds, look.interval, WEAK_BOXES), kept + 1
    fade(look.habits, look.interval)
    return Frame(table[:kept], size[:kept], reality[:kept]), new[:total], samples


@kernel
def _start_tracklets(boxes: Floats, time: float, picture: Picture, new: Table[Tracklet]) -> None:
    for row in range(len(boxes)):
        left, top, right, bottom = edges(boxes, row)
        start(new[row], time, (left + right) / 2, (top + bottom) / 2, right - left, bottom - top)
        new[row].unit[0], new[row].unit[1] = right - left, bottom - top
        if not picture.is_given:
            picture.widened = time if right > picture.width else picture.widened
            picture.width, picture.height = max(picture.width, right), max(picture.height, bottom)
