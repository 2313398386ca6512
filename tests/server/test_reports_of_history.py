"""Counts, movements and heat maps of weeks of history, held to the library's, which has no digests."""

import csv
import io
from itertools import product

import numpy as np
import pytest

from daemon_process import Daemon
from hindtrack import Counts, Tracker
from hindtrack_client import Client
from server.folders import execute
from server.scenes import CONFIG, filmed, walker
from server.wire import Stream, refusal, wait_until

DAY, AUTUMN = 86_400, 1_792_886_400  # 2026-10-25 00:00 UTC, an hour before Berlin's clocks go back
# Each walk lasts 14 s, and most lie across the edge of a block.
STARTS = [AUTUMN + at - 6 for at in (-30 * DAY, -17 * DAY, -DAY, 0, 60, 900, 3600, 5000, 2 * DAY, 9 * DAY)]
LINES = [
    {"name": name, "points": [[x, -9], [x, 9]]} for name, x in (("in", 2.5), ("a, b", 6.5), ("out", 10.5))
]
AREAS = {"lines": LINES, "zones": [{"name": "mat", "points": [[4, -1], [8, -1], [8, 1], [4, 1]]}]}
PERIODS = [
    {},
    {"start": AUTUMN - 17 * DAY + 2.5, "end": "2026-10-25T02:15+02:00"},
    {"start": "2026-10-25", "timezone": "Europe/Berlin", "view": "final"},
    {"end": AUTUMN + 3605, "class_": "cart"},
]


def walk(start):
    scans = walker(range(15))
    both = (
        ({"z": z, "class": "person"}, {"z": [13 - z[0], 4], "class": "cart"})
        for (z,) in (s["detections"] for s in scans)
    )
    return [{"time": start + time, "detections": list(each)} for time, each in enumerate(both)]


@pytest.fixture(scope="module")
def expected():
    tracker, counts = Tracker(CONFIG), Counts(AREAS)
    for start in STARTS:
        for scan in walk(start):
            counts.apply(tracker.update(**scan))
        if start != STARTS[-1]:
            counts.apply(tracker.flush())
    assert [flow["count"] for flow in counts.flows()["flows"]] == [9, 9]
    return counts


def feed(stream, starts):
    for start in starts:
        stream.send(walk(start))
        if start != STARTS[-1]:
            stream.flush()


def check(stream, expected):
    with Client(stream.daemon.url) as client:
        for period, every in product(PERIODS, (None, "hour", 7 * DAY)):
            options = period | {"every": every, "by": "class", "statistics": every == 7 * DAY}
            assert client.counts(stream.name, **options) == expected.to_dict(**options)
            options |= {"areas": every and ["a, b", "mat"], "every": "day" if every == "hour" else every}
            assert client.flows(stream.name, **options) == expected.flows(**options)
        for period in PERIODS:
            assert client.events(stream.name, statistics=True, **period) == expected.events(
                statistics=True, **period
            )
            found, wanted = (
                client.heatmap(stream.name, cell=0.7, **period),
                expected.heatmap(cell=0.7, **period),
            )
            assert np.allclose(found.pop("seconds"), wanted.pop("seconds"), atol=2e-3) and found == wanted


@pytest.fixture(params=["folder", pytest.param("database", marks=pytest.mark.slow)])
def either(request, daemon):
    if request.param == "folder":
        yield daemon
        return
    postgres = request.getfixturevalue("postgres")
    with Daemon("unused", "--database", postgres.url(postgres.new_database())) as own:
        yield own
    assert "Traceback" not in own.log


def test_answers_are_the_librarys_though_areas_came_and_went(either, expected):
    stream, spare = Stream(either, CONFIG), {"name": "spare", "points": [[0.5, -9], [0.5, 9]]}
    for areas, starts in [
        ({"lines": [spare, LINES[2] | {"name": "old", "points": LINES[2]["points"][::-1]}]}, STARTS[:4]),
        (AREAS | {"lines": [*LINES, spare]}, STARTS[4:6]),
        (AREAS, STARTS[6:]),
    ]:
        stream.request("PUT", "/areas", json=areas).raise_for_status()
        feed(stream, starts)
        for route in "/flows", "/heatmap", "/counts?every=day":  # which bring the digests up to date
            stream.request("GET", route).raise_for_status()
    check(stream, expected)


@pytest.mark.slow
def test_whole_blocks_need_neither_points_nor_events_and_outlast_a_kill(tmp_path, expected):
    period = {"start": AUTUMN - 40 * DAY, "end": AUTUMN + 8 * DAY}
    with Daemon(tmp_path) as daemon, Client(daemon.url) as client:
        stream = Stream(daemon, CONFIG)
        client.set_areas(stream.name, AREAS)
        feed(stream, STARTS)
        heat, flows = client.heatmap(stream.name, **period), client.flows(stream.name, **period)
        daemon.kill()
        daemon.start()
        check(stream, expected)
    for table in "frames", "events":
        execute(tmp_path, f"DELETE FROM {table} WHERE last < ?", AUTUMN + 8 * DAY)
    with daemon, Client(daemon.url) as client:
        assert client.heatmap(stream.name, **period) == heat
        assert client.flows(stream.name, **period)["flows"] == flows["flows"] != []


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["tracks", "events"])
def test_heat_goes_with_tracks_and_movements_with_events(tmp_path, kind):
    gone, kept = ("/heatmap", "/flows")[:: 1 if kind == "tracks" else -1]
    content = {"/heatmap": "seconds", "/flows": "flows"}
    with Daemon(tmp_path) as daemon:
        stream = Stream(daemon, CONFIG)
        stream.request("PUT", "/areas", json=AREAS)
        feed(stream, STARTS[:4])
        before = {route: stream.get(route) for route in content}
    with Daemon(tmp_path, "--retention", f"{kind}=1") as stream.daemon:
        edge = stream.get()["final_through"]
        wait_until(lambda: stream.get(gone).get("gap") == {"after": None, "through": edge})
        assert stream.get(gone)[content[gone]] == [] != before[gone][content[gone]]
        assert stream.get(kept) == before[kept]
    left = {series for (series,) in execute(tmp_path, "SELECT series FROM digests")}
    assert "heat" not in left if kind == "tracks" else left == {"heat"}


def test_csv_has_local_times_and_tells_the_repeated_hour_apart(daemon):
    stream = Stream(daemon, CONFIG)
    stream.request("PUT", "/areas", json=AREAS)
    feed(stream, [AUTUMN + 100, AUTUMN + 3700])

    def rows(route, **options):
        reply = stream.request("GET", route, params={"format": "csv", "timezone": "Europe/Berlin"} | options)
        return [list(row.values()) for row in csv.DictReader(io.StringIO(reply.raise_for_status().text))]

    options = {"every": "hour", "by": "class", "class": "cart"}
    assert [row for row in rows("/counts", **options) if row[2] == "in"] == [
        ["2026-10-25 02:00:00", "2026-10-25 02:00:00", "in", "0", "1", "", "", "", "", "cart", "2"],
        ["2026-10-25 02:00:00", "2026-10-25 03:00:00", "in", "0", "1", "", "", "", "", "cart", "1"],
    ]
    assert [row[2:5] + row[-2:] for row in rows("/flows", **options)] == [
        ["out", "in", "1", "cart", h] for h in "21"
    ]
    assert rows("/events")[0][::6] == ["2026-10-25 02:01:43", "2"]
    assert len(stream.tracks(**{"from": "2026-10-25T01:00Z"})) == 2


def test_heat_in_other_units_is_left_out_and_a_line_over_heads_is_pointed_out(daemon):
    stream = Stream(daemon, CONFIG)
    stream.send(walker(range(20)))
    over_heads = {"lines": [{"name": "high", "points": [[0, 0], [1, 1]]}]}
    anchored = {"lines": [over_heads["lines"][0] | {"anchor": "top"}]}
    assert refusal(stream.request("PUT", "/areas", json=anchored)) == (422, "invalid_areas")
    stream.replace({"preset": "camera"})
    stream.request("PUT", "/areas", json={"lines": [{"name": "chest", "points": [[0, 390], [900, 390]]}]})
    for start in range(3, 6):
        box = [{"z": [100 + 3 * frame, 300, 150 + 3 * frame, 440], "score": 0.9} for frame in range(20)]
        stream.send({"time": 10 * start + frame / 10, "detections": [z]} for frame, z in enumerate(box))
        stream.flush()
    found = stream.get("/heatmap")
    assert (
        np.sum(found["seconds"]) == pytest.approx(3 * 1.9, abs=0.05) and "other units" in found["warnings"][0]
    )
    assert stream.get("/counts")["lines"]["chest"] == {"forward": 0, "backward": 0}
    assert "Boxes pass over the line 'chest'" in " ".join(stream.get()["health"]["warnings"])


def test_an_anchor_counts_as_in_the_library(daemon):
    areas = {
        "lines": [
            {"name": name, "points": [[300, 0], [300, 900]], "anchor": name} for name in ("left", "right")
        ]
    }
    stream, tracker, counts = Stream(daemon, {}), Tracker(), Counts(areas)
    stream.send(scans := filmed(range(150)))
    stream.request("PUT", "/areas", json=areas).raise_for_status()
    for scan in scans:
        counts.apply(tracker.update(**scan))
    events = stream.get("/events", statistics=True)["events"]
    assert events == counts.events(statistics=True) and events[0]["time"] + 1 < events[1]["time"]


@pytest.mark.parametrize(
    "query",
    [
        "/counts?every=7m",
        "/counts?timezone=Berlin",
        "/counts?from=2026-13-01",
        "/counts?by=area",
        "/counts?every=day&to=1e300",
        "/flows?areas=nowhere",
        "/flows?from=2&to=1",
        "/heatmap?cell=0",
        "/heatmap?every=day",
        "/events?timezone=..",
    ],
)
def test_a_wrong_option_is_refused(stream, query):
    stream.send(walker(range(3)))
    assert refusal(stream.request("GET", query)) == (422, "invalid_option")
