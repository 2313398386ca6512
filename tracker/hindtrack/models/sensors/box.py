"""A camera, whose detector gives boxes in pixels."""

from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from hindtrack.models.cameras.footprint import footprint
from hindtrack.models.cameras.lens import NO_DISTORTION, Lens, Row, undistorted
from hindtrack.models.cameras.optics import FLOOR, Optics, centre_of, facing, lifted
from hindtrack.models.cameras.readers import BodyReader, FootReader
from hindtrack.models.earth import LatLon
from hindtrack.models.footage.reader import BoxReader
from hindtrack.models.reader import Guesses, Reader
from hindtrack.models.scan import Scan
from hindtrack.models.section import MAX_COORDINATE, Number, Size
from hindtrack.models.sensors.base import IN_A_PICTURE, Sensor
from hindtrack.models.sensors.position import CARTESIAN
from hindtrack.numeric.boxes import feet, sides
from hindtrack.numeric.projective import is_singular, project
from hindtrack.numeric.records import Floats

_THINNEST = 1e-6  # pixels; a thinner box is empty
_USUAL_PICTURE = 1920.0, 1080.0

LongRow = tuple[Number, Number, Number, Number]


class Box(Sensor):
    type: Literal["box"] = "box"
    homography: tuple[Row, Row, Row] | None = None  # from pixels to metres on the ground
    image: tuple[Size, Size] | None = None
    projection: tuple[LongRow, LongRow, LongRow] | None = None  # from metres in the world to pixels
    lens: Lens | None = None
    origin: LatLon | None = None  # of the ground

    geometry: ClassVar = CARTESIAN
    numbers: ClassVar = (4,)
    refuses: ClassVar = frozenset(
        {
            "pose",
            "covariance",
            "clutter_rate",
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
    def has_floor(self) -> bool:
        return bool(self.homography or self.projection)

    @property
    def space(self) -> str:
        return "boxes on the ground" if self.has_floor else IN_A_PICTURE

    @property
    def own_origin(self) -> LatLon | None:
        return self.origin

    def to_floor(self) -> Floats:
        """The homography, from undistorted pixels."""
        if self.projection:
            return np.linalg.inv(np.array(self.projection, float)[:, FLOOR])
        return np.array(self.homography, float)

    def optics(self, picture: tuple[float, float]) -> Optics:
        """For a picture of this size, whose lower edge shows the floor."""
        lens, (width, height) = self.lens.as_distortion() if self.lens else NO_DISTORTION, picture
        floor = np.asarray(np.linalg.inv(self.to_floor()), float)
        sign = facing(floor, undistorted(lens, width / 2, height))
        if self.projection:
            return Optics(sign * np.array(self.projection, float), lens)
        matrix = np.array(self.lens.matrix, float) if self.lens else None
        return Optics(lifted(sign * floor, (width / 2, height / 2), matrix), lens)

    def undistorted(self, pixels: Floats) -> Floats:
        if not self.lens:
            return pixels
        lens = self.lens.as_distortion()
        return np.array([undistorted(lens, u, v) for u, v in pixels.tolist()]).reshape(-1, 2)

    def footprint(self) -> Floats | None:
        """The corners of the floor that its picture shows, within its region. None if it has no floor."""
        picture = self.image or _USUAL_PICTURE
        return footprint(self.optics(picture), picture, self.region) if self.has_floor else None

    def drawn_footprint(self) -> list[list[float]] | None:
        """A picture of unknown size is not guessed at, since a map would show the guess as a fact."""
        if (corners := self.footprint()) is None:
            return None
        if self.image:
            return list(corners.round(3).tolist())
        if not self.region:
            return []
        (west, east), (south, north) = self.region
        return [[west, south], [east, south], [east, north], [west, north]]

    def fault(self, z: Floats) -> tuple[int, str] | None:
        if sides(z).min() >= _THINNEST:
            return None
        row, axis = np.argwhere(sides(z) < _THINNEST)[0]
        order = ("right must be greater than left", "bottom must be greater than top")[axis]
        return int(row), f"[{2 + axis}]: a box is [left, top, right, bottom], and {order}"

    def ground_points(self, scan: Scan) -> Floats:
        if not self.has_floor:
            return feet(scan.z)
        with np.errstate(all="ignore"):  # a foot on the horizon is very far away
            ground = project(self.to_floor(), self.undistorted(feet(scan.z)))
        return np.nan_to_num(ground).clip(-MAX_COORDINATE, MAX_COORDINATE)

    def drawn(self, scan: Scan) -> dict[str, list[Any]]:
        return super().drawn(scan) | {"box": scan.z.tolist()}

    def reader(self, guesses: Guesses) -> Reader:
        if self.projection or (self.homography and not guesses.alone):
            return BodyReader(self, guesses)
        return FootReader(self, guesses) if self.lens or self.region else BoxReader(self, guesses)

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if self.homography and self.projection:
            raise ValueError("give a homography or a projection, not both")
        if self.homography and is_singular(np.array(self.homography)):
            raise ValueError("homography is singular, so it maps the whole image onto a line")
        if self.projection:
            _check_projection(np.array(self.projection, float))
        for key in () if self.has_floor else ("lens", "region", "offset", "origin"):
            if getattr(self, key):
                raise ValueError(f"a box sensor has no use for {key} without a homography or a projection")
        if self.noise and max(self.noise) >= 1:
            raise ValueError("noise of a box sensor is a share of each box's height, so it must be below 1")
        return self


def _check_projection(projection: Floats) -> None:
    if is_singular(projection[:, :3]):
        raise ValueError("projection is singular, so it is no camera's. It must be K[R|t], of 3 × 4")
    height = round(centre_of(projection)[2], 6) + 0.0
    if height <= 0:
        raise ValueError(
            f"projection puts the camera {'under' if height else 'in'} the floor, at z = {height:.3g}. "
            "The floor must be at z = 0, and z must point up"
        )
