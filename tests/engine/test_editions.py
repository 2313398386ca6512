"""A first run compiles only an edition of the engine, says so, and tracks as the whole engine does."""

import json
import os
import subprocess
import sys

import pytest

from engine.runs import crowd, final_tracks
from hindtrack.engine.editions import EDITIONS
from hindtrack.smoother import warm_up

pytestmark = pytest.mark.slow

PROGRAM = """
import json, sys
from hindtrack import Tracker, Trajectories
from hindtrack.engine.editions import EDITIONS

found = []
for config, scans in json.load(sys.stdin):
    tracker, tracks = Tracker(config), Trajectories()
    for scan in scans:
        tracks.apply(tracker.update(**scan))
    tracks.apply(tracker.flush())
    found.append(tracks.to_list())
print(json.dumps([found, [each.function.__name__ for each in EDITIONS if each.is_loaded]]))
"""


def streams():
    """Boxes and points of one crowd, each for longer than its window."""
    config, scans, _ = crowd(60)
    boxes = [
        {
            "time": k / 10,
            "detections": [[20 * x, 20 * y, 20 * x + 30, 20 * y + 80] for x, y in scan["detections"]],
        }
        for k, scan in enumerate(scans)
    ]
    return [({"preset": "camera"}, boxes), (config, scans)]


def test_each_stream_compiles_its_own_edition_once(tmp_path):
    def run(*streams):
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        command, given = [sys.executable, "-c", PROGRAM], json.dumps(streams)
        done = subprocess.run(command, env=env, input=given, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        found, loaded = json.loads(done.stdout)
        for tracks, stream in zip(found, streams, strict=True):
            expected = final_tracks(*stream)
            assert len(tracks) == len(expected) > 3
            for track, other in zip(tracks, expected, strict=True):
                assert all(track[key] == pytest.approx(other[key]) for key in ("id", "time", "x", "y"))
        return loaded, done.stderr

    warm_up()
    for folder in set(EDITIONS[0].folder.parent.glob("kernels-*")) - {each.folder for each in EDITIONS}:
        (tmp_path / folder.name).symlink_to(folder)
    boxes, points = streams()

    loaded, said = run(boxes)
    assert loaded == ["advance_climbing"] and "for this machine" in said and "of at most" in said
    assert run(boxes) == (["advance_climbing"], "")
    assert run(boxes, points)[0] == ["advance_usual", "advance_climbing"]
    assert run(boxes, points) == (["advance_usual"], "")
