"""One camera's frames, taken in turn."""

from typing import NamedTuple

import numpy as np

from hindtrack.models.footage.camera import STILL, Shake
from hindtrack.models.footage.following import Follower
from hindtrack.models.footage.liveliness import Liveliness
from hindtrack.models.scan import Scan
from hindtrack.models.scores import Meaning, ScoreCurves
from hindtrack.numeric.boxes import edges, overlap
from hindtrack.numeric.jit import Entry
from hindtrack.numeric.projective import Affine
from hindtrack.numeric.records import Floats, Ints

# Mean second differences of a box's foot across and down, in heights, and of its log width and height.
USUAL_JITTER = (0.03, 0.05, 0.1, 0.07)  # source: footage

_MOST_COMPARED = 1000  # only so many of a frame's strongest boxes are compared, as the cost is quadratic


class Frame(NamedTuple):
    """What is known of a frame's boxes before any is tracked."""

    boxes: Floats
    meaning: Meaning
    beneath: Floats  # each box's greatest overlap with a stronger box
    crowding: Floats  # its greatest overlap with any box, weighted by the chance that that one is real
    camera: Affine  # from the previous frame's pixels: the given motion plus the estimated shake
    liveliness: float  # 1 for walkers


class Footage:
    def __init__(self) -> None:
        self.follower, self.curves, self.shake = Follower(), ScoreCurves(USUAL_JITTER), Shake()
        self.liveliness = Liveliness()

    def take(self, scan: Scan, newest: bool, blind: bool, may_move: bool) -> Frame:
        """Only the newest frame is learned from."""
        scores, camera = self.curves.completed(scan), STILL
        meaning, strongest = self.curves.meaning(scores), (-scores).argsort(kind="stable")[:_MOST_COMPARED]
        if scan.camera:
            (a, b, x), (c, d, y) = scan.camera
            camera = Affine(a, b, c, d, x, y)
            if newest:
                self.follower.move(camera)
        if newest and not blind:
            boxes, ranked, jitter = (each.take(strongest, 0) for each in (scan.z, scores, meaning.jitter))
            samples, (x, y) = self.follower.follow(boxes, ranked, jitter, self.shake if may_move else None)
            self.curves.add(samples)
            self.liveliness.learn(scan.time, self.follower)
            camera = Affine(*camera[:4], camera.x + x, camera.y + y)
        beneath, crowding = np.zeros(len(scores)), np.zeros(len(scores))
        _find_overlaps(scan.z, meaning, strongest, beneath, crowding)
        liveliness = self.liveliness.against_walkers(self.curves.best_jitter[1])
        return Frame(scan.z, meaning, beneath, crowding, camera, liveliness)


@Entry
def _find_overlaps(
    boxes: Floats, meaning: Meaning, strongest: Ints, beneath: Floats, crowding: Floats
) -> None:
    for rank in range(len(strongest)):
        weak = strongest[rank]
        box = edges(boxes, weak)
        for better in range(rank):
            strong = strongest[better]
            share = overlap(box, edges(boxes, strong))
            if share > 0:
                if meaning.scores[strong] > meaning.scores[weak]:
                    beneath[weak] = max(beneath[weak], share)
                crowding[weak] = max(crowding[weak], share * meaning.lasting[strong] ** 2)
                crowding[strong] = max(crowding[strong], share * meaning.lasting[weak] ** 2)
