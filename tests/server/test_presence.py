"""The library and the daemon say alike who is present and where, and as the tracks have it."""

import pickle

import numpy as np
import pytest

from hindtrack import Tracker, Trajectories
from server.scenes import SHIPS, driven, filmed, reported
from server.wire import Stream

SEEN = {
    "boxes": ({}, filmed(range(60))),
    "solids": ({}, driven(range(40))),
    # The last ship begins in the window, and the first fell silent before it.
    "reports": (SHIPS, reported(n for n in range(108) if (n < 90, True, n > 100)[n % 3])),
}


def close(objects):
    def near(value):
        return pytest.approx(value, rel=1e-6, abs=1e-4) if isinstance(value, float | list) else value

    return [{key: near(value) for key, value in each.items()} for each in objects]


@pytest.mark.parametrize("kind", SEEN)
def test_the_library_and_the_daemon_agree_all_through_the_window(daemon, kind):
    config, scans = SEEN[kind]
    stream, tracker, tracks = Stream(daemon, config), Tracker(config), Trajectories()
    stream.send(scans)
    for scan in scans:
        tracks.apply(tracker.update(**scan))
    tracker = pickle.loads(pickle.dumps(tracker))
    times = [scan["time"] for scan in scans if scan["time"] > tracks.final_through]
    for at in [*times, *(time + 0.03 for time in times)]:
        found = tracker.objects(at)
        assert stream.get("/objects", at=at)["objects"] == close(found)
        begun = [track for track in tracks.values() if track["time"][0] <= at]
        assert [each["id"] for each in found] == [track["id"] for track in begun] != []
        for each, track in zip(found, begun, strict=True):
            if at <= track["time"][-1]:
                assert each["x"] == pytest.approx(np.interp(at, track["time"], track["x"]), abs=1e-9)
    assert tracker.objects() == tracker.objects(times[-1])


def test_an_answer_does_not_jump_when_its_points_become_history(daemon):
    stream = Stream(daemon, SHIPS)
    stream.send(reported(range(60)))
    before = stream.get("/objects", at=160)
    stream.flush()
    assert stream.get("/objects", at=160)["objects"] == close(before["objects"])
    assert stream.get("/objects", at=178)["objects"] == []
