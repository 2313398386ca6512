"""`hindtrack migrate`: a data folder's streams into a shared database."""

from pathlib import Path
from typing import Annotated

import typer

from hindtrack import HindtrackError
from hindtrack_cli.commands.serve import DATA
from hindtrack_cli.console import counted, say, warn


def migrate(
    database: Annotated[
        str, typer.Option(envvar="HINDTRACK_DATABASE", metavar="URL", help="The PostgreSQL database.")
    ],
    data: Annotated[
        Path, typer.Option(envvar="HINDTRACK_DATA", metavar="DIR", help="The folder of a stopped daemon.")
    ] = DATA,
) -> None:
    """Copy a data folder's streams into a PostgreSQL database.

    Each stream arrives whole or not at all, and the folder is left as it was. Run it again to finish an
    interrupted copy, or to bring over what the folder has gained. The database's daemons may be running.
    """
    from hindtrack_server.hosting.sharing import needing_driver

    with needing_driver():
        from hindtrack_server.storage.copying import copy_folder

    left = 0
    for name, outcome in copy_folder(data, database):
        if isinstance(outcome, HindtrackError):
            left += 1
            warn(f"{name}: {outcome}")
        else:
            say(f"{name}: {outcome}")
    if left:
        raise HindtrackError(f"{counted(left, 'stream')} could not be copied.")
