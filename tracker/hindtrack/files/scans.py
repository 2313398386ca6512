"""Any input file as scans."""

import heapq
import json
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from difflib import get_close_matches
from functools import cached_property
from itertools import chain, groupby, islice, tee
from operator import itemgetter
from typing import Any

from hindtrack.files.boxes import EDGES, BoxDetections
from hindtrack.files.formats.camera import CameraMotion
from hindtrack.files.formats.recognise import recognise
from hindtrack.files.formats.records import Record, records
from hindtrack.files.options import ReadOptions
from hindtrack.files.rows import Row, Rows
from hindtrack.files.text.clock import Clock
from hindtrack.files.text.lines import Source, TextFile, shown
from hindtrack.files.text.numbers import Numbers
from hindtrack.files.text.zones import LocalTimes
from hindtrack.files.timing.pace import Pace, one_scan
from hindtrack.files.timing.spool import Spool
from hindtrack.files.timing.timeline import bursts, with_empty_scans

Message = dict[str, Any]
MOST_SENSORS = 64
_SCAN_KEYS = ("time", "detections", "sensor", "pose", "camera")


class ScanFile:
    """Iterate for the scans, in the protocol's shape, as often as needed."""

    description: str  # what was recognised, and what was assumed
    fps: float | None = None  # where the file counts frames
    first_frame: int | None = None  # and the number of its first scan's
    sensor: dict[str, Any] | None = None  # its configuration, unless a plain position sensor will do
    preset: str | None = None  # where the file says what its objects are
    where: str  # the file and line of the latest scan, for messages

    def __init__(self, file: TextFile) -> None:
        self._file, self.where = file, file.name
        self.warnings = file.warnings  # skipped rows, and assumptions that may well be wrong

    def send_warnings(self, warn: Callable[[str], None]) -> None:
        """Those so far, and those that reading the scans will bring."""
        self._file.on_warning = warn
        for warning in self.warnings:
            warn(warning)

    @property
    def total(self) -> int | None:
        """The number of scans, unless they are still arriving through a pipe."""
        raise NotImplementedError

    def __iter__(self) -> Iterator[Message]:
        raise NotImplementedError


def read_scans(source: Source, options: ReadOptions | None = None, *, once: bool = False) -> ScanFile:
    """A table is checked and sorted here. JSON scans are read as they are asked for, in their own order.

    With `once`, JSON from a pipe is not kept for a second pass, so the pipe may run for ever.
    """
    file, options = TextFile(source), options or ReadOptions()
    content = recognise(file, options)
    if isinstance(content, Rows):
        return _TableScans(file, content, options)
    if options.camera is not None:
        raise file.error(None, "JSON scans have no frame numbers for --camera; give each scan its `camera`")
    first = list(islice(content, 1))
    sensor, content = _camera_in(first) if options.boxes is not False else None, chain(first, content)
    if options.boxes and options.homography is not None:  # only then must the sensor be set up beforehand
        content, ahead = tee(content)
        sensor = (sensor or {}) | (BoxDetections(options).sensor or {}) if _begins_with_boxes(ahead) else None
    return _JsonScans(file, content, once, sensor, options.timezone)


def _camera_in(first: list[Record]) -> dict[str, Any] | None:
    """`hindtrack video` notes the picture's size in the first scan that it saves."""
    match first:
        case [(_, {"sensor_image": [int(width) | float(width), int(height) | float(height)]})] if (
            min(width, height) > 0
        ):
            return {"type": "box", "image": [width, height]}
    return None


def _begins_with_boxes(objects: Iterator[Record]) -> bool:
    for _, record in objects:
        match {key.lower(): value for key, value in record.items()}.get("detections"):
            case [{"z": [*z]} | [*z], *_]:
                return len(z) == len(EDGES)
    return False


class _TableScans(ScanFile):
    def __init__(self, file: TextFile, table: Rows, options: ReadOptions) -> None:
        super().__init__(file)
        self._table, self.sensor, self.preset, has_places = table, table.sensor, table.preset, False
        self._spools: dict[str | None, Spool] = {}
        for hint in table.hints:
            file.warn(hint)
        runs = groupby(table.within_bounds(file), itemgetter(0))
        for row in (row for _, run in runs for row in one_scan(file, run)):
            if row.sensor not in self._spools:
                if len(self._spools) == MOST_SENSORS:
                    cause = f"more than {MOST_SENSORS} sensors; leave the column out with --columns sensor="
                    raise file.error(row.line, cause)
                self._spools[row.sensor] = Spool()
            self._spools[row.sensor].add(row)
            has_places = has_places or row.z is not None
        file.end_rows(has_places)
        if not self._spools:
            raise file.error(None, "there are no rows under the header")
        self._paces = {
            name: Pace(file, table, spool, options.sensor(name)) for name, spool in self._spools.items()
        }
        period = next(iter(self._paces.values())).period
        self._rate = table.frame_rate(round(period or 1))
        self.fps = self._rate if table.counts_frames else table.fps
        if table.counts_frames:
            self.first_frame = round(min(next(self._instants(sensor))[0] for sensor in self._spools))
        pace = f"a scan every {period / self._rate:.4g} s" if period else "scans at the times it lists"
        assumed = (
            " (the usual for this format; --fps changes it)" if table.labelled_every and not table.fps else ""
        )
        self.description = f"{file.name}: {table.format}; {pace}{assumed}"
        if any(each.gap_within_scans for each in self._paces.values()):
            self.description += "; rows stamped moments apart are taken as one scan"
        if all(each.takes_turns for each in self._paces.values()):
            self.sensor = {"type": "position", "timing": "reports"}
            self.description += "; objects are taken to report one at a time"
        if options.sensor().get("usual") and not self.sensor:
            self.sensor = {"type": "position"}  # which the preset would not assume
        if table.unused:
            self.description += f"; not used: {table.unused}"
        self._camera = None
        if options.camera is not None:
            if not (table.sensor_type == "box" and table.counts_frames and len(self._spools) == 1):
                raise file.error(
                    None, "--camera needs one camera's boxes, tracked as boxes, in numbered frames"
                )
            self._camera = CameraMotion(options.camera, table.first_frame)
            self.description += f"; {self._camera.description}"
            self.warnings += self._camera.warnings

    @cached_property
    def total(self) -> int:
        return sum(1 for sensor in self._spools for _ in self._instants(sensor))

    def __iter__(self) -> Iterator[Message]:
        sensors = sorted(self._spools, key=lambda name: name or "")
        for line, scan in heapq.merge(*map(self._scans, sensors), key=lambda entry: entry[1]["time"]):
            self.where = f"{self._file.where(line)} (the scan at time {scan['time']})"
            yield scan

    def _instants(self, sensor: str | None) -> Iterator[tuple[float, Iterable[Row] | None]]:
        ends = (self._table.first_frame, self._table.last_frame)
        looks = [Row(float(frame), 0, None) for frame in ends if frame is not None]
        rows = heapq.merge(self._spools[sensor], looks, key=itemgetter(0))
        pace = self._paces[sensor]
        return with_empty_scans(bursts(rows, itemgetter(0), pace.gap_within_scans), pace.period)

    def _scans(self, sensor: str | None) -> Iterator[tuple[int | None, Message]]:
        previous = None
        for instant, group in self._instants(sensor):
            rows = sorted((row for row in group or () if row.z is not None), key=itemgetter(1))
            scan: Message = {
                "time": self._table.seconds(instant, self._rate),
                "detections": [self._detection(row) for row in rows],
            }
            if sensor is not None:
                scan["sensor"] = sensor
            earlier, previous = instant - 1 if previous is None else previous, instant
            if self._camera and (motion := self._camera.between(earlier, instant)):
                scan["camera"] = motion
            line = rows[0].line or None if rows else None
            if self._table.sensor_type == "geodetic" and len({len(row.z or ()) for row in rows}) > 1:
                # A scan's reports have an altitude each, or none. Reports lose nothing by coming apart.
                high, low = ([self._detection(row) for row in rows if len(row.z or ()) == n] for n in (3, 2))
                yield line, scan | {"detections": high}
                scan |= {"time": round(scan["time"] + 1e-6, 6), "detections": low}
            yield line, scan

    def _detection(self, row: Row) -> Any:
        named = {"id": row.id} if self._table.ids_name_detections and row.id is not None else {}
        return {"z": row.z, **named, **(row.extras or {})} if named or row.extras else row.z


class _JsonScans(ScanFile):
    def __init__(
        self,
        file: TextFile,
        objects: Iterator[Record],
        once: bool,
        sensor: dict[str, Any] | None,
        zone: str | None,
    ) -> None:
        super().__init__(file)
        self.sensor, self._zone = sensor, zone
        self.description = f"{file.name}: JSON scans"
        self._pipe = None if file.can_be_read_again else objects if once else _Recording(objects)

    @cached_property
    def total(self) -> int | None:
        if self._pipe:
            return None
        return sum(text.lower().count('"detections"') for _, text in self._file)

    def __iter__(self) -> Iterator[Message]:
        clock, any_good = Clock(Numbers(), "s", LocalTimes(self._zone, self._file.warn)), False
        for line, record in self._pipe or records(self._file, self._file.from_the_start()):
            self.where = self._file.where(line)
            scan = {(k.lower() if k.lower() in _SCAN_KEYS else k): value for k, value in record.items()}
            try:
                for key in _SCAN_KEYS[:2]:
                    if key not in scan:
                        raise ValueError(f"a scan needs {key!r}, and this has {shown(', '.join(record))}")
                if isinstance(scan["time"], str):
                    scan["time"] = clock.read(scan["time"].strip(), line)
            except ValueError as error:
                self._file.skip(line, error)
                continue
            any_good = True
            yield {key: value for key, value in scan.items() if _is_for_the_tracker(key, scan)}
        self._file.end_rows(any_good)


def _is_for_the_tracker(key: str, scan: Message) -> bool:
    """A log may have keys of its own. One that is nearly a scan's is left in, to be refused by name."""
    if key == "camera":
        return isinstance(scan[key], list)  # else it is the camera's name or number
    absent = set(_SCAN_KEYS) - scan.keys() - {"camera"}
    return key in _SCAN_KEYS or bool(get_close_matches(key[:80].lower(), absent, cutoff=0.75))


class _Recording:
    """A pipe's records as they arrive, kept in a temporary file so that they can be read again."""

    def __init__(self, objects: Iterator[Record]) -> None:
        self._objects = objects
        self._disk = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._disk.close)

    def __iter__(self) -> Iterator[Record]:
        self._disk.seek(0)
        yield from map(json.loads, self._disk)
        for record in self._objects:
            self._disk.write(json.dumps(record).encode() + b"\n")
            yield record
