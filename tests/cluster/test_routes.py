"""Any daemon answers for any stream, as a daemon on SQLite would."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import msgpack
import psutil
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from cluster.rig import homes, member, running, wait_until_even
from hindtrack_server.routes import schemas
from server.scenes import CONFIG, crowd, tracked, walker
from server.wire import BEGINNING, Stream, exchange, follow, http, receive, refusal, wait_until

AREAS = {"lines": [{"name": "door", "points": [[5, -5], [5, 5]]}]}
REQUESTS = [
    ("GET", "", None),
    ("DELETE", "", None),
    ("PUT", "", {"lag": "long"}),
    ("PUT", "", CONFIG),
    ("PUT", "", CONFIG),
    ("PUT", "", {}),
    ("PUT", "/areas", AREAS),
    ("POST", "/scans", walker(range(30))),
    ("POST", "/scans", walker([0.5, 30])),
    ("POST", "/scans", {"time": "noon"}),
    ("POST", "/scans", "x" * (5 << 20)),
    *(("GET", route, None) for route in ("", "/tracks", "/tracks?format=csv", "/tracks?from=1e%2B1&limit=1")),
    *(("GET", route, None) for route in ("/tracks/0", "/tracks/9", "/summaries", "/objects?at=3.5")),
    *(("GET", route, None) for route in ("/posterior", "/detections", "/areas", "/counts?every=10")),
    *(("GET", route, None) for route in ("/events", "/events?format=csv", "/tracks?colour=red", "/nothing")),
    ("HEAD", "/tracks", None),
    ("PATCH", "/tracks", {}),
    ("PUT", "?replace=true", {"sensors": [{"noise": 0.2}]}),
    ("POST", "/flush", None),
    ("DELETE", "", None),
    ("GET", "/tracks", None),
]


@pytest.fixture(scope="module")
def database(postgres):
    return postgres.new_database()


@pytest.fixture(scope="module")
def pair(postgres, database):
    with running([member(postgres.url(database)) for _ in range(2)]) as daemons:
        yield daemons


@pytest.fixture(autouse=True)
def no_streams(pair):
    """So that no stream is moved to even the load."""
    yield
    wait_until(lambda: None not in homes(pair[0]).values())
    for name in homes(pair[0]):
        Stream(pair[0], name=quote(name, safe="")).request("DELETE").raise_for_status()


def far_stream(pair, config=CONFIG):
    """As reached through the daemon that does not track it."""
    name = Stream(pair[0], config).name
    return Stream(pair[1], name=name)


def comparable(reply):
    body = reply.text
    if "counters" in body:
        own = dict.fromkeys(("created", "node", "health", "storage"), True)
        body = schemas.Status.model_validate_json(body).model_dump(
            exclude=own | {"sensors": {"__all__": {"feed_age"}}}
        )
    headers = {
        key: reply.headers.get_list(key) for key in reply.headers if key not in ("date", "content-length")
    }
    return reply.status_code, headers, body


@pytest.mark.parametrize("name", ["door", "é ?#%2F'\\.."])
def test_every_route_answers_as_on_sqlite(pair, daemon, name):
    assert Stream(pair[1], {}).get()["node"] == pair[1].url  # so the next goes to the other
    here, alone = (Stream(each, name=quote(name, safe="")) for each in (pair[1], daemon))
    for method, route, body in REQUESTS:
        replies = [each.request(method, route, json=body) for each in (here, alone)]
        assert comparable(replies[0]) == comparable(replies[1]), (method, route)
        if replies[0].status_code == 201:
            assert replies[0].json()["node"] == pair[0].url and "node" not in replies[1].json()


@pytest.mark.parametrize("name", ["%00", "x" * 101, "%2E%2E"])
def test_a_bad_name_is_refused_as_on_sqlite(pair, daemon, name):
    for method in ("GET", "PUT"):
        replies = [Stream(each, name=name).request(method) for each in (pair[0], daemon)]
        assert refusal(replies[0]) == refusal(replies[1])


def test_a_conditional_save_and_the_sensors_health_pass_through(pair):
    stream = far_stream(pair, {"sensors": [{"name": "a"}, {"name": "b"}]})
    condition = {"If-Match": stream.request("GET", "/areas").headers["etag"]}
    saves = [stream.request("PUT", "/areas", json=AREAS, headers=condition) for _ in range(2)]
    assert [reply.status_code for reply in saves] == [200, 412]
    stream.send(scan | {"sensor": "a"} for scan in walker(range(20)))
    (listed,) = http.get(f"{stream.daemon.url}/v1/streams").json()["streams"]
    assert [sensor["state"] for sensor in listed["sensors"]] == ["ok", "waiting"]
    assert listed["health"]["state"] == "warning"


def test_sockets_pass_through(pair):
    stream, scans = far_stream(pair), walker(range(30))
    stream.request("PUT", "/areas", json=AREAS)
    with stream.feed() as feed, stream.subscribe(after=BEGINNING, encoding="msgpack") as revisions:
        assert exchange(feed, "{")["code"] == "invalid_message"
        for scan in scans:
            assert exchange(feed, msgpack.packb(scan)) == {"type": "ack", "time": scan["time"]}
        assert follow(revisions, 29).to_list() == tracked(CONFIG, scans)
        with pytest.raises(InvalidStatus) as refused:
            stream.subscribe(view="sideways")
        assert json.loads(refused.value.response.body)["code"] == "invalid_option"
        stream.request("DELETE").raise_for_status()
        with pytest.raises(ConnectionClosed) as closed:
            receive(feed)
        assert closed.value.rcvd.code == 4404


def test_a_subscriber_who_leaves_is_gone_at_the_far_end_too(pair):
    stream = far_stream(pair)
    with stream.subscribe() as revisions:
        receive(revisions)
        assert stream.get()["health"]["subscribers"] == 1
    wait_until(lambda: stream.get()["health"]["subscribers"] == 0)


def test_feeding_creates_streams_on_both(pair):
    for number in range(4):
        with Stream(pair[0], name=str(number)).feed() as feed:
            assert exchange(feed, walker([0])[0])["type"] == "ack"
    assert sorted(homes(pair[1]).values()) == sorted([pair[0].url, pair[1].url] * 2)
    metrics = http.get(f"{pair[0].url}/metrics").text
    assert "hindtrack_daemons 2" in metrics and metrics.count("hindtrack_scans_total{") == 2


def test_of_those_who_race_to_create_a_stream_one_does(pair):
    with ThreadPoolExecutor(8) as pool:
        replies = pool.map(lambda n: Stream(pair[n % 2], name="door").request("PUT", json=CONFIG), range(8))
        assert sorted(reply.status_code for reply in replies) == [200] * 7 + [201]


def test_a_database_that_has_gone_back_is_reported(pair, postgres, database):
    stream = far_stream(pair)
    stream.send(walker(range(3)))
    stream.get()  # which comes after any checkpoint, so that the next scan is the first to meet the loss
    postgres.execute(
        "TRUNCATE hindtrack.log, hindtrack.checkpoint;UPDATE hindtrack.progress SET writes = 0, value = NULL",
        database=database,
    )
    assert refusal(stream.post(walker([3]))) == (503, "unavailable")
    assert "lost the last 3 acknowledged scans" in stream.get()["health"]["warnings"][-1]


@pytest.mark.slow
def test_posts_never_fail_while_a_daemon_joins_and_leaves(pair, postgres, database):
    config, scans = crowd(40)
    streams, sent = [Stream(pair[0], config) for _ in range(6)], 0
    third = member(postgres.url(database))

    def come_and_go():
        with third:
            wait_until_even([*pair, third])

    with ThreadPoolExecutor(7) as pool:
        visit = pool.submit(come_and_go)
        while not visit.done() or sent < len(scans):
            list(pool.map(lambda stream, n=sent: stream.send([scans[n % len(scans)]]), streams))
            sent += 1
        visit.result()
    assert third.log.count("Handed stream") == 2
    assert [stream.tracks() for stream in streams] == [tracked(config, scans)] * 6


@pytest.mark.slow
def test_a_handshake_that_waits_at_a_stop_is_told_to_try_again(pair, postgres, database):
    stream = Stream(pair[0], CONFIG)
    with member(postgres.url(database)) as third, ThreadPoolExecutor() as pool:
        pair[0].process.send_signal(signal.SIGSTOP)
        try:
            opening = pool.submit(Stream(third, name=stream.name).feed)
            connections = psutil.Process(third.process.pid).net_connections
            wait_until(lambda: any(each.raddr and each.raddr.port == pair[0].port for each in connections()))
            third.process.terminate()
            assert json.loads(opening.exception().response.body)["code"] == "unavailable"
        finally:
            pair[0].process.send_signal(signal.SIGCONT)
        third.process.wait()
    assert "Traceback" not in third.log


SLOW_CENSUS = """
import time
from hindtrack_server.storage.postgres.node import Node
census = Node.census
Node.census = lambda node: time.sleep(0.5) or census(node)
"""


@pytest.mark.slow
def test_a_restarted_daemon_has_its_streams_once_it_says_that_it_listens(postgres):
    database, scans = postgres.url(postgres.new_database()), walker(range(9))
    with running([member(database, prelude=SLOW_CENSUS)]) as (daemon,):
        stream = Stream(daemon, CONFIG)
        assert daemon.stop() == 0
        daemon.start()
        stream.send(scans)
        assert stream.tracks() == tracked(CONFIG, scans)
