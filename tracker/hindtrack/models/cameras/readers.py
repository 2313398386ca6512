"""The readers of cameras over a floor."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from hindtrack.models.cameras.body import BUILD, FIRST_BUILD
from hindtrack.models.cameras.drawing import Viewpoints, draw_bodies
from hindtrack.models.cameras.lens import NO_DISTORTION, carry_boxes
from hindtrack.models.cameras.optics import centre_of
from hindtrack.models.cameras.placing import DIRECTIONS, Rig, place_bodies
from hindtrack.models.fitting.fit import SEPARATE_CLASSES
from hindtrack.models.fitting.tracklets import Tracklet
from hindtrack.models.footage.frames import Frame
from hindtrack.models.footage.reader import BoxPresenter, BoxReader
from hindtrack.models.reader import Errors, Guesses, Presenter, Reader, Surroundings
from hindtrack.models.readings import Readings, Walking
from hindtrack.models.scan import Scan
from hindtrack.numeric.records import Floats, Table, rows_of

if TYPE_CHECKING:
    from hindtrack.models.sensors.box import Box

BODY_WALK = Walking(memory=2.0, freedom=2.7, trust=0.3, spread=0.15)  # of its log sizes. Source: floors
_FAR = 1e30


class _FootPresenter(BoxPresenter):
    readers: Sequence[FootReader]

    def present(self, scans: Sequence[Scan], points: Any, traits: dict[str, Any], errors: Errors) -> Any:
        shown, (camera,) = super().present(scans, points, traits, errors), self.readers
        if camera.sensor.lens:
            carry_boxes(camera.lens, traits["box"], False)
        return shown


class FootReader(BoxReader):
    """A camera with a lens or a region. Each box stands at the middle of its lower edge."""

    presenter: ClassVar[type[Presenter]] = _FootPresenter

    def __init__(self, sensor: Box, guesses: Guesses) -> None:
        super().__init__(sensor, guesses)
        self.lens = sensor.lens.as_distortion() if sensor.lens else NO_DISTORTION

    def read(self, scan: Scan, around: Surroundings) -> Readings:
        return self._readings(self._in_region(self._straight_frame(scan, around)[0], around))

    def _straight_frame(self, scan: Scan, around: Surroundings) -> tuple[Frame, Table[Tracklet]]:
        boxes = scan.z
        if self.sensor.lens:
            carry_boxes(self.lens, boxes := boxes.copy(), True)
        return self._frame(scan, boxes, around)

    def _in_region(self, frame: Frame, around: Surroundings) -> Frame:
        if not self.sensor.region:
            return frame
        low, high = np.transpose(self.sensor.region)
        places = frame.table["z"] + around.origin - around.offset
        inside = ((low <= places) & (places <= high)).all(axis=1)
        return Frame(rows_of(frame.table, inside), frame.size[inside], frame.reality[inside])


class _BodyPresenter(Presenter):
    def __init__(self, readers: Sequence[Reader]) -> None:
        self._cameras = {index: each for index, each in enumerate(readers) if isinstance(each, BodyReader)}
        self._has_heights = any(each.sensor.projection for each in self._cameras.values())
        self._viewpoints = Viewpoints.blank(len(readers))
        self._pictures: dict[int, tuple[float, float]] = {}  # for which each camera's row was filled

    def present(self, scans: Sequence[Scan], points: Any, traits: dict[str, Any], errors: Errors) -> Any:
        projections, models, lenses, eyes, taken_off = self._viewpoints
        for index, camera in self._cameras.items():
            if camera.picture != self._pictures.get(index):
                camera.fit_optics()
                projections[index], (models[index], lenses[index]) = camera.optics
                eyes[index], self._pictures[index] = camera.eye, camera.picture
        taken_off[:, :2], taken_off[:, 2] = errors
        sizes = traits.pop("size") if "size" in traits else np.full((len(points), 2), math.nan)
        sensors = np.array([scans[k].sensor for k in points["scan"].tolist()], np.int64)
        traits["box"] = np.full((len(points), 4), math.nan)
        draw_bodies(self._viewpoints, sensors, points, sizes, traits["box"])
        if self._has_heights:
            traits["height"] = sizes[:, 1].copy()
        return points


class BodyReader(FootReader):
    """A camera with a projection, or one of several sensors. Each box is a body's."""

    presenter: ClassVar[type[Presenter]] = _BodyPresenter

    def __init__(self, sensor: Box, guesses: Guesses) -> None:
        super().__init__(sensor, guesses)
        self._learned, self._learns = _Learned(), guesses.learns
        self._region = np.full(DIRECTIONS, _FAR)
        if sensor.region:
            (west, east), (south, north) = sensor.region
            self._region[:: DIRECTIONS // 4] = east, north, -west, -south
        self.picture = (0.0, 0.0)
        self.fit_optics()

    def memory(self) -> dict[str, Any]:
        return super().memory() | {"bodies": self._learned}

    def read(self, scan: Scan, around: Surroundings) -> Readings:
        (frame, tracklets), learned = self._straight_frame(scan, around), self._learned
        self.fit_optics()
        across, down = self.sensor.noise or (math.nan, math.nan)
        known = self._camera.pictures, learned.builds, learned.reach, self._region
        rig = Rig(self.optics, self.eye, *known, (across, down), self._learns)
        at = scan.sensor, *around.origin, *around.offset
        place_bodies(rig, scan.z, tracklets, frame, around.sights, at)
        frame = self._in_region(frame, around)
        return Readings(frame.table, {"reality": frame.reality}, {"log_size": (frame.size, BODY_WALK)})

    def fit_optics(self) -> None:
        """Without `image`, the picture grows with the boxes."""
        width, height = (float(self._camera.pictures[side][0]) for side in ("width", "height"))
        if (picture := (max(width, 1.0), max(height, 1.0))) != self.picture:
            self.picture, self.optics = picture, self.sensor.optics(picture)
            self.eye: Floats = centre_of(self.optics.projection)


class _Learned:
    def __init__(self) -> None:
        self.builds: Any = np.array([FIRST_BUILD] * (SEPARATE_CLASSES + 1), BUILD)
        self.reach = np.full(DIRECTIONS, -_FAR)
