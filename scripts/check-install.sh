#!/usr/bin/env bash
# Install hindtrack from a wheel and from Git, each in a new environment outside the checkout, and use it.
# The Git install takes the last commit.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH NUMBA_CACHE_DIR

for kind in wheel git; do
    "${PYTHON:-python3}" -m venv "$kind"
    if [ "$kind" = wheel ]; then
        wheel/bin/pip wheel --quiet --no-deps --wheel-dir dist "$checkout"
        wheel/bin/pip install --quiet dist/hindtrack-*.whl
    else
        git/bin/pip install --quiet "git+file://$checkout"
    fi
    "$kind/bin/python" "$checkout/scripts/check_installed.py"
    echo "The $kind install works."
done
