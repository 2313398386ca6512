"""Users' arrays and numpy scalars as plain Python values."""

from collections.abc import Mapping
from typing import Any


def plain(value: Any, depth: int = 8) -> Any:
    """A copy with lists in place of arrays, down to a depth."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if depth and isinstance(value, Mapping):
        return {key: plain(item, depth - 1) for key, item in value.items()}
    return [plain(item, depth - 1) for item in value] if depth and isinstance(value, list | tuple) else value
