"""A camera's section of a configuration, from pairs of a pixel and its place on the floor."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from hindtrack.calibration import homography
from hindtrack.calibration.homography import FEWEST_PAIRS
from hindtrack.config import parse_config
from hindtrack.errors import HindtrackError
from hindtrack.models import earth
from hindtrack.models.earth import LatLon
from hindtrack.models.sensors.box import Box
from hindtrack.numeric.projective import project
from hindtrack.numeric.records import Floats

MOST_PAIRS = 1000
DISAGREEMENT = 0.04  # of the places' spread: a larger usual error is warned of. Source: judged
_DIGITS, _ORIGIN_DIGITS = 12, 2
_SPREAD_OUT = "Choose places that are spread over the floor, like the corners of a room."


class Calibration(NamedTuple):
    sensor: dict[str, Any]
    fitted: Floats  # where the homography puts each pair's pixel
    errors: Floats  # and how far that is from its place
    strays: list[int]  # the pairs that were left out of the fit
    warnings: list[str]


def calibrate(pixels: Floats, places: Floats, given: Mapping[str, Any]) -> Calibration:
    """`given` is the section so far. Its keys are kept, but for an earlier calibration."""
    if not FEWEST_PAIRS <= len(pixels) <= MOST_PAIRS:
        raise HindtrackError(f"It takes from {FEWEST_PAIRS} to {MOST_PAIRS:,} pairs, not {len(pixels):,}.")
    sensor = {"type": "box"} | {key: given[key] for key in given if key not in ("projection", "offset")}
    if sensor["type"] != "box":
        raise HindtrackError(f"Only a box sensor has a picture, and this is a {sensor['type']!s:.40} sensor.")
    (camera,) = parse_config({"sensors": [sensor | {"homography": np.eye(3).tolist()}]}).sensors
    assert isinstance(camera, Box)
    warnings, pixels = _outside(pixels, camera.image), camera.undistorted(pixels)

    is_stray = homography.find_strays(pixels, places)
    kept = pixels[~is_stray], places[~is_stray]
    _refuse_degenerate(*kept)
    matrix = homography.fit_homography(*kept)
    if homography.depths(matrix, kept[0]).min() <= 0:
        raise HindtrackError(
            "No camera sees these places at these pixels, as its horizon would run between them. "
            "Are two of them swapped, or is one mistyped?"
        )
    errors = homography.misses(matrix, pixels, places)
    warnings += [
        f"Pair {pair + 1} is {errors[pair]:,.2f} m from where the others put it, so it is left out. "
        "Is it mistyped?"
        for pair in np.flatnonzero(is_stray)
    ]
    warnings += _doubts(matrix, *kept, np.flatnonzero(~is_stray).tolist())
    sensor["homography"] = [[float(f"{entry:.{_DIGITS}g}") for entry in row] for row in matrix]
    parse_config({"sensors": [sensor]})
    with np.errstate(all="ignore"):
        fitted = np.nan_to_num(project(matrix, pixels))
    return Calibration(sensor, fitted, errors, np.flatnonzero(is_stray).tolist(), warnings)


def about_origin(degrees: Floats, origin: LatLon | None) -> tuple[LatLon, Floats]:
    """Latitudes and longitudes as x and y. An origin of its own is round, so that neighbours share it."""
    if origin is None:
        lat, lon = np.median(degrees, 0).round(_ORIGIN_DIGITS).tolist()
        origin = lat, lon
    return origin, np.array([earth.project(origin, *place)[:2] for place in degrees.tolist()])


def _refuse_degenerate(pixels: Floats, places: Floats) -> None:
    for points, where in (places, "on the floor"), (pixels, "in the picture"):
        if homography.is_on_a_line(points):
            raise HindtrackError(
                f"The pairs lie on one line {where}, so they say nothing of what is beside it. {_SPREAD_OUT}"
            )
        if homography.is_degenerate(points):
            raise HindtrackError(
                f"All but one of the pairs lie on one line {where}, or some are the same. "
                f"It takes four of which no three are on a line. {_SPREAD_OUT}"
            )


def _outside(pixels: Floats, image: tuple[float, float] | None) -> list[str]:
    if image is None or not (pairs := np.flatnonzero(((pixels < 0) | (pixels > image)).any(1))).size:
        return []
    return [
        f"Pair {pairs[0] + 1} is outside the picture of {image[0]:g}×{image[1]:g}. "
        "Is the still as large as the frames that the detector sees?"
    ]


def _doubts(matrix: Floats, pixels: Floats, places: Floats, pairs: list[int]) -> list[str]:
    doubts, spare, errors = [], len(pairs) - FEWEST_PAIRS, homography.misses(matrix, pixels, places)
    if not spare:
        doubts.append("Any four pairs fit exactly, so a mistake would not show. Add two more to check them.")
    elif np.sqrt((errors**2).sum() / spare) > DISAGREEMENT * homography.spread(places):
        suspect = homography.likeliest_stray(pixels, places)
        which = "which a sixth would show" if suspect is None else f"most likely pair {pairs[suspect] + 1}"
        doubts.append(
            f"The pairs disagree by up to {errors.max():,.2f} m. One may be mistyped, {which}. "
            "Or they are not on one flat floor, or the camera needs a `lens`."
        )
    if np.linalg.det(matrix) > 0:  # rows count down a picture, and y counts up a plan
        doubts.append(
            "The floor is a mirror image of what a camera above it sees. Are two columns swapped, or does y "
            "grow down the plan? That does no harm only if every camera and area has it the same way."
        )
    return doubts
