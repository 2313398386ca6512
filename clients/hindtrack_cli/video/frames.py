"""A video's frames, their pictures, and the choice of those to detect in."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from hindtrack_cli.video.detectors.base import Array, Picture, Size

TIME_DIGITS = 6
THUMBNAIL = 320  # pixels on its longer side
_ROUNDING = 0.001  # seconds, to which some containers round a frame's time


class Frame(NamedTuple):
    number: int  # from 0, among all that were decoded
    time: float
    decoded: av.VideoFrame


class Pictures:
    """Each frame upright, as a player shows it, and at the first one's size."""

    def __init__(self, first: av.VideoFrame) -> None:
        self._stored, self._turns = (first.width, first.height), round(first.rotation / 90) % 4
        self._whole, self._small = VideoReformatter(), VideoReformatter()
        self.size: Size = self._stored[::-1] if self._turns % 2 else self._stored

    def __call__(self, frame: Frame) -> Picture:
        stored = self._whole.reformat(frame.decoded, *self._stored, "rgb24")
        return np.ascontiguousarray(np.rot90(stored.to_ndarray(), self._turns))

    def thumbnail(self, frame: Frame) -> Array:
        """Small and grey."""
        width, height = (max(round(side * THUMBNAIL / max(self.size)), 1) for side in self._stored)
        stored = self._small.reformat(frame.decoded, width, height, "gray", interpolation="AREA")
        return np.ascontiguousarray(np.rot90(stored.to_ndarray(), self._turns))


def at_most(rate: float | None, frames: Iterable[Frame]) -> Iterator[Frame]:
    """The first frame of each period."""
    first, last_period = None, -1
    for frame in frames:
        first = frame.time if first is None else first
        period = math.floor((frame.time - first + _ROUNDING) * rate) if rate else last_period + 1
        if period > last_period:
            last_period = period
            yield frame
