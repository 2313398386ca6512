"""Arguments and flags that several commands share."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from hindtrack import HindtrackError
from hindtrack_cli.console import warn
from hindtrack_cli.inputs.settings import Settings, load_config

if TYPE_CHECKING:
    from hindtrack.files import ReadOptions


def positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("It must be a number above zero.")
    return value


def finite(value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise typer.BadParameter("It must be a finite number.")
    return value


def output_option(about: str, metavar: str = "FILE") -> Any:
    return typer.Option("--output", "-o", metavar=metavar, help=about)


def refuse_overwriting(output: Path | None, *others: Path | None) -> None:
    if output and str(output) != "-" and output.resolve() in [path.resolve() for path in others if path]:
        raise HindtrackError(f"{output} is named twice, and writing would destroy it. Choose another name.")


def doubt_suffix(output: Path | None, written: str, *suffixes: str) -> None:
    if output and output.suffix.lower() not in ("", *suffixes):
        warn(f"{output} is written as {written}, since {output.suffix} is not one of {', '.join(suffixes)}.")


def flag(metavar: str, about: str, *names: str, **details: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=about, **details)


_DETECTIONS = "Detections: JSON Lines, a table, MOTChallenge or a YOLO labels folder; - for standard input."
ScansFile = Annotated[Path, typer.Argument(metavar="FILE", help=_DETECTIONS)]
ScansFiles = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE | SENSOR=FILE...",
        help=f"{_DETECTIONS} Or a file for each sensor, as in north=a.txt south=b.txt.",
    ),
]
Config = Annotated[Path | None, flag("FILE", "A stream configuration, as JSON or TOML.", "--config")]
ConfigOutput = Annotated[
    Path | None, output_option("JSON, or TOML by its suffix; by default standard output.")
]
Flush = Annotated[bool, typer.Option("--flush", help="End every track after the last scan.")]
Url = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="The daemon; by default HINDTRACK_URL or http://127.0.0.1:7878."),
]
Stream = Annotated[str | None, typer.Option(metavar="NAME", help="Needed if the daemon has several.")]


@dataclass
class Reading:
    """What a table does not say."""

    fps: Annotated[
        float | None, flag("RATE", "Frames a second, where a file counts in frames.", callback=positive)
    ] = None
    columns: Annotated[
        str | None, flag("ROLES", "Which column is which, by name or number: time=stamp,x=east,y=3.")
    ] = None
    timezone: Annotated[
        str | None, flag("NAME", "Of times that name no zone, as Europe/Berlin; by default UTC.")
    ] = None
    homography: Annotated[Path | None, flag("FILE", "A 3×3 matrix from pixels to metres on the ground.")] = (
        None
    )

    def options(self, **more: Any) -> "ReadOptions":
        from hindtrack.files import ReadOptions

        return ReadOptions(self.fps, self.columns, self.homography, timezone=self.timezone, **more)


@dataclass
class Detections(Reading):
    """How to read scans, and the stream that is to track them."""

    camera: Annotated[
        Path | None, flag("FILE", "Camera motion: rows of a frame and the 2×3 map from the one before.")
    ] = None
    config: Config = None
    preset: Annotated[
        str | None,
        flag(
            "NAME", "pedestrians, camera, lidar, vehicles, ships or aircraft. Overrides the configuration's."
        ),
    ] = None

    @property
    def files(self) -> tuple[Path | None, ...]:
        return self.homography, self.camera, self.config

    @property
    def is_for_tracking(self) -> bool:
        """Whether a flag was given that only a tracker has a use for."""
        return bool(self.config or self.preset or self.camera)

    def options(self, **more: Any) -> "ReadOptions":
        return super().options(camera=self.camera, **more)

    def settings(self) -> Settings:
        return load_config(self.config, self.preset)


@dataclass
class Writing:
    """Where tracks go, and in which form."""

    output: Annotated[Path | None, output_option("Where the tracks go; by default standard output.")] = None
    format: Annotated[
        Literal["csv", "jsonl", "mot", "mot-2d", "geojson"] | None,
        typer.Option(help="By default from the output's suffix: .jsonl, .geojson, .txt (mot), else csv."),
    ] = None
    decimals: Annotated[int | None, flag("N", "Round the numbers, but not the times.", min=0, max=17)] = None
    first_frame: Annotated[
        int | None, flag("N", "For mot: the first frame's number; by default 1.", min=0)
    ] = None

    def choose_format(self) -> str:
        return self.format or format_of(self.output)

    @property
    def numbering(self) -> dict[str, Any]:
        """The keywords that every writer of tracks takes."""
        return {"decimals": self.decimals, "first_frame": 1 if self.first_frame is None else self.first_frame}


def format_of(output: Path | None) -> str:
    from hindtrack.files import TRACK_SUFFIXES, format_for

    doubt_suffix(output, "CSV", *TRACK_SUFFIXES)
    return format_for(output)


def config_format_of(output: Path | None) -> str:
    doubt_suffix(output, "JSON", ".json", ".toml")
    return "toml" if output and output.suffix.lower() == ".toml" else "json"


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command with a flag for each field of those of its parameters that are dataclasses."""
    parameters = inspect.signature(command, eval_str=True).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in parameters.items() if is_dataclass(each.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [
        each.replace(kind=each.KEYWORD_ONLY)
        for name, parameter in parameters.items()
        for each in (fields[name].values() if name in groups else [parameter])
    ]

    @wraps(command)
    def run(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field: given.pop(field) for field in fields[name]})
        command(**given)

    vars(run)["__signature__"] = inspect.Signature(flat)
    run.__annotations__ = {each.name: each.annotation for each in flat}
    return run
