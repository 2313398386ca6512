"""From the flags to a video's scans, and to the settings of the stream that takes them."""

import math
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path

from hindtrack import HindtrackError
from hindtrack.config import parse_config
from hindtrack.files import write_scans
from hindtrack.files.text.zones import LocalTimes
from hindtrack_cli.console import say, warn
from hindtrack_cli.inputs.flow import Scan
from hindtrack_cli.inputs.settings import Settings, takes_boxes, with_sensor
from hindtrack_cli.options import doubt_suffix
from hindtrack_cli.video.camera import Camera
from hindtrack_cli.video.detectors import load_detector
from hindtrack_cli.video.detectors.classes import Classes
from hindtrack_cli.video.frames import Pictures
from hindtrack_cli.video.options import Detecting, Watching
from hindtrack_cli.video.recording import Recording
from hindtrack_cli.video.scans import Video, VideoScans


def is_camera(source: str) -> bool:
    return source.lower().startswith(("rtsp://", "rtsps://"))


def open_video(stack: ExitStack, source: str, watching: Watching) -> Video:
    local = LocalTimes(watching.timezone, warn)
    if is_camera(source):
        if watching.start_time is not None:
            raise HindtrackError("A camera's frames have this machine's time, so leave out --start-time.")
        scheme, _, rest = source.partition(":")
        video: Video = stack.enter_context(closing(Camera(f"{scheme.lower()}:{rest}")))
    elif "://" in source and not Path(source).exists():
        raise HindtrackError("The video must be a file, or an address that begins with rtsp:// or rtsps://.")
    else:
        video = Recording(Path(source), _seconds(watching.start_time, local))
    width, height = Pictures(video.first).size
    length = f", {video.seconds:,.1f} s" if video.seconds else ""
    say(f"{video.name}: {width}×{height} pixels, {video.rate:.4g} frames a second{length}")
    return video


def _seconds(text: str | None, local: LocalTimes) -> float:
    if text is None:
        return 0.0
    try:
        if text.replace(".", "", 1).isdecimal() and math.isfinite(seconds := float(text)) and seconds < 1e11:
            return seconds
        moment = datetime.fromisoformat(text)
        return moment.timestamp() if moment.tzinfo else local.seconds(moment)
    except ValueError as error:
        raise HindtrackError(
            f"--start-time takes seconds, or a time such as 2026-05-04T07:30: {error}."
        ) from None


def settings_for(video: Video, given: Settings, sensor: str | None = None) -> Settings:
    """A lone sensor is this camera. Several stay as they are, since each has a command of its own."""
    if takes_boxes(given) is False:
        raise HindtrackError("The configuration has no sensor of type box, and a video gives boxes.")
    if len(given.get("sensors", ())) > 1:
        return given
    named = {} if sensor is None else {"name": sensor}
    return with_sensor(given, {"type": "box", "image": list(Pictures(video.first).size), **named})


def open_scans(
    stack: ExitStack, video: Video, detecting: Detecting, settings: Settings, name: str | None = None
) -> VideoScans:
    """Starts the detector. `name` is the stream's sensor that this camera is."""
    config, size = parse_config(settings), Pictures(video.first).size
    sensors = dict(zip(config.sensor_names, config.to_dict()["sensors"], strict=True))
    sensor = sensors.get(config.sensor_names[0] if name is None and len(sensors) == 1 else name or "", {})
    if sensor.get("type") != "box":
        cameras = ", ".join(repr(each) for each, values in sensors.items() if values["type"] == "box")
        raise HindtrackError(
            f"Give --stream, and one of the stream's cameras as --sensor: {cameras}."
            if cameras
            else "The stream has no sensor of type box. Name a new stream with --stream."
        )
    if tuple(sensor.get("image") or size) != size:
        raise HindtrackError(
            "The sensor's image is {:g}×{:g} pixels, and the video's {}×{}.".format(*sensor["image"], *size)
        )
    detector = load_detector(detecting.model, detecting.size)
    say(f"{detecting.model}: {detector.layout}")
    classes = Classes(detector, detecting.names, detecting.classes)
    is_fixed = len(sensors) > 1 or any(sensor.get(key) for key in ("homography", "projection", "lens"))
    scans = stack.enter_context(closing(VideoScans(video, detector, classes, detecting.detect_fps, is_fixed)))
    if path := detecting.save_detections:
        if str(path) == "-":
            raise HindtrackError("Name a file for --save-detections.")
        doubt_suffix(path, "JSON Lines", ".jsonl", ".ndjson", ".json")
        # In place and line by line, so that hours of detecting outlast an interruption.
        out, first = (
            stack.enter_context(path.open("w", 1, encoding="utf-8", newline="")),
            {"sensor_image": size},
        )

        def save(scan: Scan, *_: object) -> None:
            write_scans([scan | first], out)
            first.clear()

        scans.on_scan.append(save)
    return scans
