"""The input on a command line: one file, or a file for each sensor, as in north=a.txt south=b.txt."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from hindtrack import HindtrackError
from hindtrack_cli.console import warn
from hindtrack_cli.inputs.settings import Settings, with_sensor

if TYPE_CHECKING:
    from hindtrack.files import ReadOptions

Files = Path | Mapping[str, Path]  # by sensor


def files_in(arguments: list[str]) -> Files:
    files: dict[str, Path] = {}
    for argument in arguments:
        name, equals, path = argument.partition("=")
        if not equals or os.path.lexists(argument):
            if len(arguments) == 1:
                return Path(argument)
            raise typer.BadParameter(f"Each of several files needs its sensor's name, as in north={argument}")
        if not name or not path:
            raise typer.BadParameter(f"{argument!r} is neither a file nor SENSOR=FILE.")
        if name in files:
            raise typer.BadParameter(f"The sensor {name!r} is given two files.")
        files[name] = Path(os.path.expanduser(path))  # not every shell does so after the =
    if list(files.values()).count(Path("-")) > 1:
        raise typer.BadParameter("Only one sensor can have standard input.")
    return files


def paths_of(files: Files) -> list[Path]:
    return [files] if isinstance(files, Path) else list(files.values())


def with_names(settings: Settings, files: Files) -> Settings:
    """Settings that list no sensors get one for each file."""
    if isinstance(files, Path) or "sensors" in settings:
        return settings
    return settings | {"sensors": [{"name": name} for name in files]}


def with_each_sensor(settings: Settings, found: Mapping[str, Settings | None]) -> Settings:
    """Add what each file says of its sensor."""
    sensors = []
    for place, given in enumerate(settings.get("sensors", [{"name": name} for name in found])):
        said = found.get(name := given.get("name") or str(place))
        (sensor,) = with_sensor({"sensors": [given]}, said)["sensors"]
        if (size := (said or {}).get("image")) and (image := sensor.get("image")) and list(image) != size:
            raise HindtrackError(
                f"The file of {name!r} has pictures of {size[0]}×{size[1]}, and the sensor's image is "
                f"{image[0]:g}×{image[1]:g}. Calibrate it on a still of the size that the detector saw."
            )
        sensors.append(sensor)
    return settings | {"sensors": sensors}


def check_files(files: Mapping[str, Path], options: ReadOptions) -> None:
    if absent := [name for name in files if name not in options.sensors]:
        raise HindtrackError(
            f"There is no file {absent[0]}={files[absent[0]]}, and the configuration has no sensor called "
            f"{absent[0]!r}. It has {', '.join(map(repr, options.sensors))}."
        )
    if len(files) > 1 and options.homography:
        raise HindtrackError(
            "--homography is one camera's. Give each sensor its own `homography` in --config."
        )
    if len(files) > 1 and options.camera:
        raise HindtrackError("--camera is the motion of a stream's only camera, and there are several files.")


def doubt_cameras(settings: Settings) -> None:
    """Two detectors may share one picture, but two cameras that are taken to do so give nonsense."""
    from hindtrack.config import parse_config
    from hindtrack.models.sensors.base import IN_A_PICTURE

    if sum(sensor.space == IN_A_PICTURE for sensor in parse_config(settings).sensors) > 1:
        warn(
            "The sensors have no `homography` or `projection`, so all their boxes are taken to be in one "
            "picture. For several cameras, make a configuration with `hindtrack calibrate`."
        )
