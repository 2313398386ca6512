"""A camera's scans as readings, and its tracks as boxes.

A box is tracked by the middle of its lower edge, on a plane: the ground if there is a homography, else the
picture held still. Its width and height are the `size` trait, and its errors grow with its height.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from hindtrack.errors import ScanError
from hindtrack.models.fitting.fit import Fit
from hindtrack.models.fitting.tracklets import Tracklet
from hindtrack.models.footage.camera import STILL, Camera
from hindtrack.models.footage.drawing import Backdrop, draw_boxes
from hindtrack.models.footage.frames import Frame, read_frame
from hindtrack.models.footage.gait import Fitted
from hindtrack.models.footage.readings import BOX_TRUST, USUAL_JITTER, View
from hindtrack.models.reader import Errors, Guesses, Presenter, Reader, Surroundings
from hindtrack.models.readings import Readings, Walking
from hindtrack.models.scan import Scan
from hindtrack.numeric.projective import Affine
from hindtrack.numeric.records import Floats, Table, stacked

if TYPE_CHECKING:
    from hindtrack.models.sensors.box import Box

# Source: footage.
BOX_OUTLIERS = 0.07  # the share of boxes with far more than their noise
STRETCH = 2.3  # feet move this many times less up and down a picture than across it
FILL_SPREAD, GROUND_FILL_SPREAD = 0.23, 0.6  # in its sides: a missed object that is less sure gets no point
SIZE_MEMORY = 2.0  # seconds after which a size strays no further
SIZE_FREEDOM = 2.7  # of Student's t
SIZE_TRUST = 0.6  # the weight of its evidence
SIZE_SPREAD = 0.3  # of false detections' log sizes

# Source: judged.
WARNING_SAMPLES, FEW_LASTING = 100, 0.3  # it is warned of when fewer of the best boxes last

_FITTED_KEYS = ("noise", "sway"), ("manoeuvre_rate", "manoeuvre_jump"), ("velocity_std",)  # as in `Fitted`
_MORE_FRAMES = "Send more frames a second, or a moving camera's motion as `camera`."
_LET_IT_FIT = "Leave `motion` and `birth` out, and `learn_scene` on, so that they are fitted to the stream."


class BoxPresenter(Presenter):
    readers: Sequence[BoxReader]  # a stream that has one has no other kind

    def present(self, scans: Sequence[Scan], points: Any, traits: dict[str, Any], errors: Errors) -> Any:
        sizes = traits.pop("size") if "size" in traits else np.full((len(points), 2), math.nan)
        sensors = np.array([scan.sensor for scan in scans], np.int64)
        shown, traits["box"] = stacked(points), np.full((len(points), 4), math.nan)
        for index, reader in enumerate(self.readers):
            draw_boxes(reader.backdrop(index), sensors, points, sizes, shown, traits["box"])
        return shown


class BoxReader(Reader):
    sensor: Box
    presenter: ClassVar[type[Presenter]] = BoxPresenter
    weighs_clutter = True

    def __init__(self, sensor: Box, guesses: Guesses) -> None:
        super().__init__(sensor)
        self.trust, self.outliers = BOX_TRUST, BOX_OUTLIERS
        self.fill_variance = (GROUND_FILL_SPREAD if sensor.has_floor else FILL_SPREAD) ** 2
        self._fit, self._camera = Fit(USUAL_JITTER), Camera(sensor.image)
        self._fitted = Fitted(*(guesses.guessed >= {"relative", *keys} for keys in _FITTED_KEYS))
        self.advice = _MORE_FRAMES if all(self._fitted) else _LET_IT_FIT
        self._plane = sensor.to_floor() if sensor.has_floor else np.diag([1, STRETCH, 1])
        self._from_plane = np.asarray(np.linalg.inv(self._plane), float)

    def memory(self) -> dict[str, Any]:
        return self._fit.memory() | {"camera": self._camera}

    def learned(self) -> dict[str, Any]:
        noise, region = self.sensor.noise, self.sensor.region
        return {"noise": noise and list(noise), "region": region and list(map(list, region))}

    def warnings(self) -> list[str]:
        curves = self._fit.curves
        if curves.known < WARNING_SAMPLES or curves.best_lasting > FEW_LASTING:
            return []
        return [
            f"Only {curves.best_lasting:.0%} of the strongest boxes can be followed from frame to frame, "
            f"so tracks may break. {_MORE_FRAMES}"
        ]

    def check(self, scan: Scan, alone: bool) -> None:
        if scan.camera and (self.sensor.has_floor or not alone):
            raise ScanError(
                "camera: a sensor may move only if it is its stream's only one and has no homography "
                "or projection"
            )

    def read(self, scan: Scan, around: Surroundings) -> Readings:
        return self._readings(self._frame(scan, scan.z, around)[0])

    def backdrop(self, index: int) -> Backdrop:
        return Backdrop(index, self._from_plane, self._camera.steadying, self.sensor.has_floor)

    def _frame(self, scan: Scan, boxes: Floats, around: Surroundings) -> tuple[Frame, Table[Tracklet]]:
        """The tracklets begin with one for each box that is no copy."""
        sensor, look, camera = self.sensor, self._fit.look(scan, around.blind), STILL
        if scan.camera:
            (a, b, x), (c, d, y) = scan.camera
            camera = Affine(a, b, c, d, x, y)
        across, down = sensor.noise or (math.nan, math.nan)
        view = View(
            self._plane,
            (around.origin[0], around.origin[1]),
            (across, down),
            math.nan if sensor.track_score is None else sensor.track_score,
            around.alone and not sensor.has_floor,
            sensor.has_floor,
            self._fitted,
        )
        frame, tracklets, samples = read_frame(
            boxes, camera, look, view, self._camera.pictures, self._camera.steadying
        )
        self._fit.keep(look, tracklets, samples)
        return frame, tracklets

    def _readings(self, frame: Frame) -> Readings:
        walking = Walking(SIZE_MEMORY, SIZE_FREEDOM, SIZE_TRUST, SIZE_SPREAD)
        return Readings(frame.table, {"reality": frame.reality}, {"log_size": (frame.size, walking)})
