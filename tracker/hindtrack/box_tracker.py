"""`BoxTracker`, for video: it takes each frame's boxes and gives their ids."""

import warnings
from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping
from copy import copy
from math import inf, nan
from numbers import Real
from operator import attrgetter
from typing import Any

import numpy as np

from hindtrack.config import Config, parse_config
from hindtrack.errors import ConfigError, HindtrackError, ScanError
from hindtrack.numeric.boxes import sides
from hindtrack.numeric.records import Floats, Ints
from hindtrack.revision import Revision
from hindtrack.scan import ByColumn, Scan, read_scan
from hindtrack.stream import StreamSmoother
from hindtrack.tracker import FunctionWatch
from hindtrack.trajectories import Track, Trajectories

_TIME_DIGITS = 6  # as when a file's frames are read
# With no time in them, so that Python shows each once.
_REPEATED = "timestamp: a frame has the time of the one before. Its boxes take the ids of those they overlap."
_UNUSABLE = "timestamp: a frame's time is not finite, or is too early. Its boxes get the id -1."


class BoxTracker:
    """Gives each of a frame's boxes an id at once, and keeps whole tracks that hindsight has corrected.

    `config` is as for `Tracker`, and has the `camera` preset unless it says otherwise.
    """

    def __init__(self, frame_rate: float = 30, config: Mapping[str, Any] | None = None) -> None:
        if isinstance(frame_rate, bool) or not isinstance(frame_rate, Real) or not 1e-6 <= frame_rate <= 1e5:
            raise ConfigError("frame_rate: must be from 0.000001 to 100000 frames a second")
        given = {} if config is None else config
        self._config: Config = parse_config(
            {"preset": "camera", **given} if isinstance(given, Mapping) else given
        )
        self._frame_rate: float = float(frame_rate)
        if [sensor.type for sensor in self._config.sensors] != ["box"]:
            raise ConfigError("sensors: a BoxTracker needs one sensor, of type box")
        self.reset()

    def reset(self) -> None:
        """Forget everything, as before another video."""
        self._stream, self._tracks, self._watch = (
            StreamSmoother(self._config),
            Trajectories(),
            FunctionWatch(),
        )
        self._stamped, self._frames = 0.0, 0  # the last timestamp given, and the frames since
        self._last: tuple[float, Floats, Ints] | None = None  # a frame's time, boxes and ids
        # Points stay in their arrays until `tracks` is read: those that are final, and the window.
        self._final: list[Revision] = []
        self._window: list[Revision] = []
        self._times = array("d")  # of each frame, or NaN if it was left out
        self._tracked: tuple[Floats, Ints] = np.empty((0, 4)), np.empty(0, int)  # the last boxes, and rows
        self._repeats: dict[int, dict[int, int]] = {}  # by frame: from the tracked frame's rows to its own
        self._class_names: dict[int, str] = {}

    def update(
        self, detections: Any, frame: Any = None, timestamp: float | None = None, camera: Any = None
    ) -> Any:
        """Take the next frame's boxes. A box on no track gets the id −1.

        supervision's `Detections` come back as a copy with `tracker_id`. An array with rows of left, top,
        right, bottom, and then perhaps score and class, gives an array of ids, as do a tensor and
        Ultralytics' `Boxes`. `frame` is not looked at.
        """
        is_array = not hasattr(detections, "confidence")
        boxes = _from_array(detections) if is_array else _from_detections(detections)
        # Detectors clip boxes to the picture, which now and then leaves one with no area.
        ids, (rows,) = np.full(len(boxes.z), -1), sides(boxes.z).min(1).nonzero()
        if len(rows) < len(ids):
            others = {key: column[rows] for key, column in boxes.others.items()}
            boxes = ByColumn(boxes.z[rows], others | {"id": rows})
        is_finite = not isinstance(timestamp, Real) or -inf < timestamp < inf
        if (time := timestamp) is None or not is_finite:
            time = round(self._stamped + self._frames / self._frame_rate, _TIME_DIGITS)
        scan = read_scan(self._stream.config, {"time": time, "detections": boxes, "camera": camera})
        found = self._track(scan) if is_finite else None
        self._watch.check(self._stream.config)
        self._frames += 1
        if found is not None:
            self._note_rows(scan, rows)
            ids[rows], self._last = found, (scan.time, scan.z, found)
            self._times.append(scan.time)
            if timestamp is not None:
                self._stamped, self._frames = scan.time, 1
        else:
            self._times.append(nan)
            warnings.warn(_UNUSABLE, stacklevel=2)
        if is_array:
            return ids
        if detections.class_id is not None and "class_name" in getattr(detections, "data", {}):
            self._class_names.update(zip(detections.class_id, detections.data["class_name"], strict=True))
        tracked = copy(detections[np.arange(len(ids))])
        tracked.tracker_id = ids
        return tracked

    def flush(self) -> None:
        """End every track, and make all of `tracks` final."""
        for step in self._stream.finish().steps:
            self._keep(step.revision)
        self._watch.check(self._stream.config)
        self._apply(self._final)

    @property
    def tracks(self) -> Trajectories:
        """Every track so far, as it now stands. A point's `detection` is its box's row in its frame."""
        self._watch.check(self._stream.config)
        self._apply(self._final)
        self._apply(self._window)
        return self._tracks

    def by_frame(self) -> Iterator[dict[str, Any]]:
        """`tracks` for each frame so far, as the arguments of supervision's `Detections`.

        Boxes are smoothed, and fill gaps in the detections. `confidence` is the track's probability, and
        `data["detection"]` each box's row in its frame, or −1.
        """
        if self._stream.clock.shift:
            raise HindtrackError("the timestamps went back, so frames cannot be matched to `tracks` by time")
        points = defaultdict(list)
        for track in self.tracks.values():
            for time, box, row in zip(track["time"], track["box"], track["detection"], strict=True):
                points[time].append((track, box, -1 if row is None else row))
        names, repeats = self._class_names, self._repeats
        return (_to_detections(points[time], names, repeats.get(n)) for n, time in enumerate(self._times[:]))

    def status(self) -> dict[str, Any]:
        """As for `Tracker`."""
        return self._stream.status()

    def _track(self, scan: Scan) -> Ints | None:
        """A frame's ids. None if its time cannot be used."""
        if self._last and scan.time == self._last[0]:
            warnings.warn(_REPEATED, stacklevel=3)
            return _inherited(scan.z, *self._last[1:])
        try:
            outcome = self._stream.take(scan)
        except ScanError as error:
            if error.code not in ("too_late", "conflict"):
                raise
            return None
        for step in outcome.steps:
            self._keep(step.revision)
        if not outcome.steps and not outcome.repeat:
            return np.full(len(scan), -1)  # it is held until later frames confirm its time
        points = (step.revision.newest if outcome.steps else self._stream.snapshot()).points
        now, ids = points["time"] == self._stream.clock.shifted(scan).time, np.full(len(scan.z) + 1, -1)
        ids[points["detection"][now]] = points["id"][now]  # a miss lands in the spare last place
        return ids[:-1]

    def _note_rows(self, scan: Scan, rows: Ints) -> None:
        """Of frames with one time only the first is tracked, so the tracks name its rows."""
        if self._last and scan.time == self._last[0]:
            pairs = zip(_inherited(scan.z, *self._tracked).tolist(), rows.tolist(), strict=True)
            self._repeats[len(self._times)] = {earlier: row for earlier, row in pairs if earlier >= 0}
        else:
            self._tracked = scan.z, rows

    def _keep(self, revision: Revision) -> None:
        if revision.final_through != revision.replace_after:
            self._final.append(revision.select(revision.points["time"] <= revision.final_through))
            if any(map(attrgetter("embeddings"), revision.scans)):  # which are too large to hold on to
                self._apply(self._final)
        self._window = [revision]

    def _apply(self, revisions: list[Revision]) -> None:
        revisions.reverse()
        while revisions:
            self._tracks.apply(revisions.pop())


def _from_array(given: Any) -> ByColumn:
    if hasattr(given, "conf"):  # Ultralytics' Boxes and OBB
        given = np.column_stack([_listed(column) for column in (given.xyxy, given.conf, given.cls)])
        given = given if len(given) else []
    try:
        rows = np.asarray(_listed(given), float)
    except (TypeError, ValueError):
        raise ScanError(
            "detections: must be supervision's Detections, the `boxes` of one Ultralytics result, "
            "or rows of numbers"
        ) from None
    if rows.shape == (0,):
        rows = rows.reshape(0, 4)
    if rows.shape[1:] == (7,):
        raise ScanError(
            "detections: rows of seven numbers hold another tracker's id or an angle; "
            "give left, top, right, bottom, score and class, or from Ultralytics `result.boxes` itself"
        )
    if rows.shape[1:] not in ((4,), (5,), (6,)):
        raise ScanError(
            "detections: each row must be left, top, right, bottom, and then perhaps score and class"
        )
    others = {"score": rows[:, 4]} if rows.shape[1] > 4 else {}
    if rows.shape[1] > 5:
        others["class"] = np.array([int(n) if n.is_integer() else n for n in rows[:, 5].tolist()], object)
    return ByColumn(rows[:, :4], others)


def _listed(given: Any) -> Any:
    """A tensor may be on a GPU, or have a type that numpy lacks."""
    return given.tolist() if hasattr(given, "detach") else given


def _from_detections(given: Any) -> ByColumn:
    embeddings = getattr(given, "data", {}).get("embedding")
    others = {"score": given.confidence, "class": given.class_id, "embedding": embeddings}
    sent = {key: np.asarray(column) for key, column in others.items() if column is not None}
    return ByColumn(np.asarray(given.xyxy, float).reshape(-1, 4), sent)


def _inherited(boxes: Floats, earlier: Floats, ids: Ints) -> Ints:
    """For each box, the id of the earlier one that it is paired with by overlap."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    shared = np.minimum(boxes[:, None, 2:], earlier[:, 2:]) - np.maximum(boxes[:, None, :2], earlier[:, :2])
    common = shared.clip(0).prod(2)
    overlaps = common / (sides(boxes).prod(1)[:, None] + sides(earlier).prod(1) - common)
    rows, columns = linear_sum_assignment(overlaps, maximize=True)
    found = np.full(len(boxes), -1)
    found[rows] = np.where(overlaps[rows, columns] > 0, ids[columns], -1)
    return found


def _to_detections(
    points: list[tuple[Track, list[float], int]], names: Mapping[int, str], own_rows: Mapping[int, int] | None
) -> dict[str, Any]:
    classes: list[Any] = [track.get("class") for track, *_ in points]
    is_named = bool(names) and names.keys() >= set(classes)
    named = {"class_name": np.array([names[each] for each in classes], str)} if is_named else {}
    rows = [row if own_rows is None else own_rows.get(row, -1) for *_, row in points]
    return {
        "xyxy": np.array([box for _, box, _ in points], float).reshape(-1, 4),
        "confidence": np.array([track["probability"] for track, *_ in points], float),
        "class_id": None if None in classes else np.array(classes, None if classes else int),
        "tracker_id": np.array([track["id"] for track, *_ in points], int),
        "data": named | {"detection": np.array(rows, int)},
    }
