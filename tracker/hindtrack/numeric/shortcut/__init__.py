"""Quicker compiling and loading, by numba's internals. Nothing outside this folder depends on them."""

from hindtrack.numeric.shortcut.caching import enable_caching
from hindtrack.numeric.shortcut.pipeline import part_maker, whole

__all__ = ["enable_caching", "part_maker", "whole"]
