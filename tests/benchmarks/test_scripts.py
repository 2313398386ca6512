"""Most benchmarks are too long for a test, but each must still find what it imports."""

import subprocess
import sys
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
SCRIPTS = [path.name for path in sorted(BENCHMARKS.glob("*.py")) if '"__main__"' in path.read_text()]


@pytest.mark.slow
@pytest.mark.parametrize("script", SCRIPTS)
def test_a_script_gives_its_usage(script):
    pytest.importorskip("trackeval")
    done = subprocess.run([sys.executable, BENCHMARKS / script, "--help"], capture_output=True, text=True)
    said = done.stdout + done.stderr
    assert script in said and "Traceback" not in said, said
