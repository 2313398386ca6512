"""What compiling costs: the command's first run with an empty cache, against its second."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from data import mot17_sequence
from study import cpu_seconds
from timing.timers import once, ratios

SEQUENCE, FRAMES = "MOT17-02", 60


def two_runs():
    lines = mot17_sequence(SEQUENCE).detections.read_text().splitlines(keepends=True)
    with tempfile.TemporaryDirectory() as folder:
        boxes = Path(folder, "det.txt")
        boxes.write_text("".join(line for line in lines if int(line.partition(",")[0]) <= FRAMES))
        command = [sys.executable, "-m", "hindtrack_cli", "track", boxes, "--fps", "30"]
        with_empty_cache = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))}

        def seconds():
            before = cpu_seconds()
            subprocess.run(command, env=with_empty_cache, stdout=subprocess.DEVNULL, check=True)
            return cpu_seconds() - before

        return [seconds(), seconds()]


def compiling(options):
    caption = f"Processor time of `hindtrack track` on {FRAMES} frames of boxes."
    ratios(caption, [("First run ÷ second", *once(options, two_runs), "s")])
