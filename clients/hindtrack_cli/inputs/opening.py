"""Opening files of scans or tracks, in the way that their stream takes them."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from hindtrack_cli.console import say, warn
from hindtrack_cli.inputs.settings import Settings, sensors_in, takes_boxes, with_sensor
from hindtrack_cli.inputs.sources import Files, check_files, doubt_cameras, with_each_sensor, with_names

if TYPE_CHECKING:
    from hindtrack.files import ReadOptions, ScanFile, TrackFile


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
