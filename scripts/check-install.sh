#!/usr/bin/env bash
# Install hindtrack from a wheel and from Git, each in a new environment outside the checkout, and use it.
# The Git install takes the last commit.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH "${!HINDTRACK_@}"
export NUMBA_CACHE_DIR=$work/kernels # both installs have one path, so only the first compiles

for kind in wheel git; do
    "${PYTHON:-python3}" -m venv --clear env
    if [ "$kind" = wheel ]; then
        env/bin/pip wheel --quiet --no-deps --wheel-dir dist "$checkout"
        env/bin/pip install --quiet dist/hindtrack-*.whl
    else
        env/bin/pip install --quiet "git+file://$checkout"
    fi
    env/bin/python -B "$checkout/scripts/check_installed.py"
    echo "The $kind install works."
done
