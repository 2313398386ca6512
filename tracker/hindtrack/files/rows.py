"""What every kind of table is read into."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple


class Row(NamedTuple):
    instant: float  # a frame number or seconds, as the file counts
    line: int
    z: list[float] | None  # None in a row that only says when the sensor looked
    id: int | str | None = None
    sensor: str | None = None
    extras: dict[str, Any] | None = None  # further keys of the detection


@dataclass
class Rows:
    """The rows of a file in its own order, and how its instants become seconds."""

    format: str
    rows: Iterator[Row]
    fps: float | None = None
    counts_frames: bool = False
    first_frame: int | None = None  # where the format fixes it; every frame from there on was looked at
    labelled_every: float | None = None  # seconds, where the format fixes it
    has_ids: bool = True
    has_positions: bool = True
    ids_name_detections: bool = False

    def frame_rate(self, stride: int) -> float:
        """Instants a second."""
        if not self.counts_frames:
            return 1.0
        return self.fps or stride / (self.labelled_every or 1.0)

    def seconds(self, instant: float, frame_rate: float) -> float:
        return round((instant - (self.first_frame or 0)) / frame_rate, 6) if self.counts_frames else instant
