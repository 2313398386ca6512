"""The `hindtrack` command. Its modules are private.

Each command imports the smoother and the server when it runs, so that help and the client commands
start at once.
"""

from hindtrack_cli.app import main

__all__ = ["main"]
