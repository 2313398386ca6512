"""A camera's own motion, from its pictures: corners of the background are followed by optical flow."""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np

from hindtrack_cli.video.detectors.base import Array, Size
from hindtrack_cli.video.frames import THUMBNAIL

# Source: judged. Lengths are in a thumbnail's pixels.
CORNERS, APART = 120, 12  # the most that are followed, and how near they may be
FEWEST = 12  # that must agree,
AGREEING, SPREAD = 1 / 3, 0.2  # as a share of those followed, and the share of the picture that they span
TOLERANCE = 1.0  # within which they agree
STILL = 0.25  # a smaller move is none
_MOST_ZOOM = 2.0  # from one frame to the next; more is a cut
_STEEP = 4.0  # grey levels a pixel, at an edge that shows a move
_LOCAL = 41, 41
_FLOW: dict[str, Any] = {"winSize": (15, 15), "maxLevel": 3, "flags": cv2.OPTFLOW_USE_INITIAL_FLOW}


class Motion:
    """Compares each thumbnail with the last one that differed, so that a slow pan adds up until it shows."""

    def __init__(self, size: Size) -> None:
        self._scale = max(size) / THUMBNAIL
        self._before: _Background | None = None
        self.moves = 0

    def since_last(self, grey: Array, boxes: Array) -> list[list[float]] | None:
        """The 2×3 map from the last frame's pixels to this one's. None if it is still, or cannot be told."""
        # Less its local mean, since the flow would take a change of exposure for a move.
        grey, before = cv2.addWeighted(grey, 1, cv2.blur(grey, _LOCAL), -1, 128), self._before
        if before and before.is_still_in(grey):
            return None
        self._before = _Background(grey, boxes / self._scale)
        if not before or (found := before.followed_into(grey)) is None:
            return None
        self.moves += 1
        # OpenCV's pixels have their centres at whole numbers, and a box's have their edges there.
        found[:, 2] = (found[:, 2] + 0.5 - found[:, :2].sum(1) / 2) * self._scale
        return list(found.round(6).tolist())


class _Background:
    def __init__(self, grey: Array, boxes: Array) -> None:
        self._grey, free = grey, np.full_like(grey, 255)
        for left, top, right, bottom in (boxes + np.array([-2, -2, 3, 3])).clip(0).astype(int):
            free[top:bottom, left:right] = 0
        found = cv2.goodFeaturesToTrack(grey, CORNERS, 0.01, APART, mask=free)
        self._corners = np.empty((0, 2), np.float32) if found is None else found.reshape(-1, 2)
        # The pixels round each corner, and how steep the picture is there.
        x, y = self._corners.astype(int).T
        width, near = grey.shape[1], np.array([-1, 0, 1])
        places = ((y * width + x)[:, None, None] + near[:, None] * width + near).ravel()
        slopes = (cv2.Sobel(grey, cv2.CV_16S, *way).take(places, mode="clip") / 8 for way in ((1, 0), (0, 1)))
        steepness = np.hypot(*slopes)
        self._places, self._steepness = places[steepness > _STEEP], steepness[steepness > _STEEP]
        self._levels = grey.take(self._places, mode="clip").astype(float)

    def is_still_in(self, grey: Array) -> bool:
        """A quick look that spares a fixed camera the flow: whether most edges are where they were."""
        moved = np.abs(grey.take(self._places, mode="clip") - self._levels) / self._steepness
        return len(self._corners) >= FEWEST and 2 * int(np.count_nonzero(moved < STILL)) > len(moved)

    def followed_into(self, grey: Array) -> Array | None:
        """The map of a move. One that is too large for the flow is first sought by phase correlation."""
        if len(self._corners) < FEWEST:
            return None
        if (found := self._agreed(grey, (0, 0))) is None:
            shift, _ = cv2.phaseCorrelate(self._grey.astype(np.float32), grey.astype(np.float32))
            if (found := self._agreed(grey, shift)) is None:
                return None
        moves = self._corners @ found[:, :2].T + found[:, 2] - self._corners
        return found if np.hypot(*moves.T).mean() >= STILL else None

    def _agreed(self, grey: Array, shift: Sequence[float]) -> Array | None:
        """The map that enough corners agree on, all over the picture."""
        guess = self._corners + np.array(shift, np.float32)
        now, is_found, _ = cv2.calcOpticalFlowPyrLK(self._grey, grey, self._corners, guess, **_FLOW)
        was, now = self._corners[is_found.ravel() > 0], now[is_found.ravel() > 0]
        if len(was) < FEWEST:
            return None
        found, agrees = cv2.estimateAffinePartial2D(was, now, ransacReprojThreshold=TOLERANCE)
        if found is None or len(agreed := was[agrees.ravel() > 0]) < max(FEWEST, AGREEING * len(was)):
            return None
        is_background = cv2.contourArea(cv2.convexHull(agreed)) >= SPREAD * grey.size
        is_sound = 1 / _MOST_ZOOM < np.hypot(*found[0, :2]) < _MOST_ZOOM
        return np.asarray(found) if is_background and is_sound else None
