"""What every kind of table is read into."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hindtrack.files.text.lines import TextFile
from hindtrack.models.section import MAX_COORDINATE


class Row(NamedTuple):
    instant: float  # a frame number or seconds, whichever the file has
    line: int
    z: list[float] | None  # a point or a box; None in a row that only says when the sensor looked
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
    last_frame: int | None = None  # where the recording's length is known
    sensor: dict[str, Any] | None = None  # its configuration, unless a plain position sensor will do
    preset: str | None = None  # where the columns say what the objects are
    labelled_every: float | None = None  # seconds, where the format fixes it
    has_ids: bool = True
    ids_name_detections: bool = False
    plain_time: str = ""  # the name of a column of times that are numbers with no unit
    plain_xy: tuple[str, ...] = ()  # and of x and y with none
    unused: str = ""  # the columns that nothing reads
    hints: Sequence[str] = ()  # warnings that one of those may be meant for the tracker

    @property
    def sensor_type(self) -> str:
        return str(self.sensor["type"]) if self.sensor else "position"

    def within_bounds(self, file: TextFile) -> Iterator[Row]:
        """The rows, but for those with a huge coordinate, which is how some loggers mark a missing one."""
        for row in self.rows:
            if row.z and max(map(abs, row.z)) > MAX_COORDINATE:
                file.skip(row.line, f"a coordinate is beyond ±{MAX_COORDINATE:g}")
            else:
                yield row

    def frame_rate(self, stride: int) -> float:
        """Instants a second."""
        if not self.counts_frames:
            return 1.0
        return self.fps or stride / (self.labelled_every or 1.0)

    def seconds(self, instant: float, frame_rate: float) -> float:
        return round((instant - (self.first_frame or 0)) / frame_rate, 6) if self.counts_frames else instant
