"""A user's function, compiled by itself. Kernels call it through a handle, so they are never compiled again.

Nothing of it is cached: each `Function` compiles the code and the constants that it finds when it is made.
"""

import ctypes
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from hindtrack.errors import ConfigError
from hindtrack.numeric.jit import Entry, kernel
from hindtrack.numeric.records import Floats

GIVEN, RESULTS = 8, 3  # numbers that go into a call, and come out of it
# A handle is the address of these cells: the code's own address, and notes on the last call that failed.
CODE, WANTED, FAILED, ARGUMENTS = range(4)
CELLS = ARGUMENTS + GIVEN
LARGEST = 1e50  # of a result, so that a filter can square it
RAISED = -1  # in place of the number of results

Given = tuple[float, float, float, float, float, float, float, float]

_PROBE = (12.3, 45.6, 0.7, 0.8, 9.1, 23.4, 0.5, 0.6)  # of no special meaning, as a zero might have


@kernel
def call(handle: int, given: Given) -> tuple[float, float, float]:
    """A function's results, padded with zeros.

    A call that fails gives zeros, and is noted. One that is given NaN may give NaN, and that is no failure.
    """
    if not handle:
        return 0.0, 0.0, 0.0
    (size, (a, b, c)), cells = invoke(handle, given), cells_at(handle)
    if size == cells[WANTED] and abs(a) + abs(b) + abs(c) < LARGEST:
        return a, b, c
    for number in given:
        if not abs(number) < LARGEST:
            return (a, b, c) if size == cells[WANTED] else (math.nan, math.nan, math.nan)
    cells[FAILED] = 1.0
    for i in range(GIVEN):
        cells[ARGUMENTS + i] = given[i]
    return 0.0, 0.0, 0.0


def invoke(handle: int, given: Given) -> tuple[int, Any]:
    """The number of results, and the first three. `pointers` has the compiled form of this and the next."""
    code = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.c_void_p)
    arguments, results = np.array(given, float), np.zeros(RESULTS)
    address = int(cells_at(handle).view(np.uint64)[CODE])
    return code(address)(arguments.ctypes.data, results.ctypes.data), results.tolist()


def cells_at(handle: int) -> Floats:
    return np.ctypeslib.as_array((ctypes.c_double * CELLS).from_address(int(handle)))


@Entry
def _call_each(handle: int, given: Floats, results: Floats) -> None:
    for row in range(len(given)):
        g = given[row]
        found = call(handle, (g[0], g[1], g[2], g[3], g[4], g[5], g[6], g[7]))
        results[row, 0], results[row, 1], results[row, 2] = found


class Function:
    """It takes arrays of these `lengths`, and gives `size` numbers. None lets it give up to three."""

    def __init__(self, function: Any, lengths: Sequence[int], size: int | None) -> None:
        from hindtrack.numeric.pointers import compiled

        self.function: Callable[..., Any] = getattr(function, "py_func", function)  # if numba has it already
        self.lengths, self.name = tuple(lengths), getattr(self.function, "__name__", repr(function)[:80])
        self._code, self._cells = compiled(self.function, self.name, self.lengths), np.zeros(CELLS)
        self._cells.view(np.uint64)[CODE], self._cells[ARGUMENTS:] = self._code.address, _PROBE
        returned = invoke(self.handle, _PROBE)[0]
        self.size = self._cells[WANTED] = size or returned
        if self.size == RAISED:
            raise ConfigError(self._explained())
        if returned != RAISED and not 0 < returned == self.size <= RESULTS:
            wanted = size or f"from 1 to {RESULTS}"
            raise ConfigError(f"`{self.name}` must return {wanted} numbers, not {returned}")

    @property
    def handle(self) -> int:
        return self._cells.ctypes.data

    def __call__(self, firsts: Floats, second: Sequence[float]) -> Floats:
        """For many first arguments, along the last axis. `second` is left out if it takes only one."""
        given, results = np.zeros((*firsts.shape[:-1], GIVEN)), np.empty((*firsts.shape[:-1], RESULTS))
        first = self.lengths[0]
        given[..., :first], given[..., first : first + len(second)] = firsts, second
        _call_each(self.handle, given.reshape(-1, GIVEN), results.reshape(-1, RESULTS))
        return results[..., : self.size]

    def failure(self) -> str | None:
        """What went wrong, if a call has failed since this was last asked."""
        has_failed, self._cells[FAILED] = self._cells[FAILED], 0
        return self._explained() if has_failed else None

    def _explained(self) -> str:
        """Make the failed call again in plain Python, to say what went wrong."""
        given = np.split(self._cells[ARGUMENTS:].copy(), np.cumsum(self.lengths))[:-1]
        shown = f"`{self.name}({', '.join(map(_listed, given))})`"
        try:
            with np.errstate(all="ignore"):
                result = np.ravel(self.function(*given))
        except Exception as error:
            return f"{shown} raises {type(error).__name__}: {error}"
        return f"{shown} must return {self.size} finite numbers, not {_listed(result)}"

    def __reduce__(self) -> tuple[Any, ...]:
        return Function, (self.function, self.lengths, self.size)

    def __deepcopy__(self, _: Any) -> "Function":
        return self

    def __repr__(self) -> str:
        return self.name


def _listed(values: Any) -> str:
    return f"[{', '.join(f'{value:g}' for value in values)}]"
