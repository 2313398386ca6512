"""The list of commands, and how their failures are shown."""

import sys

import typer

from hindtrack import HindtrackError
from hindtrack_cli.console import complain
from hindtrack_cli.serve import serve

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(serve)


@app.callback()
def describe() -> None:
    """A multi-object tracker that corrects itself with hindsight."""


def main() -> None:
    try:
        app(prog_name="hindtrack")
    except HindtrackError as error:
        complain(str(error))
        sys.exit(1)
