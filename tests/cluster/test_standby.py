"""A synchronous standby is named, and away. No commit ends until it is back or no longer named."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest

from cluster.rig import is_ready, member, running
from daemon_process import DaemonRefused
from hindtrack_server.storage.postgres.address import parse_address
from hindtrack_server.storage.postgres.node import Node
from server.scenes import CONFIG, tracked, walker
from server.wire import Stream, http, refusal, wait_until

CAUSE = "wait for a synchronous standby"


@pytest.fixture
def pool():
    with ThreadPoolExecutor() as pool:
        yield pool


@pytest.fixture
def database(postgres):
    """By its own default, commits would not wait."""
    name = postgres.new_database()
    postgres.execute(f"ALTER DATABASE {name} SET synchronous_commit = local")
    return postgres.url(name)


def cancel_waits(postgres):
    return postgres.execute(
        "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'"
    )


@contextmanager
def standby_away(postgres, pool):
    def holds_commits():
        """Only once the server's checkpointer has read the setting."""
        probe = pool.submit(postgres.execute, "CREATE TABLE probe (); DROP TABLE probe")
        while not probe.done():
            if cancel_waits(postgres):
                return probe.result() is None

    try:
        postgres.configure(synchronous_standby_names="absent")
        wait_until(holds_commits)
        yield
    finally:
        postgres.configure(synchronous_standby_names="")


def test_a_commit_whose_wait_is_cancelled_is_no_success(postgres, database, pool):
    with closing(Node(parse_address(database))) as node, standby_away(postgres, pool):
        joining = pool.submit(node.join, "one")
        wait_until(lambda: cancel_waits(postgres))
        assert CAUSE in str(joining.exception())


@pytest.mark.slow
@pytest.mark.parametrize("has_schema", [False, True])
def test_a_daemon_says_why_it_does_not_start_and_stops_when_told(postgres, database, pool, has_schema):
    if has_schema:
        Node(parse_address(database)).close()
    daemon = member(database)
    try:
        with standby_away(postgres, pool):
            starting = pool.submit(daemon.start)
            wait_until(lambda: CAUSE in daemon.log)
            daemon.process.terminate()
            assert daemon.process.wait(60) == 0 and isinstance(starting.exception(), DaemonRefused)
            starting = pool.submit(daemon.start)  # behind the locks that the first has left
            wait_until(lambda: daemon.log.count(CAUSE) == 2)
        Stream(starting.result(), CONFIG).send(walker(range(3)))
    finally:
        daemon.kill()
    assert "Traceback" not in daemon.log


@pytest.mark.slow
def test_a_running_daemon_acknowledges_nothing_says_why_and_stops_when_told(postgres, database, pool):
    scans = walker(range(20))
    with running([member(database)]) as (daemon,):
        stream = Stream(daemon, CONFIG, "door")
        stream.send(scans[:10])
        with standby_away(postgres, pool):
            assert refusal(stream.post(scans[10:])) == (503, "unavailable")
            wait_until(lambda: CAUSE in http.get(f"{daemon.url}/healthz").text and CAUSE in daemon.log)
        wait_until(lambda: is_ready(daemon) and stream.post(scans[10:]).is_success)
        assert stream.tracks() == tracked(CONFIG, scans)
        with standby_away(postgres, pool):
            assert daemon.stop() == 0
