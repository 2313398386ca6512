"""A database that limits or ends connections, changes its settings, or stands behind a pooler."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest

from cluster.pooler import pooler
from hindtrack_server.errors import StorageError
from hindtrack_server.storage.postgres.address import parse_address
from hindtrack_server.storage.postgres.connections import Connections
from hindtrack_server.storage.postgres.node import Node
from hindtrack_server.storage.records import Description
from postgres_process import PASSWORD
from server.wire import wait_until


@pytest.fixture
def owned(postgres):
    """The name of a database and of its owner, who is no superuser, and their address."""
    name = postgres.new_database()
    postgres.execute(f"CREATE ROLE {name} LOGIN PASSWORD '{PASSWORD}'; ALTER DATABASE {name} OWNER TO {name}")
    return name, parse_address(postgres.url(name)) | {"user": name}


@pytest.fixture
def connections(owned):
    yield (made := Connections(owned[1], 6))
    made.reset()


def sessions(postgres, name):
    return postgres.execute("SELECT pid FROM pg_stat_activity WHERE usename = %s", [name])


def processes_in_a_rush(connections):
    def ask(_):
        return connections.execute("SELECT pg_backend_pid(), pg_sleep(0.005)")[0][0]

    with ThreadPoolExecutor(12) as pool:
        return set(pool.map(ask, range(120)))


@pytest.mark.parametrize("limit", ["ROLE {} CONNECTION LIMIT 1", "DATABASE {} CONNECTION LIMIT 3"])
def test_callers_queue_for_the_connections_that_are_allowed(postgres, owned, connections, limit):
    postgres.execute("ALTER " + limit.format(owned[0]))
    assert len(processes_in_a_rush(connections)) <= int(limit[-1])


def test_with_none_allowed_they_learn_why_and_the_first_call_afterwards_works(postgres, owned, connections):
    postgres.execute(f"ALTER ROLE {owned[0]} CONNECTION LIMIT 0")
    with pytest.raises(StorageError, match="too many connections"):
        connections.execute("SELECT 1")
    postgres.execute(f"ALTER ROLE {owned[0]} CONNECTION LIMIT -1")
    assert connections.execute("SELECT 1") == [(1,)]


def test_a_busy_daemon_leaves_room_for_another(postgres, owned):
    name, address = owned
    postgres.execute(f"ALTER ROLE {name} CONNECTION LIMIT 4")
    with closing(Node(address)) as busy, ThreadPoolExecutor(12) as pool:
        assert busy.join("busy")
        busy.census()
        list(pool.map(busy.homes, map(str, range(600))))
        assert len(sessions(postgres, name)) == 2
        with closing(Node(address)) as other:
            assert other.join("other") and len(other.census().peers) == 2


def test_an_idle_connection_is_not_timed_out(postgres, owned, connections):
    if not postgres.execute("SELECT 1 FROM pg_settings WHERE name = 'idle_session_timeout'"):
        pytest.skip("needs PostgreSQL 14")
    postgres.execute(f"ALTER ROLE {owned[0]} SET idle_session_timeout = '10s'")
    assert connections.execute("SHOW idle_session_timeout") == [("0",)]


def test_an_idle_connection_that_was_ended_costs_no_statement(postgres, connections):
    ((process,),) = connections.execute("SELECT pg_backend_pid()")
    postgres.execute("SELECT pg_terminate_backend(%s)", [process])
    wait_until(lambda: not psutil.pid_exists(process))
    assert connections.execute("SELECT 1") == [(1,)]


@pytest.mark.parametrize(
    ("given", "used"),
    [("off", "on"), ("local", "on"), ("remote_write", "on"), ("remote_apply", "remote_apply")],
)
def test_commits_are_synchronous_whatever_the_default(postgres, owned, connections, given, used):
    postgres.execute(f"ALTER DATABASE {owned[0]} SET synchronous_commit = {given}")
    assert connections.execute("SHOW synchronous_commit") == [(used,)]


def test_commits_stay_synchronous_when_the_server_is_told_otherwise(postgres, connections):
    connections.execute("SELECT 1")
    try:
        postgres.configure(synchronous_commit="off")
        assert connections.execute("SHOW synchronous_commit") == [("on",)]
    finally:
        postgres.configure(synchronous_commit="on")


@pytest.mark.parametrize(
    "settings",
    [
        ["pool_mode = transaction"],
        ["pool_mode = transaction", "default_pool_size = 1"],
        ["pool_mode = transaction", "server_round_robin = 1", "min_pool_size = 3"],
        ["pool_mode = statement"],
    ],
)
def test_a_pooler_that_shares_sessions_is_refused(postgres, tmp_path, settings):
    with (
        pooler(postgres, tmp_path, *settings) as url,
        pytest.raises(StorageError, match="pool_mode = session"),
    ):
        Node(parse_address(url))


def test_a_small_pooler_of_whole_sessions_works(postgres, tmp_path):
    with (
        pooler(postgres, tmp_path, "pool_mode = session", "default_pool_size = 3") as url,
        closing(Node(parse_address(url))) as node,
        ThreadPoolExecutor(12) as pool,
    ):
        assert node.join("one")
        node.create(Description("door", {}, {}, 0.0))
        assert all(pool.map(node.homes, ["door"] * 600))
