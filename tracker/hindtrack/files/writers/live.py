"""Writing the newest points of a stream as they come, before its columns or its frame rate are known."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from math import floor
from statistics import median
from typing import Any, TextIO

from hindtrack.files.writers.mot import MotLayout
from hindtrack.files.writers.output import json_rows
from hindtrack.files.writers.rounding import rounded
from hindtrack.files.writers.track_csv import CsvLayout
from hindtrack.trajectories import traits_of

_RECENT_GAPS = 101  # from which a frame's length is judged


class LiveFile:
    """A stream of boxes is written in `box_format`, and any other as CSV.

    The columns are those of the first tracks, and of `traits`, which names any that are known beforehand.
    """

    def __init__(
        self,
        out: TextIO,
        warn: Callable[[str], None],
        traits: Iterable[str] = (),
        box_format: str = "csv",
        fps: float | None = None,
        first_frame: int = 1,
        decimals: int | None = None,
    ) -> None:
        self._out, self._warn, self._traits, self._box_format = out, warn, set(traits), box_format
        self._frames, self._decimals, self._mot = _Frames(fps), decimals, MotLayout(first_frame, decimals)
        self._layout: CsvLayout | None = None

    @property
    def _format(self) -> str:
        return self._box_format if "box" in self._traits else "csv"

    def write(self, time: float, tracks: Sequence[Mapping[str, Any]]) -> None:
        """Takes every scan's time, even with no tracks, so that frames can be counted."""
        frame = self._frames.begun_by(time)
        if not tracks:
            return
        tracks = [rounded(track, self._decimals) for track in tracks]
        late = traits_of(tracks) - self._traits
        self._traits |= late
        if self._format == "jsonl":
            self._out.writelines(map(json_rows, tracks))
        elif self._format == "mot":
            for track in tracks if frame else ():
                left, top, right, bottom = track["box"][-1] or (0, 0, 0, 0)  # no camera sees it
                box = [left, top, right - left, bottom - top]
                self._out.write(self._mot.line(frame, track["id"], box, track["probability"]))
        else:
            if late and self._layout:
                self._warn(f"The live rows have no column for {' or '.join(sorted(late))}, which came late.")
            self._out.writelines(map(self._begin_csv().rows, tracks))
        self._out.flush()

    def close(self) -> None:
        if self._format == "csv":
            self._begin_csv()

    def _begin_csv(self) -> CsvLayout:
        if self._layout is None:
            self._layout = CsvLayout(self._traits)
            self._out.write(self._layout.header)
        return self._layout


class _Frames:
    """Frame numbers from 1. With no frame rate, each time is a frame, and a long gap skips some numbers."""

    def __init__(self, fps: float | None) -> None:
        self._fps, self._frame = fps, 0
        self._first = self._last = 0.0
        self._gaps: deque[float] = deque(maxlen=_RECENT_GAPS)

    def begun_by(self, time: float) -> int:
        """Zero if this time is in the same frame as the one before."""
        before = self._frame if time >= self._last else 0  # the stream started again, after stray times
        if not before:
            self._frame, self._first = 1, time
        elif self._fps:
            self._frame = floor(1.5 + (time - self._first) * self._fps)
        elif time > self._last:
            self._gaps.append(time - self._last)
            self._frame += max(1, round(self._gaps[-1] / median(self._gaps)))
        self._last = time
        return self._frame if self._frame > before else 0
