"""The one place where bytes become lines, however they were saved."""

import gzip
import io
import json
import os
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any, NoReturn

from hindtrack.errors import HindtrackError
from hindtrack.files.text.packed import NOT_XLSX, PARQUET, ZIP, packed_lines

Source = str | os.PathLike[str]  # a path, or "-" for standard input
Line = tuple[int, str]  # its number from 1, and its text
LONGEST_LINE = 64 << 20
NOT_JSON = ("#", "//", "```")  # lines that begin so are comments, or Markdown's fence

_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


class FileError(HindtrackError):
    """A file that cannot be read or written. The message names the file, the line and the cause."""

    code = "invalid_file"


class Unclear(ValueError):
    """A doubt that one row raises, but that concerns them all."""


class TextFile:
    """Iterate for numbered lines. Bytes that are not UTF-8 pass, and matter only in text that is used."""

    def __init__(self, source: Source) -> None:
        self.path = None if str(source) == "-" else os.fspath(source)
        self.name = self.path or "standard input"
        self.can_be_read_again = self.path is not None and os.path.isfile(self.path)
        self.warnings: list[str] = []
        self.on_warning: Callable[[str], None] | None = None
        self._skipped, self._first_skipped = 0, ""

    def warn(self, doubt: str) -> None:
        """Something that may make the result wrong, though the file can be read."""
        if (text := f"{self.name}: {doubt}") not in self.warnings:
            self.warnings.append(text)
            if self.on_warning:
                self.on_warning(text)

    def skip(self, line: int, cause: object, part: "TextFile | None" = None) -> None:
        """Count a bad row, which may be in a `part` of this folder."""
        error = (part or self).error(line, cause)
        if isinstance(cause, Unclear):
            raise error from None
        self._skipped += 1
        if self._skipped == 1:
            self._first_skipped = str(error)
            if self.on_warning:  # a pipe may never end
                self._warn_of_skipped()

    def end_rows(self, any_good: bool) -> None:
        """Warn of the rows that were skipped. If no other is of use, the first is the file's error."""
        if self._skipped and not any_good:
            raise FileError(self._first_skipped)
        if self._skipped:
            self._warn_of_skipped()

    def from_the_start(self) -> Iterator[Line]:
        """The lines again, with no row skipped yet."""
        self._skipped = 0
        return iter(self)

    def _warn_of_skipped(self) -> None:
        rows = "1 row, at" if self._skipped == 1 else f"{self._skipped:,} rows, the first at"
        self.warn(f"skipped {rows} {self._first_skipped.removeprefix(self.name).lstrip(', /')}")

    def where(self, line: int | None) -> str:
        return self.name if line is None else f"{self.name}, line {line}"

    def error(self, line: int | None, cause: object) -> FileError:
        return FileError(f"{self.where(line)}: {cause}")

    def refuse(self, line: int | None, cause: object) -> NoReturn:
        raise self.error(line, cause) from None

    def __iter__(self) -> Iterator[Line]:
        try:
            with ExitStack() as stack:
                for number, line in enumerate(self._lines(stack), 1):
                    if len(line) >= LONGEST_LINE:
                        raise self.error(number, f"a line may hold at most {LONGEST_LINE >> 20} MiB")
                    yield number, line.lstrip("\ufeff").rstrip("\x1a")  # joined files have a mark each
        except UnicodeError:
            raise self.error(None, "its UTF-16 or UTF-32 text is damaged; save it as UTF-8") from None
        except (OSError, EOFError, zlib.error) as error:
            raise FileError(f"cannot read {self.name}: {getattr(error, 'strerror', None) or error}") from None

    def _lines(self, stack: ExitStack) -> Iterator[str]:
        binary: Any = sys.stdin.buffer if self.path is None else stack.enter_context(open(self.path, "rb"))  # noqa: SIM115
        if not hasattr(binary, "peek"):
            binary = io.BufferedReader(binary)
            stack.callback(binary.detach)
        if binary.peek(2).startswith(b"\x1f\x8b"):
            binary = stack.enter_context(gzip.GzipFile(fileobj=binary))
        start = binary.peek(64)[:64]
        if start.startswith(_OLD_WORKBOOK):
            raise self.error(None, NOT_XLSX)
        if start.startswith((PARQUET, ZIP)):
            return self._unpacked(binary, stack)
        encoding = json.detect_encoding(start).removesuffix("-sig")  # it knows the three UTFs, of any text
        if encoding == "utf-8" and b"\0\0" in start:
            raise self.error(None, "this is binary data, not text")
        text = io.TextIOWrapper(binary, encoding, "surrogateescape" if encoding == "utf-8" else "strict")
        stack.callback(lambda: text.closed or text.detach())  # standard input is not ours to close
        return iter(partial(text.readline, LONGEST_LINE), "")

    def _unpacked(self, binary: Any, stack: ExitStack) -> Iterator[str]:
        if not self.can_be_read_again or isinstance(binary, gzip.GzipFile):  # both formats end in their index
            pipe, binary = binary, stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            shutil.copyfileobj(pipe, binary)
            binary.seek(0)
        try:
            yield from packed_lines(binary, self.warn)
        except ValueError as error:
            raise self.error(None, error) from None


def check_decoded(text: str) -> str:
    """Refuses text in a legacy code page, since nothing in a file says which one it is."""
    try:
        text.encode()
    except UnicodeEncodeError as error:
        near = text[max(0, error.start - 20) : error.end + 20].strip()
        raise Unclear(f"{shown(near)} is not UTF-8; save the file as UTF-8") from None
    return text


def shown(text: str) -> str:
    """A piece of a file, short and harmless enough for a message."""
    return repr(text[:60].encode(errors="replace").decode() + "…" * (len(text) > 60))
