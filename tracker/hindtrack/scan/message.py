"""From a scan's message to a `Scan`."""

from collections.abc import Mapping
from typing import Any

from hindtrack.config import Config
from hindtrack.errors import ScanError
from hindtrack.models.scan import Pose, Scan
from hindtrack.models.sensors.base import Sensor
from hindtrack.models.sensors.position import Position
from hindtrack.numeric.records import Floats
from hindtrack.scan import values
from hindtrack.scan.detections import ByColumn, by_column, read_columns

MAX_DETECTIONS = 10_000
MAX_TIME = 1e12
_KEYS = frozenset(("time", "detections", "sensor", "pose", "camera"))


def read_scan(config: Config, message: Any) -> Scan:
    """Check a scan message against its stream's configuration. Raises `ScanError`, naming the field."""
    if not isinstance(message, Mapping):
        raise ScanError("a scan is an object with `time` and `detections`")
    if not message.keys() <= _KEYS:
        values.refuse_unknown_keys(message, _KEYS, "scan")
    time = values.number(message.get("time"), "time", MAX_TIME)
    names, name, rows = config.sensor_names, message.get("sensor"), message.get("detections")
    if name is None and len(names) == 1:
        name = names[0]
    elif not isinstance(name, str) or name not in names:
        raise ScanError(f"sensor: must be one of this stream's: {', '.join(map(repr, names))}")
    if not isinstance(rows, ByColumn) and not values.is_list(rows):
        raise ScanError("detections: must be a list; an empty one says that the sensor saw nothing")
    if (count := len(rows.z if isinstance(rows, ByColumn) else rows)) > MAX_DETECTIONS:  # type: ignore[arg-type]
        raise ScanError(f"detections: {count} in one scan; the limit is {MAX_DETECTIONS}", "too_large")
    detections, index = rows if isinstance(rows, ByColumn) else by_column(rows), names.index(name)
    sensor = (_chosen(config, message, detections) if config.is_open else config).sensors[index]
    pose, camera = message.get("pose"), message.get("camera")
    if pose is not None:
        pose = values.pose(values.wanted(pose, "pose", sensor))
    elif sensor.pose is None:
        raise ScanError(
            f"pose: sensor {name!r} has no place in the stream's frame. Give it or its scans a pose with "
            "lat and lon, or give the stream the `origin` at which it stands"
        )
    if camera is not None:
        camera = values.camera(values.wanted(camera, "camera", sensor))
    return Scan(time, index, name, pose, camera=camera, **read_columns(detections, sensor))


def ground_points(config: Config, scan: Scan) -> Floats | None:
    """Where the detections lie in the tracks' frame, or None for a sensor that does not say."""
    return _sensor_of(config, scan).ground_points(scan)


def drawn(config: Config, scan: Scan) -> dict[str, list[Any]]:
    """The detections as columns for drawing: `x` and `y`, and whatever the sensor adds."""
    return _sensor_of(config, scan).drawn(scan)


def placed_pose(config: Config, scan: Scan) -> Pose:
    """The sensor's pose in a scan, by its position in the tracks' frame."""
    return _sensor_of(config, scan).pose_in(scan)


def _sensor_of(config: Config, scan: Scan) -> Sensor:
    sensor = config.choices.get(scan.z.shape[1], config).sensors[scan.sensor]
    return sensor if len(scan) or scan.z.shape[1] in sensor.numbers else Position()


def _chosen(config: Config, message: Mapping[str, Any], detections: ByColumn) -> Config:
    """The configuration that this scan would choose, while the preset is open."""
    if detections.width is not None:
        return config.choices.get(detections.width, config)
    sent = {key for key, value in message.items() if value is not None}
    return next((each for each in config.choices.values() if not each.sensors[0].refuses & sent), config)
