"""Retention on a disk that fills, and under a subscriber who comes back."""

import logging
import random
import shutil
import subprocess
from base64 import b85encode
from contextlib import suppress
from itertools import count
from pathlib import Path

import pytest

from daemon_process import Daemon
from hindtrack_client import Client
from server.scenes import CHEAP, CONFIG, standing, walker
from server.wire import Stream, receive, wait_until


@pytest.fixture
def small_disk(tmp_path):
    command = ["mount", "-t", "tmpfs", "-o", "size=12m", "tmpfs", tmp_path]
    if not shutil.which("mount") or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("needs the right to mount a file system")
    yield tmp_path
    subprocess.run(["umount", tmp_path], check=True)


def bulky(time):
    """With data that does not compress."""
    (scan,), chance = standing([time], 20), random.Random(time)
    return scan | {
        "detections": [
            {"z": z, "data": b85encode(chance.randbytes(1600)).decode()} for z in scan["detections"]
        ]
    }


def check_queries(stream, time):
    assert len(stream.get("/objects")["objects"]) == len(stream.get("/posterior")["existence"]) == 20
    assert stream.get("/tracks", **{"from": time})["time"] == time


def feed_until_full(stream, start):
    for time in count(start):
        if (reply := stream.post(bulky(time))).is_error:
            assert reply.json()["code"] == "storage_full"
            return time


@pytest.mark.slow
@pytest.mark.parametrize("is_upgraded", [False, True])
def test_a_full_disk_is_cleared_by_retention_and_queries_work_throughout(small_disk, is_upgraded):
    if is_upgraded:
        shutil.copy(Path(__file__).with_name("fixtures") / "format-1" / "stream-000001.sqlite", small_disk)
    with Daemon(small_disk, "--retention", "4") as daemon:
        stream, time = Stream(daemon, name="hall"), 20
        stream.replace(CHEAP)
        for _ in range(2):
            was, time = time, feed_until_full(stream, time)
            assert time > was
            wait_until(lambda t=time: check_queries(stream, t - 1) or stream.post(bulky(t)).is_success)
            wait_until(lambda: shutil.disk_usage(small_disk).free > 1 << 20)
        assert stream.get()["counters"]["detections"] >= 20 * (time - 19)


@pytest.mark.slow
def test_a_disk_that_another_program_fills_is_cleared_too(small_disk):
    with Daemon(small_disk / "data", "--retention", "4") as daemon:
        stream = Stream(daemon, CHEAP)
        stream.send(map(bulky, range(50)))
        with suppress(OSError):
            (small_disk / "other").write_bytes(bytes(12 << 20))
        time = feed_until_full(stream, 50)
        daemon.kill()
        daemon.start()
        wait_until(lambda: check_queries(stream, time - 1) or stream.post(bulky(time)).is_success)


def test_a_subscriber_is_told_of_what_is_no_longer_kept(tmp_path, caplog):
    with Daemon(tmp_path, "--retention", "1") as daemon, Client(daemon.url) as client:
        stream = Stream(daemon, CONFIG)
        stream.send(walker(range(60)))
        edge = stream.get()["final_through"]
        wait_until(lambda: stream.tracks()[0]["time"][0] > edge)
        with stream.subscribe(after=edge) as revisions:
            assert "gap" not in receive(revisions)
        with client.subscribe(stream.name, after=10) as subscription, caplog.at_level(logging.WARNING):
            assert subscription.receive()["gap"] == {"after": 10, "through": edge}
    assert f"from time 10.0 to {edge}" in caplog.text
