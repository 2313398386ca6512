"""`score`: tracks against the truth, in whatever form a program holds them."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from hindtrack import metrics
from hindtrack.errors import HindtrackError
from hindtrack.files import ReadOptions, read_track_file, track_rows
from hindtrack.files.boxes import is_in_pixels
from hindtrack.numeric.records import Floats
from hindtrack.trajectories import Trajectories

_COLUMNS = ("time", "id", "x", "y")


def score(truth: Any, tracks: Any, radius: float | None = None, order: float = 1) -> dict[str, Any]:
    """CLEAR MOT, IDF1, HOTA, OSPA, OSPA(2) and GOSPA with its parts, and their `curves` over time.

    Each side is `Trajectories`, a file, a table with the columns time, id, x and y, or rows of those.
    Points match, and distances are cut off, at `radius`. It is 1 by default, but boxes in pixels need one.
    """
    found, boxes = _read(tracks, "the tracks", None)
    real, true_boxes = _read(truth, "the truth", boxes if len(found) else None)
    if (boxes or true_boxes) and radius is None:
        raise HindtrackError("boxes are compared where they stand, so give a `radius` in pixels")
    comparison = metrics.Comparison(real, found, 1.0 if radius is None else radius, order)
    parts = comparison.gospa_parts()._asdict()
    return {
        **metrics.figures(comparison),
        **{f"gospa_{name}": round(float(part.mean()), 4) for name, part in parts.items()},
        "curves": metrics.curves(comparison),
    }


def _read(given: Any, name: str, boxes: bool | None) -> tuple[Floats, bool | None]:
    """Rows of time, id, x, y, and whether they are boxes in pixels, if that is known."""
    if isinstance(given, str | os.PathLike):
        file = read_track_file(given, ReadOptions(boxes=boxes))
        for warning in file.warnings:
            warnings.warn(warning, stacklevel=3)
        return file.rows, file.in_pixels
    try:
        given = given.to_list() if isinstance(given, Trajectories) else given
        if isinstance(given, list | tuple) and given and isinstance(given[0], Mapping):
            if np.ndim(given[0]["time"]):
                return track_rows(given), any(map(is_in_pixels, given))
            given = {column: [row[column] for row in given] for column in _COLUMNS}
        return _rows(*_columns(given)), None
    except (LookupError, TypeError, ValueError) as error:
        forms = "Trajectories, a file, or a table of time, id, x, y"
        raise HindtrackError(f"{name} must be {forms} ({type(error).__name__}: {error})") from None


def _columns(table: Any) -> list[Any]:
    has_names = getattr(getattr(table, "dtype", None), "names", None)
    if has_names or isinstance(table, Mapping) or hasattr(table, "columns"):
        return [np.asarray(table[name]) for name in _COLUMNS]
    rows = np.asarray(table, None if isinstance(table, np.ndarray) else object)
    if rows.size and rows.shape[1:] != (len(_COLUMNS),):
        raise ValueError(f"its shape is {rows.shape}")
    return list(rows.reshape(-1, len(_COLUMNS)).T)


def _rows(time: Any, ids: Any, x: Any, y: Any) -> Floats:
    """Ids that a float cannot hold are numbered anew."""
    if time.dtype.kind in "mM":
        time = (time - np.zeros((), time.dtype)) / np.timedelta64(1, "s")
    elif time.dtype == object:  # as pandas gives times with a zone
        time = [each.timestamp() if getattr(each, "tzinfo", None) else each for each in time]
    if any(isinstance(each, str) or (isinstance(each, int) and each != float(each)) for each in ids.tolist()):
        if any(each is None or each != each for each in ids):
            raise ValueError("an id is missing")
        ids = np.unique(ids.astype(str), return_inverse=True)[1]
    return np.column_stack([np.asarray(column, float) for column in (time, ids, x, y)])
