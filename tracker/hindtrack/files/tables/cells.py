"""Lines as cells: finding the delimiter, the header and the first row of data."""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate, chain, islice, takewhile
from typing import NamedTuple, TypeVar

from hindtrack.files.tables.columns import find_columns
from hindtrack.files.text.clock import is_value
from hindtrack.files.text.lines import Line, TextFile
from hindtrack.files.text.numbers import Numbers, is_number

Cells = tuple[int, list[str]]  # a row, with the number of its first line
T = TypeVar("T")
SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_HEAD = 100  # lines in which the data must begin
_MOST_WRAPS = 4
_SOUGHT = "scans and no table of time, x and y"
_OPEN_QUOTE = re.compile(r'(?:^|[\t;,|]) ?"[^"]*$')
_WIDEST = 10_000  # cells of one line that are looked at
LONGEST_ROW = 1 << 20  # characters
_MOST_SUBHEADINGS = 5
_COMMENT = re.compile(r"\s*(?:[#%]+|//)\s*(?:\w+:\s+)?")


class Table(NamedTuple):
    delimiter: str
    header: Cells | None
    sample: list[Cells]  # the first of the rows
    rows: Iterator[Cells]
    subheadings: Sequence[list[str]] = ()  # rows of words under the header, such as units

    def read(self, file: TextFile, numbers: Numbers, read_row: Callable[[int, list[str]], T]) -> Iterator[T]:
        """What each row gives, unless it raises a ValueError."""
        for line, cells in self.rows:
            try:
                yield read_row(line, cells)
            except ValueError as error:
                file.skip(line, error)
        numbers.refuse_doubt(file)


def split_table(file: TextFile, lines: Iterator[Line], asked: dict[str, str], sought: str = _SOUGHT) -> Table:
    """Titles, comments and empty rows are passed over."""
    lines = _bounded(file, lines)
    head = list(_unwrapped(top_lines := list(_top(lines))))
    delimiter = max(_DELIMITERS, key=lambda candidate: _evidence(head, candidate, asked))
    rows = list(_each_line(head, delimiter))
    first = next((row for row in rows if _is_data(row[1])), None)
    header = _known_header(rows, asked) or _unknown_header(rows, first)
    if header:
        start = next((number for number, _ in head if number > header[0]), top_lines[-1][0] + 1)
        header = header[0], [header[1][0].lstrip("#% "), *header[1][1:]]
    else:
        start = first[0] if first else 0
    rest = chain((line for line in top_lines if line[0] >= start), lines) if start else ()
    body = _rows(file, iter(rest), delimiter)
    subheadings: list[list[str]] = []
    if header:
        top = list(islice(body, _MOST_SUBHEADINGS + 1))
        if any(_is_data(cells) for _, cells in top):
            subheadings = list(
                takewhile(lambda cells: not any(map(is_value, cells)), (row[1] for row in top))
            )
        headings = [header[1], *subheadings]
        body = (row for row in chain(top, body) if row[1] not in headings)  # joined files repeat them
    sample = list(islice(body, _HEAD))
    if not header and not sample:
        raise file.error(rows[0][0] if rows else None, f"found no {sought}")
    if header:
        header = header[0], _without_copies(header[1], sample)
    return Table(delimiter, header, sample, chain(sample, body), subheadings)


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells that a delimiter at the end of a line leaves."""
    end = len(cells)
    while not cells[end - 1]:
        end -= 1
    return cells[:end]


def _bounded(file: TextFile, lines: Iterator[Line]) -> Iterator[Line]:
    for line in lines:
        if len(line[1]) > LONGEST_ROW:
            raise file.error(line[0], f"a row of a table may hold at most {LONGEST_ROW >> 20} MiB")
        yield line


def _top(lines: Iterator[Line]) -> Iterator[Line]:
    """The first lines, or fewer if they are long: each is tried with every delimiter."""
    length = 0
    for line in islice(lines, _HEAD):
        yield line
        if (length := length + len(line[1])) > LONGEST_ROW:
            return


def _without_copies(names: list[str], sample: list[Cells]) -> list[str]:
    """pandas writes an index that is also a column twice. The second loses its name."""
    firsts = {name: place for place, name in reversed(list(enumerate(names)))}

    def is_copy(place: int, first: int) -> bool:
        return first < place and all(row[place : place + 1] == row[first : first + 1] for _, row in sample)

    return ["" if is_copy(place, firsts[name]) else name for place, name in enumerate(names)]


def _unwrapped(head: list[Line]) -> Iterator[Line]:
    """Joins a line to the next few if a quoted cell runs on into them, as a wrapped heading does."""
    while head:
        texts = list(accumulate(text for _, text in head[:_MOST_WRAPS]))
        wraps = 0
        if _OPEN_QUOTE.search(texts[0]):
            wraps = next((n for n, text in enumerate(texts) if text.count('"') % 2 == 0), 0)
        yield head[0][0], texts[wraps]
        head = head[wraps + 1 :]


def _evidence(head: list[Line], delimiter: str, asked: dict[str, str]) -> tuple[bool, bool, int, int]:
    rows = [cells for _, cells in _each_line(head, delimiter)]
    header = next((cells for cells in rows[:30] if _is_header(cells, asked)), [])
    data = [cells for cells in rows[-10:] if _is_data(cells)]
    # A header that is a comment is found with any delimiter, but the rows are as wide with only one.
    is_as_wide = bool(header) and _is_comment(header) and any(_fits(header, cells) for cells in data)
    # With the wrong delimiter, "1,5;2,5" falls apart into pieces that are not values.
    unreadable = sum(bool(cell) and not is_value(cell) for cells in data for cell in cells)
    return bool(header), is_as_wide, len(data), -unreadable


def _fits(header: list[str], cells: list[str]) -> bool:
    return len(trimmed(cells)) <= len(trimmed(header)) <= len(cells)


def _is_header(cells: list[str], asked: dict[str, str]) -> bool:
    if len(cells) < 2 or _is_data(cells) or any(name.isdecimal() for name in asked.values()):
        return False
    with suppress(ValueError):
        return bool(find_columns([cells[0].lstrip("#% "), *cells[1:]], asked))
    return False


def _is_data(cells: list[str]) -> bool:
    return not _is_comment(cells) and sum(map(is_value, cells[:200])) >= 2


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "%", "//")) and not any(map(is_number, cells[1:]))


def _known_header(rows: list[Cells], asked: dict[str, str]) -> Cells | None:
    """The first row that names a time and a place. A comment must also be as wide as the data."""
    data = [row for row in rows if _is_data(row[1])]
    for line, cells in sorted(rows, key=lambda row: _is_comment(row[1])):
        above = {len(trimmed(other)) for at, other in data if at <= line}
        below = [other for at, other in data if at > line]
        fits = not _is_comment(cells) or not below or any(_fits(cells, other) for other in below)
        if fits and len(trimmed(cells)) not in above and _is_header(cells, asked):
            return line, cells
    return None


def _unknown_header(rows: list[Cells], first: Cells | None) -> Cells | None:
    """The row above the data, if it is as wide and so no title."""
    above = [row for row in rows if first is None or row[0] < first[0]]
    least = 2 if first is None else max(2, sum(map(bool, first[1])) - 1)
    wide = [row for row in above if sum(map(bool, row[1])) >= least and not any(map(is_value, row[1]))]
    return wide[-1 if first else 0] if wide else None


def _each_line(head: list[Line], delimiter: str) -> Iterator[Cells]:
    """Line by line, so that a stray quote in a title cannot swallow the header."""
    for number, text in head:
        with suppress(csv.Error):
            for cells in _split([text], delimiter, strict=False):
                if any(cells := cells[:_WIDEST]):
                    is_respelt = delimiter == SPACES or _COMMENT.match(text)
                    yield number, _names(text) if is_respelt and not any(map(is_value, cells)) else cells


def _names(text: str) -> list[str]:
    """A line of words. numpy's header is a comment, which need not have the delimiter of the rows."""
    comment = _COMMENT.match(text)
    text = text[comment.end() :] if comment else text
    delimiter = next((each for each in _DELIMITERS if comment and each in text), SPACES)
    if delimiter == SPACES:
        text = re.sub(r"(?<=\S) (?=[(\[])", "", text)  # a unit belongs to the name before it
    first, *rest = next(_split([text], delimiter, strict=False)) or [""]
    return ["#" * bool(comment) + first or "#", *rest[:_WIDEST]]


def _rows(file: TextFile, lines: Iterator[Line], delimiter: str) -> Iterator[Cells]:
    taken, again = list[Line](), deque[Line]()

    def texts() -> Iterator[str]:
        while line := again.popleft() if again else next(lines, None):
            if "\0" in line[1]:  # as a power cut leaves
                file.skip(line[0], "this is binary data, not text")
            elif taken or not re.match(r"\s*(#|%|//|```)(\s|$)", line[1]):
                taken.append(line)
                yield line[1]

    while True:
        try:
            for cells in _split(texts(), delimiter, strict=True):
                if any(cells) and not _is_comment(cells):
                    yield taken[0][0], cells
                taken.clear()
            return
        except csv.Error as error:
            file.skip(taken[0][0], f"a quote is misplaced or not closed ({error})")
            again.extendleft(taken[:0:-1])  # the lines that the quote swallowed
            taken.clear()


def _split(texts: Iterable[str], delimiter: str, strict: bool) -> Iterator[list[str]]:
    if delimiter == SPACES:
        texts = (text.replace("\t", " ").strip() for text in texts)
    for cells in csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=strict):
        yield [cell.strip() for cell in cells]
