"""Numba's compiler, without the work that kernels do not need."""

import gc
from collections.abc import Callable
from functools import cache, partial
from types import CodeType
from typing import Any

import numba
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import AnnotateTypes, NativeLowering, NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes, IRProcessing

from hindtrack.numeric.jit import Assumptions
from hindtrack.numeric.shortcut.linking import Part, Whole
from hindtrack.numeric.shortcut.lowering import LeanLower
from hindtrack.numeric.shortcut.pruning import Pruning


@cache
def part_maker(assumed: Assumptions) -> Callable[..., Any]:
    return partial(_part, _assuming(_PartCompiler, assumed))


def _part(compiler: type, function: Callable[..., Any], options: dict[str, Any]) -> Any:
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled = numba.njit(pipeline_class=compiler, **unwrapped, **options)(function)
    # Left alone, numba compiles a function again for each constant that it is called with.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: template(tuple(map(numba.types.unliteral, args)), kws)
    return compiled


def whole(function: Callable[..., Any], options: dict[str, Any], assumed: Assumptions) -> Any:
    compiler = _assuming(_WholeCompiler, assumed)
    return numba.njit(pipeline_class=compiler, no_cfunc_wrapper=True, **options)(function)


def _assuming(compiler: type, assumed: Assumptions) -> type:
    return type(compiler.__name__, (compiler,), {"assumed": assumed})


@register_pass(mutates_CFG=True, analysis_only=False)
class _LeanLowering(NativeLowering):  # type: ignore[misc]
    _name = "hindtrack_lowering"
    lowering_class = LeanLower


class _BuiltinCompiler(Compiler):  # type: ignore[misc]
    """For what numba itself writes in Python, such as `np.zeros` and `max`."""

    library: type = Part

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        compiled = super().compile_extra(function)
        gc.collect(0)  # the collector is off, so free this function's garbage now
        return compiled


class _PartCompiler(_BuiltinCompiler):
    assumed: Assumptions = ()

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        # One keeps all that was translated, to show it. The other fuses expressions of whole arrays.
        needless = {AnnotateTypes, NopythonRewrites}
        if not any(isinstance(constant, CodeType) for constant in self.state.func_id.code.co_consts):
            needless.add(InlineClosureLikes)
        pipeline.passes = [
            (_LeanLowering if step is NativeLowering else step, description)
            for step, description in pipeline.passes
            if step not in needless
        ]
        if self.assumed:
            self.state.assumed = self.assumed
            pipeline.add_pass_after(Pruning, IRProcessing)
        pipeline.finalize()
        return [pipeline]


class _WholeCompiler(_PartCompiler):
    library = Whole

    def compile_extra(self, function: Any) -> Any:
        from hindtrack.numeric.shortcut.hurry import hurried  # not needed to load from the cache

        with hurried(_BuiltinCompiler):
            return super().compile_extra(function)
