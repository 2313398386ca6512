#!/usr/bin/env bash
# Run the tests that depend most on other packages, with each at the lowest version that pyproject.toml allows.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH PYTHONDONTWRITEBYTECODE
export NUMBA_CACHE_DIR=$work/kernels # so that the kernels are compiled with these versions

"${PYTHON:-python3}" -m venv "$work/env"
"$work/env/bin/python" - >"$work/lowest.txt" <<'END'
import re
import tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
extras = [needs for name, needs in project["optional-dependencies"].items() if name != "dev"]
for need in sum(extras, project["dependencies"]):
    print(re.sub(r">=([^,;]+)[^;]*", r"==\1", need, count=1))
END
"$work/env/bin/pip" install --quiet --no-compile --requirement "$work/lowest.txt" --editable . \
    hypothesis onnx psutil pytest pytest-xdist trustme
"$work/env/bin/python" scripts/compile_kernels.py
# Old libraries warn of each other's deprecations.
"$work/env/bin/pytest" -q -W ignore::DeprecationWarning --numprocesses 2 --dist loadfile \
    tests/server/test_{access,queries,replacing,sockets,streams}.py tests/client/test_{calls,proxies}.py \
    tests/cli/test_{start,with_daemon,with_files}.py tests/engine/test_{cache,config,scan}.py \
    tests/files/test_{output,tables,trajectories}.py tests/plot tests/mqtt/test_{access,messages}.py \
    tests/research/test_{own_models,stonesoup}.py tests/metrics/test_scoring.py \
    tests/storage tests/video/test_{detectors,pictures}.py \
    tests/video/test_command.py::test_the_annotated_video_has_every_frame_and_the_final_tracks tests/cluster/test_routes.py
