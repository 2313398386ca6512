"""Kills, stops, a full disk, a failing engine and retention."""

import json
import os
import random
import re
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice

import psutil
import pytest
from websockets.exceptions import ConnectionClosed

from daemon_process import Daemon
from server.respawning import Respawning
from server.scenes import CONFIG, KINDS, crowd, endless, points, tracked, walker
from server.wire import BEGINNING, PATIENCE, Stream, exchange, follow, http, receive, refusal, wait_until

KILLS = int(os.environ.get("HINDTRACK_KILLS", "10"))
AHEAD = 40

FAILING_ENGINE = """
from hindtrack.smoother import Smoother
step = Smoother.step
def failing(self, scan):
    revision = step(self, scan)  # so that the smoother has changed by the time it fails
    if "raise" in scan.ids:
        raise ZeroDivisionError("on purpose")
    if "crash" in scan.ids:
        __import__("os")._exit(139)
    return revision
Smoother.step = failing
"""


def feed_until_cut(stream, scans, start, on_first_ack):
    """Send ahead of the replies, and say how many of the scans are acknowledged."""
    acknowledged = sent = start
    with suppress(ConnectionClosed), stream.feed() as feed:
        while acknowledged < len(scans):
            while sent < min(acknowledged + AHEAD, len(scans)):
                with suppress(ConnectionClosed):  # replies may still wait to be read
                    feed.send(json.dumps(scans[sent]))
                sent += 1
            assert receive(feed) == {"type": "ack", "time": scans[acknowledged]["time"]}
            acknowledged += 1
            if acknowledged == start + 1:
                on_first_ack()
    return acknowledged


class Feeder:
    """Feeds one kind of scan, and goes on from its last ack."""

    def __init__(self, daemon, kind):
        self.config, self.source = endless(kind)
        self.stream, self.scans, self.acknowledged = Stream(daemon, self.config), [], 0

    def feed(self, most, on_first_ack):
        self.scans += islice(self.source, self.acknowledged + most - len(self.scans))
        self.acknowledged = feed_until_cut(self.stream, self.scans, self.acknowledged, on_first_ack)

    def check_count(self):
        counters = self.stream.get()["counters"]
        assert self.acknowledged <= counters["scans"] <= self.acknowledged + AHEAD
        assert counters["lost_checkpoints"] == 0

    def check_against_unbroken(self, daemon):
        scans, unbroken = self.scans[: self.acknowledged + AHEAD + 1], Stream(daemon, self.config)
        for stream, start in ((self.stream, self.acknowledged), (unbroken, 0)):
            assert feed_until_cut(stream, scans, start, lambda: None) == len(scans)
        status, expected = self.stream.get(), unbroken.get()
        assert status["counters"]["scans"] == len(scans)
        for key in ("config", "learned", "preset", "scale", "origin", "traits"):
            assert status.get(key) == expected.get(key)
        assert self.stream.tracks() == unbroken.tracks() != []


@pytest.mark.slow
def test_kills_at_random_instants_lose_nothing_and_count_nothing_twice(tmp_path, daemon):
    """Each kill hits four busy streams, whose choices and learned values have to survive too."""
    chance = random.Random(0)
    with ThreadPoolExecutor(len(KINDS)) as pool, Respawning(tmp_path) as victim:
        feeders = [Feeder(victim, kind) for kind in KINDS]
        for _ in range(KILLS):
            busy = threading.Semaphore(0)
            feeds = [pool.submit(feeder.feed, 1000, busy.release) for feeder in feeders]
            assert all(busy.acquire(timeout=PATIENCE) for _ in feeds)
            time.sleep(chance.uniform(0, 0.4) * chance.random())
            victim.crash()
            for feeder, feed in zip(feeders, feeds, strict=True):
                feed.result()
                feeder.check_count()
        for feeder in feeders:
            feeder.check_against_unbroken(daemon)
    print(f"{KILLS} kills in {sum(feeder.acknowledged for feeder in feeders)} scans")
    # The feeders do outrun their streams, and are silent while the unbroken ones are fed.
    assert not re.search(r"WARNING (?!Compiling|.*is overloaded|.*is silent).*", victim.log)


@pytest.mark.slow
def test_a_stop_answers_what_it_took_and_every_stream_resumes(tmp_path):
    config, scans = crowd(400)
    with Daemon(tmp_path) as daemon:
        busy, flushed, deleted = Stream(daemon, config), Stream(daemon, CONFIG), Stream(daemon, {})
        flushed.send(walker(range(9)))
        flushed.flush()
        flushed.post(walker([0.5]))
        deleted.request("DELETE")
        with busy.subscribe():
            acknowledged = feed_until_cut(busy, scans, 0, daemon.process.terminate)
            assert daemon.process.wait(60) == 0
        daemon.kill()
        assert not list(tmp_path.glob("*-wal"))
        daemon.start()
        assert acknowledged <= busy.get()["counters"]["scans"]
        busy.send(scans)
        flushed.send(walker(range(9, 15)))
        assert busy.tracks() == tracked(config, scans)
        assert flushed.tracks() == tracked(CONFIG, [*walker(range(9)), None, *walker(range(9, 15))])
        assert flushed.get()["counters"]["refused"] == {"too_late": 1}
        assert deleted.request("GET").status_code == 404
    assert "Traceback" not in daemon.log


@pytest.mark.skipif(sys.platform != "linux", reason="limits the file size of a running process")
def test_a_full_disk_refuses_scans_until_there_is_room(tmp_path):
    config, scans = crowd(300)
    with Daemon(tmp_path) as daemon:
        stream, process = Stream(daemon, config), psutil.Process(daemon.process.pid)
        stream.send(scans[:30])
        room = process.rlimit(psutil.RLIMIT_FSIZE)
        size = max(file.stat().st_size for file in tmp_path.iterdir())
        process.rlimit(psutil.RLIMIT_FSIZE, (size + 100_000, room[1]))
        with stream.subscribe(after=BEGINNING) as revisions:
            taken = next(number for number in range(30, 300) if stream.post(scans[number]).is_error)
            assert refusal(stream.post(scans[taken])) == (507, "storage_full")
            assert stream.get()["health"]["state"] == "failing"
            assert f'hindtrack_failing{{stream="{stream.name}"}} 1' in http.get(f"{daemon.url}/metrics").text
            assert stream.tracks() == tracked(config, scans[:taken])
            process.rlimit(psutil.RLIMIT_FSIZE, room)
            wait_until(lambda: stream.post(scans[taken]).is_success)
            stream.send(scans[taken:])
            assert follow(revisions, scans[-1]["time"]).to_list() == stream.tracks() == tracked(config, scans)
        assert stream.get()["health"]["state"] != "failing"


@pytest.mark.slow
def test_a_scan_that_fails_the_engine_harms_nothing(tmp_path):
    def poison(label):
        return {"time": 19.5, "detections": [{"z": [19.5, 0], "id": label}]}

    scans = walker(range(40))
    with Daemon(tmp_path, prelude=FAILING_ENGINE) as daemon:
        stream, other = Stream(daemon, CONFIG), Stream(daemon, CONFIG)
        other.send(scans[:25])
        reply = stream.post([*scans[:20], poison("raise"), *scans[20:25]])
        assert [each.get("code") for each in reply.json()] == [None] * 20 + ["engine_failure"] + [None] * 5
        with stream.feed() as feed, pytest.raises(ConnectionClosed):
            exchange(feed, poison("crash") | {"time": 24.5})
        daemon.kill()
        daemon.start()
        for each in (stream, other):
            each.send(scans[25:])
            assert each.tracks() == tracked(CONFIG, scans)


@pytest.mark.slow
def test_retention_deletes_old_history_and_the_stream_goes_on(tmp_path):
    config, scans = crowd(160)
    with Daemon(tmp_path, "--retention", "1") as daemon:
        stream = Stream(daemon, config)
        stream.send(scans[:120])
        edge = stream.get()["final_through"]
        wait_until(lambda: stream.get()["first_time"] > edge and not points(stream.tracks(), through=edge))
        assert stream.get("/detections")["detections"][0]["time"] > edge
        assert points(stream.tracks()) == points(tracked(config, scans[:120]), after=edge)
        daemon.kill()
        daemon.start()
        stream.send(scans[120:])
        edge = stream.get()["final_through"]
        assert points(stream.tracks(), after=edge) == points(tracked(config, scans), after=edge)
