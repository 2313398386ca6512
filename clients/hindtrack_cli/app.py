"""The list of commands, and how their failures are shown."""

import io
import signal
import sqlite3
import sys
from importlib import metadata
from typing import Annotated, NoReturn

import typer

from hindtrack import HindtrackError
from hindtrack_cli.commands.calibrate import calibrate
from hindtrack_cli.commands.count import count
from hindtrack_cli.commands.demo import demo
from hindtrack_cli.commands.export import export
from hindtrack_cli.commands.fit import fit
from hindtrack_cli.commands.migrate import migrate
from hindtrack_cli.commands.plot import plot
from hindtrack_cli.commands.replay import replay
from hindtrack_cli.commands.score import score
from hindtrack_cli.commands.serve import serve
from hindtrack_cli.commands.simulate import simulate
from hindtrack_cli.commands.track import track
from hindtrack_cli.commands.watch import watch
from hindtrack_cli.console import complain
from hindtrack_cli.mqtt import mqtt
from hindtrack_cli.options import with_groups
from hindtrack_cli.video import video

_NEXT_STEP = {
    "unreachable": "Start one with `hindtrack serve`, or give its address with --url.",
    "bad_response": "Check the address in --url or HINDTRACK_URL.",
    "unauthorized": "Set HINDTRACK_TOKEN to the daemon's token.",
    "untrusted": "If your own authority signed it, set HINDTRACK_CA_FILE to that authority's certificate.",
    "storage_full": "Make room on the daemon's disk and run this again: nothing is lost or doubled.",
}

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110},
)
for command in (
    demo,
    serve,
    migrate,
    replay,
    watch,
    export,
    mqtt,
    video,
    calibrate,
    track,
    count,
    simulate,
    score,
    fit,
    plot,
):
    app.command()(with_groups(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"hindtrack {metadata.version('hindtrack')}")
        raise typer.Exit


@app.callback()
def describe(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """A multi-object tracker that corrects itself with hindsight. Start with `hindtrack demo`."""


def _fail(message: str) -> NoReturn:
    complain(message.strip())
    sys.exit(1)


def main() -> None:
    # As Ctrl-C, so that files are finished or removed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack the letters of a name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="hindtrack")
    except HindtrackError as error:
        _fail(f"{error} {_NEXT_STEP.get(error.code, '')}")
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}.")
    except sqlite3.OperationalError as error:
        _fail(f"A temporary file cannot be written: {error}. Set TMPDIR to a folder with room.")
