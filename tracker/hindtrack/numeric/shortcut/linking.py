"""Whole-program compilation.

Numba optimises and assembles each function together with all that it calls, so a kernel five calls
deep is compiled six times. Here an inner kernel is only translated, and the entry point that Python
calls links them all and optimises once.
"""

from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary

from hindtrack.numeric import progress


class _Library(JITCodeLibrary):  # type: ignore[misc]
    _linking_libraries: list[Any]

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _needed(self) -> tuple[list[Any], list[Any]]:
        """The parts that this calls, at any depth, and the ordinary libraries."""
        needed: dict[Any, None] = {}
        waiting = list(self._linking_libraries)
        while waiting:
            library = waiting.pop()
            if library not in needed:
                needed[library] = None
                waiting += library._linking_libraries if isinstance(library, Part) else []
        parts = [library for library in needed if isinstance(library, Part)]
        return parts, [library for library in needed if not isinstance(library, Part)]


class Part(_Library):
    @property
    def codegen(self) -> Any:
        """A part never runs by itself, so it has no address at which to set an environment."""
        return SimpleNamespace(set_env=lambda name, environment: None)

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        """Numba's own helpers are ordinary libraries, which expect a callee to bring all that it needs."""
        parts, others = self._needed()
        module = _joined([self, *parts])
        for library in others:
            module.link_in(library._get_module_for_linking(), preserve=True)
        for function in _exported(module):
            function.linkage = "linkonce_odr"
        return module


class Whole(_Library):
    def finalize(self) -> None:
        parts, self._linking_libraries = self._needed()
        if parts:
            progress.current.get().optimise()
            module = _joined(parts)
            functions = [function.name for function in _exported(module)]
            environments = [each.name for each in module.global_variables if "NumbaEnv" in each.name]
            self._final_module.link_in(module)
            # LLVM drops the arguments that an internal function never reads, as most parts of a table are.
            for name in functions:
                self._final_module.get_function(name).linkage = "internal"
            # Loading an environment imports its function's module. No part uses one, so they are hidden.
            for name in environments:
                variable = self._final_module.get_global_variable(name)
                variable.linkage, variable.name = "internal", "unused"
        super().finalize()

    def _optimize_final_module(self) -> None:
        """The kernels' loops are too short to gain by vectors, or by the rest of the highest level."""
        passes, builder = self._codegen._module_pass_manager(opt=2, loop_vectorize=False)
        passes.run(self._final_module, builder)

    def serialize_using_object_code(self) -> Any:
        """Numba would store the whole module too, for inlining. Loading needs only the functions' names."""
        names = (function.name for function in _exported(self._final_module))
        outline = llvm.parse_assembly("".join(f'define void @"{name}"() {{ ret void }}' for name in names))
        return self.name, "object", (self._get_compiled_object(), outline.as_bitcode())


def _joined(parts: list[Any]) -> Any:
    """Link by halves, since each link takes time in proportion to all that is linked already."""
    if len(parts) == 1:
        return parts[0]._final_module.clone()
    module = _joined(parts[: len(parts) // 2])
    module.link_in(_joined(parts[len(parts) // 2 :]))
    return module


def _exported(module: Any) -> list[Any]:
    return [each for each in module.functions if not each.is_declaration and each.linkage.name == "external"]
