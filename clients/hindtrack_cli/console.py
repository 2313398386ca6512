"""Messages and progress, on standard error. Standard output is kept for results."""

from rich.console import Console
from rich.text import Text

# No markup: file names and the daemon's messages are shown as they are.
console = Console(stderr=True, markup=False, emoji=False, highlight=False)


def say(message: str) -> None:
    console.print(message, soft_wrap=True)


def complain(message: str) -> None:
    console.print(Text.assemble(("Error: ", "bold red"), message), soft_wrap=True)
