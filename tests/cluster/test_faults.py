"""Three daemons and twenty streams under load. Each fault must leave what an unbroken run on SQLite does."""

import os
import random
import select
import signal
import socket
import socketserver
import threading
import time
from contextlib import contextmanager, suppress

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from cluster.cameras import Site
from cluster.rig import balancer, homes, is_ready, member, running, wait_until_even
from postgres_process import PASSWORD, Postgres
from server.scenes import CONFIG, tracked, walker
from server.wire import Stream, exchange, receive, refusal, wait_until

pytestmark = pytest.mark.slow
KILLS = int(os.environ.get("HINDTRACK_CLUSTER_KILLS", "2"))


@pytest.fixture
def under_load(daemon, tmp_path, postgres):
    @contextmanager
    def start(database=None):
        database = database or postgres.url(postgres.new_database())
        with (
            running([member(database) for _ in range(3)]) as daemons,
            balancer(daemons, tmp_path) as front,
            Site(front, daemon) as site,
        ):
            wait_until_even(daemons)
            yield daemons, site

    return start


def test_a_killed_daemons_streams_go_on_elsewhere(under_load):
    chance, waits = random.Random(0), []
    with under_load() as (daemons, site):
        for _ in range(KILLS):
            time.sleep(chance.random())
            victim = chance.choice(daemons)
            for camera in site.cameras:
                camera.longest_wait = 0.0
            victim.kill()
            site.wait_for_acks(1)
            waits.append(max(camera.longest_wait for camera in site.cameras))
            victim.start()
            wait_until_even(daemons)
    scans, waits = sum(len(camera.scans) for camera in site.cameras), sorted(waits)
    print(f"{KILLS} kills in {scans} scans. No ack for {waits[KILLS // 2]:.1f} s, at most {waits[-1]:.1f}")


def test_a_frozen_daemon_writes_and_acknowledges_nothing_more(under_load):
    scans = walker(range(30))
    with under_load() as (daemons, site):
        node = Stream(daemons[0], CONFIG, "door").get()["node"]
        (frozen,), others = (
            [each for each in daemons if each.url == node],
            [e for e in daemons if e.url != node],
        )
        direct, elsewhere = Stream(frozen, name="door"), Stream(others[0], name="door")
        direct.send(scans[:10])
        with direct.feed() as fresh, direct.feed() as repeating:
            frozen.process.send_signal(signal.SIGSTOP)
            fresh.send('{"time": 10.5, "detections": [[10.5, 0]]}')
            repeating.send(str(scans[9]).replace("'", '"'))
            wait_until(lambda: elsewhere.post(scans[10:20]).is_success)
            site.wait_for_acks()
            frozen.process.send_signal(signal.SIGCONT)
            for feed in (fresh, repeating):
                with pytest.raises(ConnectionClosed) as closed:
                    receive(feed)
                assert closed.value.rcvd.code == 1012
        wait_until_even(daemons)
        direct.send(scans[20:])
        assert direct.tracks() == tracked(CONFIG, scans)
    assert "took this one for dead" in frozen.log


def test_restarting_all_in_turn_shows_the_user_no_error(under_load):
    with under_load() as (daemons, site):
        for daemon in daemons:
            url = daemon.url
            assert daemon.stop() == 0
            assert url not in homes(next(each for each in daemons if each is not daemon)).values()
            site.wait_for_acks(3)
            daemon.start()
            wait_until_even(daemons)
    for daemon in daemons:
        assert "Handed stream" in daemon.log and "lost its lease" not in daemon.log


@contextmanager
def told_to_try_again(daemons):
    """Yields a check for the outage. Afterwards the refused scan is taken, with no restart."""
    scans, streams = walker(range(20)), [Stream(daemon, CONFIG, "door") for daemon in daemons]
    streams[0].send(scans[:10])
    wait_until_even(daemons)

    def check():
        for stream in streams:
            reply = stream.post(scans[10:])
            assert refusal(reply) == (503, "unavailable") and reply.headers["retry-after"]
            assert "database" in reply.json()["message"] and PASSWORD not in reply.text
            with pytest.raises((InvalidStatus, ConnectionClosed)), stream.feed() as feed:
                exchange(feed, scans[10])

    yield check
    for stream in streams:
        wait_until(lambda stream=stream: stream.post(scans[10:]).is_success)
        assert stream.tracks() == tracked(CONFIG, scans)


def test_the_database_restarts_crashes_and_hangs(under_load):
    with Postgres() as server, under_load(server.url()) as (daemons, site):
        with told_to_try_again(daemons) as check:
            server.stop()
            check()
            wait_until(lambda: not any(map(is_ready, daemons)))
            server.start()
        site.wait_for_acks()
        server.stop(signal.SIGQUIT)  # with no checkpoint, as in a crash
        server.start()
        site.wait_for_acks()
        server.signal_all(signal.SIGSTOP)
        try:
            assert refusal(Stream(daemons[0], name="door").post(walker([20]))) == (503, "unavailable")
        finally:
            server.signal_all(signal.SIGCONT)


class Cutter(socketserver.ThreadingTCPServer):
    """Between the daemons and the database. It cuts the connections of some commits, before or after them."""

    daemon_threads = True

    def __init__(self, port):
        super().__init__(("127.0.0.1", 0), _Cut)
        self.target, self.cuts = ("127.0.0.1", port), []
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()


class _Cut(socketserver.BaseRequestHandler):
    def handle(self):
        near = self.request
        with suppress(OSError), socket.create_connection(self.server.target) as far:
            for each in (near, far):
                each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while True:
                for source in select.select([near, far], [], [])[0]:
                    if not (chunk := source.recv(1 << 20)):
                        return
                    if source is near and b"detections" in chunk and (when := self._next_cut()):
                        return self._cut(far, chunk, when)
                    (far if source is near else near).sendall(chunk)

    def _next_cut(self):
        with suppress(IndexError):
            return self.server.cuts.pop()

    def _cut(self, far, commit, when):
        if when == "late":  # the commit arrives after the daemon has given it up
            self.request.shutdown(socket.SHUT_RDWR)
            time.sleep(1.5)
        if when != "before":
            far.sendall(commit)
            far.recv(1)


def test_the_connection_drops_during_commits(under_load, postgres):
    with Cutter(postgres.port) as cutter:
        database = postgres.url(postgres.new_database(), [cutter.server_address[1]])
        with under_load(database) as (daemons, site):
            for _ in range(3):
                cutter.cuts += ["before", "after", "late"] * 3
                wait_until(lambda: not cutter.cuts)
                site.wait_for_acks()
        cutter.shutdown()
    assert any("not available" in daemon.log for daemon in daemons)


def test_the_primary_is_killed_and_a_synchronous_standby_promoted(under_load):
    with Postgres() as primary, Postgres(standby_of=primary) as standby:
        primary.configure(synchronous_standby_names="*")
        wait_until(lambda: primary.execute("SELECT sync_state FROM pg_stat_replication") == [("sync",)])
        database = primary.url(ports=[standby.port, primary.port])
        with under_load(database) as (daemons, _), told_to_try_again(daemons) as check:
            primary.kill()
            check()
            assert standby.execute("SELECT pg_promote()") == [(True,)]
        assert not any("has lost the last" in daemon.log for daemon in daemons)
