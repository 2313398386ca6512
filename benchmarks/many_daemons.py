"""Daemons that share a PostgreSQL on loopback, which this starts. Each figure is from one run.

python benchmarks/many_daemons.py [scaling] [ack] [cost] [beat]
"""

import json
import os
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from statistics import median

import psutil

from data import sequences
from hindtrack_server.storage.postgres.address import parse_address
from hindtrack_server.storage.postgres.node import Node
from serving.load import (
    Daemon,
    chosen,
    create,
    feed,
    http,
    medians,
    open_socket,
    report,
    running,
    scene,
    seconds_for,
)
from tracking import read_sequence

from postgres_process import Postgres  # isort: skip  (`serving.load` puts it on the path)

WARM_UP = 100  # scans


def member(database, core=None):
    pinning = "" if core is None else f"import os; os.sched_setaffinity(0, [{core}])"
    return Daemon("unused", "--database", database, prelude=pinning)


def scaling(postgres, people=100, streams=4):
    """Feeds go to the daemons in turn, as from a load balancer, so with two, half of them make a hop."""
    config, scans = scene(120, people)

    def rate(cores):
        database = postgres.url(postgres.new_database())
        with ExitStack() as stack, ThreadPoolExecutor(streams) as pool:
            daemons = [stack.enter_context(member(database, core)) for core in cores]
            for number in range(streams):
                create(daemons[0], number, config)
            placed = http.get(f"{daemons[0].url}/v1/streams").json()["streams"]
            names = [each["name"] for each in sorted(placed, key=lambda each: each["node"])]
            return streams * len(scans) / max(pool.map(feed, daemons * streams, names, [scans] * streams))

    cores = sorted(os.sched_getaffinity(0))[:2]
    one, two = medians(lambda _: rate(cores[:1]), lambda _: rate(cores))
    report(f"Scans a second, 2 daemons ÷ 1, {people} people", two / one, f"{two:.0f} and {one:.0f}")


def acknowledged(socket, frame):
    socket.send(frame)
    if '"ack"' not in (reply := socket.recv()):
        raise SystemExit(reply)


def ack(postgres, people=20):
    """Each scan goes to three like streams in turn."""
    (config, scans), database = scene(600, people), postgres.url(postgres.new_database())
    with running() as alone, member(database) as one, member(database) as other, ExitStack() as stack:
        for daemon, name in ((alone, "a"), (one, "near"), (other, "far")):
            create(daemon, name, config)
        ways = ((alone, "a"), (one, "near"), (one, "far"))
        sockets = [stack.enter_context(open_socket(*way, "scans")) for way in ways]
        rows = [
            [1000 * seconds_for(acknowledged, each, json.dumps(scan)) for each in sockets] for scan in scans
        ]
    for what, later in (("PostgreSQL ÷ SQLite", 1), ("With a hop ÷ without", 2)):
        pairs = [row[later - 1 : later + 1] for row in rows[WARM_UP:]]
        added, before = median(b - a for a, b in pairs), median(a for a, _ in pairs)
        report(f"Time to an ack. {what}", 1 + added / before, f"{added:+.2f} ms on {before:.2f}")


def processor_seconds(processes):
    return sum(sum(process.cpu_times()[:4]) for process in processes)


def cost(postgres):
    """A commit for every scan, as when a camera runs in real time."""
    name, count, sent = postgres.new_database(), 0, 0

    def used():
        postgres.execute("CHECKPOINT")  # so that writing the tables is counted too
        ((log,),) = postgres.execute("SELECT pg_current_wal_lsn() - '0/0'")
        tracking = processor_seconds([psutil.Process(daemon.process.pid)])
        return processor_seconds(postgres.processes()), tracking, int(log)

    with member(postgres.url(name)) as daemon:
        before = used()
        for sequence in sequences("mot17"):
            config, scans = read_sequence(sequence)
            create(daemon, sequence.name, config)
            with open_socket(daemon, sequence.name, "scans") as socket:
                for scan in scans:
                    acknowledged(socket, json.dumps(scan))
            count, sent = count + len(scans), sent + len(json.dumps(scans))
        database, tracking, log = ((b - a) / count for a, b in zip(before, used(), strict=True))
    detail = f"{1000 * database:.2f} and {1000 * tracking:.2f} ms"
    report("Processor time for a scan of `mot17`, database ÷ daemon", database / tracking, detail)
    size = sent / count
    report(
        "Write-ahead log ÷ the scans as JSON", log / size, f"{log / 1000:.1f} and {size / 1000:.1f} kB a scan"
    )


def beat(postgres, beats=500):
    """What each daemon asks once a second, among rows that stand for other daemons with four streams each."""

    def milliseconds(streams):
        name = postgres.new_database()
        with closing(Node(parse_address(postgres.url(name)))) as node:
            node.join("http://127.0.0.1:1")
            postgres.execute(
                "WITH made AS (INSERT INTO hindtrack.nodes SELECT id, id, 'infinity' FROM unnest(%s) id"
                " RETURNING id) INSERT INTO hindtrack.streams (name, node)"
                " SELECT concat(id, n), id FROM made, generate_series(1, 4) n",
                [[uuid.uuid4() for _ in range(streams // 4)]],
                name,
            )
            postgres.execute("ANALYZE", database=name)
            before = processor_seconds(postgres.processes())
            for _ in range(beats):
                node.renew(), node.bury_the_dead(), node.census()
            return 1000 * (processor_seconds(postgres.processes()) - before) / beats

    few, many = milliseconds(100), milliseconds(1000)
    report(
        "The database's time for a daemon's beat, 1,000 streams ÷ 100",
        many / few,
        f"{many:.2f} and {few:.2f} ms",
    )


if __name__ == "__main__":
    studies = chosen(__doc__, scaling, ack, cost, beat)
    with Postgres() as server:
        for study in studies:
            study(server)
