"""A detector's boxes in pixels.

A box is tracked by the middle of its lower edge, on a plane: the ground if there is a homography, else the
picture held still. Its width and height are the `size` trait, and its errors grow with its height.
"""

import math
from collections.abc import Sequence
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from hindtrack.errors import ScanError
from hindtrack.models.fitting.fit import Fit
from hindtrack.models.footage.camera import STILL, Camera
from hindtrack.models.footage.drawing import Backdrop, draw_boxes
from hindtrack.models.footage.frames import read_frame
from hindtrack.models.footage.gait import Fitted
from hindtrack.models.footage.readings import BOX_TRUST, USUAL_JITTER, View
from hindtrack.models.scan import Scan
from hindtrack.models.section import MAX_COORDINATE, Number, Size
from hindtrack.models.sensors.base import (
    IN_A_PICTURE,
    Guesses,
    Reader,
    Readings,
    Sensor,
    Surroundings,
    Walking,
)
from hindtrack.models.sensors.position import CARTESIAN
from hindtrack.numeric.boxes import feet, sides
from hindtrack.numeric.projective import Affine, is_singular, project
from hindtrack.numeric.records import Floats, stacked

# Source: footage.
BOX_OUTLIERS = 0.07  # the share of boxes with far more than their noise
STRETCH = 2.3  # feet move this many times less up and down a picture than across it
VAGUEST_BOX, VAGUEST_ON_GROUND = 0.23, 0.6  # in its sides: a missed object that is less sure gets no point
SIZE_MEMORY = 2.0  # seconds after which a size strays no further
SIZE_FREEDOM = 2.7  # of Student's t
SIZE_TRUST = 0.6  # the weight of its evidence
SIZE_SPREAD = 0.3  # of false detections' log sizes

# Source: judged.
WARNING_SAMPLES, FEW_LASTING = 100, 0.3  # it is warned of when fewer of the best boxes last

Row = tuple[Number, Number, Number]
_FITTED_KEYS = ("noise", "sway"), ("manoeuvre_rate", "manoeuvre_jump"), ("velocity_std",)  # as in `Fitted`
_MORE_FRAMES = "Send more frames a second, or a moving camera's motion as `camera`."
_LET_IT_FIT = "Leave `motion` and `birth` out, and `learn_scene` on, so that they are fitted to the stream."
_THINNEST = 1e-6  # pixels; a thinner box is empty


class Box(Sensor):
    type: Literal["box"] = "box"
    homography: tuple[Row, Row, Row] | None = None  # from pixels to metres on the ground
    image: tuple[Size, Size] | None = None

    geometry: ClassVar = CARTESIAN
    numbers: ClassVar = (4,)
    refuses: ClassVar = frozenset(
        {
            "pose",
            "covariance",
            "clutter_rate",
            "region",
            "resolution",
            "timing",
            "size",
            "yaw",
            "velocity",
            "range_rate",
        }
    )
    preset: ClassVar = "camera"

    @property
    def space(self) -> str:
        return "boxes on the ground" if self.homography else IN_A_PICTURE

    def fault(self, z: Floats) -> tuple[int, str] | None:
        if sides(z).min() >= _THINNEST:
            return None
        row, axis = np.argwhere(sides(z) < _THINNEST)[0]
        order = ("right must be greater than left", "bottom must be greater than top")[axis]
        return int(row), f"[{2 + axis}]: a box is [left, top, right, bottom], and {order}"

    def ground_points(self, scan: Scan) -> Floats:
        if self.homography is None:
            return feet(scan.z)
        with np.errstate(all="ignore"):  # a foot on the horizon is very far away
            ground = project(np.array(self.homography), feet(scan.z))
        return np.nan_to_num(ground).clip(-MAX_COORDINATE, MAX_COORDINATE)

    def drawn(self, scan: Scan) -> dict[str, list[Any]]:
        return super().drawn(scan) | {"box": scan.z.tolist()}

    def reader(self, guesses: Guesses) -> Reader:
        return _BoxReader(self, guesses)

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if self.homography and is_singular(np.array(self.homography)):
            raise ValueError("homography is singular, so it maps the whole image onto a line")
        if self.noise and max(self.noise) >= 1:
            raise ValueError("noise of a box sensor is a share of each box's height, so it must be below 1")
        return self


class _BoxReader(Reader):
    sensor: Box
    weighs_clutter = True

    def __init__(self, sensor: Box, guesses: Guesses) -> None:
        super().__init__(sensor)
        self.trust, self.outliers = BOX_TRUST, BOX_OUTLIERS
        self.vaguest = (VAGUEST_ON_GROUND if sensor.homography else VAGUEST_BOX) ** 2
        self._fit, self._camera = Fit(USUAL_JITTER), Camera(sensor.image)
        self._fitted = Fitted(*(guesses.guessed >= {"relative", *keys} for keys in _FITTED_KEYS))
        self.advice = _MORE_FRAMES if all(self._fitted) else _LET_IT_FIT
        self._plane = np.array(sensor.homography or np.diag([1, STRETCH, 1]), float)
        self._from_plane = np.linalg.inv(self._plane)

    def memory(self) -> dict[str, Any]:
        return self._fit.memory() | {"camera": self._camera}

    def learned(self) -> dict[str, Any]:
        return {"noise": self.sensor.noise and list(self.sensor.noise), "region": None}

    def warnings(self) -> list[str]:
        curves = self._fit.curves
        if curves.known < WARNING_SAMPLES or curves.best_lasting > FEW_LASTING:
            return []
        return [
            f"Only {curves.best_lasting:.0%} of the strongest boxes can be followed from frame to frame, "
            f"so tracks may break. {_MORE_FRAMES}"
        ]

    def check(self, scan: Scan, alone: bool) -> None:
        if scan.camera and (self.sensor.homography or not alone):
            raise ScanError(
                "camera: a sensor may move only if it is its stream's only one and has no homography"
            )

    def read(self, scan: Scan, around: Surroundings) -> Readings:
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
            around.alone and not sensor.homography,
            self._fitted,
        )
        frame, tracklets, samples = read_frame(
            scan.z, camera, look, view, self._camera.pictures, self._camera.steadying
        )
        self._fit.keep(look, tracklets, samples)
        walking = Walking(SIZE_MEMORY, SIZE_FREEDOM, SIZE_TRUST, SIZE_SPREAD)
        return Readings(frame.table, {"reality": frame.reality}, {"log_size": (frame.size, walking)})

    @classmethod
    def present(
        cls, readers: Sequence[Self], scans: Sequence[Scan], points: Any, traits: dict[str, Any]
    ) -> Any:
        sizes = traits.pop("size") if "size" in traits else np.full((len(points), 2), math.nan)
        sensors = np.array([scan.sensor for scan in scans], np.int64)
        shown, traits["box"] = stacked(points), np.full((len(points), 4), math.nan)
        for index, reader in enumerate(readers):
            if not isinstance(reader, cls):
                continue
            steadying, on_ground = reader._camera.steadying, bool(reader.sensor.homography)
            backdrop = Backdrop(index, reader._from_plane, steadying, on_ground)
            draw_boxes(backdrop, sensors, points, sizes, shown, traits["box"])
        return shown
