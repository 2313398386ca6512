"""Areas, counts and events in a daemon, held to the library's."""

import csv
import io
import shutil
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from client.relay import Relay
from counting.paths import DOOR, TILL
from daemon_process import Daemon
from hindtrack import Counts, Tracker
from hindtrack_client import Client
from server.folders import execute
from server.scenes import CHEAP, CONFIG, SHIPS, crowd, filmed, reported, standing, walker
from server.wire import BEGINNING, PATIENCE, Stream, http, open_socket, receive, refusal, wait_until

CROWD, SCANS = crowd(400)
HALL = {"name": "hall", "points": [[3, 2], [12, 3], [11, 9], [7, 6], [2, 9]]}
AREAS = {"lines": [DOOR, {"name": "aisle", "points": [[0, 5], [20, 6]]}], "zones": [TILL, HALL]}
ACROSS = {"lines": [{"name": "door", "points": [[5, -1], [5, 1]]}]}  # for the walker


def set_areas(stream, areas):
    return stream.request("PUT", "/areas", json=areas).raise_for_status().json()


def events(stream, **options):
    return [event for page in stream.pages("/events", **options) for event in page["events"]]


def listen(stream, **options):
    query = "&".join(f"{key}={value!r}".replace("'", "").replace("+", "") for key, value in options.items())
    return open_socket(f"{stream.daemon.ws_url}{stream.path}/events?{query}")


def by_library(config, scans, areas):
    tracker, counts = Tracker(config), Counts(areas)
    for scan in scans:
        counts.apply(tracker.update(**scan) if scan else tracker.flush())
    assert counts.events()
    return counts


def applied(held, message):
    cut = message["replace_after"]
    return [event for event in held if cut is not None and event["time"] <= cut] + message["events"]


@pytest.fixture(scope="module")
def unbroken():
    return by_library(CROWD, [*SCANS, None], AREAS)


@pytest.mark.parametrize(
    ("config", "scans", "areas", "class_"),
    [
        (CROWD, SCANS[:150], AREAS, None),
        ({}, filmed(range(150)), {"lines": [{"name": "mid", "points": [[370, 0], [370, 500]]}]}, 2),
        (SHIPS, reported(range(150)), {"lines": [{"name": "date", "points": [[-1, 180], [1, 180]]}]}, None),
    ],
    ids=["points", "boxes", "reports"],
)
@pytest.mark.parametrize("drawn_after", [0, 130])
def test_counts_are_the_librarys_whenever_the_areas_are_drawn(
    daemon, config, scans, areas, class_, drawn_after
):
    stream, expected = Stream(daemon, config), by_library(config, scans, areas)
    stream.send(scans[:drawn_after])
    assert set_areas(stream, areas) == stream.get("/areas") == {"zones": []} | areas
    stream.send(scans[drawn_after:])
    assert stream.get("/counts") == expected.to_dict()
    assert events(stream, limit=3) == expected.events()
    with Client(daemon.url) as client:
        for options in {"view": "final"}, {"start": 5, "end": 40}, {"class_": class_}:
            assert client.counts(stream.name, every=7, **options) == expected.to_dict(every=7, **options)
            assert client.events(stream.name, **options) == expected.events(**options)
        client.set_areas(stream.name, {})
        assert client.areas(stream.name) == {"lines": [], "zones": []} and client.events(stream.name) == []


def test_a_subscriber_who_applies_messages_holds_the_events_through_a_change_of_areas(daemon, unbroken):
    stream, held = Stream(daemon, CROWD), []
    set_areas(stream, {"lines": [DOOR], "zones": [HALL | {"name": "till"}]})
    with listen(stream) as socket:
        for start in range(0, 400, 50):
            stream.send(SCANS[start : start + 50])
            if start == 200:
                set_areas(stream, AREAS)
            expected = events(stream)
            while held != expected:
                held = applied(held, receive(socket))
    stream.flush()
    assert events(stream) == unbroken.events()


@pytest.mark.slow
def test_final_events_come_once_through_kills_and_changes_of_other_areas(tmp_path, unbroken):
    told = []

    def hear(through):
        while (message := subscription.receive(PATIENCE))["final_through"] != through:
            told.extend(message["events"])
        told.extend(message["events"])

    with Daemon(tmp_path) as daemon, Relay(daemon.port) as relay, Client(relay.url) as client:
        stream = Stream(daemon, CROWD)
        set_areas(stream, AREAS)
        with client.subscribe_events(stream.name, view="final") as subscription:
            for start in range(0, 400, 100):
                stream.send(SCANS[start : start + 60])
                extra = {"name": "extra", "points": [[start, 50], [0, 60]]}
                set_areas(stream, AREAS | {"lines": [*AREAS["lines"], extra]})
                stream.send(SCANS[start + 60 : start + 100])
                if start % 200:  # events are then shown that are not yet stored
                    hear(stream.get()["final_through"])
                relay.down = True
                daemon.kill()
                relay.target, relay.down = ("127.0.0.1", daemon.start().port), False
            hear(stream.flush()["time"])
        assert told == events(stream) == unbroken.events()
        assert stream.get("/counts")["zones"] == unbroken.to_dict()["zones"]


@pytest.mark.slow
def test_a_long_history_is_counted_in_slices_sent_in_parts_and_then_not_read_again(tmp_path):
    def bobbing(time):
        return [[x, y + 0.5 * (abs(time % 8 - 4) - 2)] for x, y in standing([0], 40)[0]["detections"]]

    lines = [{"name": str(y), "points": [[-5, y + 0.1], [95, y + 0.1]]} for y in range(0, 40, 10)]
    config = CHEAP | {"motion": {"noise": 0.7}}
    with Daemon(tmp_path) as daemon:
        stream, held, messages = Stream(daemon, config), [], 0
        stream.send({"time": time, "detections": bobbing(time)} for time in range(400))
        stream.flush()
        set_areas(stream, {"lines": lines})
        expected = stream.get("/counts", every=60)
        assert list(expected["lines"].values()) == [{"forward": 500, "backward": 500}] * 4
        with listen(stream, after=BEGINNING, view="final", encoding="msgpack") as socket:
            while len(held) < 4000:
                held, messages = held + receive(socket)["events"], messages + 1
        assert held == events(stream) and messages == 2
        set_areas(stream, {"lines": lines[::-1]})  # which stores them
    execute(tmp_path, "DELETE FROM frames")
    with daemon:
        assert stream.get("/counts", every=60) == expected
        assert events(stream) == held


@pytest.mark.slow
def test_retention_deletes_events_but_not_the_totals_of_an_area_that_stays(tmp_path):
    with Daemon(tmp_path, "--retention", "1") as daemon:
        stream = Stream(daemon, CONFIG)
        set_areas(stream, ACROSS)
        stream.send(walker(range(30)))
        wait_until(
            lambda: stream.get("/events").get("gap", {}).get("through") == stream.get()["final_through"]
        )
        assert not events(stream)
        set_areas(stream, {"lines": [*ACROSS["lines"], {"name": "late", "points": [[9, -1], [9, 1]]}]})
        daemon.kill()
        daemon.start()
        counts = stream.get("/counts")
        assert [line["forward"] for line in counts["lines"].values()] == [1, 0]
        assert counts["gap"] == {"after": None, "through": counts["final_through"]}
        with listen(stream, after=2) as socket:
            assert receive(socket)["gap"] == counts["gap"] | {"after": 2}


def test_an_end_told_by_a_flush_alone_reaches_one_who_resumes(daemon):
    stream = Stream(daemon, CONFIG | {"smoother": {"method": "glmb-filter"}})
    set_areas(stream, {"zones": [{"name": "all", "points": [[-9, -9], [99, -9], [0, 99]]}]})
    stream.send(walker(range(10)))
    edge = stream.get("/counts")["final_through"]
    stream.flush()
    with listen(stream, after=edge, view="final") as socket:
        assert [event["type"] for event in receive(socket)["events"]] == ["exit"]
    told = events(stream)
    set_areas(stream, {"zones": [{"name": "all", "points": [[-9, -9], [99, -9], [1, 99]]}]})
    assert [event["time"] for event in events(stream)] == [event["time"] for event in told]


@pytest.mark.slow
@pytest.mark.parametrize("fixture", ["format-1", "format-2"])
def test_areas_apply_to_the_history_of_an_earlier_release(tmp_path, fixture):
    with Daemon(shutil.copytree(Path(__file__).with_name("fixtures") / fixture, tmp_path / "data")) as daemon:
        stream = Stream(daemon, name="hall")
        set_areas(stream, {"lines": [{"name": str(x), "points": [[x, -9], [x, 9]]} for x in (2.5, 10.5)]})
        assert list(stream.get("/counts")["lines"].values()) == [{"forward": 2, "backward": 0}] * 2


def test_names_stay_text_in_csv_and_metrics(daemon):
    stream, name = Stream(daemon, CONFIG), '=1+1,"x"\\ <b>é'
    zone = {"name": "@z", "points": [[8, -1], [40, -1], [40, 1], [8, 1]]}
    set_areas(stream, {"lines": [ACROSS["lines"][0] | {"name": name}], "zones": [zone]})
    stream.send(walker(range(30)))
    for route, column, values in ("/counts", "forward", ["1", ""]), ("/events", "type", ["forward", "enter"]):
        rows = list(csv.DictReader(io.StringIO(stream.request("GET", f"{route}?format=csv").text)))
        assert [(row["area"], row[column]) for row in rows] == list(
            zip([f"'{name}", "'@z"], values, strict=True)
        )
    samples = {
        (
            sample.name,
            *(value for key, value in sorted(sample.labels.items()) if key != "stream"),
        ): sample.value
        for family in text_string_to_metric_families(http.get(f"{daemon.url}/metrics").text)
        for sample in family.samples
        if sample.labels.get("stream") == stream.name
    }
    assert samples["hindtrack_line_crossings_total", "forward", name] == 1
    assert samples["hindtrack_zone_entries_total", "@z"] == samples["hindtrack_zone_occupancy", "@z"] == 1
    assert samples["hindtrack_zone_exits_total", "@z"] == 0


def test_refusals_leave_the_areas_alone(daemon):
    stream, ships = Stream(daemon, CONFIG), Stream(daemon, SHIPS)
    before = set_areas(stream, ACROSS)
    stream.send(walker(range(20)))
    bow = {"zones": [{"name": "bow", "points": [[0, 0], [2, 2], [2, 0], [0, 2]]}]}
    for areas in bow, {"lines": [DOOR] * 65}, [], {"lines": 3}:
        assert refusal(stream.request("PUT", "/areas", json=areas)) == (422, "invalid_areas")
    assert refusal(stream.request("PUT", "/areas", content="{")) == (400, "invalid_message")
    assert refusal(stream.request("PUT", "/areas", content=" " * (2 << 20))) == (413, "too_large")
    for query in "every=0", "every=0.001", "from=2&to=1", "view=live", "klass=car":
        assert refusal(stream.request("GET", f"/counts?{query}")) == (422, "invalid_option")
    assert stream.get("/areas") == before
    pixels = {"lines": [{"name": "door", "points": [[400, 0], [400, 300]]}]}
    assert refusal(ships.request("PUT", "/areas", json=pixels)) == (422, "invalid_areas")
    assert refusal(Stream(daemon).request("PUT", "/areas", json=ACROSS)) == (404, "not_found")
