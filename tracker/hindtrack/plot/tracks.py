"""Finished tracks, over the truth and the detections."""

from collections.abc import Iterable, Mapping, Sequence
from math import ceil
from pathlib import Path
from typing import Any, BinaryIO

import matplotlib
import numpy as np

from hindtrack.errors import HindtrackError
from hindtrack.files.boxes import EDGES, foot_of
from hindtrack.files.text.lines import Source
from hindtrack.files.writers.output import open_output
from hindtrack.numeric.records import Floats
from hindtrack.plot.animation import MOST_FRAMES, write_gif
from hindtrack.plot.sheet import DARK, LIGHT, Sheet, Theme, corners

MOST_LABELS = 60  # more would hide the tracks
TRAIL_SCANS = 30
MOST_FAINT_BOXES = 60  # along the tracks in a picture
_MOST_VECTOR_DOTS = 5000
_SAME_TIME = 1e-3  # seconds


def plot_tracks(
    path: Source,
    tracks: Floats,
    truth: Floats | None = None,
    scans: Iterable[Mapping[str, Any]] = (),
    *,
    in_pixels: bool = False,
    sizes: Floats | None = None,
) -> None:
    """Takes rows of time, id, x, y. The suffix chooses a picture or an animation.

    `sizes` has the width and height of the box that stands on each row of `tracks`.
    """
    kind = Path(path).suffix.lower()[1:]
    if kind not in ("png", "svg", "gif"):
        raise HindtrackError(f"cannot draw {path}: its name must end in .png, .svg or .gif")
    with open_output(path) as out:
        layers = _sized(tracks, sizes), _sized(tracks[:0] if truth is None else truth), _detections(scans)
        if kind == "gif":
            _animate(out.buffer, _sheet(*layers, DARK, 720, in_pixels), *layers)
        else:
            _picture(out.buffer, kind, _sheet(*layers, LIGHT, 1000, in_pixels), *layers)


def _picture(
    out: BinaryIO, kind: str, sheet: Sheet, tracks: Floats, truth: Floats, detections: Floats
) -> None:
    (view,) = sheet.maps
    view.dots(detections[:, 2:4], LIGHT.faint, 3.5, zorder=1, rasterized=len(detections) > _MOST_VECTOR_DOTS)
    view.paths(truth, LIGHT.faint, linewidths=4, alpha=0.3)
    view.paths(tracks, linewidths=1.2)
    ends = _last_points(tracks)
    view.boxes(_spaced(tracks), linewidths=0.7, alpha=0.3)
    view.boxes(ends, linewidths=1.2)
    view.heads(ends, 14)
    if len(ends) <= MOST_LABELS:
        view.labels(ends)
    sheet.caption.set_text(sheet.unit)
    with matplotlib.rc_context({"svg.hashsalt": "hindtrack"}):  # the same tracks give the same bytes
        sheet.figure.savefig(out, format=kind, dpi=160, metadata={"Date": None})


def _animate(out: BinaryIO, sheet: Sheet, tracks: Floats, truth: Floats, detections: Floats) -> None:
    (view,) = sheet.maps
    times = np.unique(next(rows for rows in (tracks, truth, detections) if len(rows))[:, 0])
    stride = ceil(len(times) / MOST_FRAMES)
    trail = max(TRAIL_SCANS, 2 * stride) * (np.median(np.diff(times)) if len(times) > 1 else 0)

    def draw(time: float) -> None:
        def recent(rows: Floats, seconds: float) -> Floats:
            return rows[(rows[:, 0] >= time - seconds - _SAME_TIME) & (rows[:, 0] <= time + _SAME_TIME)]

        view.paths(recent(truth, trail), DARK.faint, linewidths=5, alpha=0.25)
        view.paths(recent(tracks, trail), linewidths=1.6)
        view.heads(present := _last_points(recent(tracks, 0)))
        view.boxes(recent(detections, 0), DARK.faint, linewidths=0.7)
        view.boxes(present, linewidths=1.4)
        view.dots(recent(detections, 0)[:, 2:4], DARK.ink, 5)
        if len(present) <= MOST_LABELS:
            view.labels(present)
        sheet.caption.set_text(f"{time - times[0]:.1f} s · {sheet.unit}")

    write_gif(out, sheet, times[::-stride][::-1].tolist(), draw)


def _sheet(
    tracks: Floats, truth: Floats, detections: Floats, theme: Theme, width: int, in_pixels: bool
) -> Sheet:
    paths = np.concatenate((tracks, truth))  # stray detections do not widen the view
    count = len(np.unique(tracks[:, 1]))
    title = f"{count:,} track{'s' * (count != 1)}"
    shown = corners(paths if len(paths) else detections).reshape(-1, 2)
    sheet = Sheet(shown, [title], theme, width, in_pixels)
    entries: dict[str, dict[str, Any]] = {"track": {"color": theme.tracks[0], "marker": "o", "markersize": 4}}
    if len(truth):
        entries["truth"] = {"color": theme.faint, "linewidth": 4, "alpha": 0.3}
    if len(detections):
        entries["detection"] = {"color": theme.faint, "linestyle": "", "marker": ".", "markersize": 4}
    sheet.legend(entries)
    return sheet


def _sized(rows: Floats, sizes: Floats | None = None) -> Floats:
    return np.hstack((rows, np.zeros((len(rows), 2)) if sizes is None else sizes))


def _spaced(rows: Floats) -> Floats:
    """A few of the points, evenly along the tracks."""
    return rows[np.lexsort((rows[:, 0], rows[:, 1]))][:: ceil(len(rows) / MOST_FAINT_BOXES) or 1]


def _last_points(rows: Floats) -> Floats:
    newest_first = rows[np.argsort(-rows[:, 0])]
    return newest_first[np.unique(newest_first[:, 1], return_index=True)[1]]


def _detections(scans: Iterable[Mapping[str, Any]]) -> Floats:
    """Rows of time, 0, x, y, width, height."""
    parts = [np.empty((0, 6))]
    for number, scan in enumerate(scans, 1):
        try:
            points = (given["z"] if isinstance(given, Mapping) else given for given in scan["detections"])
            parts.append(np.array([(scan["time"], 0, *_standing(z)) for z in points], float).reshape(-1, 6))
        except (LookupError, TypeError, ValueError, OverflowError):
            raise HindtrackError(
                f"scan {number} cannot be drawn: a detection is not an x and a y, or a box"
            ) from None
    return np.concatenate(parts)


def _standing(z: Sequence[float]) -> tuple[float, float, float, float]:
    x, y = foot_of(z)
    return (x, y, z[2] - z[0], z[3] - z[1]) if len(z) == len(EDGES) else (x, y, 0, 0)
