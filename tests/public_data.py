"""The public data sets, which are not part of the project."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

SCENE_DATA = {"eth": "eth", "six": "eth", "hotel": "hotel", "students": "students03", "pets": "pets09-s2l1"}


def public_file(name):
    """A path under HINDTRACK_DATASETS. Skips the test if there is no such file."""
    folder = os.environ.get("HINDTRACK_DATASETS")
    if not folder or not Path(folder, name).exists():
        pytest.skip(f"HINDTRACK_DATASETS names no folder with {name}")
    return Path(folder, name)


def benchmark_script(name, *arguments):
    """What a script in benchmarks/ prints."""
    command = [sys.executable, Path(__file__).parents[1] / "benchmarks" / name, *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def write_scene(name, folder, seed=0):
    """One of the benchmarks' scenes. Skips the test, where the script would download the data."""
    public_file(SCENE_DATA[name.partition("-")[0]])
    benchmark_script("write_scene.py", name, folder, "--seed", seed)
