"""A file of scans on its way to a tracker, here or in a daemon."""

from __future__ import annotations

import signal
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hindtrack import HindtrackError
from hindtrack_cli.console import counted, say, warn
from hindtrack_cli.settings import Settings, takes_boxes, with_sensor
from hindtrack_cli.sources import Files, check_files, doubt_cameras, with_each_sensor, with_names

if TYPE_CHECKING:
    from hindtrack.files import ReadOptions, ScanFile, TrackFile

Scan = dict[str, Any]
REFUSALS_SHOWN = 10
_SAY_WHAT_IS_MEASURED = {"type", "noise", "region", "resolution", "origin"}
_NAME_THE_SENSORS = 'Name the sensors in --config, as in {"sensors": [{"name": "a"}, {"name": "b"}]}.'


def open_scans(
    path: Path, options: ReadOptions, boxes: bool | None = None, *, once: bool = False
) -> ScanFile:
    """`boxes` says whether the stream takes them, or is None where either would do."""
    from hindtrack.files import read_scans

    source = read_scans(path, replace(options, boxes=boxes), once=once)
    say(source.description)
    source.send_warnings(warn)
    return source


def open_tracks(path: Path, options: ReadOptions) -> TrackFile:
    from hindtrack.files import read_track_file

    tracks = read_track_file(path, options)
    for warning in tracks.warnings:
        warn(warning)
    return tracks


def open_for(
    settings: Settings, files: Files, options: ReadOptions, *, once: bool = False
) -> tuple[ScanFile, Settings]:
    """Read the scans for a new stream, and complete its settings from what the files say."""
    named = with_names(settings, files)
    boxes = takes_boxes(named)
    if boxes is None and (options.homography or options.camera):
        boxes = True
    source = open_files(files, replace(options, sensors=sensors_in(named)), boxes, once=once)
    suited = suited_to(source, named)
    if not isinstance(files, Path):
        doubt_cameras(suited)
    return source, suited


def open_files(files: Files, options: ReadOptions, boxes: bool | None, *, once: bool) -> ScanFile:
    """`options` has the stream's sensors, and each file is read as its own sensor takes it."""
    from hindtrack.files.merged import MergedScans

    if isinstance(files, Path):
        return open_scans(files, options, boxes, once=once)
    check_files(files, options)
    parts = {}
    for name, path in files.items():
        sensor = options.sensors[name]
        is_camera = sensor["type"] == "box" if "type" in sensor else boxes
        parts[name] = open_scans(path, replace(options, sensors={name: sensor}), is_camera, once=once)
    return MergedScans(parts, warn)


def suited_to(source: ScanFile, settings: Settings) -> Settings:
    """With the files' sensors, and their preset unless the settings say how the objects move."""
    from hindtrack.files.merged import MergedScans

    if source.preset and not settings.keys() & {"preset", "motion", "birth"}:
        settings = settings | {"preset": source.preset}
    if not isinstance(source, MergedScans):
        return with_sensor(settings, source.sensor)
    return with_each_sensor(settings, source.sensors)


def sensors_in(settings: Settings) -> dict[str, Settings]:
    """The configured sensors by name, with no `type` or `timing` where nothing settles it."""
    from hindtrack.config import parse_config

    config = parse_config(settings)
    sensors = dict(zip(config.sensor_names, config.to_dict()["sensors"], strict=True))
    for sensor, given in zip(sensors.values(), settings.get("sensors", [{}]), strict=True):
        is_open = not given.keys() & _SAY_WHAT_IS_MEASURED
        if is_open and sensor["type"] == "position":
            del sensor["type"]
        elif is_open and sensor["type"] == "geodetic":  # a radar sees ships and aircraft too
            sensor["usual"] = sensor.pop("type")
        if "timing" not in given:
            sensor.pop("timing", None)
    return sensors


def say_choice(settings: Settings, status: Mapping[str, Any]) -> None:
    """Name the preset that the input chose, since a wrong one can give tracks that look sound."""
    if status.get("preset") and not settings.get("preset"):
        say(f"The preset is {status['preset']}; --preset chooses another.")


def load_kernels() -> None:
    from hindtrack.smoother import warm_up

    note = "Compiling the tracker for this machine. It takes a minute or two, and only once."
    warm_up(lambda: say(note), everything=False)


def to_the_end(source: ScanFile, refusals: Refusals) -> Iterator[Scan]:
    """A pipe cannot be read again, so Ctrl-C or an error ends it and the work so far is kept."""
    if source.total is not None:
        yield from source
        return
    try:
        yield from _until_interrupted(iter(source))
    except HindtrackError as error:
        refusals.unreadable = error


def _until_interrupted(scans: Iterator[Scan]) -> Iterator[Scan]:
    usual = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    interrupted = False

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def after_this_scan(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
        restore()  # a second Ctrl-C stops at once

    with suppress(KeyboardInterrupt):
        for scan in scans:
            for number in usual:
                signal.signal(number, after_this_scan)
            try:
                yield scan
            finally:
                restore()
            if interrupted:
                return


def paced(scans: Iterable[Scan], speed: float) -> Iterator[Scan]:
    """Each scan when it is due, at `speed` times real time."""
    origin = None
    for scan in scans:
        if isinstance(when := scan.get("time"), int | float) and abs(when) < 1e12:  # others are refused
            origin = origin or (when, time.monotonic())
            due = origin[1] + (when - origin[0]) / speed
            while (wait := due - time.monotonic()) > 0:
                time.sleep(min(wait, 3600))
        yield scan


class Refusals:
    """A refused scan does not stop a run, but it is reported and fails the command at the end."""

    def __init__(self) -> None:
        self.by_code: Counter[str] = Counter()
        self.unreadable: HindtrackError | None = None
        self._sensor_unknown = False

    def add(self, message: str, code: str) -> None:
        self.by_code[code] += 1
        self._sensor_unknown |= "sensor: must be one of" in message
        if self.by_code.total() <= REFUSALS_SHOWN:
            warn(message)

    def raise_any(self, advice: Mapping[str, str]) -> None:
        if self.unreadable:
            raise self.unreadable
        if self.by_code:
            kinds = ", ".join(f"{number:,} {code}" for code, number in self.by_code.most_common())
            commonest = self.by_code.most_common(1)[0][0]
            next_step = advice.get(commonest, _NAME_THE_SENSORS if self._sensor_unknown else "")
            raise HindtrackError(
                f"Refused {counted(self.by_code.total(), 'scan')} ({kinds}). {next_step}".strip()
            )
