"""`hindtrack calibrate`: pairs of a pixel and its place on the floor, to a camera's section."""

from __future__ import annotations

import re
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich import box
from rich.table import Table

from hindtrack import ConfigError, HindtrackError
from hindtrack_cli.console import console, counted, say, warn
from hindtrack_cli.inputs.settings import Settings
from hindtrack_cli.options import (
    ConfigOutput,
    config_format_of,
    flag,
    refuse_overwriting,
)

if TYPE_CHECKING:
    from hindtrack.calibration.camera import Calibration
    from hindtrack.files.formats.pairs import Pairs


def _size(text: str | None) -> list[int] | None:
    if text is None:
        return None
    if not (found := re.fullmatch(r"([1-9]\d{0,5})[xX×,]([1-9]\d{0,5})", text)):
        raise typer.BadParameter(f"{text!r} is not a size. Write it as 1920x1080.")
    return [int(side) for side in found.groups()]


def calibrate(
    file: Annotated[
        Path, typer.Argument(metavar="PAIRS", help="A table of u,v,x,y or u,v,lat,lon: four rows or more.")
    ],
    output: ConfigOutput = None,
    into: Annotated[
        Path | None, flag("FILE", "Put the camera into this configuration, which is made if need be.")
    ] = None,
    name: Annotated[
        str | None, flag("NAME", "The sensor's. With --into, by default that of the file of pairs.", "--name")
    ] = None,
    image: Annotated[str | None, flag("WxH", "The picture's size in pixels.", callback=_size)] = None,
) -> None:
    """Find a camera's homography from pixels whose places on the floor are known.

    It prints the sensor's section of a configuration, and each pair's error on standard error.
    """
    from hindtrack.calibration import camera
    from hindtrack.files import open_output, read_config, write_config
    from hindtrack.files.formats.pairs import read_pairs

    if output and into:
        raise HindtrackError("Give -o or --into, not both.")
    refuse_overwriting(output or into, file)
    form = config_format_of(output or into)
    pairs = read_pairs(file, warn)
    site = read_config(into, "it is empty") if into and into.exists() else {}
    sensors = _sensors_of(site, into)
    name = name or (file.stem if into else None)
    place = next((i for i, sensor in enumerate(sensors) if sensor.get("name") == name), len(sensors))
    given: Settings = {"name": name} if name else {}
    given |= (sensors[place] if place < len(sensors) else {}) | ({"image": image} if image else {})
    places = pairs.places
    if pairs.are_degrees and len(places):
        given["origin"], places = camera.about_origin(places, _origin_of(site, sensors, into))
    found = camera.calibrate(pairs.pixels, places, given)
    _report(pairs, found)
    if into:
        site |= {"sensors": [*sensors[:place], found.sensor, *sensors[place + 1 :]]}
        _prepare_to_replace(into, site)
    with open_output(output or into) as out:
        write_config(site if into else found.sensor, out, form)
    if into:
        say(f"{into} has {'a new' if place == len(sensors) else 'a new homography for the'} sensor {name!r}.")


def _sensors_of(site: Settings, path: Path | None) -> list[Settings]:
    """The rest is checked once the camera is in it, as a site may be sound only then."""
    sensors = site.get("sensors", [])
    if not isinstance(sensors, list) or not all(isinstance(sensor, dict) for sensor in sensors):
        raise ConfigError(f"{path}: sensors: it must be a list of objects")
    return sensors


def _origin_of(site: Settings, sensors: list[Settings], path: Path | None) -> tuple[float, float] | None:
    """A frame that has no origin cannot be given one, once sensors have their places in it."""
    from hindtrack.config import parse_config

    try:
        origin = parse_config({key: site[key] for key in ("origin", "sensors") if site.get(key)}).frame_origin
    except ConfigError as error:
        raise ConfigError(f"{path}: {error}") from None
    if origin is None and any(sensor.get(key) for sensor in sensors for key in ("homography", "projection")):
        raise HindtrackError(
            f"The cameras of {path} are placed in metres. Give it their `origin`, as [lat, lon]."
        )
    return origin


def _report(pairs: Pairs, found: Calibration) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for heading in ("pair", "u", "v", *(("lat", "lon") if pairs.are_degrees else "xy"), "error", ""):
        table.add_column(heading, justify="right", overflow="fold")
    for pair, (pixel, place, error) in enumerate(zip(pairs.pixels, pairs.places, found.errors, strict=True)):
        cells = str(pair + 1), *(f"{value:.11g}" for value in (*pixel, *place)), f"{error:.3f} m"
        is_stray = pair in found.strays
        table.add_row(*cells, "left out" * is_stray, style="bold red" if is_stray else None)
    console.print(table)
    kept = [error for pair, error in enumerate(found.errors) if pair not in found.strays]
    say(f"Fitted to {counted(len(kept), 'pair')}, whose mean error is {sum(kept) / len(kept):.3f} m.")
    for warning in found.warnings:
        warn(warning)


def _prepare_to_replace(path: Path, site: Settings) -> None:
    """Refuse a site that is not sound, and keep the old one's comments."""
    from hindtrack.config import parse_config

    try:
        parse_config(site)
    except ConfigError as error:
        raise ConfigError(f"{path} is left as it was: {error}") from None
    if path.exists() and re.search(rb"#|//", path.read_bytes()):
        copy = shutil.copy(path, f"{path}.bak")
        warn(f"{path} is written without its comments. They are still in {copy}.")
