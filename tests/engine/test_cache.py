"""A damaged cache of compiled code costs a compilation, and nothing more."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

PROGRAM = """
from hindtrack.numeric.jit import Entry

@Entry
def double(number):
    return 2 * number

print(double(21), len(double.compiled.dispatcher.stats.cache_hits))
"""


def flipped(content):
    return content[:2000] + bytes([content[2000] ^ 1]) + content[2001:]


@pytest.mark.parametrize("harm", [lambda _: b"", lambda whole: whole[:99], flipped])
def test_it_is_compiled_again_and_then_cached(tmp_path, harm):
    def run():
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.run([sys.executable, program], env=env, capture_output=True, text=True, check=True)

    (program := tmp_path / "program.py").write_text(PROGRAM)
    run()
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(harm(file.read_bytes()))
    damaged = run()
    assert damaged.stdout == "42 0\n" and "damaged" in damaged.stderr
    assert run().stdout == "42 1\n"
