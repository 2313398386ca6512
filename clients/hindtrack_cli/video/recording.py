"""A video in a file."""

import math
import re
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import count
from pathlib import Path

import av
from av.container import InputContainer

from hindtrack import HindtrackError
from hindtrack_cli.console import counted, warn
from hindtrack_cli.video.frames import TIME_DIGITS, Frame

USUAL_RATE = 25  # FFmpeg's, for a video that names none
_SHORTFALL = 1.0  # seconds by which a sound file's frames may end before its header says
_LASTING = 5  # frames in a row that go back, which show a new clock, as in joined files
_LEAST_GAP = 1e-5  # seconds
_TEXT = ("tty", "bin", "xbin", "adf", "idf")  # FFmpeg can play a text file as a terminal would


class Recording:
    """Times are seconds from the first frame, plus `start`."""

    is_live = False

    def __init__(self, path: Path, start: float = 0.0) -> None:
        if not path.is_file():
            shown = re.sub(r".*@|[?&].*", "…", str(path))  # it may be a mistyped address, with a password
            raise HindtrackError(f"{shown}: there is no such file. A camera's address begins with rtsp://.")
        self.name, self._start, self._path = str(path), start, path
        with self._open() as container:
            stream = container.streams.video[0]
            self.rate = float(stream.guessed_rate or stream.average_rate or USUAL_RATE)
            self.seconds = _length(container)
        self._damage: list[float] = []
        self._reached, self._doubts = 0.0, 0
        with closing(self.frames()) as frames:
            if (first := next(frames, None)) is None:
                raise HindtrackError(f"{self.name} is damaged: none of its frames can be decoded.")
        self.first = first.decoded

    def frames(self) -> Generator[Frame, None, None]:
        """Damaged ones are left out."""
        damage: list[float] = []
        timeline = _Timeline(1 / self.rate)
        with self._open() as container:
            is_avi = container.format.name == "avi"  # which stores only the order of decoding
            unit, numbers = float(container.streams.video[0].time_base or 0), count()
            for frame in _decoded(container):
                # A recording may begin before a key frame, which is no damage.
                if timeline.time >= 0 and (frame is None or frame.is_corrupt):
                    damage.append(timeline.time)
                if frame is None:
                    continue
                stamp = frame.dts if is_avi else frame.pts
                timeline.doubts += stamp is None and not is_avi
                for time, each in timeline.add(None if stamp is None else stamp * unit, frame):
                    yield Frame(next(numbers), round(self._start + time, TIME_DIGITS), each)
        self._damage, self._doubts, self._reached = damage, timeline.doubts, timeline.time + 1 / self.rate

    def report(self) -> None:
        """After the last frame: warn of doubtful times, and fail if anything was lost."""
        if self._doubts:
            warn(
                f"In {self.name}, the time of {self._doubts:,} of the frames is missing or goes back. "
                f"Strays were left out, and the rest follow on, at {self.rate:.4g} frames a second."
            )
        if self.seconds and self._reached < self.seconds - _SHORTFALL:
            cause = f"it ends after {self._reached:.1f} s of its {self.seconds:.1f} s"
        elif self._damage:
            cause = f"it has {counted(len(self._damage), 'fault')}, the first at {self._damage[0]:.1f} s"
        else:
            return
        raise HindtrackError(f"{self.name} is damaged: {cause}. The results are of what could be read.")

    def close(self) -> None:
        """Each pass closes its own file."""

    def _open(self) -> InputContainer:
        try:
            container = av.open(f"file:{self._path}", metadata_errors="replace")
        except av.FFmpegError as error:
            raise HindtrackError(f"{self.name} is damaged, or is not a video: {error.strerror}.") from None
        if not container.streams.video or container.format.name in _TEXT:
            container.close()
            raise HindtrackError(
                f"{self.name} holds no video. For a file of detections, use `hindtrack track`."
            )
        return container


class _Timeline:
    """From stamps to times that begin at 0 and only rise."""

    def __init__(self, period: float) -> None:
        self.time, self.doubts = -period, 0
        self._period, self._shift = period, math.nan
        self._held: list[tuple[float, av.VideoFrame]] = []

    def add(self, stamp: float | None, frame: av.VideoFrame) -> Iterator[tuple[float, av.VideoFrame]]:
        """The frames that this one releases. A decoder that recovers from damage gives a few stale ones."""
        if stamp is not None and stamp + self._shift < self.time + _LEAST_GAP:
            self._held.append((stamp, frame))
            self.doubts += 1
            if len(self._held) < _LASTING:
                return
            self._shift, stamped = math.nan, [*self._held]
        else:
            stamped = [(math.nan if stamp is None else stamp, frame)]
        self._held.clear()
        for stamp, frame in stamped:
            if not stamp + self._shift >= self.time + _LEAST_GAP:  # either may be unknown
                self.time += self._period
                self._shift = self.time - stamp
            else:
                self.time = stamp + self._shift
            yield self.time, frame


def _decoded(container: InputContainer) -> Iterator[av.VideoFrame | None]:
    """None stands for a damaged frame."""
    stream = container.streams.video[0]
    stream.thread_type = "AUTO"
    try:
        for packet in container.demux(stream):
            try:
                yield from packet.decode()
            except av.FFmpegError:
                yield None
    except (av.FFmpegError, IndexError):  # PyAV's error where damage looks like a new stream
        yield None


def _length(container: InputContainer) -> float | None:
    """The seconds that the header promises. The container's own are its longest stream's, perhaps sound."""
    stream = container.streams.video[0]
    unit = float(stream.time_base or 0)
    if container.format.name == "avi":  # whose duration FFmpeg guesses again when the file is cut short
        return stream.frames * unit or None
    if stream.duration:
        return stream.duration * unit
    if tag := re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", "")):
        hours, minutes, seconds = map(float, tag.groups())
        return 3600 * hours + 60 * minutes + seconds - (stream.start_time or 0) * unit
    return None
