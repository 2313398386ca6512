"""Several cameras through the daemon, held to the library."""

import json

import numpy as np
import pytest

from cameras.floor import Walker, concourse, filmed, sensors
from server.respawning import Respawning
from server.scenes import points, tracked
from server.wire import Stream


@pytest.mark.slow
def test_kills_lose_no_late_scan_or_remembered_look_and_each_walker_moves_once(tmp_path):
    random, cameras = np.random.default_rng(0), concourse(2, apart=24)
    walkers = [Walker((-8, n - 2), (random.uniform(1.6, 2), 0), 1.5 * n) for n in range(6)]
    scans = filmed(cameras, walkers, 34, looks=random.normal(size=(6, 32)))
    scans.sort(key=lambda scan: scan["time"] + 1.5 * (scan["sensor"] == "c1"))
    config, scans = {"sensors": sensors(cameras)}, json.loads(json.dumps(scans, default=list))
    lines = [{"name": name, "points": [[x, -9], [x, 9]]} for name, x in (("west", 0), ("east", 24))]
    with Respawning(tmp_path) as daemon:
        stream = Stream(daemon, config)
        stream.request("PUT", "/areas", json={"lines": lines}).raise_for_status()
        for stop in (41, 222, 403):
            stream.send(scans[:stop])
            daemon.crash()
        stream.send(scans)
        stream.flush()
        assert points(stream.tracks()) == points(tracked(config, [*scans, None]))
        assert len(stream.tracks()) == 6
        assert [(flow["from"], flow["to"], flow["count"]) for flow in stream.get("/flows")["flows"]] == [
            ("west", "east", 6)
        ]
    assert "afresh" not in daemon.log
