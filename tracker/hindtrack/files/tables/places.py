"""The numbers that say where a table's detection is, as its `z` and further keys."""

from collections.abc import Mapping, Sequence
from math import cos, radians, sin, tau
from typing import Any

from hindtrack.files.boxes import BoxDetections, read_box
from hindtrack.files.ground import Homography
from hindtrack.files.options import ReadOptions
from hindtrack.files.tables.box_columns import BoxColumns
from hindtrack.files.tables.columns import Column
from hindtrack.files.text.lines import Source, Unclear, shown
from hindtrack.files.text.units import MICROSCOPIC, PIXELS

Values = Mapping[str, float]  # a row's numbers, by role
Detection = tuple[list[float], dict[str, Any]]  # `z`, and further keys
SIZE = ("length", "width", "height")
COVARIANCE = ("xx", "xy", "yy")
_A_TURN = tau + 0.5  # with room for noise
_NO_LATITUDE, _NO_LONGITUDE = 91, 181  # as AIS sends them (ITU-R M.1371)
_NO_SPEED, _NO_COURSE = 102.3 * 1852 / 3600, 360  # likewise, in metres a second and degrees


class Place:
    """One way in which columns give a place."""

    columns: Mapping[str, Column]  # that every detection fills, by role
    optional: Mapping[str, Column] = {}
    sensor: dict[str, Any] | None = None  # the configuration that it needs, unless a position sensor will do
    assumed = ""
    doubt = ""  # an assumption that may well be wrong

    def read(self, values: Values) -> Detection:
        raise NotImplementedError


class Motion:
    """The columns that say how a place's detections move."""

    def __init__(self, found: Mapping[str, Column], place: Place) -> None:
        kind = place.sensor["type"] if place.sensor else "position"
        pairs = (("speed", "course"), ("vx", "vy")) if kind != "box" else ()
        roles = next((pair for pair in pairs if found.keys() >= set(pair)), ())
        self.columns = _among(found, *roles, *["range_rate"] * (kind not in ("box", "geodetic")))

    def read(self, values: Values) -> dict[str, Any]:
        """Further keys of a detection. What is missing, or marked as not available, is left out."""
        extras: dict[str, Any] = {"range_rate": values["range_rate"]} if "range_rate" in values else {}
        if "vx" in values and "vy" in values:
            return extras | {"velocity": [values["vx"], values["vy"]]}
        speed, course = values.get("speed", -1.0), values.get("course", _NO_COURSE)
        if speed == 0 or (speed > 0 and abs(speed - _NO_SPEED) > 1e-6 and abs(course) < _NO_COURSE):
            extras["velocity"] = [speed * sin(radians(course)), speed * cos(radians(course))]
        return extras


class Angle:
    """A column that names no unit is in radians, unless its first rows span more than a turn."""

    def __init__(self, role: str, column: Column, sample: Sequence[float]) -> None:
        self._role, self._column = role, column
        self.in_degrees = not column.per_unit and max([0, *sample]) - min([0, *sample]) > _A_TURN
        self.assumed = f"{shown(column.name)} is taken as degrees" * self.in_degrees

    def read(self, values: Values) -> float:
        value = values[self._role]
        if self.in_degrees:
            return radians(value)
        if abs(value) > _A_TURN and not self._column.per_unit:
            raise Unclear(
                f"a {self._role} of {value:g} is not in radians; "
                f"for degrees, give --columns {self._role}_deg={self._column.name}"
            )
        return value


class Points(Place):
    def __init__(self, found: Mapping[str, Column], homography: Source | None = None) -> None:
        self.columns = _among(found, "x", "y")
        self._homography = Homography(homography) if homography else None
        if (unit := found["x"].unit) in (*PIXELS, *MICROSCOPIC) and not homography:
            self.assumed = f"the tracks stay in {unit}"
        if found.keys() >= set(COVARIANCE) and not homography:
            self.optional = _among(found, *COVARIANCE)

    def read(self, values: Values) -> Detection:
        x, y = values["x"], values["y"]
        if self._homography:
            return self._homography.to_ground(x, y), {}
        if "xx" not in values:
            return [x, y], {}
        area = (self.columns["x"].per_unit or 1) * (self.columns["y"].per_unit or 1)
        xx, xy, yy = (value / area for value in _together(values, COVARIANCE))
        if min(xx, yy) <= 0 or xy * xy >= xx * yy:
            raise ValueError("xx, xy and yy are not a covariance")
        return [x, y], {"covariance": [[xx, xy], [xy, yy]]}


class Solids(Points):
    """Points in 3-D, with any size and yaw."""

    def __init__(self, found: Mapping[str, Column], yaws: Sequence[float]) -> None:
        super().__init__(found)
        self.columns = _among(found, "x", "y", "z")
        self.optional = {**self.optional, **_among(found, "yaw", *SIZE * (found.keys() >= set(SIZE)))}
        if "yaw" in found:
            self._yaw = Angle("yaw", found["yaw"], yaws)
            self.assumed = self._yaw.assumed or self.assumed

    def read(self, values: Values) -> Detection:
        _, extras = super().read(values)
        if values.keys() & SIZE:
            extras["size"] = _together(values, SIZE)
            if values[least := min(SIZE, key=values.__getitem__)] <= 0:
                raise ValueError(f"{shown(self.optional[least].name)} ({values[least]:g}) must be above zero")
        if "yaw" in values:
            extras["yaw"] = self._yaw.read(values)
        return [values[role] for role in "xyz"], extras


class Bearings(Place):
    def __init__(self, found: Mapping[str, Column], bearings: Sequence[float], ranged: bool) -> None:
        self.columns = _among(found, "bearing", *["range"] * ranged)
        self.sensor = {"type": "bearing_range" if ranged else "bearing"}
        self.bearing = Angle("bearing", found["bearing"], bearings)
        self.assumed, name = self.bearing.assumed, found["bearing"].name
        if not found["bearing"].unit and not self.bearing.in_degrees:
            self.doubt = (
                f"{shown(name)} names no unit and is taken as radians. "
                f"If it is in degrees, give --columns bearing_deg={name}; if not, bearing_rad={name}"
            )

    def read(self, values: Values) -> Detection:
        if values.get("range", 0) < 0:
            raise ValueError("a range cannot be negative")
        return [self.bearing.read(values), *([values["range"]] if "range" in values else [])], {}


class Latitudes(Place):
    def __init__(self, found: Mapping[str, Column]) -> None:
        self.columns, self.optional = _among(found, "lat", "lon"), _among(found, "altitude")
        self.sensor = {"type": "geodetic"}
        if "altitude" in found and found["altitude"].unit == "ft":
            self.assumed = "altitudes are taken as feet"

    def read(self, values: Values) -> Detection:
        lat, lon = values["lat"], values["lon"]
        if lat == _NO_LATITUDE or lon == _NO_LONGITUDE:
            raise ValueError(
                f'a latitude of {_NO_LATITUDE} or a longitude of {_NO_LONGITUDE} means "not available"'
            )
        for role, least, most in (("lat", -90, 90), ("lon", -180, 360)):
            if not least <= values[role] <= most:
                raise ValueError(
                    f"{shown(self.columns[role].name)} ({values[role]:g}) must be from {least} to {most} "
                    "degrees; are latitude and longitude swapped, or in another unit?"
                )
        altitude = [values["altitude"]] if "altitude" in values else []
        return [lat, lon - 360 * (lon > 180), *altitude], {}


class Boxes(Place):
    def __init__(self, box: BoxColumns, options: ReadOptions) -> None:
        self.columns, self.assumed = dict(zip(box.form, box.columns, strict=True)), box.assumed
        self._form, self._names = box.form, [shown(column.name) for column in box.columns]
        self._detections = BoxDetections(options)
        self.sensor = self._detections.sensor

    def read(self, values: Values) -> Detection:
        return self._detections.of(read_box(self._form, [values[role] for role in self._form], self._names))


def _among(found: Mapping[str, Column], *roles: str) -> dict[str, Column]:
    return {role: found[role] for role in roles if role in found}


def _together(values: Values, roles: Sequence[str]) -> list[float]:
    if missing := [role for role in roles if role not in values]:
        raise ValueError(f"the value of {missing[0]} is missing; {', '.join(roles)} go together")
    return [values[role] for role in roles]
