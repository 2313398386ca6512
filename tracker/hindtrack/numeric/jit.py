"""How functions are compiled, and where the compiled code is kept.

Numba is imported only when an entry point is first called, so checking a configuration never pays for it.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, Generic, ParamSpec, Self, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
# Fields with their values. "plan.force" is `force` of any variable or field that is named `plan`.
Assumptions = tuple[tuple[str, int], ...]

# No fastmath flag that assumes finite numbers: impossible tracks weigh −inf.
# Unless `forceinline` is given, a kernel inherits it from whichever caller is compiled first.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "forceinline": False}
_CACHE_FORMAT = 5  # raise it whenever `shortcut` changes the code that it makes or how it stores it


class Kernel:
    """A function that is compiled into the entry points that use it. From Python it runs as written."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        self.function, self.options = function, _OPTIONS | options

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)


class Entry(Generic[Arguments, Result]):
    """A compiled function that Python calls. It is cached with all that it calls.

    It keeps the GIL, since getting that back from a busy thread would take longer than it runs.
    """

    _releases_gil = False

    def __init__(self, function: Callable[Arguments, Result], assumed: Assumptions = ()) -> None:
        self.function, self.assumed = function, assumed

    def assuming(self, name: str, assumed: Assumptions) -> Self:
        """A twin that compiles sooner, as it lacks what these rule out. Call it only where they hold."""
        twin = FunctionType(self.function.__code__, self.function.__globals__, name)
        twin.__qualname__ = name  # which names its machine code, so that both can be loaded
        return type(self)(twin, assumed)

    def __call__(self, *arguments: Arguments.args, **named: Arguments.kwargs) -> Result:
        result: Result = self.compiled(*arguments, **named)
        return result

    @cached_property
    def compiled(self) -> Any:
        from hindtrack.numeric.compiling import Compiled

        options = _OPTIONS | {"nogil": self._releases_gil}
        return Compiled(self.function, options, self.assumed, self._contents[1], self.folder, self._shipped)

    @property
    def is_loaded(self) -> bool:
        return "compiled" in vars(self)

    @property
    def is_cached(self) -> bool:
        return any(any(folder.rglob("*.nbc")) for folder in (self._shipped, self.folder) if folder)

    @cached_property
    def folder(self) -> Path | None:
        """The cache."""
        personal = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "hindtrack"
        beside = Path(__file__).parent / "__pycache__"
        for parent in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), beside, personal)):
            folder = Path(str(parent)) / self._contents[0]
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            return folder
        return None

    @cached_property
    def _shipped(self) -> Path | None:
        from hindtrack.numeric.prebuilt import folder_for

        return folder_for(self._contents[0])

    @cached_property
    def _contents(self) -> tuple[str, set[Kernel]]:
        """A name and the kernels. The name hashes all their code, as numba misses edits to other files."""
        from numba import __version__

        kernels: set[Kernel] = set()
        code = _describe(Kernel(self.function), kernels)
        described = repr([_CACHE_FORMAT, __version__, self.assumed, code]).encode()
        return "kernels-" + hashlib.sha256(described).hexdigest()[:16], kernels


class LongEntry(Entry[Arguments, Result]):
    """An entry point that runs for long, and so releases the GIL."""

    _releases_gil = True


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and so need not count references to its arrays."""
    return cast(Function, Kernel(function, _nrt=False))


def inline(function: Function) -> Function:
    """A `kernel` that is written out in each caller, where its sizes are known."""
    return cast(Function, Kernel(function, _nrt=False, forceinline=True))


def allocating(function: Function) -> Function:
    """Compile a function that makes arrays."""
    return cast(Function, Kernel(function, _nrt=True))


def dispatch(kernels: Sequence[Function], first: int = 0) -> Function:
    """One kernel that stands for several. The `kind` of its first argument says which of them runs."""
    if len(kernels) == 1:
        return kernels[0]
    this, others = kernels[0], dispatch(kernels[1:], first + 1)

    def chosen(model: Any, *arguments: Any) -> Any:
        return this(model, *arguments) if model.kind == first else others(model, *arguments)

    chosen.__qualname__ = f"{cast(Kernel, this).function.__name__}_{first}"
    return cast(Function, inline(chosen))


def _describe(value: Any, seen: set[Kernel]) -> Any:
    """A kernel's code, with every kernel and constant that it uses."""
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, [_describe(constant, seen) for constant in value.co_consts]
    if not isinstance(value, Kernel):
        return (
            value if isinstance(value, int | float | str | tuple | np.dtype) else getattr(value, "_fields", 0)
        )
    code, scope = value.function.__code__, value.function.__globals__
    if value in seen:
        return value.function.__module__, value.function.__qualname__
    seen.add(value)
    used = [scope.get(name) for name in code.co_names]
    ours = [each for each in used if isinstance(each, ModuleType) and each.__name__.startswith("hindtrack")]
    used += [getattr(module, name, None) for module in ours for name in code.co_names]
    used += [cell.cell_contents for cell in value.function.__closure__ or ()]
    return value.options, [_describe(each, seen) for each in (code, *used)]
