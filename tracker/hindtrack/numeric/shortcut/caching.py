"""A cache of compiled code that loads quickly, and holds wherever the package is moved to.

If it cannot be read or written, that costs a compilation.
"""

import hashlib
import logging
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import NullCache, _cache_log
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from hindtrack.numeric import prebuilt

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def enable_caching(dispatcher: Any, own: Path | None, shipped: Path | None) -> None:
    with suppress(OSError):  # the function has no source file
        dispatcher._cache = _Cache(dispatcher.py_func, own, shipped)


class _Cache(NullCache):  # type: ignore[misc]
    """A file for each signature and processor. It has no index, so processes can share it with no lock."""

    def __init__(self, function: Callable[..., Any], own: Path | None, shipped: Path | None) -> None:
        self._name, self._own, self._shipped = function.__name__, own, shipped
        cells = dumps([cell.cell_contents for cell in function.__closure__]) if function.__closure__ else b""
        self._source = _digest(Path(function.__code__.co_filename).read_bytes(), cells)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """With numba's runtime alone, where numba would first import its whole compiler."""
        rtsys.initialize(context)
        stem = self._stem(signature)
        files = [*self._shipped.glob(f"{stem}-*.nbc")] if self._shipped else []
        for file in files + self._own_files(signature, context.codegen()):
            if (payload := _read(file)) is not None:
                _cache_log("[cache] data loaded from %r", str(file))  # as NUMBA_DEBUG_CACHE asks
                return CompileResult._rebuild(context, *payload)
        prebuilt.say_why_not()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        for file in self._own_files(signature, result.codegen):
            if not result.library.has_dynamic_globals:  # addresses, which hold only in this process
                with suppress(Exception):
                    _write(file, dumps(result._reduce()))
                    _cache_log("[cache] data saved to %r", str(file))

    def _stem(self, signature: Any) -> str:
        return f"{self._name}-{_digest(sys.implementation.cache_tag, self._source, *map(str, signature))}"

    def _own_files(self, signature: Any, codegen: Any) -> list[Path]:
        name = f"{self._stem(signature)}-{_digest(*codegen.magic_tuple())}.nbc"
        return [self._own / name] if self._own else []


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _read(file: Path) -> Any:
    """Without the checksum, damaged machine code would be loaded and run."""
    try:
        whole = file.read_bytes()
    except OSError:
        return None
    checksum, content = whole[:_CHECKSUM_BYTES], whole[_CHECKSUM_BYTES:]
    try:
        if hashlib.sha256(content).digest() != checksum:
            raise ValueError("it fails its checksum")
        return pickle.loads(content)
    except Exception as error:
        note = "The compiled code in %s is damaged (%s), so it is passed over."
        logging.getLogger("hindtrack").warning(note, file, error)
        return None


def _write(file: Path, content: bytes) -> None:
    file.parent.mkdir(exist_ok=True)
    draft = file.with_suffix(f".{uuid.uuid4().hex}")
    try:
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        os.replace(draft, file)
    finally:
        draft.unlink(missing_ok=True)
