#!/usr/bin/env bash
# Install hindtrack from a wheel and from Git, each in a new environment outside the checkout, and use it.
# The wheel is installed with no extras, and must compile nothing.
# The Git install takes the last commit, with every extra but `dev`.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH PYTHONDONTWRITEBYTECODE "${!HINDTRACK_@}"
checkout_cache=${NUMBA_CACHE_DIR:-$checkout/tracker/hindtrack/numeric/__pycache__}

extras=$("${PYTHON:-python3}" -c '
import sys, tomllib
print(*tomllib.load(sys.stdin.buffer)["project"]["optional-dependencies"].keys() - {"dev"}, sep=",")
' <"$checkout/pyproject.toml")

"${PYTHON:-python3}" -m venv env
env/bin/pip install --quiet --no-compile "hindtrack[$extras] @ git+file://localhost$checkout" # older pips need a host
# It borrows what the tests have compiled. Compiling from nothing is checked by building the wheel.
NUMBA_CACHE_DIR=$checkout_cache env/bin/python -B "$checkout/scripts/check_installed.py"
echo "The Git install works."

env/bin/python -B "$checkout/scripts/build_wheel.py" dist
"${PYTHON:-python3}" -m venv --clear env
env/bin/pip install --quiet --no-compile dist/hindtrack-*.whl
mkdir kernels
NUMBA_CACHE_DIR=$work/kernels env/bin/python -B "$checkout/scripts/check_installed.py"
if find kernels -name '*.nbc' | grep .; then
    echo "Failed: the wheel lacked those kernels." >&2
    exit 1
fi
echo "The wheel works, and compiled nothing."
