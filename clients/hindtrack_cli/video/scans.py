"""A video's frames as scans. Decoding, detecting and the reader of the scans each have a thread."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from typing import NamedTuple

import numpy as np

from hindtrack.files import ScanFile
from hindtrack_cli.console import console, counted, say
from hindtrack_cli.inputs.flow import Scan
from hindtrack_cli.video.ahead import Ahead
from hindtrack_cli.video.camera import Camera
from hindtrack_cli.video.detectors.base import Array, Boxes, Detector, Picture
from hindtrack_cli.video.detectors.classes import Classes
from hindtrack_cli.video.frames import Frame, Pictures, at_most
from hindtrack_cli.video.motion import Motion
from hindtrack_cli.video.recording import Recording

Video = Recording | Camera

_PICTURES_AHEAD = 4
_BOXES_AHEAD = 256  # frames of a file, so that the detector works while the tracker starts
_BETWEEN_REPORTS = 30.0  # seconds, where there is no terminal for a bar
_SOLID = 0.3  # the score from which a box is no background


class _Look(NamedTuple):
    number: int
    time: float
    boxes: Boxes
    grey: Array | None
    frame: Frame | None  # a live one, which cannot be read again


class VideoScans(ScanFile):
    """They can be read once. `is_fixed` says that the camera's motion need not be looked for."""

    def __init__(
        self, video: Video, detector: Detector, classes: Classes, rate: float | None, is_fixed: bool
    ) -> None:
        self._video, self._detector, self._classes, self._rate = video, detector, classes, rate
        self._pictures, self._threads = Pictures(video.first), ExitStack()
        self._motion = None if is_fixed else Motion(self._pictures.size)
        self.where = video.name
        self.on_scan: list[Callable[[Scan, int, Frame | None], None]] = []  # with its frame's number
        shown: Iterable[tuple[Frame, Picture, Array | None]] = map(self._show, at_most(rate, video.frames()))
        if not video.is_live:
            shown = self._threads.enter_context(closing(Ahead(shown, _PICTURES_AHEAD)))
        looks = Ahead((self._look(*each) for each in shown), 1 if video.is_live else _BOXES_AHEAD)
        self._looks = self._threads.enter_context(closing(looks))

    @property
    def total(self) -> int | None:
        """As the header promises. Only a camera has none, which makes Ctrl-C its end."""
        video = self._video
        if video.is_live:
            return None
        return round((video.seconds or 0) * min(self._rate or math.inf, video.rate))

    def __iter__(self) -> Iterator[Scan]:
        reported, done = time.monotonic(), 0
        for done, look in enumerate(self._looks, 1):
            self.where = f"{self._video.name}, at time {look.time}"
            scan = self._scan(look)
            for listener in self.on_scan:
                listener(scan, look.number, look.frame)
            yield scan
            if (
                not (console.is_terminal or self._video.is_live)
                and time.monotonic() > reported + _BETWEEN_REPORTS
            ):
                reported = time.monotonic()
                say(f"Done {counted(done, 'frame')}{f' of {self.total:,}' if self.total else ''}.")
        if self._motion and self._motion.moves:
            say(f"The camera moved in {self._motion.moves:,} of {counted(done, 'frame')}.")

    def close(self) -> None:
        self._video.close()
        self._threads.close()

    def _show(self, frame: Frame) -> tuple[Frame, Picture, Array | None]:
        return frame, self._pictures(frame), self._pictures.thumbnail(frame) if self._motion else None

    def _look(self, frame: Frame, picture: Picture, grey: Array | None) -> _Look:
        return _Look(
            frame.number, frame.time, self._detector(picture), grey, frame if self._video.is_live else None
        )

    def _scan(self, look: _Look) -> Scan:
        boxes, wanted = look.boxes, self._classes.wanted
        kept = boxes if wanted is None else boxes.where(np.isin(boxes.labels, wanted))
        columns = (
            kept.corners.round(2),
            kept.scores.astype(float).clip(0, 1).round(4),
            kept.labels.astype(int),
        )
        detections = [
            {"z": corners, "score": score, "class": self._classes.name(label)}
            for corners, score, label in zip(*(column.tolist() for column in columns), strict=True)
        ]
        scan = {"time": look.time, "detections": detections}
        if not self._motion or look.grey is None:
            return scan
        moved = self._motion.since_last(look.grey, boxes.corners[boxes.scores >= _SOLID])
        return scan | {"camera": moved} if moved else scan
