"""The public data sets' tables, which have no header: ETH obsmat, UCY and TrajNet text, and MOTChallenge."""

from collections.abc import Iterator, Sequence
from functools import partial
from statistics import mode

from hindtrack.files.formats.mot import FIELDS, Build, is_mot, mot_rows
from hindtrack.files.options import ReadOptions
from hindtrack.files.rows import Row, Rows
from hindtrack.files.tables.cells import SPACES, Table, trimmed
from hindtrack.files.tables.named import whole_frame
from hindtrack.files.text.lines import TextFile
from hindtrack.files.text.numbers import Numbers, is_number

LABELLED_EVERY = 0.4  # seconds, in the ETH, UCY and TrajNet sets, whatever their frame rates


def dataset_rows(file: TextFile, table: Table, options: ReadOptions) -> Rows | None:
    """None if the first rows have the shape of no known set."""
    first_rows = (trimmed(cells) for _, cells in table.sample)
    sample = [[Numbers().read(c, 0) for c in cells] for cells in first_rows if all(map(is_number, cells))]
    if 2 * len(sample) <= len(table.sample) or (width := mode(map(len, sample))) < 4:
        return None
    sample = [row for row in sample if len(row) == width]
    if not all(row[0].is_integer() and row[1].is_integer() for row in sample):
        return None
    read = partial(_rows, file, table, width)
    walkers = partial(Rows, fps=options.fps, counts_frames=True, labelled_every=LABELLED_EVERY)
    if width == 8 and all(row[3] == row[6] == 0 for row in sample):
        return walkers("ETH obsmat", read(lambda v, line: Row(v[0], line, [v[2], v[4]], int(v[1]))))
    if width == 4 and table.delimiter in (SPACES, "\t"):
        return walkers("UCY or TrajNet text", read(lambda v, line: Row(v[0], line, v[2:], int(v[1]))))
    if any(map(is_mot, sample)):
        return mot_rows(file, sample, partial(read, fields=FIELDS), options)
    return None


def _rows(
    file: TextFile, table: Table, width: int, build: Build, fields: Sequence[str] = ()
) -> Iterator[Row]:
    numbers = Numbers(table.delimiter)
    names = [*fields, *(f"column {place + 1}" for place in range(len(fields), width))]

    def read(name: str, cell: str, line: int) -> float:
        try:
            return numbers.read(cell, line)
        except ValueError as error:
            raise ValueError(f"in {name}, {error}") from None

    def row(line: int, cells: list[str]) -> Row:
        if len(cells := trimmed(cells)) != width:
            raise ValueError(f"the other rows have {width} numbers, and this has {len(cells)}")
        values = [read(name, cell, line) for name, cell in zip(names, cells, strict=False)]
        whole_frame(values[0])
        return build(values, line)

    return table.read(file, numbers, row)
