"""One stream's smoother: which scans are in the window, and what each step made of them."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import asdict
from itertools import compress
from typing import Any

import numpy as np

from hindtrack import checkpoint, health, posterior, whereabouts
from hindtrack.config import MAX_WINDOW, Config, parse_config
from hindtrack.engine import jit
from hindtrack.engine.estimate import TRACK
from hindtrack.engine.layout import Floats, Knowledge, Table, Window
from hindtrack.engine.memo import memo_for
from hindtrack.engine.setup import FILTERS, empty_window, first_knowledge
from hindtrack.engine.step import advance, explain
from hindtrack.errors import ScanError
from hindtrack.intake import Intake
from hindtrack.posterior import Cluster
from hindtrack.revision import POINT, Revision
from hindtrack.scan import Scan, read_scan

MAX_WINDOW_DETECTIONS = 100_000  # past this the window is shortened
_NOWHERE = np.zeros((0, 2))


class Smoother:
    """Its state is a function of the scans and flushes that it was given, in that order."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.time: float | None = None
        self.final_through: float | None = None
        self.next_id = 1
        self._known, self._window, self._intake = first_knowledge(config), empty_window(), Intake()
        self._memo = memo_for(0)
        self._names = config.sensor_names
        self._scans: list[Scan] = []  # in the window, by time and sensor
        self._reported: list[Scan] = []  # the window of the last step, which `_points` index
        self._points: Table = np.zeros(0, POINT)
        self._tracks: Table = np.zeros(0, TRACK)
        self._open: set[int] = set()  # ids with final points that may yet go on
        self._taken = self._degraded = self._last_degraded = 0

    def step(self, scan: Scan) -> Revision | None:
        """Take a scan. None if the window holds it already; a `ScanError` leaves everything as it was."""
        newest = self.time is None or scan.time > self.time
        place = len(self._scans) if newest else bisect_left(self._scans, _key(scan), key=_key)
        if not newest and self._holds(scan):
            return None
        if self.final_through is not None and scan.time <= self.final_through:
            raise ScanError(
                f"time: {scan.time} is too late; tracks are final through {self.final_through}", "too_late"
            )
        if self._intake.find_origin(self.config, scan):
            self._move_origin()
        births, slot = self._births_in(scan), self._intake.slot(self.config, scan, self._window.slots)
        readings = self._intake.readings(self.config, scan, self._suspects(scan))
        scans = [*self._scans[:place], scan, *self._scans[place:]]
        cut, crowded = self._cut(scans)
        if not place and not self._window.anchors.size:
            self._window.slots[0] = slot[0]  # with no seats, the edge is wherever the first scan is
            self._window.slots[0]["stop"] = 0
        self._memo = memo_for(len(self._window.nodes), self._memo)
        tables, self._points, self._tracks, self.next_id, capped = advance(
            self._known, self._window, self._memo, slot, place + 1, readings, births, cut, self.next_id
        )
        self._window, self._reported, self._scans = Window(*tables), scans, scans[cut:]
        self._taken += 1
        if capped or crowded:
            self._degraded, self._last_degraded = self._degraded + 1, self._taken
        replace_after, self.time, ended = self.final_through, scans[-1].time, []
        if cut:
            self.final_through = scans[cut - 1].time
            seated = set(self._window.anchors["id"][0].tolist()) - {-1}
            tracks = self._tracks
            self._open.update(compress(tracks["id"].tolist(), tracks["final"].tolist()))
            ended = sorted(self._open - seated)
            self._open = seated
        return self._revision(replace_after, ended, self._points)

    def flush(self) -> Revision:
        """End every track at its last detection, and make all final."""
        revision = self.snapshot()
        points, keep = revision.points, np.zeros(len(revision.points), bool)
        for p in reversed(range(len(points))):
            same_track = p + 1 < len(points) and points["id"][p] == points["id"][p + 1]
            keep[p] = points["detection"][p] >= 0 or (same_track and keep[p + 1])
        ended = sorted(self._open.union(points["id"][keep].tolist()))
        self.final_through, self._window, self._scans, self._open = self.time, empty_window(), [], set()
        self._points, self._tracks, self._intake.looked = points[:0], self._tracks[:0], {}
        return self._revision(revision.replace_after, ended, points[keep])

    def snapshot(self) -> Revision:
        """The window as it stands."""
        points = (
            self._points
            if self.final_through is None
            else self._points[self._points["time"] > self.final_through]
        )
        return self._revision(self.final_through, [], points)

    def objects(self, at: float | None = None) -> list[dict[str, Any]]:
        if self.time is None:
            return []
        return whereabouts.objects(
            self.config, self._points, self._tracks, self.time, self.time if at is None else at
        )

    def posterior(self) -> dict[str, Any]:
        return {"time": self.time} | posterior.summary(self._alternatives(), self._scans)

    def marginal_posterior(self) -> dict[str, Any]:
        return {"time": self.time} | posterior.marginalised(self._alternatives())

    def status(self) -> dict[str, Any]:
        sizes = np.diff(self._window.offsets)
        return {
            "scans": self._taken,
            "tracks": int((self._points["time"] == self.time).sum()),
            "hypotheses": int(sizes[sizes > 1].sum()) or 1,
            "clusters": int((sizes > 1).sum()),
            "window": len(self._scans),
            "degraded_scans": self._degraded,
            "learned": health.learned(self.config, self._known),
            "warnings": health.warnings(
                self.config, self._known, 0 < self._last_degraded > self._taken - health.RECENT
            ),
        }

    def checkpoint(self) -> bytes:
        values = {
            "clock": [
                self.time,
                self.final_through,
                self.next_id,
                self._taken,
                self._degraded,
                self._last_degraded,
            ],
            "intake": asdict(self._intake),
            "open": sorted(self._open),
            "reported": [scan.to_dict() for scan in self._reported],
            "window": len(self._scans),
        }
        return checkpoint.pack(values, [*self._known, *self._window, self._points, self._tracks])

    @classmethod
    def restore(cls, config: Config, blob: bytes) -> Smoother:
        """Continue exactly as the checkpoint's smoother would have. Raises `StaleCheckpoint`."""
        self = cls(config)
        values, tables = checkpoint.unpack(blob, [*self._known, *self._window, self._points, self._tracks])
        self.time, self.final_through, self.next_id, self._taken, self._degraded, self._last_degraded = (
            values["clock"]
        )
        self._intake, self._open = Intake(**values["intake"]), set(values["open"])
        self._reported = [read_scan(config, message) for message in values["reported"]]
        self._scans = self._reported[len(self._reported) - values["window"] :]
        known = len(self._known)
        self._known, self._window = Knowledge(*tables[:known]), Window(*tables[known:-2])
        self._points, self._tracks = tables[-2:]
        return self

    @classmethod
    def resume(cls, config: Config, final_through: float | None, next_id: int) -> Smoother:
        """An empty window that carries on after what is already final."""
        self = cls(config)
        self.time, self.final_through, self.next_id = final_through, final_through, max(next_id, 1)
        return self

    def _revision(self, replace_after: float | None, ended: list[int], points: Table) -> Revision:
        return Revision(
            self.time, replace_after, self.final_through, ended, points, tuple(self._reported), self._names
        )

    def _holds(self, scan: Scan) -> bool:
        """Whether this scan has just been taken. Other content under its key is a conflict."""
        held = next((old for old in self._reported if _key(old) == _key(scan)), None)
        if held is not None and held.digest != scan.digest:
            raise ScanError(f"time: this sensor has already sent another scan for {scan.time}", "conflict")
        return held is not None

    def _cut(self, scans: list[Scan]) -> tuple[int, bool]:
        """How many scans leave the window after this step, and whether crowding sent any early."""
        smoothing, count, elapsed = self.config.smoother, len(scans), self._intake.elapsed
        if smoothing.method in FILTERS:
            cut = count
        elif smoothing.window:
            overlap = smoothing.window - 1 if smoothing.overlap is None else smoothing.overlap
            cut = count - overlap if count >= smoothing.window else 0
        else:
            oldest, cut = elapsed(scans[-1].time) - smoothing.lag + 5e-7, max(count - MAX_WINDOW, 0)
            while cut < count - 1 and elapsed(scans[cut].time) < oldest:
                cut += 1
        wanted = cut
        if len(self._window.nodes) > MAX_WINDOW_DETECTIONS:
            cut = max(cut, min(2, count - 1))
        # An instant is never split, and stays open while another sensor may still report on it.
        while 0 < cut < count and scans[cut].time == scans[cut - 1].time:
            cut -= 1
        if cut == count and len(self._names) > 1:
            first = bisect_left(scans, scans[-1].time, key=lambda s: s.time)
            cut = count if count - first == len(self._names) else first
        return cut, cut > wanted

    def _births_in(self, scan: Scan) -> int:
        birth = self.config.birth
        if birth.type == "adaptive" or any(other.time == scan.time for other in self._scans):
            return 0
        return 0 if birth.first_scan_only and self._intake.looked else len(birth.components)

    def _suspects(self, scan: Scan) -> Floats:
        """Where a bearing may come from: the tracks, or before there are any, the static births."""
        birth = self.config.birth
        if self.config.sensors[scan.sensor].type != "bearing":
            return _NOWHERE
        places = [(found["x"], found["y"]) for found in self.objects(scan.time)]
        if birth.type == "static" and not places:
            places = [part.position for part in birth.components]
        return np.array(places).reshape(-1, 2)

    def _move_origin(self) -> None:
        x, y = self._intake.position or (0.0, 0.0)
        self._known.models["origin_x"], self._known.models["origin_y"] = x, y
        self._known.births[:, :2] -= x, y
        for slot, scan in zip(self._window.slots[1:], self._scans, strict=True):  # all of them empty
            position = (scan.pose or self.config.sensors[scan.sensor].pose).position
            slot["x"], slot["y"] = position[0] - x, position[1] - y

    def _alternatives(self) -> list[Cluster]:
        # On copies, because working out the calibration writes to these, and a query must change nothing.
        known = self._known._replace(sensors=self._known.sensors.copy())
        window = self._window._replace(slots=self._window.slots.copy())
        return posterior.clusters(
            window, [explain(known, window, self._memo, row) for row in range(len(window.links))]
        )


def _key(scan: Scan) -> tuple[float, int]:
    return scan.time, scan.sensor


def warm_up(announce: Callable[[], None] | None = None) -> None:
    """Load the kernels. If they must first be compiled, `announce` is called before the wait."""
    if announce and not (jit.CACHE and len(list(jit.CACHE.rglob("*.nbc"))) >= 2):
        announce()
    smoother = Smoother(parse_config({}))
    smoother.step(read_scan(smoother.config, {"time": 0.0, "detections": [[0.0, 0.0]]}))
    smoother.posterior()
