"""What only a shared database has: fences, leases, a schema that many migrate, and a password."""

import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import psycopg
import pytest

from hindtrack.counting.events import Event, Run
from hindtrack.errors import HindtrackError
from hindtrack_server.errors import Moved, StorageError
from hindtrack_server.storage.postgres import node, schema, session
from hindtrack_server.storage.postgres.address import parse_address
from hindtrack_server.storage.postgres.node import Node
from hindtrack_server.storage.records import (
    Checkpoint,
    Commit,
    Description,
    Entry,
    Frame,
    Point,
    Progress,
    Retention,
    Runs,
)
from hindtrack_server.storage.rows import TABLES
from ports import free_port
from postgres_process import PASSWORD
from server.wire import PATIENCE, wait_until


class Shared:
    def __init__(self, postgres, stack):
        self._postgres, self._stack, self.name = postgres, stack, postgres.new_database()
        self.url = postgres.url(self.name)

    def node(self, url=None):
        made = self._stack.enter_context(closing(Node(parse_address(self.url))))
        assert url is None or made.join(url)
        return made

    def execute(self, statement):
        return self._postgres.execute(statement, database=self.name)


@pytest.fixture
def shared(postgres, monkeypatch):
    monkeypatch.setattr(node, "LEASE_SECONDS", 600)  # by the daemon's own clock, so only the database refuses
    with ExitStack() as stack:
        yield Shared(postgres, stack)


def described(name="door"):
    return Description(name, {}, {}, 0.0)


def scan(number):
    return Commit(Progress(entries=number), [Entry(number, float(number), 0, b"scan")])


def contents(shared):
    return [shared.execute(f"SELECT * FROM hindtrack.{table}") for table in (*TABLES, "progress", "streams")]


WRITES = {
    "append": lambda log: log.append(scan(2)),
    "count": lambda log: log.store_counting({}, []),
    "prune": lambda log: log.prune(Retention(1, 1, 1), 1e300),
    "delete": lambda log: log.delete(),
}


@pytest.mark.parametrize("write", WRITES)
def test_a_daemon_that_believes_in_its_lost_lease_changes_nothing(shared, write):
    old = shared.node("old")
    log = old.create(described())
    log.append(scan(1)._replace(progress=Progress(1, 1.0, 1.0), checkpoint=Checkpoint(1, b"state")))
    new = shared.node("new")
    shared.execute("UPDATE hindtrack.nodes SET expires = now() - interval '1 s' WHERE url = 'old'")
    assert new.open("door") is None
    assert new.bury_the_dead() == ["old"]
    new.give([(*new.census().orphans[0], new.id)])
    before = contents(shared)
    with pytest.raises(StorageError, match="no longer has the stream"):
        WRITES[write](log)
    with pytest.raises(StorageError, match="no longer has the stream"):
        log.confirm()
    assert contents(shared) == before
    assert not old.renew()
    new.open("door").append(scan(2))


def test_opening_again_shuts_out_a_write_that_is_still_on_its_way(shared):
    owner = shared.node("one")
    earlier, later = owner.create(described()), owner.open("door")
    with pytest.raises(StorageError):
        earlier.append(scan(1))
    assert later.progress().entries == 0


def test_no_scan_is_added_to_a_log_that_has_lost_its_end(shared):
    log = shared.node("one").create(described())
    log.append(scan(1))
    shared.execute("DELETE FROM hindtrack.log; UPDATE hindtrack.progress SET writes = 0")
    with pytest.raises(StorageError) as refused:
        log.append(scan(2))
    assert (refused.value.code, list(log.entries(0))) == ("unavailable", [])


def test_streams_are_created_on_the_daemon_with_the_fewest(shared, monkeypatch):
    one, two, leaving = shared.node("one"), shared.node("two"), shared.node("leaving")
    leaving.renew(is_leaving=True)
    one.create(described("a"))
    for name, is_new in [("b", True), ("a", False)]:
        with pytest.raises(Moved) as moved:
            one.create(described(name))
        assert moved.value.was_created == is_new
    assert {name: home.id for name, home in one.homes().items()} == {"a": one.id, "b": two.id}
    shared.execute(
        "INSERT INTO hindtrack.streams (name, node)"
        " SELECT url || n, id FROM hindtrack.nodes, generate_series(1, 255) n"
    )
    with pytest.raises(HindtrackError, match="limit of 256 streams"):
        one.create(described("c"))


def test_a_url_is_one_daemons_until_its_lease_ends(shared):
    shared.node("one")
    assert not shared.node().join("one")
    shared.execute("UPDATE hindtrack.nodes SET expires = now() - interval '1 s'")
    assert shared.node().join("one")


def test_a_long_history_is_swept_away_in_parts(shared):
    owner = shared.node("one")
    kept, log = owner.create(described("kept")), owner.create(described())
    kept.append(scan(1))
    log.append(Commit(Progress(), [Entry(number) for number in range(1, 5001)]))
    log.delete()
    assert shared.execute("SELECT count(*) FROM hindtrack.log") == [(3001,)]
    while owner.sweep():
        pass
    assert [len(rows) for rows in contents(shared)] == [2, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 1]


def test_damage_is_an_error_and_never_a_wrong_scan(shared):
    log = shared.node("one").create(described())
    log.append(scan(1))
    shared.execute("UPDATE hindtrack.log SET message = set_byte(message, 5, 0)")
    with pytest.raises(StorageError, match=r"damaged .*checksum"):
        list(log.entries(0))


def test_a_write_that_waits_fails_at_once_when_told_to(shared):
    owner = shared.node("one")
    log = owner.create(described())
    owner._connections.execute("SET lock_timeout = 0")  # or it would fail in a while by itself
    with ThreadPoolExecutor() as pool, psycopg.connect(shared.url) as blocker:
        blocker.execute("SELECT FROM hindtrack.streams FOR UPDATE")
        waiting = pool.submit(log.append, scan(1))
        wait_until(lambda: waiting.done() or shared.execute("SELECT 1 FROM pg_locks WHERE NOT granted"))
        owner.disconnect()
        assert waiting.exception(PATIENCE).code == "unavailable"


def test_daemons_that_start_together_take_each_step_once(shared, monkeypatch):
    def start_together():
        line = threading.Barrier(6)
        with ThreadPoolExecutor(6) as pool:
            return list(pool.map(lambda _: (line.wait(), shared.node())[1], range(6)))

    running = start_together()[0]
    assert running.join("one")
    running.create(described()).append(scan(1))
    with monkeypatch.context() as later_release:
        later_release.setattr(schema, "STEPS", [*schema.STEPS, "ALTER TABLE log ADD note text"])
        assert start_together()[0].read("door").progress().entries == 1
    assert shared.execute("SELECT * FROM hindtrack.version") == [(len(schema.STEPS) + 1,)]
    for earlier_release in (running.renew, shared.node):
        with pytest.raises(StorageError, match="Upgrade hindtrack"):
            earlier_release()


def test_no_write_searches_through_the_old_rows_that_a_backup_keeps(shared):
    log = shared.node("one").create(described())

    def rows_met(numbers):
        """Index entries and rows of whole-table scans, in one transaction, whose counts are its own."""
        with psycopg.connect(shared.url) as connection, pytest.MonkeyPatch.context() as patch:
            session.configure(connection)
            patch.setattr(log._connections, "execute", lambda *given: connection.execute(*given).fetchall())
            for number in numbers:
                point = Point(1, float(number), *[0.0] * 8)
                log.append(scan(number)._replace(frames=[Frame(point.time, [point])]))
            return connection.execute(
                "SELECT sum(pg_stat_get_xact_tuples_returned(oid)), sum(pg_stat_get_xact_blocks_fetched(oid))"
                " FROM pg_class WHERE relnamespace = 'hindtrack'::regnamespace"
            ).fetchone()

    with psycopg.connect(shared.url) as backup:
        backup.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SELECT 1")
        first = rows_met(range(1, 51))
        shared.execute("VACUUM ANALYZE")
        rows_met(range(51, 1000))
        rows, blocks = rows_met(range(1000, 1050))
    assert rows <= first[0] and blocks < 2 * first[1]


@pytest.mark.parametrize("is_made_first", [True, False])
def test_a_publication_of_all_tables_stops_nothing(shared, is_made_first):
    if not is_made_first:
        shared.node()
    shared.execute("CREATE PUBLICATION everything FOR ALL TABLES")
    owner = shared.node("one")
    log = owner.create(described())
    log.append(scan(1)._replace(checkpoint=Checkpoint(1, b"state")))
    for _ in range(2):
        log.store_counting({}, [Runs("a", 0.0, [Run([Event(1.0, 1, "a", "enter")], {})])])
    assert len(list(log.runs("a", 0.0))) == 1 and owner.renew()
    log.delete()
    assert not any(contents(shared))


def test_the_size_of_a_long_history_is_estimated_from_a_sample(shared):
    log = shared.node("one").create(described())
    shared.execute(  # with nothing in the nights
        "INSERT INTO hindtrack.log SELECT 1, n, 0, n + n / 3000 * 9000, 0,"
        " repeat('x', 440 + n % 1000 / 10)::bytea FROM generate_series(1, 20000) n"
    )
    assert log.usage().bytes == pytest.approx(20_000 * 550, rel=0.1)


def test_a_step_that_fails_leaves_the_schema_as_it_was(shared, monkeypatch):
    shared.node()
    monkeypatch.setattr(schema, "STEPS", [*schema.STEPS, "DROP TABLE log", "SELECT 1 / 0"])
    with pytest.raises(StorageError, match="division by zero"):
        shared.node()
    assert shared.execute("SELECT count(*) FROM hindtrack.log") == [(0,)]


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("postgresql://hindtrack:{secret}x@127.0.0.1:{port}/postgres", "password authentication failed"),
        ("postgresql://hindtrack:{secret}@127.0.0.1:{port}/absent", "does not exist"),
        ("postgresql://hindtrack:{secret}@127.0.0.1:{closed}/postgres", "refused"),
        ("host=127.0.0.1 port={port} user=nobody password={secret}", "password authentication failed"),
        ("postgresql://hindtrack:a@{secret}@127.0.0.1:{port}/postgres", "must look like"),
        ("postgresql://hindtrack:{secret}/a@127.0.0.1:{port}/postgres", "must look like"),
        ("postgresql://hindtrack:{secret}%zz@127.0.0.1:{port}/postgres", "must look like"),
        ("postgresql://hindtrack:{secret}", "must look like"),
        ("postgresql+psycopg://hindtrack:{secret}@127.0.0.1/postgres", "must look like"),
        ("postgresql://127.0.0.1:{port}/postgres?password={secret}&colour=red", "must look like"),
    ],
)
def test_an_error_names_its_cause_and_never_the_password(postgres, address, cause):
    address = address.format(secret=PASSWORD, port=postgres.port, closed=free_port())
    with pytest.raises(HindtrackError, match=cause) as refused:
        Node(parse_address(address))
    assert PASSWORD not in "".join(traceback.format_exception(refused.value))
