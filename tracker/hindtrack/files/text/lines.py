"""The one place where bytes become lines, however they were saved."""

import codecs
import gzip
import io
import os
import shutil
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any

from hindtrack.errors import HindtrackError
from hindtrack.files.text.packed import NOT_XLSX, PARQUET, ZIP, packed_lines

Source = str | os.PathLike[str]  # a path, or "-" for standard input
Line = tuple[int, str]  # its number from 1, and its text
LONGEST_LINE = 64 << 20
NOT_JSON = ("#", "//", "```")  # lines that begin so are comments, or Markdown's fence

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


class FileError(HindtrackError):
    """A file that cannot be read or written. The message names the file, the line and the cause."""

    code = "invalid_file"


class TextFile:
    """Iterate for numbered lines. Bytes that are not UTF-8 pass, and matter only in text that is used."""

    def __init__(self, source: Source) -> None:
        self.path = None if str(source) == "-" else os.fspath(source)
        self.name = self.path or "standard input"
        self.can_be_read_again = self.path is not None and os.path.isfile(self.path)
        self.warnings: list[str] = []

    def warn(self, doubt: str) -> None:
        """Something that may make the result wrong, though the file can be read."""
        if (text := f"{self.name}: {doubt}") not in self.warnings:
            self.warnings.append(text)

    def where(self, line: int | None) -> str:
        return self.name if line is None else f"{self.name}, line {line}"

    def error(self, line: int | None, cause: object) -> FileError:
        return FileError(f"{self.where(line)}: {cause}")

    def __iter__(self) -> Iterator[Line]:
        try:
            with ExitStack() as stack:
                for number, line in enumerate(self._lines(stack), 1):
                    if len(line) >= LONGEST_LINE:
                        raise self.error(number, f"a line may hold at most {LONGEST_LINE >> 20} MiB")
                    if "\0" in line:
                        raise self.error(number, "this is binary data, not text")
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
        encoding = _encoding(start)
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
        raise ValueError(f"{shown(near)} is not UTF-8; save the file as UTF-8") from None
    return text


def shown(text: str) -> str:
    """A piece of a file, short and harmless enough for a message."""
    return repr(text[:60].encode(errors="replace").decode() + "…" * (len(text) > 60))


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = (half.count(0) > len(half) / 2 for half in (start[::2], start[1::2]))
    return "utf-8" if even == odd else "utf-16-be" if even else "utf-16-le"
