"""An animation of the live tracks beside the same tracks as hindsight has revised them."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from hindtrack.errors import HindtrackError
from hindtrack.files.boxes import is_foot_of
from hindtrack.files.text.lines import Source
from hindtrack.files.writers.output import open_output
from hindtrack.numeric.boxes import sides
from hindtrack.numeric.records import Floats
from hindtrack.plot.animation import MOST_FRAMES, write_gif
from hindtrack.plot.sheet import DARK, Sheet, corners
from hindtrack.revision import Revision

TITLES = ("As each scan came", "With hindsight")
TRAIL_SCANS = 10  # that stay in the picture after they have become final
_COLUMNS = ["time", "id", "x", "y", "xx", "xy", "yy"]


class Moment(NamedTuple):
    time: float
    final_through: float
    window: Floats  # the points that may still change, as rows of _COLUMNS and a box's width and height
    detections: Floats


class Recording(NamedTuple):
    moments: list[Moment]
    live: Floats  # each point as it was first reported
    final: Floats
    period: float
    in_pixels: bool


def plot_hindsight(path: Source, steps: Iterable[tuple[Revision, Floats | None]]) -> None:
    """Animates a smoother's revisions, each given with its scan's detections on the ground."""
    if Path(path).suffix.lower() != ".gif":
        raise HindtrackError(f"cannot draw {path}: revisions are an animation, so its name must end in .gif")
    with open_output(path) as out:
        moments, live, final, period, in_pixels = record(steps)
        tracked = corners(np.concatenate((final, moments[-1].window))).reshape(-1, 2)
        shown = tracked if len(tracked) else np.concatenate([moment.detections for moment in moments])
        sheet = Sheet(shown, TITLES, DARK, 900, in_pixels)
        sheet.legend(
            {
                "detection": {"color": DARK.ink, "linestyle": "", "marker": ".", "markersize": 3},
                "may still be revised": {"color": DARK.tracks[0], "linewidth": 1.9},
                "final": {"color": DARK.tracks[0], "linewidth": 1.2, "alpha": 0.5},
            }
        )

        def draw(moment: Moment) -> None:
            oldest = moment.final_through - TRAIL_SCANS * period
            _draw(
                sheet,
                moment,
                _between(live, oldest, moment.time),
                _between(final, oldest, moment.final_through),
            )
            sheet.caption.set_text(f"{moment.time - moments[0].time:.1f} s · {sheet.unit}")

        write_gif(out.buffer, sheet, moments, draw)


def record(steps: Iterable[tuple[Revision, Floats | None]]) -> Recording:
    """Keeps evenly spaced moments, at most `MOST_FRAMES` of them however many steps there are."""
    moments: list[Moment] = []
    live: dict[float, Floats] = {}  # by time, since several sensors may share one
    final, stride, newest, in_pixels = [], 1, None, False
    for index, (revision, detections) in enumerate(steps):
        assert revision.time is not None
        rows = structured_to_unstructured(revision.points[_COLUMNS], np.float64).reshape(-1, len(_COLUMNS))
        if len(rows) and "box" in revision.traits:
            in_pixels = is_foot_of(revision.traits["box"][0].tolist(), *rows[0, 2:4])
        sizes = sides(revision.traits["box"]) if len(rows) and in_pixels else np.zeros((len(rows), 2))
        rows = np.hstack((rows, sizes))
        through = -np.inf if revision.final_through is None else revision.final_through
        final.append(rows[rows[:, 0] <= through])
        live[revision.time] = rows[rows[:, 0] == revision.time]
        dots = np.empty((0, 2)) if detections is None else detections
        newest = Moment(revision.time, through, rows[rows[:, 0] > through], dots)
        if index % stride == 0:
            moments.append(newest)
        if len(moments) >= MOST_FRAMES:
            moments, stride = moments[::2], 2 * stride
    if newest is None:
        raise HindtrackError("there is nothing to draw: no scans")
    if moments[-1] is not newest:
        moments.append(newest)
    period = float(np.median(np.diff(list(live)))) if len(live) > 1 else 0
    return Recording(moments, np.concatenate(list(live.values())), np.concatenate(final), period, in_pixels)


def _draw(sheet: Sheet, moment: Moment, live: Floats, final: Floats) -> None:
    then, now = sheet.maps
    then.paths(live, linewidths=1.2, alpha=0.75)
    now.paths(final, linewidths=1.2, alpha=0.5)
    joints = final[final[:, 0] == moment.final_through]
    now.paths(np.concatenate((joints, moment.window)), linewidths=1.9)
    present = live[live[:, 0] == moment.time]
    for view in sheet.maps:
        view.ellipses(present)
        view.boxes(present, linewidths=1.2)
        view.heads(present)
        view.dots(moment.detections, DARK.ink, 5)


def _between(rows: Floats, start: float, end: float) -> Floats:
    return rows[(rows[:, 0] >= start) & (rows[:, 0] <= end)]
