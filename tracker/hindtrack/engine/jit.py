"""The numba options, and where compiled code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from hindtrack.engine.linking import PartCompiler, QuickCache, WholeCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath flag that assumes finite numbers: impossible tracks weigh −inf.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}
_INNER = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": PartCompiler}


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and so need not count references to its arrays."""
    return _inner(function, counts_references=False)


def inline(function: Function) -> Function:
    """A `kernel` that is written out in each caller, where its sizes are known."""
    return _inner(function, counts_references=False, forceinline=True)


def allocating(function: Function) -> Function:
    """Compile a function that makes arrays."""
    return _inner(function, counts_references=True)


def _inner(function: Function, counts_references: bool, forceinline: bool = False) -> Function:
    compiled = numba.njit(_nrt=counts_references, forceinline=forceinline, **_INNER)(function)
    # Left alone, numba compiles a function again for each constant that it is called with.
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: template(tuple(map(numba.types.unliteral, args)), kws)
    return cast(Function, compiled)


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached with all that it calls."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, pipeline_class=WholeCompiler, **_OPTIONS)(
        function
    )
    if CACHE:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE)
        try:
            compiled._cache = QuickCache(function)
        finally:
            numba.config.CACHE_DIR = usual
    return cast(Function, compiled)


def _cache_folder() -> Path | None:
    """Named after all the sources, since numba does not notice an edit to a callee in another file."""
    here = Path(__file__).parent
    sources = [*sorted(here.glob("*.py")), here.parent / "revision.py"]
    name = "kernels-" + hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    personal = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "hindtrack"
    for parent in filter(None, (numba.config.CACHE_DIR, here / "__pycache__", personal)):
        folder = Path(parent) / name
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


CACHE = _cache_folder()
