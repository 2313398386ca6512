"""What a user can tell the readers where a file does not say it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from hindtrack.errors import HindtrackError
from hindtrack.files.text.lines import Source
from hindtrack.files.text.zones import zone_called


@dataclass(frozen=True)
class ReadOptions:
    fps: float | None = None
    columns: str | None = None  # such as "time=stamp,x=east,y=3"
    homography: Source | None = None  # a file with the matrix from pixels to metres
    camera: Source | None = None  # a file with the camera's motion in each frame
    # Whether boxes stay boxes. If False they are put on the ground; if None, only where that can be done.
    boxes: bool | None = None
    # By name, what the configuration says of each sensor. One with no `type` leaves that to the columns,
    # and may have the type that its preset expects as `usual`.
    sensors: Mapping[str, Mapping[str, Any]] = field(default_factory=dict, hash=False)
    timezone: str | None = None  # of dates that name none
    details: bool = False  # whether a file of tracks gives all that counting can use of each point

    def __post_init__(self) -> None:
        check_fps(self.fps)
        zone_called(self.timezone or "UTC")

    def sensor(self, name: str | None = None) -> Mapping[str, Any]:
        """The sensor of that name, or else the first."""
        return self.sensors.get(name or "", next(iter(self.sensors.values()), {}))


def check_fps(fps: float | None) -> None:
    if fps is not None and not 1e-6 <= fps <= 1e5:
        raise HindtrackError(f"--fps must be from 0.000001 to 100000 frames a second, not {fps}")
