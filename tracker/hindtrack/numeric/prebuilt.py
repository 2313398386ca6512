"""The compiled kernels that a wheel carries, and whether they run here. A checkout has none."""

import json
import logging
import sys
import sysconfig
from functools import cache
from pathlib import Path

import numba
from llvmlite import binding

FOLDER = Path(__file__).parent / "kernels"  # laid out as the cache is. scripts/build_wheel.py fills it
TARGET = "target.json"


def target() -> dict[str, str]:
    """What this process compiles for."""
    features = numba.config.CPU_FEATURES
    if features is None:
        found = binding.get_host_cpu_features().flatten().split(",")
        features = ",".join(each for each in found if numba.config.ENABLE_AVX or "avx" not in each)
    return {
        "platform": sysconfig.get_platform(),
        "Python": sys.implementation.cache_tag,
        "numba": numba.__version__,
        "features": features,
    }


def folder_for(name: str) -> Path | None:
    return FOLDER / name if (FOLDER / name).is_dir() and not _misfit() else None


@cache
def say_why_not() -> None:
    """Once, before the first compilation."""
    if misfit := _misfit():
        note = "The kernels that came with hindtrack are for %s, so they are compiled for this machine, once."
        logging.getLogger("hindtrack").warning(note, misfit)


@cache
def _misfit() -> str:
    if not (FOLDER / TARGET).exists():
        return ""
    built, here = json.loads((FOLDER / TARGET).read_text()), target()
    needed, present = (set(each.pop("features").split(",")) - {""} for each in (built, here))
    others = [f"{key} {built[key]} (this is {here[key]})" for key in here if built[key] != here[key]]
    if not others and (lacking := sorted(feature[1:] for feature in needed - present)):
        return f"a processor with {', '.join(lacking)}"
    return " and ".join(others)
