"""A copy of the video with the final tracks drawn on it."""

import colorsys
import os
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np
from av.container import OutputContainer

from hindtrack import HindtrackError, Revision
from hindtrack_cli.video.detectors.base import Picture
from hindtrack_cli.video.frames import Frame, Pictures
from hindtrack_cli.video.scans import Video

SUFFIXES = (".mp4", ".mkv", ".mov")
TRAIL_SECONDS = 2.0
_TICK = Fraction(1, 90_000)
_FONT, _WHITE, _BLACK = cv2.FONT_HERSHEY_SIMPLEX, (255, 255, 255), (0, 0, 0)
_GOLDEN = 0.618034  # of a turn between the hues of one id and the next


@dataclass
class _Trail:
    label: str = ""
    times: list[float] = field(default_factory=list)
    boxes: list[list[float]] = field(default_factory=list)


class Annotation:
    """A frame is drawn as soon as its tracks are final, so a video of any length takes the same memory."""

    def __init__(self, video: Video, out: OutputContainer, areas: Mapping[str, Any]) -> None:
        self._pictures, self._areas, self._out = Pictures(video.first), areas, out
        self._frames = iter(()) if video.is_live else video.frames()  # a file is read a second time
        self._waiting: deque[Frame] = deque()
        self._scans: deque[float] = deque()
        self._trails: dict[int, _Trail] = {}
        self._tick, self._start = -1, 0.0
        width, height = self._pictures.size
        self._pen = max(round(max(width, height) / 640), 1)
        self._stream = out.add_stream(
            "libx264", Fraction(video.rate).limit_denominator(1001), {"preset": "veryfast"}
        )
        self._stream.width, self._stream.height = width + width % 2, height + height % 2  # as H.264 needs
        self._stream.pix_fmt, self._stream.codec_context.time_base = "yuv420p", _TICK

    def add_scan(self, scan: Mapping[str, Any], _: int, frame: Frame | None) -> None:
        self._scans.append(scan["time"])
        if frame:
            self._waiting.append(frame)

    def apply(self, revision: Revision) -> None:
        if (through := revision.final_through) is None or through == revision.replace_after:
            return
        for track in revision.select(revision.points["time"] <= through)["tracks"]:
            for time, box in zip(track["time"], track["box"], strict=True):
                if box:  # a body that has passed behind the camera has none
                    trail = self._trails.setdefault(track["id"], _Trail())
                    trail.label = f"{track['id']} {track.get('class', '')}".strip()
                    trail.times.append(time)
                    trail.boxes.append(box)
        self._draw_through(through)

    def finish(self) -> None:
        self._draw_through(np.inf)
        self._out.mux(self._stream.encode(None))

    def _draw_through(self, time: float) -> None:
        while frame := self._waiting.popleft() if self._waiting else next(self._frames, None):
            if frame.time > time:
                self._waiting.appendleft(frame)
                return
            self._write(frame.time, self._drawn(frame))

    def _drawn(self, frame: Frame) -> Picture:
        picture, now = self._pictures(frame).copy(), frame.time
        while len(self._scans) > 1 and self._scans[1] <= now:
            self._scans.popleft()
        for kind in ("lines", "zones"):
            for area in self._areas.get(kind, ()):
                self._outline(picture, area["points"], _WHITE, is_closed=kind == "zones")
                self._label(picture, area["name"], area["points"][0], _WHITE)
        for track_id, trail in list(self._trails.items()):
            while len(trail.times) > 1 and trail.times[0] < now - TRAIL_SECONDS and trail.times[1] <= now:
                del trail.times[0], trail.boxes[0]
            if trail.times[-1] < self._scans[0]:
                del self._trails[track_id]
            elif self._scans[0] in trail.times:
                self._draw_track(picture, track_id, trail, now)
        return picture

    def _draw_track(self, picture: Picture, track_id: int, trail: _Trail, now: float) -> None:
        """Between two scans a box moves evenly. After a track's last it stays until the next."""
        boxes = np.array(trail.boxes)
        left, top, right, bottom = (np.interp(now, trail.times, edge) for edge in boxes.T)
        colour = [255 * part for part in colorsys.hsv_to_rgb(track_id * _GOLDEN % 1, 0.75, 1)]
        feet = [((box[0] + box[2]) / 2, box[3]) for box in boxes[np.array(trail.times) < now]]
        self._outline(picture, [*feet, ((left + right) / 2, bottom)], colour, is_closed=False)
        self._outline(picture, [(left, top), (right, top), (right, bottom), (left, bottom)], colour, True)
        self._label(picture, trail.label, (left, top), colour)

    def _outline(self, picture: Picture, points: Any, colour: Sequence[float], is_closed: bool) -> None:
        corners = np.clip(points, -1e6, 1e6).round().astype(np.int32)
        cv2.polylines(picture, [corners], is_closed, colour, self._pen + 1, cv2.LINE_AA)

    def _label(self, picture: Picture, text: str, at: Sequence[float], colour: Sequence[float]) -> None:
        scale = 0.4 * self._pen
        (width, height), below = cv2.getTextSize(text, _FONT, scale, self._pen)
        x = round(max(min(at[0], picture.shape[1] - width), 0))
        y = round(max(min(at[1], picture.shape[0]), height + below + 2))
        cv2.rectangle(picture, (x, y - height - below - 2), (x + width, y), colour, cv2.FILLED)
        cv2.putText(picture, text, (x, y - below), _FONT, scale, _BLACK, self._pen, cv2.LINE_AA)

    def _write(self, time: float, picture: Picture) -> None:
        height, width, _ = picture.shape
        even: Picture = cv2.copyMakeBorder(picture, 0, height % 2, 0, width % 2, cv2.BORDER_REPLICATE)
        frame = av.VideoFrame.from_ndarray(even, "rgb24")
        self._start = time if self._tick < 0 else self._start
        self._tick = max(round((time - self._start) / _TICK), self._tick + 1)
        frame.pts, frame.time_base = self._tick, _TICK
        self._out.mux(self._stream.encode(frame))


@contextmanager
def annotating(video: Video, path: Path, areas: Mapping[str, Any]) -> Iterator[Annotation]:
    """The file replaces an old one only when it is complete. `areas` are in pixels."""
    draft = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        draft.touch()
    except OSError as error:
        raise HindtrackError(f"cannot write {path}: {error.strerror}") from None
    try:
        with av.open(f"file:{draft}", "w") as out:
            annotation = Annotation(video, out, areas)
            yield annotation
            annotation.finish()
        draft.replace(path)
    except av.FFmpegError as error:
        raise HindtrackError(f"cannot write {path}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)
