"""Each limit, tried on a daemon with a cap on its memory and on its processor time."""

import json
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import msgpack
import psutil
import pytest
from websockets.exceptions import ConnectionClosed

from daemon_process import Daemon
from hindtrack import scan as scan_limits
from hindtrack_server import limits
from server.scenes import CONFIG, tracked, walker
from server.wire import Stream, exchange, http, receive, refusal, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps a running process")

MEBIBYTE = 1 << 20
HELD_ENGINE = """
import os, time
from hindtrack.smoother import Smoother
step = Smoother.step
def held(self, scan):
    while "hold" in scan.ids and os.path.exists(os.environ["HOLD"]):
        time.sleep(0.02)
    return step(self, scan)
Smoother.step = held
"""


@pytest.fixture(scope="module")
def hold(tmp_path_factory):
    """While this file exists, the engine does not finish a scan with the detection `hold`."""
    return tmp_path_factory.mktemp("signals") / "hold"


@pytest.fixture(scope="module")
def limited(tmp_path_factory, hold):
    with Daemon(tmp_path_factory.mktemp("limited"), env={"HOLD": str(hold)}, prelude=HELD_ENGINE) as running:
        yield running
    assert "Traceback" not in running.log, running.log


@contextmanager
def caps(daemon, mebibytes=256, seconds=20):
    """Beyond what it has used so far. Past the first it fails to allocate; past the second it is killed."""
    process = psutil.Process(daemon.process.pid)
    wanted = {
        psutil.RLIMIT_DATA: process.memory_info().data + mebibytes * MEBIBYTE,
        psutil.RLIMIT_CPU: round(sum(process.cpu_times()[:2]) + seconds),
    }
    before = {kind: process.rlimit(kind) for kind in wanted}
    for kind, most in wanted.items():
        process.rlimit(kind, (most, before[kind][1]))
    try:
        yield
    finally:
        for kind, usual in before.items():
            process.rlimit(kind, usual)


def with_detection(**fields):
    return {"time": 3.5, "detections": [{"z": [0, 0], **fields}]}


OVERSIZED = {
    "bytes": lambda: " " * (limits.MAX_MESSAGE_BYTES + 1),
    "lists and objects": lambda: "[" + "[]," * (limits.MAX_MESSAGE_BYTES // 3 - 2) + "[]]",
    "limit of 500,000": lambda: msgpack.packb([{}] * (limits.MAX_MESSAGE_BYTES - 9)),
    "nesting": lambda: "[" * 400_000 + "]" * 400_000,
    "too deep": lambda: b"\x91" * 400_000 + b"\x00",
    "MessagePack": lambda: b"\xdd\xff\xff\xff\xff" * 500,  # lists that claim four billion entries
    "nested at most": lambda: json.dumps(with_detection(data=json.loads("[" * 99 + "]" * 99))),
    "10000": lambda: json.dumps({"time": 3.5, "detections": [[0, 0]] * (scan_limits.MAX_DETECTIONS + 1)}),
    "data: the limit": lambda: json.dumps(with_detection(data=[0] * 1_000_000)),
    "id: the limit": lambda: json.dumps(with_detection(id="x" * 1_000_000)),
    "embedding: the limit": lambda: json.dumps(with_detection(embedding=[1] * 1_000_000)),
    "unknown key": lambda: json.dumps({"x" * 4_000_000: 0}),
    "not valid JSON": lambda: "9" * 4_000_000,
}


@pytest.mark.parametrize("cause", OVERSIZED)
def test_a_message_past_a_limit_is_refused_by_name(limited, cause):
    stream, scans, frame = Stream(limited, CONFIG), walker(range(8)), OVERSIZED[cause]()
    stream.send(scans[:4])
    with caps(limited), stream.feed() as feed:
        assert cause in exchange(feed, frame)["message"]
        if isinstance(frame, str):
            assert cause in stream.request("POST", "/scans", content=frame).json()["message"]
        assert [exchange(feed, scan)["type"] for scan in scans[4:]] == ["ack"] * 4
    assert stream.tracks() == tracked(CONFIG, scans)
    stream.request("DELETE")


def test_what_is_far_too_large_is_not_held(limited):
    stream = Stream(limited, CONFIG)
    with caps(limited, mebibytes=64):
        endless = (b" " * MEBIBYTE for _ in range(200))
        assert refusal(stream.request("POST", "/scans", content=endless)) == (413, "too_large")
        assert refusal(stream.post([{}] * (limits.MAX_SCANS_A_REQUEST + 1))) == (413, "too_large")
        with stream.feed() as feed, pytest.raises(ConnectionClosed):
            exchange(feed, b" " * (limits.MAX_FRAME_BYTES + 1))
        stream.send(walker(range(3)))


@pytest.mark.parametrize(
    ("key", "config"),
    [
        *((key, {"smoother": {key: 10**9}}) for key in ("window", "sweeps", "max_hypotheses")),
        ("sensors", {"sensors": [{}] * 1000}),
        ("components", {"birth": {"type": "static", "components": [{}] * 3000}}),
        ("4,000 values", {"birth": {"type": "static", "components": [{}] * 400_000}}),
    ],
)
def test_a_configuration_that_would_cost_too_much_is_refused(limited, key, config):
    with caps(limited):
        reply = Stream(limited).request("PUT", json=config)
    assert reply.is_client_error and key in reply.json()["message"]


@pytest.mark.slow
def test_the_largest_scan_is_tracked(limited):
    places = [[3.0 * (n % 100), 3.0 * (n // 100)] for n in range(scan_limits.MAX_DETECTIONS)]
    stream = Stream(limited, CONFIG)
    with caps(limited, mebibytes=1024, seconds=60):
        stream.send({"time": time / 2, "detections": places} for time in range(4))
    assert stream.get()["counters"]["detections"] == 4 * len(places)
    stream.request("DELETE")


@pytest.mark.slow
def test_senders_faster_than_the_tracker_are_held_back(limited, hold):
    stream, padding, count = Stream(limited, CONFIG), " " * MEBIBYTE, 150
    hold.touch()
    with caps(limited, mebibytes=128), stream.feed() as feed, ThreadPoolExecutor(9) as pool:
        try:
            feed.send(json.dumps(with_detection(id="hold") | {"time": 0}))
            flood = pool.submit(lambda: [feed.send(json.dumps(s) + padding) for s in walker(range(1, count))])
            wait_until(lambda: stream.get()["health"]["backlog"] == 5)
            body = json.dumps(with_detection(id="hold") | {"time": 0}) + 3 * padding
            posts = [pool.submit(stream.request, "POST", "/scans", content=body) for _ in range(8)]
            wait_until(lambda: sum(post.done() for post in posts) == 3)
            assert not flood.done() and stream.get("/tracks")["tracks"] == []
        finally:
            hold.unlink()
        assert sorted(post.result().status_code for post in posts) == [200] * 5 + [429] * 3
        assert [receive(feed)["time"] for _ in range(count)] == list(range(count))


@pytest.mark.slow
def test_streams(limited):
    present = len(http.get(f"{limited.url}/v1/streams").json()["streams"])
    with caps(limited, mebibytes=4096, seconds=60):  # mostly the threads' stacks, which stay untouched
        streams = [Stream(limited, {}) for _ in range(limits.MAX_STREAMS - present)]
        reply = Stream(limited).request("PUT")
        assert refusal(reply) == (409, "too_many_streams") and "256" in reply.json()["message"]
        streams.pop().request("DELETE")
        Stream(limited).send(walker(range(3)))


def test_connections(limited):
    this = psutil.Process()
    soft, hard = this.rlimit(psutil.RLIMIT_NOFILE)
    this.rlimit(psutil.RLIMIT_NOFILE, (max(soft, min(4096, hard)), hard))
    with caps(limited):
        with ExitStack() as idle:
            for _ in range(limits.MAX_CONNECTIONS):
                idle.enter_context(socket.create_connection(("127.0.0.1", limited.port)))
            assert refusal(http.get(f"{limited.url}/v1/streams")) == (503, "too_many_connections")
            for probe in ("/healthz", "/metrics", "/"):
                assert http.get(limited.url + probe).is_success
        wait_until(lambda: http.get(f"{limited.url}/v1/streams").is_success)
