"""JSON objects from a file: one a line, spread over lines, or in one list."""

import json
import re
from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any

from hindtrack.files.boxes import CORNER_AND_SIZE
from hindtrack.files.tables.cells import Table
from hindtrack.files.text.lines import LONGEST_LINE, NOT_JSON, Line, TextFile, check_decoded, shown

Record = tuple[int, dict[str, Any]]  # with the number of its first line
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]|\\.)*+"?|[{}]')
_HEAD = 1000  # flat records in which a key must first appear
_SAMPLE = 100
_GROUPS = ("box", "bbox", "position", "pos", "center", "centre", "centroid", "location")
_BETWEEN = " \t\r\n,[]\x1e"


def starts_json(text: str) -> bool:
    return bool(re.match(r"[\s\x1e]*(\{|\[\s*(\{|\]?\s*$))", text))


def parse_json(line: int, text: str, fail: Callable[[int, object], Any]) -> Any:
    """The value of `text`, which begins at `line`. If it has none, `fail` is told where and why."""
    try:
        return json.loads(check_decoded(text), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 20) : error.pos + 20].strip()
        cause = f"not valid JSON near {shown(near)}: {error.msg.removesuffix(' at').lower()}"
        return fail(line + text.rstrip().count("\n", 0, error.pos), cause)
    except RecursionError:
        return fail(line, "the JSON is nested too deeply")
    except ValueError as error:
        return fail(line, error)


def records(file: TextFile, lines: Iterator[Line]) -> Iterator[Record]:
    """Objects are found by their braces. One that is broken is skipped, if it is plain where it ends."""
    pieces: list[str] = []  # of an object that is still open
    depth = first = length = 0
    for number, text in lines:
        if not depth and text.strip(_BETWEEN).startswith(NOT_JSON):
            continue
        # A whole object at the margin also shows that an open one was cut off: a live pipe cannot wait.
        is_at_margin = text.startswith('{"') and not _continues(pieces, text)
        if is_at_margin and (record := parse_json(number, text, lambda *_: None)):
            yield from _cut_off(file, first, pieces)
            pieces, depth, length = [], 0, 0
            yield number, record
            continue
        taken = 0
        for token in _STRING_OR_BRACKET.finditer(text):
            if token[0] == "{":
                if not depth:
                    if text[taken : token.start()].strip(_BETWEEN):
                        break
                    first, taken = number, token.start()
                depth += 1
            elif token[0] == "}" and depth:
                depth -= 1
                if not depth:
                    record = parse_json(first, "".join([*pieces, text[taken : token.end()]]), file.skip)
                    pieces, length, taken = [], 0, token.end()
                    if record is not None:
                        yield first, record
        if depth:
            pieces.append(text[taken:])
            if (length := length + len(pieces[-1])) > LONGEST_LINE:
                raise file.error(first, f"a JSON object may hold at most {LONGEST_LINE >> 20} MiB")
        elif text[taken:].strip(_BETWEEN):
            file.skip(number, f"expected a JSON object, and found {shown(text[taken:].strip())}")
    yield from _cut_off(file, first, pieces)


def _continues(pieces: list[str], text: str) -> bool:
    """Whether a line is an item of the open object's list. A log's next record would begin as that did."""
    if not pieces or not pieces[-1].rstrip().endswith(("[", ",")):
        return False
    return not pieces[0].startswith(text.partition(":")[0])


def _cut_off(file: TextFile, first: int, pieces: list[str]) -> Iterator[Record]:
    """Reads each line of an object that never closed, if each began one. Else more may be lost in them."""
    if not all(piece.startswith('{"') or piece.isspace() for piece in pieces[1:]):
        parse_json(first, "".join(pieces), file.refuse)
    for line, piece in enumerate(pieces, first):
        if not piece.isspace() and (record := parse_json(line, piece, file.skip)):
            yield line, record


def as_table(file: TextFile, first: Record, rest: Iterator[Record]) -> Table:
    """Flat records as a table with the keys of the first few."""
    flat = ((line, dict(_flattened(record))) for line, record in chain([first], rest))
    head = list(islice(flat, _HEAD))
    first = head[0]
    keys = list(dict.fromkeys(key for _, record in head for key in record))

    def cells(record: Record) -> tuple[int, list[str]]:
        values = (record[1].get(key) for key in keys)
        return record[0], ["" if value is None else str(value).strip() for value in values]

    def rows() -> Iterator[tuple[int, list[str]]]:
        known, has_warned = set(keys), False
        for record in chain(head, flat):
            if not has_warned and (late := record[1].keys() - known):
                has_warned = True
                file.warn(
                    f"the key {shown(min(late))} on line {record[0]} is not used, nor is any other that the "
                    f"first {_HEAD:,} records lack; to use it, give it in the first, if only as null"
                )
            if record[1].keys() & first[1].keys():
                yield cells(record)
            else:
                file.skip(record[0], "this record has none of the first one's keys")

    return Table(",", (first[0], keys), list(map(cells, head[:_SAMPLE])), rows())


def _flattened(record: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if key == "bbox" and "image_id" in record and isinstance(value, list):  # COCO's results
            value = dict(zip(CORNER_AND_SIZE, value, strict=False))
        if isinstance(value, dict) and key.lower() in _GROUPS:
            yield from ((f"{key}.{name}", each) for name, each in value.items())
        else:
            yield key, value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise ValueError(f"the key {shown(key)} is given twice in one object")
            seen.add(key)
    return mapping
