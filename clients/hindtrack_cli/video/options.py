"""The flags of `hindtrack video`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from hindtrack_cli.options import Flush, Url, flag, positive


@dataclass
class Detecting:
    model: Annotated[str, flag("FILE|NAME", "An ONNX file, or a detector's name on Hugging Face.", "--model")]
    classes: Annotated[str | None, flag("NAMES", "Keep only these, as in person,car.")] = None
    names: Annotated[
        str | None, flag("NAMES", "All the model's classes in order, if it lacks them.", "--names")
    ] = None
    size: Annotated[
        int | None,
        flag("PIXELS", "The longer side that the model sees, if it takes any size.", min=32, max=8192),
    ] = None
    detect_fps: Annotated[
        float | None, flag("RATE", "Detect at most this many frames a second.", callback=positive)
    ] = None
    save_detections: Annotated[
        Path | None, flag("FILE", "Keep the boxes as JSON Lines, for `track` and `count`.")
    ] = None


@dataclass
class Watching:
    start_time: Annotated[
        str | None, flag("TIME", "When a file's first frame was taken, as 2026-05-04T07:30.")
    ] = None
    timezone: Annotated[
        str | None, flag("NAME", "Of --start-time and of the counts, as Europe/Berlin; by default UTC.")
    ] = None


@dataclass
class Results:
    annotate: Annotated[Path | None, flag("FILE", "Write the video with the final tracks drawn on it.")] = (
        None
    )
    areas: Annotated[Path | None, flag("FILE", "Count at these lines and zones, as JSON or TOML.")] = None


@dataclass
class Feeding:
    stream: Annotated[str | None, flag("NAME", "Feed this stream of a daemon, and track there.")] = None
    sensor: Annotated[str | None, flag("NAME", "The stream's sensor, if it has several.")] = None
    url: Url = None
    flush: Flush = False
