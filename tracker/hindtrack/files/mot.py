"""Tracks as a MOTChallenge result."""

from array import array
from collections.abc import Iterable, Mapping
from math import isfinite, nan
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from hindtrack.errors import HindtrackError
from hindtrack.files.ground import Homography
from hindtrack.files.options import check_fps
from hindtrack.files.text import Source
from hindtrack.files.timeline import Gaps
from hindtrack.trajectories import points_of

Floats = NDArray[np.float64]


def write_mot(
    tracks: Iterable[Mapping[str, Any]],
    out: TextIO,
    fps: float | None,
    start: float | None,
    homography: Source | None,
) -> int:
    """Lines of frame, id, box, probability, x, y, 0, in order of frame.

    Frame 1 is at `start`, or else at the earliest point. Of a track's points in one frame, the nearest to
    it is kept. Detections that came from boxes give the boxes, which stand on the track with `homography`.
    """
    check_fps(fps)
    camera = None if homography is None else Homography(homography)
    values = array("d")
    for track in tracks:
        for time, track_id, x, y, _, _, probability, *_, data in points_of(track):
            values.extend((time, track_id, x, y, probability, *_box(data)))
    points = np.array(values).reshape(-1, 9)
    if not len(points):
        return 0
    points = points[np.lexsort((points[:, 0], points[:, 1]))]
    for track_points in np.split(points, np.flatnonzero(np.diff(points[:, 1])) + 1):
        _fill_boxes(track_points)
    exact = _frames(points[:, 0], fps, start)
    frames, ids = np.floor(exact + 0.5), points[:, 1]
    order = np.lexsort((np.abs(exact - frames), ids, frames))
    kept = order[np.r_[True, (np.diff(frames[order]) != 0) | (np.diff(ids[order]) != 0)]]
    for index in kept:
        _, track_id, x, y, probability, *box = points[index].tolist()
        if camera and box[2] > 0:
            try:
                column, row = camera.to_image(x, y)
            except ValueError as error:
                raise HindtrackError(f"track {track_id:.0f} cannot be drawn in the image: {error}") from None
            box[:2] = column - box[2] / 2, row - box[3]
        pixels = ",".join(f"{value:.3f}" for value in box) if box[2] > 0 else "-1,-1,-1,-1"
        out.write(f"{frames[index]:.0f},{track_id:.0f},{pixels},{probability:.6g},{x:.6f},{y:.6f},0\n")
    return len(kept)


def _box(data: Any) -> list[float]:
    box = data.get("box") if isinstance(data, dict) else None
    is_box = (
        isinstance(box, list) and len(box) == 4 and all(type(v) in (int, float) and isfinite(v) for v in box)
    )
    return box if is_box and box else [nan] * 4


def _fill_boxes(points: Floats) -> None:
    """Where one track was missed, its box moves evenly from one detection's to the next."""
    known = points[points[:, 7] > 0]
    if len(known):
        for column in range(5, 9):
            points[:, column] = np.interp(points[:, 0], known[:, 0], known[:, column])


def _frames(times: Floats, fps: float | None, start: float | None) -> Floats:
    first = times.min() if start is None else min(start, times.min())
    if fps:
        return np.asarray(1 + (times - first) * fps)
    # With no frame rate each time is a frame of its own, and a gap counts as the scans that would fit in it.
    distinct, which = np.unique(np.r_[first, times], return_inverse=True)
    period = Gaps(np.unique(times).tolist()).median() or np.inf
    return np.asarray(np.cumsum(np.r_[1, np.maximum(1, np.round(np.diff(distinct) / period))])[which[1:]])
