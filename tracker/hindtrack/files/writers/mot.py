"""Tracks as a MOTChallenge result."""

from array import array
from collections.abc import Iterable, Mapping
from math import isfinite, nan
from typing import Any, NamedTuple, TextIO

import numpy as np

from hindtrack.errors import HindtrackError
from hindtrack.files.ground import Homography
from hindtrack.files.options import check_fps
from hindtrack.files.text.lines import Source
from hindtrack.files.timing.timeline import Gaps
from hindtrack.numeric.records import Floats
from hindtrack.trajectories import points_of


class MotLayout(NamedTuple):
    first_frame: int
    decimals: int | None

    def line(
        self,
        frame: float,
        track_id: float,
        box: list[float],
        probability: float,
        ground: tuple[float, float] | None = None,
    ) -> str:
        """`frame` counts from 1, and `box` is a corner and a size.

        TrackEval reads the eighth column as a class, so it takes no `ground`.
        """
        pixel, share, metre = (".3f", ".6g", ".6f") if self.decimals is None else [f".{self.decimals}f"] * 3
        pixels = ",".join(f"{value:{pixel}}" for value in box) if box[2] > 0 else "-1,-1,-1,-1"
        place = f"{ground[0]:{metre}},{ground[1]:{metre}},0" if ground else "-1,-1,-1"
        return f"{frame - 1 + self.first_frame:.0f},{track_id:.0f},{pixels},{probability:{share}},{place}\n"


def write_mot(
    tracks: Iterable[Mapping[str, Any]],
    out: TextIO,
    fps: float | None,
    start: float | None,
    homography: Source | None,
    layout: MotLayout,
    flat: bool,
) -> int:
    """Lines of frame, id, box, probability, x, y, 0, in order of frame.

    Frames begin at `start`, or at the earliest point. Of a track's points in one frame, the nearest to
    it is kept. A track of points takes its detections' boxes, and with `homography` moves them to its points.
    The last three columns are -1 if `flat`, and for tracks of boxes with neither `homography` nor a height.
    """
    check_fps(fps)
    camera = None if homography is None else Homography(homography)
    values, of_boxes, of_bodies = array("d"), set(), set()
    for track in tracks:
        if "box" in track:
            of_boxes.add(track["id"])
        if "height" in track:
            of_bodies.add(track["id"])
        for time, track_id, x, y, _, _, probability, *_, data, left, top, right, bottom in points_of(
            track, ["box"]
        ):
            box = _box(data) if left is None else [left, top, right - left, bottom - top]
            values.extend((time, track_id, x, y, probability, *box))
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
        try:
            if camera and track_id in of_boxes:
                x, y = camera.to_ground(box[0] + box[2] / 2, box[1] + box[3])
            elif camera and box[2] > 0:
                column, row = camera.to_image(x, y)
                box[:2] = column - box[2] / 2, row - box[3]
        except ValueError as error:
            raise HindtrackError(f"track {track_id:.0f} cannot be drawn in the image: {error}") from None
        on_ground = not flat and (camera or track_id in of_bodies or track_id not in of_boxes)
        out.write(layout.line(frames[index], track_id, box, probability, (x, y) if on_ground else None))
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


def _period(times: Floats) -> float:
    """The mean of the usual gaps, which is exact enough to count the frames in hours without a track."""
    median, gaps = Gaps(times.tolist()).median(), np.diff(times)
    return float(gaps[np.abs(gaps / median - 1) < 0.01].mean()) if median else np.inf


def _frames(times: Floats, fps: float | None, start: float | None) -> Floats:
    first = times.min() if start is None else min(start, times.min())
    if fps:
        return np.asarray(1 + (times - first) * fps)
    # With no frame rate each time is a frame of its own, and a gap counts as the scans that would fit in it.
    distinct, which = np.unique(np.r_[first, times], return_inverse=True)
    period = _period(np.unique(times))
    return np.asarray(np.cumsum(np.r_[1, np.maximum(1, np.round(np.diff(distinct) / period))])[which[1:]])
