"""Build a wheel that carries its compiled kernels: build_wheel.py FOLDER.

They hold for this Python, numba and platform. Anywhere else the wheel still installs, and compiles its own.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
PACKAGES = ("tracker", "server", "clients")
# The instructions of x86-64-v3, which most processors since 2015 have.
FEATURES = "+avx2,+bmi,+bmi2,+f16c,+fma,+lzcnt,+movbe,+popcnt" * (platform.machine() in ("x86_64", "AMD64"))
NOTE_TARGET = """
import json
from hindtrack.numeric.prebuilt import FOLDER, TARGET, target
(FOLDER / TARGET).write_text(json.dumps(target()))
"""


def main(dist: str, source: Path) -> None:
    for name in PACKAGES:
        shutil.copytree(CHECKOUT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(CHECKOUT / name, source)
    compiling = os.environ | {
        "PYTHONPATH": str(source / "tracker"),
        "PYTHONDONTWRITEBYTECODE": "1",
        "HINDTRACK_NUMBA": "shortcut",
        "NUMBA_CACHE_DIR": str(source / "tracker/hindtrack/numeric/kernels"),
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": FEATURES,
    }
    for program in [CHECKOUT / "scripts/compile_kernels.py"], ["-c", NOTE_TARGET]:
        subprocess.run([sys.executable, *program], env=compiling, check=True)
    wheel = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", dist, source]
    subprocess.run(wheel, check=True)
    print(f"The wheel is in {dist}.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(sys.argv[1], Path(folder))
