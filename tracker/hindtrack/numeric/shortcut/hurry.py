"""Changes to numba that last while an entry point is compiled. Most of them cache a result.

Numba compiles one function at a time, under a lock, so they affect no other compilation.
"""

import gc
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from typing import Any

import numba
from numba.core import ir, itanium_mangler, types
from numba.core.compiler_machinery import PassManager
from numba.core.datamodel.models import TupleModel
from numba.core.targetconfig import ConfigStack
from numba.core.typing.templates import _OverloadFunctionTemplate
from numba.np import arrayobj

from hindtrack.numeric.shortcut import passing
from hindtrack.numeric.shortcut.lowering import array_maker

_usual_call_type = types.BaseFunction.get_call_type
_usual_variables = ir.Inst._rec_list_vars
_LEAVES = {str, int, type(None), type(abs), ir.Loc, ir.Const, ir.Global}
_call_types: dict[Any, Any] = {}
_builtins: dict[Any, Any] = {}


@contextmanager
def hurried(builtin_compiler: type) -> Iterator[None]:
    compile_builtin = partial(numba.jit, pipeline_class=builtin_compiler)
    changes = [
        (types.BaseFunction, "get_call_type", _call_type),
        (_OverloadFunctionTemplate, "_get_impl", _builtin),
        (_OverloadFunctionTemplate, "_get_jit_decorator", lambda _: compile_builtin),
        (PassManager, "_runPass", _run_pass),
        (types.Record, "__repr__", lambda record: record.name),  # in place of all its fields
        (itanium_mangler, "_escape_string", cache(itanium_mangler._escape_string)),
        (arrayobj, "make_array", array_maker(cache(arrayobj.make_array))),
        (TupleModel, "get_argument_type", passing.get_argument_type),
        (TupleModel, "as_argument", passing.as_argument),
        (TupleModel, "from_argument", passing.from_argument),
        (ir.Inst, "_rec_list_vars", _variables),
    ]
    with ExitStack() as undo:
        for owner, name, value in changes:
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)
        if gc.isenabled():  # it would walk millions of objects again and again, and free few
            undo.callback(gc.enable)
            gc.disable()
        yield


def _run_pass(manager: Any, _index: int, step: Any, state: Any) -> None:
    """Without the events and timers that numba puts round each."""
    step.analysis = manager._analysis
    step.run_pass(state)


def _variables(instruction: Any, item: Any) -> list[Any]:
    """Every pass lists them, and numba's tests of abstract classes are slow."""
    kind = type(item)
    if kind is ir.Var:
        return [item]
    if kind in _LEAVES:
        return []
    if kind in (dict, list, tuple):
        parts = item.values() if kind is dict else item
        return [variable for part in parts for variable in _variables(instruction, part)]
    return list(_usual_variables(instruction, item))


def _key(args: Any, kws: Any) -> Any:
    """A cache key: the argument types, and the options that a builtin inherits from its caller."""
    flags = ConfigStack.top_or_none()
    inherited = flags and (flags.nrt, flags.forceinline, flags.error_model, bool(flags.fastmath))
    return tuple(args), tuple(dict(kws).items()), inherited


def _call_type(function: Any, context: Any, args: Any, kws: Any) -> Any:
    """Numba tries every definition of an operator again, at each use and in each round of inference."""
    key = function, _key(args, kws)
    if key not in _call_types:
        signature: Any = _usual_call_type(function, context, args, kws)
        _call_types[key] = signature, function._impl_keys[signature.args]
    found, implementation = _call_types[key]
    function._impl_keys[found.args] = implementation
    return found


def _builtin(template: Any, args: Any, kws: Any) -> Any:
    """Cached apart from numba's own builtins, since these are compiled as parts and cannot run alone."""
    key = type(template), _key(args, kws)
    if key not in _builtins:
        _builtins[key] = template._build_impl(None, args, kws)
    return _builtins[key]
