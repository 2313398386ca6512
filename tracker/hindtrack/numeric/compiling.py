"""An entry point is compiled by the shortcut through numba's internals or, failing that, by its public API.

`HINDTRACK_NUMBA=public` never takes the shortcut, and `HINDTRACK_NUMBA=shortcut` lets its failures through.
"""

import logging
import os
import shutil
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

import numba
from numba.extending import typeof_impl

from hindtrack.numeric import (
    pointers,  # noqa: F401 (it teaches numba to call a user's function)
    progress,
)
from hindtrack.numeric.jit import Assumptions, Kernel

_PUBLIC_OPTIONS = {"error_model", "fastmath", "forceinline"}
_choosing = Lock()


class _ShortcutFailed(Exception):
    """Raised before any compiled code has run, so the call can be made again."""


class Compiled:
    """An entry point. Numba's `dispatcher` checks the types of every call, and compiles for new ones."""

    def __init__(
        self,
        function: Callable[..., Any],
        options: dict[str, Any],
        assumed: Assumptions,
        kernels: Collection[Kernel],
        folder: Path | None,
        shipped: Path | None,
    ) -> None:
        self._function, self._options, self._kernels = function, options, kernels
        self._assumed, self._folder, self._shipped = assumed, folder, shipped
        self._fallback: Any = None
        self._route = os.environ.get("HINDTRACK_NUMBA")
        if self._route == "public":
            self.dispatcher = self._public("HINDTRACK_NUMBA rules it out")
        elif self._route != "shortcut" and self._holds("public") and not self._holds("shortcut"):
            self.dispatcher = self._public(f"it was given up before; delete {folder} to try it again")
        else:
            try:
                self.dispatcher = self._shortcut()
            except Exception as error:
                self.dispatcher = self._instead_of(error)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        try:
            return self.dispatcher(*arguments, **named)
        except _ShortcutFailed as failure:
            fallback = self._instead_of(failure.args[0])
        result = fallback(*arguments, **named)
        self.dispatcher = fallback  # only after it has worked, as the arguments may have been at fault
        return result

    def _holds(self, route: str) -> bool:
        return bool(self._folder and any((self._folder / route).rglob("*.nbc")))

    @contextmanager
    def _compiling(self, make_part: Callable[..., Any]) -> Iterator[None]:
        tokens = _make_part.set(make_part), progress.current.set(progress.Progress(self._kernels))
        try:
            yield
        finally:
            _make_part.reset(tokens[0])
            progress.current.reset(tokens[1])

    def _shortcut(self) -> Any:
        from hindtrack.numeric import shortcut

        dispatcher = shortcut.whole(self._function, self._options, self._assumed)
        own, shipped = (folder and folder / "shortcut" for folder in (self._folder, self._shipped))
        shortcut.enable_caching(dispatcher, own, shipped)
        usual = dispatcher.compile

        def compile(signature: Any) -> Any:
            try:
                with self._compiling(shortcut.part_maker(self._assumed)):
                    return usual(signature)
            except Exception as error:
                raise _ShortcutFailed(error) from None

        dispatcher.compile = compile
        return dispatcher

    def _instead_of(self, error: Exception) -> Any:
        if self._route == "shortcut":
            raise error from None
        return self._public(f"{type(error).__name__}: {error}")

    def _public(self, reason: str) -> Any:
        with _choosing:
            if self._fallback is None:
                logging.getLogger("hindtrack").warning(
                    "The start will be slower, as `%s` cannot take the shortcut through numba %s (%s).",
                    *(self._function.__name__, numba.__version__, reason),
                )
                self._fallback = self._make_public()
        return self._fallback

    def _make_public(self) -> Any:
        dispatcher = numba.njit(**self._options)(self._function)
        if self._folder:
            before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(self._folder / "public")
            with suppress(RuntimeError):  # the function has no source file
                dispatcher.enable_caching()
            numba.config.CACHE_DIR = before
        usual = dispatcher.compile

        def compile(signature: Any) -> Any:
            """If the cache cannot be read or written, delete it and compile again."""
            try:
                with self._compiling(_public_part):
                    return usual(signature)
            except Exception as error:
                if isinstance(error, numba.NumbaError) or not self._folder:
                    raise
                shutil.rmtree(self._folder / "public", ignore_errors=True)
                return usual(signature)

        dispatcher.compile = compile
        return dispatcher


@cache
def _is_understood(option: str, value: Any) -> bool:
    with suppress(Exception):
        numba.njit("void()", **{option: value})(lambda: None)
        return True
    return False


def _public_part(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """The undocumented options only save time, so any that this numba lacks are left out."""
    wanted = options | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    known = {k: v for k, v in wanted.items() if k in _PUBLIC_OPTIONS or _is_understood(k, v)}
    return numba.njit(**known)(function)


_make_part: ContextVar[Callable[..., Any]] = ContextVar("make_part", default=_public_part)


@cache
def _part(kernel: Kernel, make: Callable[..., Any]) -> Any:
    return make(kernel.function, kernel.options)


@typeof_impl.register(Kernel)  # type: ignore[untyped-decorator]
def _type_of(kernel: Kernel, _context: Any) -> Any:
    progress.current.get().reach(kernel)
    return numba.typeof(_part(kernel, _make_part.get()))
