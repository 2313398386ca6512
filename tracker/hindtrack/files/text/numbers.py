"""Numbers as people spell them."""

import re
from math import isfinite

from hindtrack.files.text.lines import TextFile, shown

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 and 1.234: a fraction, or thousands?
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d*))?")
_TYPOGRAPHY = str.maketrans("−\u00a0\u202f\u2009’．－", "-   '.-")


class Numbers:
    """Reads the numbers of one file. Its other numbers must show whether 1,234 is a fraction."""

    def __init__(self, delimiter: str | None = None) -> None:
        self._delimiter = delimiter
        self._decimal_marks: set[str] = set()
        self._doubts: dict[str, tuple[int, str]] = {}

    def read(self, text: str, line: int) -> float:
        try:
            value = float(text)
            if text[-4:-3] == "." or ("." not in self._decimal_marks and "." in text):
                self._note(".", text, line)
        except ValueError:
            value = self._read_local(text, line)
        if not isfinite(value):
            raise ValueError(f"{shown(text)} is not a finite number")
        return value

    def refuse_doubt(self, file: TextFile) -> None:
        """Once all are read: raises if a number could still mean two things."""
        usual = "," if self._delimiter == ";" and "," in self._doubts else "."
        marks = self._decimal_marks or {usual}
        for mark, (line, text) in self._doubts.items():
            if marks != {mark}:  # a file with both marks settles nothing
                fraction, whole = text.replace(mark, "."), text.replace(mark, "")
                advice = "save the file with decimal points and no thousands separators"
                raise file.error(line, f"{text!r} could be {fraction} or {whole}; {advice}")

    def _read_local(self, text: str, line: int) -> float:
        plain = text.translate(_TYPOGRAPHY)
        grouped = None if _EITHER.fullmatch(plain) else _GROUPED.fullmatch(plain)
        if grouped:
            whole, separator, mark, fraction = grouped.groups("")
            self._decimal_marks.update(mark)
            return float(f"{whole.replace(separator, '')}.{fraction}")
        try:
            value = float(plain.replace(",", "."))
        except ValueError:
            raise ValueError(f"{shown(text)} is not a number" if text else "the value is missing") from None
        for mark in ".,":
            if mark in plain:
                self._note(mark, plain, line)
        return value

    def _note(self, mark: str, text: str, line: int) -> None:
        if _EITHER.fullmatch(text):
            self._doubts.setdefault(mark, (line, text))
        else:
            self._decimal_marks.add(mark)


def number_in(text: str) -> float | None:
    """For a look at one cell, apart from the rest of its file."""
    try:
        return Numbers().read(text, 0)
    except ValueError:
        return None


def is_number(text: str) -> bool:
    return number_in(text) is not None
