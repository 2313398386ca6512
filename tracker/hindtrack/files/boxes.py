"""A box in an image, in each of the ways that files write one."""

from collections.abc import Mapping, Sequence
from math import isclose
from typing import Any, NamedTuple

from hindtrack.files.ground import Homography
from hindtrack.files.options import ReadOptions

Form = tuple[str, ...]  # what each of a box's four numbers is
EDGES = ("left", "top", "right", "bottom")
CORNER_AND_SIZE = ("left", "top", "width", "height")
CENTRE_AND_SIZE = ("cx", "cy", "width", "height")
FORMS = (EDGES, CORNER_AND_SIZE, CENTRE_AND_SIZE)


class Box(NamedTuple):
    """A box in both forms, since converting one to the other could change the file's last digit."""

    edges: list[float]
    corner_and_size: list[float]


def read_box(form: Form, values: Sequence[float], names: Sequence[str]) -> Box:
    """A ValueError gives the name of the number that makes the box empty or inverted."""
    left, top, *last = values
    for axis, value in enumerate(last):
        least, bound = (values[axis], f"{names[axis]} ({values[axis]:g})") if form == EDGES else (0, "zero")
        if value <= least:
            fault = "empty" if value == least else "inverted"
            raise ValueError(f"the box is {fault}: {names[axis + 2]} ({value:g}) must be above {bound}")
    if form == EDGES:
        return Box(list(values), [left, top, last[0] - left, last[1] - top])
    width, height = last
    if form == CENTRE_AND_SIZE:
        left, top = left - width / 2, top - height / 2
    return Box([left, top, left + width, top + height], [left, top, width, height])


def foot_of(z: Sequence[float]) -> Sequence[float]:
    """The middle of a box's lower edge. A point's is its x and y."""
    return [(z[0] + z[2]) / 2, z[3]] if len(z) == len(EDGES) else z[:2]


def is_foot_of(edges: Sequence[float], x: float, y: float) -> bool:
    """Whether a track's point is in its box's pixels, and so was not put on the ground."""
    # To a pixel, as the numbers may have been rounded.
    return all(isclose(a, b, abs_tol=1) for a, b in zip(foot_of(edges), (x, y), strict=True))


def is_in_pixels(track: Mapping[str, Any]) -> bool:
    """Whether a track, in the protocol's shape, has its points in pixels."""
    box = track["box"][0] if "box" in track else None  # also where no camera saw it
    return box is not None and is_foot_of(box, track["x"][0], track["y"][0])


class BoxDetections:
    """Makes detections of boxes: the boxes themselves, or where they stand on the ground."""

    def __init__(self, options: ReadOptions) -> None:
        self._homography = None if options.homography is None else Homography(options.homography)
        self._keeps_boxes = self._homography is None if options.boxes is None else options.boxes

    @property
    def sensor(self) -> dict[str, Any] | None:
        """The configuration that boxes need, or None if they become points."""
        if not self._keeps_boxes:
            return None
        return {"type": "box"} | ({"homography": self._homography.matrix} if self._homography else {})

    def of(self, box: Box) -> tuple[list[float], dict[str, Any]]:
        """The detection's `z`, and its further keys."""
        if self._homography is None:
            if self._keeps_boxes:
                return box.edges, {}
            raise ValueError(
                "boxes are in pixels, and positions on the ground are needed here; give --homography, "
                "a file with the 3×3 matrix from pixels to metres, or to track boxes, --preset camera "
                "(and for a daemon, a new --stream)"
            )
        extras = {"data": {"box": box.corner_and_size}}
        if self._keeps_boxes:
            return box.edges, extras
        foot, covariance = self._homography.foot_point(*box.corner_and_size)
        return foot, extras | {"covariance": covariance}
