"""One stream's load is not another's, and work that nobody waits for is dropped."""

import json
import signal
import socket
import sys
from contextlib import ExitStack

import psutil
import pytest

from daemon_process import Daemon
from hindtrack_client import Client, link
from server.scenes import CONFIG, tracked, walker
from server.wire import PATIENCE, Stream, http, refusal, wait_until

# While the file exists, a scan with the detection `hold` never ends, nor a query of the stream `endless`.
HELD = """
import os, threading, time
from hindtrack.smoother import Smoother
from hindtrack_server.storage.records import Frame
from hindtrack_server.storage.sqlite.log import SqliteLog
step, frames = Smoother.step, SqliteLog.frames
def held(self, scan):
    while "hold" in scan.ids and os.path.exists(os.environ["HOLD"]):
        time.sleep(0.02)
    return step(self, scan)
def endless(self, start, end):
    is_query = threading.current_thread().name.startswith("query")  # digests read too, every few seconds
    if is_query and self.description.name == "endless" and os.path.exists(os.environ["HOLD"]):
        print("reading", flush=True)
        try:
            while True:
                time.sleep(0.02)
                yield Frame(start, [])
        finally:
            print("stopped", flush=True)
    yield from frames(self, start, end)
Smoother.step, SqliteLog.frames = held, endless
"""
STUCK = {"time": 0, "detections": [{"z": [0, 0], "id": "hold"}]}


@pytest.fixture
def hold(tmp_path):
    (tmp_path / "hold").touch()
    return tmp_path / "hold"


@pytest.fixture
def held(tmp_path, hold):
    with Daemon(tmp_path / "data", env={"HOLD": str(hold)}, prelude=HELD) as running:
        yield running
        hold.unlink(missing_ok=True)
    assert "Traceback" not in running.log, running.log


def begin(stream, method, route, body=""):
    """A request whose reply is never read."""
    connection = socket.create_connection(("127.0.0.1", stream.daemon.port))
    head = f"{method} {stream.path}{route} HTTP/1.1\r\nhost: localhost\r\ncontent-length: {len(body)}\r\n\r\n"
    connection.sendall((head + body).encode())
    return connection


def backlog(stream):
    return stream.get()["health"]["backlog"]


@pytest.mark.slow
def test_posts_to_a_stuck_stream_leave_room_for_others_and_are_dropped_when_abandoned(held, hold):
    stuck, other = Stream(held, CONFIG), Stream(held, CONFIG)
    with begin(stuck, "POST", "/scans", json.dumps(STUCK)):
        wait_until(lambda: backlog(stuck) == 1)
        with ExitStack() as waiting:
            for scan in walker(range(1, 600)):
                waiting.enter_context(begin(stuck, "POST", "/scans", json.dumps(scan)))
            wait_until(lambda: backlog(stuck) == 512)
            assert refusal(stuck.post(walker([1]))) == (429, "busy")
            other.send(walker(range(10)))
        wait_until(lambda: backlog(stuck) == 1)
        hold.unlink()
        stuck.send(walker([1]))
    assert stuck.get()["counters"]["scans"] == 2


@pytest.mark.slow
def test_long_queries_leave_threads_for_others_and_stop_when_abandoned(held):
    endless, other = Stream(held, CONFIG, "endless"), Stream(held, CONFIG)
    for stream in (endless, other):
        stream.send(walker(range(30)))
    with ExitStack() as waiting:
        for _ in range(30):
            waiting.enter_context(begin(endless, "GET", "/tracks?bbox=0,0,1,1"))
        wait_until(lambda: held.log.count("reading") == 2)
        assert other.tracks() == tracked(CONFIG, walker(range(30)))
    wait_until(lambda: held.log.count("stopped") == held.log.count("reading"))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_a_second_interrupt_stops_at_once_and_loses_nothing_acknowledged(held):
    stream = Stream(held, CONFIG)
    stream.send(walker(range(20)))
    with begin(stream, "POST", "/scans", json.dumps(STUCK | {"time": 20})):
        wait_until(lambda: backlog(stream) == 1)
        held.process.send_signal(signal.SIGINT)
        wait_until(lambda: "Stopping" in held.log)
        held.process.send_signal(signal.SIGINT)
        assert held.process.wait(PATIENCE) == 0
    held.kill()
    held.start()
    assert stream.tracks() == tracked(CONFIG, walker(range(20)))


@pytest.mark.slow
def test_a_feed_that_is_held_back_does_not_reconnect(tmp_path, hold, monkeypatch, caplog):
    """The daemon pings more often, and the feed is held back for over twice the client's patience."""
    hurried = HELD + (
        "import uvicorn\nConfig = uvicorn.Config\n"
        "uvicorn.Config = lambda *args, **options: Config(*args, ws_ping_interval=0.02, **options)"
    )
    usual, patience = link.SILENCE, 5.0  # a busy machine can keep a daemon silent for a second or two
    monkeypatch.setattr(link, "SILENCE", patience)
    bulky = [{"z": [9.0 * n, 50], "data": "x" * 2000} for n in range(50)]
    with (
        Daemon(tmp_path / "data", env={"HOLD": str(hold)}, prelude=hurried) as daemon,
        Client(daemon.url) as client,
    ):
        stream = Stream(daemon, CONFIG)
        with client.subscribe(stream.name) as subscription, client.feed(stream.name) as feed:
            subscription.receive()
            for scan in (STUCK, *({"time": time, "detections": bulky} for time in range(1, 100))):
                feed.send(scan)
            with pytest.raises(TimeoutError):
                subscription.receive(2 * patience + 1)
            assert backlog(stream) < 100
            monkeypatch.setattr(link, "SILENCE", usual)
            hold.unlink()
    assert feed.acknowledged == 100 and "Lost the connection" not in caplog.text


@pytest.mark.parametrize(
    ("first", "frame"),
    [(b"", b"\x89\xfd" + bytes(4 + 125)), (b"\x02\x80" + bytes(4), b"\x00\x80" + bytes(4))],
    ids=["pings", "empty fragments"],
)
def test_a_client_that_floods_its_socket_and_never_reads_is_cut_off(daemon, first, frame):
    stream, process = Stream(daemon, CONFIG), psutil.Process(daemon.process.pid)
    upgrade = "upgrade: websocket\r\nconnection: upgrade\r\nsec-websocket-version: 13\r\nsec-websocket-key: "
    with socket.create_connection(("127.0.0.1", daemon.port), PATIENCE) as connection:
        connection.sendall(
            f"GET {stream.path}/scans HTTP/1.1\r\nhost: localhost\r\n{upgrade}{'A' * 22}==\r\n\r\n".encode()
        )
        assert b" 101 " in connection.recv(4096)
        before = process.memory_info().rss
        connection.sendall(first)
        with pytest.raises(ConnectionError):
            for _ in range(1000):
                connection.sendall(frame * 1000)
            connection.sendall(frame * (1 << 20))
    assert process.memory_info().rss < before + (32 << 20)
    stream.send(walker(range(3)))


@pytest.mark.parametrize("path", ["/healthz", "/metrics", "/v1/streams", "/", "/static/main.js"])
def test_head_answers_as_get_does(daemon, path):
    head, get = http.head(daemon.url + path), http.get(daemon.url + path)
    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["content-type"] == get.headers["content-type"]


@pytest.mark.slow
def test_a_stream_that_trails_its_feed_says_so_until_it_has_caught_up(held, hold):
    stream = Stream(held, CONFIG)
    with stream.feed() as feed:
        for scan in [STUCK, *walker(range(1, 9))]:
            feed.send(json.dumps(scan))
        wait_until(lambda: "is overloaded" in held.log)
        health = stream.get()["health"]
        assert health["state"] == "warning" and "s behind its feed" in health["warnings"][0]
        assert stream.metric("behind_seconds") >= health["behind"] > 5
        hold.unlink()
        wait_until(lambda: "no longer overloaded" in held.log)
    assert (stream.get()["health"]["state"], stream.get()["health"]["behind"]) == ("ok", 0)
