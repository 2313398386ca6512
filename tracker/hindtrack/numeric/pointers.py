"""Both ends of a call to a user's function, in numba's terms. `foreign` says what the call means.

The kernels' cache does not notice a change to the two intrinsics, so raise `jit._CACHE_FORMAT` with one.
"""

import inspect
import re
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload

from hindtrack.errors import ConfigError
from hindtrack.numeric.foreign import GIVEN, RAISED, RESULTS, cells_at, invoke

_NUMBERS = (types.Float, types.Integer)
_POINTER = types.CPointer(types.float64)


@intrinsic  # type: ignore[untyped-decorator]
def _invoke(_typing: Any, handle: Any, given: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = ir.DoubleType().as_pointer()
        code = ir.FunctionType(ir.IntType(64), [numbers] * 2).as_pointer()
        sent = cgutils.alloca_once_value(builder, arguments[1])
        results = cgutils.alloca_once(builder, ir.ArrayType(ir.DoubleType(), RESULTS), zfill=True)
        function = builder.load(builder.inttoptr(arguments[0], code.as_pointer()))
        size = builder.call(function, [builder.bitcast(each, numbers) for each in (sent, results)])
        return context.make_tuple(builder, signature.return_type, [size, builder.load(results)])

    returned = types.Tuple((types.int64, types.UniTuple(types.float64, RESULTS)))
    return returned(types.int64, types.UniTuple(types.float64, GIVEN)), generate


@intrinsic  # type: ignore[untyped-decorator]
def _cells_at(_typing: Any, handle: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], ir.DoubleType().as_pointer())

    return _POINTER(types.int64), generate


overload(invoke)(lambda handle, given: lambda handle, given: _invoke(handle, given))
overload(cells_at)(lambda handle: lambda handle: _cells_at(handle))


def compiled(function: Callable[..., Any], name: str, lengths: tuple[int, ...]) -> Any:
    """A C function of the given numbers and the results. Raises `ConfigError`."""
    if not inspect.isfunction(function):
        raise ConfigError(f"`{name}` must be a plain Python function")
    try:
        bound = inspect.signature(function).bind(*[types.float64[::1]] * len(lengths))
    except TypeError:
        raise ConfigError(f"`{name}` must take {len(lengths)} argument(s)") from None
    omitted = list(bound.signature.parameters.values())[len(lengths) :]
    arguments = (*bound.args, *(types.Omitted(each.default) for each in omitted))
    try:
        own = numba.njit(boundscheck=True, error_model="numpy", no_cpython_wrapper=True)(function)
        own.compile(arguments)
    except Exception as error:
        cause = re.sub(r"\x1b\[\d+m|Failed in .*\n", "", str(error)).strip()
        raise ConfigError(f"numba cannot compile `{name}`: {cause}") from None
    return _wrapped(own, name, lengths)


def _wrapped(function: Any, name: str, lengths: tuple[int, ...]) -> Any:
    kind, declared = function.nopython_signatures[0].return_type, {}
    is_number, has_two, first, second = isinstance(kind, _NUMBERS), len(lengths) > 1, lengths[0], sum(lengths)
    if isinstance(kind, types.BaseTuple) and len(kind) and all(isinstance(each, _NUMBERS) for each in kind):
        declared = {"found": types.UniTuple(types.float64, len(kind))}  # so that it may mix in integers
    elif not is_number and not _is_row(kind):
        raise ConfigError(f"`{name}` must return a tuple of numbers, not {kind}")

    def entry(sent: Any, results: Any) -> int:
        values = numba.carray(sent, GIVEN)
        try:
            value = function(values[:first], values[first:second]) if has_two else function(values[:first])
        except Exception:
            return RAISED
        found = (value,) if is_number else value
        for i in range(RESULTS):
            if i < len(found):
                results[i] = found[i]
        return len(found)

    return numba.cfunc(types.int64(_POINTER, _POINTER), locals=declared)(entry)


def _is_row(kind: Any) -> bool:
    is_flat = isinstance(kind, types.List) or (isinstance(kind, types.Array) and kind.ndim == 1)
    return is_flat and isinstance(kind.dtype, _NUMBERS)
