"""Reading detections and writing tracks. Input is recognised by its content, never by its name."""

from hindtrack.files.formats.configuration import read_config, write_config
from hindtrack.files.options import ReadOptions
from hindtrack.files.scans import ScanFile, read_scans
from hindtrack.files.text.lines import FileError
from hindtrack.files.tracks import TrackFile, read_track_file, read_tracks, track_rows
from hindtrack.files.writers.live import LiveFile
from hindtrack.files.writers.output import (
    TRACK_FORMATS,
    TRACK_SUFFIXES,
    format_for,
    open_output,
    write_scans,
    write_tracks,
    write_truth,
)
from hindtrack.files.writers.track_csv import CsvLayout

__all__ = [
    "TRACK_FORMATS",
    "TRACK_SUFFIXES",
    "CsvLayout",
    "FileError",
    "LiveFile",
    "ReadOptions",
    "ScanFile",
    "TrackFile",
    "format_for",
    "open_output",
    "read_config",
    "read_scans",
    "read_track_file",
    "read_tracks",
    "track_rows",
    "write_config",
    "write_scans",
    "write_tracks",
    "write_truth",
]
