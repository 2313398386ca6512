"""JSON objects from a file: one a line, spread over lines, or in one list."""

import json
import re
from collections.abc import Iterator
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


def parse_json(file: TextFile, line: int, text: str) -> Any:
    """The value of `text`, which begins at `line`."""
    try:
        return json.loads(check_decoded(text), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 20) : error.pos + 20].strip()
        cause = f"not valid JSON near {shown(near)}: {error.msg.removesuffix(' at').lower()}"
        raise file.error(line + text.rstrip().count("\n", 0, error.pos), cause) from None
    except RecursionError:
        raise file.error(line, "the JSON is nested too deeply") from None
    except ValueError as error:
        raise file.error(line, error) from None


def records(file: TextFile, lines: Iterator[Line]) -> Iterator[Record]:
    for number, text in lines:
        bare = text.strip(_BETWEEN)
        if not bare or bare.startswith(NOT_JSON):
            continue
        try:
            record = parse_json(file, number, text)
        except ValueError:
            record = None
        if isinstance(record, dict):
            yield number, record
        else:
            yield from _scattered(file, chain([(number, text)], lines))


def _scattered(file: TextFile, lines: Iterator[Line]) -> Iterator[Record]:
    """Objects found by their braces, up to the first line that ends outside of one."""
    pieces: list[str] = []
    depth = first = length = 0
    for number, text in lines:
        taken = 0
        for token in _STRING_OR_BRACKET.finditer(text):
            if token[0] == "{":
                if not depth:
                    _check_between(file, number, text[taken : token.start()])
                    first, taken = number, token.start()
                depth += 1
            elif token[0] == "}" and depth:
                depth -= 1
                if not depth:
                    yield first, parse_json(file, first, "".join([*pieces, text[taken : token.end()]]))
                    pieces, length, taken = [], 0, token.end()
        if not depth:
            return _check_between(file, number, text[taken:])
        pieces.append(text[taken:])
        length += len(pieces[-1])
        # A new object at the margin after a cut-off line: stop now, not at the end of a live pipe.
        if length > LONGEST_LINE or (
            number > first and text.startswith('{"') and text.rstrip().endswith("}")
        ):
            parse_json(file, first, "".join(pieces[:-1]) if length <= LONGEST_LINE else pieces[0])
    parse_json(file, first, "".join(pieces))


def _check_between(file: TextFile, line: int, text: str) -> None:
    if text.strip(_BETWEEN):
        raise file.error(line, f"expected a JSON object, and found {shown(text.strip())}")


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
        for record in chain(head, flat):
            if not record[1].keys() & first[1].keys():
                raise file.error(record[0], "this record has none of the first one's keys")
            yield cells(record)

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
