"""A scan in the engine's terms: when and from where it looked, and its readings and beliefs."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hindtrack.config import Config
from hindtrack.engine.engine import Engine
from hindtrack.engine.learning.calibration import DETECTION
from hindtrack.engine.window.admission import Arrival
from hindtrack.engine.window.tables import SCAN, ScanRecord
from hindtrack.models.population import member
from hindtrack.models.reader import Surroundings
from hindtrack.models.readings import Reading
from hindtrack.models.scan import Pose, Scan
from hindtrack.models.sensors.base import POSITION_DIGITS
from hindtrack.models.sight import SIGHT, Sight
from hindtrack.numeric.records import Floats, Table, fill, new_table
from hindtrack.plan import first_guesses
from hindtrack.presence import Object
from hindtrack.scan import ground_points
from hindtrack.smoother.reading.cadence import Cadence
from hindtrack.smoother.reading.traits import Traits

LONGEST_WAIT = 10.0  # seconds of arrivals that a sensor's first look, or one after a pause, may find. Judged

TIME_DIGITS = 6  # offsets from the origin are rounded, so that moving a whole stream changes no draw

# The fields of a scan's record that are filled here. The engine fills the rest.
_GIVEN = SCAN[["stamp", "time", "newcomers", "blind", "x", "y", "cos", "sin", "sensor", "outlook"]]


def scan_key(scan: Scan) -> tuple[float, int]:
    return scan.time, scan.sensor


class Intake:
    def __init__(self, config: Config) -> None:
        self.config, self.traits = config, Traits(first_column=len(config.sensors))
        self.readers = [sensor.reader(first_guesses(config)) for sensor in config.sensors]
        self.cadences = [Cadence() for _ in config.sensors]
        self.sights: Table[Sight] = new_table(len(config.sensors), SIGHT)
        self.time: float | None = None  # from which the engine counts,
        self.position: tuple[float, float] | None = None  # and likewise
        self.to_enter = config.population or 0  # the members that have yet to enter the window
        self.looked: dict[str, tuple[float, float]] = {}  # when each sensor did, and the seconds left unseen

    def elapsed(self, time: float) -> float:
        return 0.0 if self.time is None else round(time - self.time, TIME_DIGITS)

    def admit(self, scan: Scan) -> None:
        """Raise `ScanError` now if ever. A scan that passes must be tracked."""
        self.readers[scan.sensor].check(scan, len(self.readers) == 1)
        self.traits.admit(scan)

    def awaited(self) -> list[float]:
        """For each of several sensors that scan, the time up to which it has sent all that it will."""
        sensors = self.config.sensors if len(self.readers) > 1 else ()
        first = -math.inf if self.time is None else self.time - 1e-3
        cadences = (
            own for own, sensor in zip(self.cadences, sensors, strict=False) if sensor.timing == "scans"
        )
        return [first if own.time is None else own.time + own.gap / 2 for own in cadences]

    def arrival(
        self, scan: Scan, engine: Engine, at: int, objects: Callable[[float], list[Object]]
    ) -> tuple[Arrival, bool]:
        """For a place `at` in the window. Also says if the scan has changed what the window's others mean."""
        reader, alone = self.readers[scan.sensor], len(self.readers) == 1
        self.admit(scan)
        if not alone:
            self.cadences[scan.sensor].note_time(scan.time)
        if is_anchored := (config := self.config.anchored(scan)) is not self.config:
            self.config = config
            for each, sensor in zip(self.readers, config.sensors, strict=True):
                each.sensor = sensor
        births, scans = self._births_in(scan, engine.window.scans), engine.window.scans
        has_moved = self.position is None and self._find_origin(scan, engine)
        if reader.passes_over(scan):
            scan, blind, reveals = scan.only([]), True, False
        else:
            blind, reveals = self._is_blind(scan, scans, at)
        record = self._record(scan, scans, blind)
        if at == 1 and not engine.window.priors.size and not len(engine.reserve.held()):
            scans[0] = record[0]  # with no survivors, the edge is wherever the first scan is
        noise = engine.known.sensors["noise"][scan.sensor].tolist()
        noise = noise if noise[0] else engine.known.sensors["usual_noise"][scan.sensor].tolist()
        origin, offset = self.position or (0.0, 0.0), engine.known.sensors["offset"][scan.sensor].tolist()
        own = tuple(noise), tuple(offset), self.sights
        readings = reader.read(
            scan, Surroundings(origin, lambda: self._suspects(objects(scan.time)), alone, blind, *own)
        )
        if self.to_enter and (members := self._members(scan, readings.table, engine)):
            births, self.to_enter = members, 0
        if readings.reweigh:
            earlier: Any = engine.window.nodes["reading"]
            for look in scans[1:][scans["sensor"][1:] == scan.sensor]:
                readings.reweigh(earlier[look["detections"] : look["stop"]])
        if any(offset):
            readings.table["z"] -= offset
        if self.sights["sides"][scan.sensor]:
            record["sight"] = self.sights[scan.sensor]
        beliefs, columns = self.traits.observe(scan, readings)
        if columns:
            engine.add_columns(columns)
        if upsets := is_anchored or has_moved or reveals or bool(columns or readings.reweigh):
            engine.restage()
        return Arrival(record, at, births, readings.table, beliefs), upsets

    def _find_origin(self, scan: Scan, engine: Engine) -> bool:
        """Take the origin from the first scan that shows where the stream is. True if this one does."""
        config, known = self.config, engine.known
        self.time = scan.time if self.time is None else self.time
        if config.functions:  # they take the stream's own coordinates
            self.position = 0.0, 0.0
        elif config.birth.type == "static":
            self.position = config.birth.components[0].position
        elif len(scan):
            points = ground_points(config, scan)
            pose = config.sensors[scan.sensor].pose_in(scan)
            self.position = pose.position if points is None else tuple(min(points.tolist()))
        if self.position is None:
            return False
        (x, y), earlier = self.position, engine.window.scans  # those are all empty
        fill(known.models, origin_x=x, origin_y=y)
        fill(known.births, x=known.births["x"] - x, y=known.births["y"] - y)
        fill(earlier, x=earlier["x"] - x, y=earlier["y"] - y)
        return True

    def _births_in(self, scan: Scan, scans: Table[ScanRecord]) -> int:
        birth = self.config.birth
        if birth.type == "adaptive" or self.config.population or scan.time in scans["stamp"][1:]:
            return 0
        return 0 if birth.first_scan_only and self.looked else len(birth.components)

    def _members(self, scan: Scan, readings: Table[Reading], engine: Engine) -> int:
        """How many of a population enter with this scan: all, once something says where they are."""
        if self.config.birth.type == "adaptive":
            if not len(readings) or (places := ground_points(self.config, scan)) is None:
                return 0
            size = np.median(readings["scale"]) if engine.known.models["motion"]["relative"][0] else 1.0
            engine.known.births[:] = member(
                places - np.array(self.position), size * first_guesses(self.config).speed
            )
        return self.to_enter

    def _is_blind(self, scan: Scan, scans: Table[ScanRecord], at: int) -> tuple[bool, bool]:
        """Whether an object that this scan lacks is not missed, and whether that is news of others."""
        if self.config.sensors[scan.sensor].timing == "reports":
            return True, False
        if not self.config.learn_scene or (at < len(scans) and scan.sensor in scans["sensor"][at:]):
            return False, False
        cadence = self.cadences[scan.sensor]
        skipped, blind = cadence.skipped, cadence.is_blind(len(scan))
        reveals = cadence.skipped > 0 and not skipped
        if reveals:  # the empty scans that revealed the skipping were blind too
            own = scans[1:]
            own["blind"][(own["sensor"] == scan.sensor) & (own["start"] == own["stop"])] = True
        return blind, reveals

    def _suspects(self, objects: list[Object]) -> Floats:
        """Where objects are expected: at the tracks and the static births. A bearing needs only either."""
        places = [
            (*map(found.get, ("x", "y", "vx", "vy")), sum(found["covariance"][::2]) / 2, found["id"])
            for found in objects
        ]
        if self.config.birth.type == "static" and (self.config.functions or not places):
            places += [(*part.position, *part.velocity, 0, 0) for part in self.config.birth.components]
        return np.array(places, float).reshape(-1, 6)

    def _record(self, scan: Scan, scans: Table[ScanRecord], blind: bool) -> Table[ScanRecord]:
        pose, table = self.config.sensors[scan.sensor].pose_in(scan), new_table(1, SCAN)
        now, (x, y), heading = self.elapsed(scan.time), self._offset(pose), pose.heading
        newcomers = 0.0 if blind and not len(scan) else self._newcomers(scan, now, scans)
        outlook = hash((scan.sensor, x, y, heading, x == -1, y == -1, heading == -1))  # −1 hashes as −2 does
        view = x, y, math.cos(heading), math.sin(heading), scan.sensor, outlook
        table.view(_GIVEN)[0] = scan.time, now, newcomers, blind, *view
        return table

    def _offset(self, pose: Pose) -> tuple[float, float]:
        origin = self.position or (0.0, 0.0)
        x, y = pose.position[0] - origin[0], pose.position[1] - origin[1]
        return round(x, POSITION_DIGITS), round(y, POSITION_DIGITS)

    def _newcomers(self, scan: Scan, now: float, scans: Any) -> float:
        """Seconds of arrivals that a scan finds. If it is late, they come off its sensor's later `scans`."""
        detection = self.config.sensors[scan.sensor].detection_probability or DETECTION
        then, unseen = self.looked.get(scan.sensor_name, (-math.inf, 0.0))
        later: list[Any] = []
        if now < then:
            own = [look for look in scans[1:] if look["sensor"] == scan.sensor]
            later = [look for look in own if look["stamp"] > scan.time]
            if len(later) < len(own):
                before = own[len(own) - len(later) - 1]
                then, unseen = float(before["time"]), float(before["newcomers"]) * (1 / detection - 1)
            else:  # what had gathered by the first of them, less what came after this scan
                waited = float(later[0]["newcomers"]) / detection
                then = float(later[0]["time"]) - waited if waited < LONGEST_WAIT - 1e-6 else -math.inf
                unseen = 0.0
        found = []
        for time in (now, *(float(look["time"]) for look in later)):
            waiting = min(unseen + max(time - then, 0.0), LONGEST_WAIT)
            then, unseen = time, waiting * (1 - detection)
            found.append(waiting * detection)
        for look, newcomers in zip(later, found[1:], strict=True):
            look["newcomers"] = newcomers
        self.looked[scan.sensor_name] = then, unseen
        return found[0]
