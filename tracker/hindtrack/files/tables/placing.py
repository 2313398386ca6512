"""Which of a table's columns place a sensor's detections."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from hindtrack.files.options import ReadOptions
from hindtrack.files.tables.box_columns import box_columns, own_box_columns
from hindtrack.files.tables.columns import Column
from hindtrack.files.tables.places import SIZE, Bearings, Boxes, Latitudes, Place, Points, Solids
from hindtrack.files.text.lines import Unclear, shown
from hindtrack.files.text.numbers import number_in
from hindtrack.trajectories import POINT_COLUMNS

# What each type of sensor measures, in the order in which a table's columns choose among them.
_MEASURED = {
    "position": ("x", "y"),
    "geodetic": ("lat", "lon"),
    "bearing_range": ("bearing", "range"),
    "bearing": ("bearing",),
}
# How little x and y must span to be taken as degrees, as a share of their distance from the origin.
_SPECK, _PATCH = 1e-4, 0.5  # the second where the preset expects degrees


class Heading(NamedTuple):
    """What the top of a table shows."""

    names: list[str]
    asked: Mapping[str, str]  # by --columns
    found: Mapping[str, Column]
    sample: list[list[str]]

    def numbers(self, role: str) -> list[float]:
        """Those that the first rows have in a role's column."""
        column = self.found.get(role)
        values = (number_in(column.cell(cells)) for cells in self.sample if column)
        return [value for value in values if value is not None]


def is_ours(names: list[str]) -> bool:
    """Whether this is the header of hindtrack's own tracks."""
    return tuple(names[:10]) == POINT_COLUMNS[:10]


def choose_place(heading: Heading, sensor: Mapping[str, Any], options: ReadOptions) -> Place:
    """`Unclear` says that the columns are not what a sensor of the configured type measures."""
    names, asked, found, sample = heading
    sensor_type, usual, first = sensor.get("type"), sensor.get("usual"), sample[0] if sample else []
    if sensor_type in (None, "position", "box"):
        ours = is_ours(names)
        if box := own_box_columns(found, first) if ours else box_columns(found, asked, first, options):
            return Boxes(box, options)
    held = [kind for kind, roles in _MEASURED.items() if found.keys() >= set(roles)]
    held.sort(key=lambda kind: (not any(map(asked.get, _MEASURED[kind])), kind != usual))
    if held == ["position"] and not found["x"].unit:
        is_guessed = not sensor_type and _are_degrees(heading, options, _PATCH if usual else _SPECK)
        if is_guessed or sensor_type == "geodetic":
            return _as_latitudes(heading)
    if sensor_type == "box":
        raise Unclear(_no_boxes(held[0], found))
    if sensor_type in _MEASURED and sensor_type not in held:
        raise Unclear(_mismatch(sensor_type, held, found))
    match sensor_type if sensor_type in held else held[0]:
        case "position":
            return _points(heading, options)
        case "geodetic":
            return Latitudes(found)
        case kind:
            return Bearings(found, heading.numbers("bearing"), ranged=kind == "bearing_range")


def _are_degrees(heading: Heading, options: ReadOptions, share: float) -> bool:
    """Whether x and y fit on the globe, and as metres would all lie together, away from the origin."""
    axes = [heading.numbers(role) for role in "xy"]
    if not all(axes) or is_ours(heading.names) or options.homography:
        return False
    lesser, greater = sorted(max(map(abs, axis)) for axis in axes)
    spreads = [max(axis) - min(axis) for axis in axes]
    return lesser <= 90 and 1 < greater <= 180 and min(spreads) > 0 and max(spreads) < share * greater


def _as_latitudes(heading: Heading) -> Place:
    """A GIS writes the longitude as x."""
    is_swapped = any(abs(y) > 90 for y in heading.numbers("y"))
    lon, lat = (heading.found[role] for role in ("yx" if is_swapped else "xy"))
    place = Latitudes({**heading.found, "lon": lon, "lat": lat})
    place.doubt = (
        f"{shown(lon.name)} is taken as longitude and {shown(lat.name)} as latitude. "
        f"If they are lengths, give --columns x_m={heading.found['x'].name},y_m={heading.found['y'].name}"
    )
    return place


def _points(heading: Heading, options: ReadOptions) -> Place:
    found = heading.found
    if is_ours(heading.names):
        return Points(found)
    if options.homography:
        return Points(found, options.homography)
    if found["x"].in_pixels != found["y"].in_pixels and found["x"].unit and found["y"].unit:
        raise Unclear("only one of x and y is in pixels")
    # Many tools fill the z of a flat scene with 0 or -1.
    heights = set(heading.numbers("z"))
    is_solid = heading.asked.get("z") or len(heights) > 1 or (heights and found.keys() >= set(SIZE))
    return Solids(found, heading.numbers("yaw")) if is_solid else Points(found)


def _no_boxes(kind: str, found: Mapping[str, Column]) -> str:
    given = " and ".join(shown(found[role].name) for role in _MEASURED[kind])
    return (
        f"the preset camera and a box sensor take boxes, but the table has only {given}; choose another "
        "--preset, or say where the boxes are with --columns left=NAME,top=NAME,right=NAME,bottom=NAME"
    )


def _mismatch(sensor_type: str, held: list[str], found: Mapping[str, Column]) -> str:
    needed = _MEASURED[sensor_type]
    kind, roles = (held[0], _MEASURED[held[0]]) if held else ("box", ())
    given = " and ".join(shown(found[role].name) for role in roles) or "boxes"
    return (
        f"the configuration has a {sensor_type} sensor, which measures {' and '.join(needed)}, "
        f"but the table has {given}; give the sensor the type {kind}, "
        f"or say which columns it measures with --columns {','.join(f'{role}=NAME' for role in needed)}"
    )
