"""The public data sets, which are not part of the project."""

import os
from pathlib import Path

import pytest


def public_file(name):
    """A path under HINDTRACK_DATASETS. Skips the test if there is no such file."""
    folder = os.environ.get("HINDTRACK_DATASETS")
    if not folder or not Path(folder, name).exists():
        pytest.skip(f"HINDTRACK_DATASETS names no folder with {name}")
    return Path(folder, name)
