"""The readers of cameras over a floor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from hindtrack.models.cameras.body import BUILD, FIRST_BUILD
from hindtrack.models.cameras.drawing import Viewpoints, draw_bodies
from hindtrack.models.cameras.lens import NO_DISTORTION, carry_boxes
from hindtrack.models.cameras.optics import centre_of
from hindtrack.models.cameras.placing import DIRECTIONS, Rig, place_bodies
from hindtrack.models.fitting.fit import SEPARATE_CLASSES
from hindtrack.models.fitting.tracklets import Tracklet
from hindtrack.models.footage.frames import Frame
from hindtrack.models.footage.reader import BoxReader
from hindtrack.models.scan import Scan
from hindtrack.models.sensors.base import Guesses, Readings, Surroundings, Walking
from hindtrack.numeric.records import Floats, Table, rows_of

if TYPE_CHECKING:
    from hindtrack.models.sensors.box import Box

BODY_WALK = Walking(memory=2.0, freedom=2.7, trust=0.3, spread=0.15)  # of its log sizes. Source: floors
_FAR = 1e30


class FootReader(BoxReader):
    """A camera with a lens or a region. Each box stands at the middle of its lower edge."""

    def __init__(self, sensor: Box, guesses: Guesses) -> None:
        super().__init__(sensor, guesses)
        self._lens = sensor.lens.as_distortion() if sensor.lens else NO_DISTORTION

    def read(self, scan: Scan, around: Surroundings) -> Readings:
        return self._readings(self._in_region(self._straight_frame(scan, around)[0], around))

    @classmethod
    def present(
        cls, readers: Sequence[Self], scans: Sequence[Scan], points: Any, traits: dict[str, Any]
    ) -> Any:
        shown = super().present(readers, scans, points, traits)
        if readers[0].sensor.lens:
            carry_boxes(readers[0]._lens, traits["box"], False)
        return shown

    def _straight_frame(self, scan: Scan, around: Surroundings) -> tuple[Frame, Table[Tracklet]]:
        boxes = scan.z
        if self.sensor.lens:
            carry_boxes(self._lens, boxes := boxes.copy(), True)
        return self._frame(scan, boxes, around)

    def _in_region(self, frame: Frame, around: Surroundings) -> Frame:
        if not self.sensor.region:
            return frame
        low, high = np.transpose(self.sensor.region)
        places = frame.table["z"] + around.origin - around.offset
        inside = ((low <= places) & (places <= high)).all(axis=1)
        return Frame(rows_of(frame.table, inside), frame.size[inside], frame.reality[inside])


class BodyReader(FootReader):
    """A camera with a projection, or one of several sensors. Each box is a body's."""

    def __init__(self, sensor: Box, guesses: Guesses) -> None:
        super().__init__(sensor, guesses)
        self._learned, self._learns = _Learned(*sensor.offset or (0.0, 0.0)), guesses.learns
        self._region = np.full(DIRECTIONS, _FAR)
        if sensor.region:
            (west, east), (south, north) = sensor.region
            self._region[:: DIRECTIONS // 4] = east, north, -west, -south
        self._picture = (0.0, 0.0)
        self._viewpoints: Viewpoints | None = None  # all the cameras', which the first one keeps
        self._drawn: Any = None  # what its row of them was made from
        self._fit_optics()

    def memory(self) -> dict[str, Any]:
        return super().memory() | {"bodies": self._learned}

    def align(self, x: float, y: float, depth: float) -> None:
        self._learned.errors = [x, y, depth]

    def read(self, scan: Scan, around: Surroundings) -> Readings:
        (frame, tracklets), learned = self._straight_frame(scan, around), self._learned
        self._fit_optics()
        across, down = self.sensor.noise or (math.nan, math.nan)
        known = self._camera.pictures, learned.builds, learned.reach, self._region
        rig = Rig(self._optics, self._eye, *known, (across, down), self._learns)
        at = scan.sensor, *around.origin, *around.offset
        place_bodies(rig, scan.z, tracklets, frame, around.sights, at)
        frame = self._in_region(frame, around)
        return Readings(frame.table, {"reality": frame.reality}, {"log_size": (frame.size, BODY_WALK)})

    @classmethod
    def present(
        cls, readers: Sequence[Self], scans: Sequence[Scan], points: Any, traits: dict[str, Any]
    ) -> Any:
        sizes = traits.pop("size") if "size" in traits else np.full((len(points), 2), math.nan)
        cameras = {index: each for index, each in enumerate(readers) if isinstance(each, cls)}
        first = next(iter(cameras.values()))
        viewpoints = first._viewpoints = first._viewpoints or Viewpoints.blank(len(readers))
        for index, camera in cameras.items():
            if (view := (camera._picture, camera._learned.errors)) != camera._drawn:
                camera._fit_optics()
                projection, lens = camera._optics
                for column, value in zip(viewpoints, (projection, *lens, camera._eye, view[1]), strict=True):
                    column[index] = value
                camera._drawn = view
        sensors = np.array([scans[k].sensor for k in points["scan"].tolist()], np.int64)
        traits["box"] = np.full((len(points), 4), math.nan)
        draw_bodies(viewpoints, sensors, points, sizes, traits["box"])
        if any(each.sensor.projection for each in cameras.values()):
            traits["height"] = sizes[:, 1].copy()
        return points

    def _fit_optics(self) -> None:
        """Without `image`, the picture grows with the boxes."""
        width, height = (float(self._camera.pictures[side][0]) for side in ("width", "height"))
        if (picture := (max(width, 1.0), max(height, 1.0))) != self._picture:
            self._picture, self._optics = picture, self.sensor.optics(picture)
            self._eye: Floats = centre_of(self._optics.projection)


class _Learned:
    def __init__(self, x: float, y: float) -> None:
        self.builds: Any = np.array([FIRST_BUILD] * (SEPARATE_CLASSES + 1), BUILD)
        self.reach = np.full(DIRECTIONS, -_FAR)
        self.errors = [x, y, 0.0]  # as in `align`
