"""Messages and progress, on standard error. Standard output is kept for results."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar
from unicodedata import category

from rich import progress as bars
from rich.console import Console
from rich.text import Text

Item = TypeVar("Item")

# No markup: file names and the daemon's messages are shown as they are.
console = Console(stderr=True, markup=False, emoji=False, highlight=False)


def printable(text: str) -> str:
    """Text from a file or a stream, with nothing left in it that a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" or category(c) == "Zs" else repr(c)[1:-1] for c in text)


def say(message: str) -> None:
    console.print(printable(message), soft_wrap=True)


def warn(message: str) -> None:
    console.print(Text.assemble(("Warning: ", "bold yellow"), printable(message)), soft_wrap=True)


def complain(message: str) -> None:
    console.print(Text.assemble(("Error: ", "bold red"), printable(message)), soft_wrap=True)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@contextmanager
def progress(items: Iterable[Item], doing: str, total: int | None = None) -> Iterator[Iterable[Item]]:
    """The same items, with a bar that counts them where standard error is a terminal."""
    if not console.is_terminal:
        yield items
        return
    clock = bars.TimeElapsedColumn() if total is None else bars.TimeRemainingColumn()
    columns = bars.TextColumn(doing), bars.BarColumn(), bars.MofNCompleteColumn(), clock
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(doing, total=total)

        def counting() -> Iterator[Item]:
            for item in items:
                yield item
                bar.advance(task)

        yield counting()


class Said(logging.Handler):
    """Shows log records above a progress bar instead of through it."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())
