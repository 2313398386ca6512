"""Compiled code holds wherever its source is moved to, and a wheel's is used only where it runs."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

PROGRAM = """
import json, os, pathlib
from hindtrack.numeric import prebuilt, progress
from hindtrack.numeric.jit import Entry, kernel

prebuilt.FOLDER, progress.MANY_KERNELS = pathlib.Path(os.environ["SHIPPED"]), 2

@kernel
def twice(number):
    return 2 * number

@Entry
def double(number):
    return twice(number)

was_cached = double.is_cached
assert double(21) == 42
print(json.dumps([was_cached, bool(double.compiled.dispatcher.stats.cache_hits), prebuilt.target()]))
"""


def run(folder, shipped, **variables):
    """Whether the code was known to be there, whether it was loaded, the target, and what was said."""
    folder.mkdir(exist_ok=True)
    (program := folder / "program.py").write_text(PROGRAM)
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "SHIPPED": str(shipped)} | variables
    done = subprocess.run([sys.executable, program], env=env, capture_output=True, text=True, check=True)
    return *json.loads(done.stdout), done.stderr


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    _, loaded, target, said = run(folder, folder / "none", NUMBA_CPU_NAME="generic")
    assert not loaded and "Compiling: 1 of at most 2" in said and "optimising" in said
    return folder / "cache", target


def ship(built, **changes):
    cache, target = built
    (cache / "target.json").write_text(json.dumps(target | changes))
    return cache


def test_shipped_code_is_loaded_elsewhere_and_nothing_is_said(built, tmp_path):
    was_cached, loaded, _, said = run(tmp_path, ship(built))
    assert was_cached and loaded and not said and not list(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"features": "+warp-drive"}, "a processor with warp-drive"), ({"numba": "0.1"}, "numba 0.1 (this is")],
)
def test_where_it_does_not_fit_it_is_compiled_and_that_is_said_once(built, tmp_path, change, cause):
    was_cached, loaded, _, said = run(tmp_path, ship(built, **change))
    assert not was_cached and not loaded and cause in said
    _, loaded, _, said = run(tmp_path, ship(built, **change))
    assert loaded and not said
