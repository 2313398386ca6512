"""A folder and a database that 0202758 wrote, until it was killed with people in view."""

import gzip
import json
from pathlib import Path

import pytest

from daemon_process import Daemon
from server.scenes import points
from server.wire import Stream

SITE = Path(__file__).with_name("fixtures") / "site-3"
LANES = 6  # of which the first is left early on, the third just before the kill, and the last entered later


def unzipped(name):
    return gzip.decompress((SITE / name).read_bytes())


@pytest.fixture(params=["folder", "database"])
def upgraded(request, tmp_path):
    if request.param == "folder":
        for file in SITE.glob("stream-*"):
            (tmp_path / file.stem).write_bytes(unzipped(file.name))
        return Daemon(tmp_path)
    postgres = request.getfixturevalue("postgres")
    name = postgres.new_database()
    postgres.execute(f"{unzipped('database.sql.gz').decode()}; SET search_path = ''", database=name)
    postgres.execute("UPDATE hindtrack.nodes SET expires = now()", database=name)
    return Daemon("unused", "--database", postgres.url(name))


def by_lane(tracks):
    return sorted(tracks, key=lambda track: track["y"][0])


def check_as_it_was(stream, then):
    edge = then["final_through"]
    assert points(stream.tracks(), through=edge) == points(then["tracks"], through=edge) != {}
    assert stream.get("/detections", to=then["time"])["detections"] == then["detections"]
    assert stream.get("/events", view="final", to=edge)["events"] == then["events"] != []


def check_ids_go_on(stream, then):
    *old, newcomer = tracks = by_lane(stream.tracks())
    assert [track["id"] for track in old] == [track["id"] for track in by_lane(then["tracks"])]
    assert len(tracks) == LANES and newcomer["id"] > max(track["id"] for track in old)
    times = sorted({scan["time"] for scan in then["scans"]})
    assert [track["time"][-1] == times[-1] for track in tracks] == [False, True, False, True, True, True]
    for track in tracks:
        assert track["time"] == [time for time in times if track["time"][0] <= time <= track["time"][-1]]
    assert stream.get("/counts")["lines"]["gate"] in (
        {"forward": LANES, "backward": 0},
        {"forward": 0, "backward": LANES},
    )


@pytest.mark.slow
def test_it_opens_with_the_same_final_points_and_its_ids_go_on(upgraded):
    site = {
        Stream(upgraded, name=name): then for name, then in json.loads(unzipped("answers.json.gz")).items()
    }
    with upgraded:
        for stream, then in site.items():
            check_as_it_was(stream, then)
            in_view = {seen["id"] for seen in stream.get("/objects")["objects"]}
            assert {track["id"] for track in then["tracks"] if track["time"][-1] == then["time"]} <= in_view
            stream.send(scan for scan in then["scans"] if scan["time"] < 13)
            assert stream.get()["counters"]["repeats"] == len(then["detections"])
    with upgraded:
        for stream, then in site.items():
            stream.send(then["scans"])
            assert stream.get()["counters"]["scans"] == len(then["scans"])
            check_as_it_was(stream, then)
            check_ids_go_on(stream, then)
    assert "Traceback" not in upgraded.log


@pytest.mark.slow
def test_its_events_have_speeds_and_movements_like_those_of_a_line_drawn_later(upgraded):
    then, stream = json.loads(unzipped("answers.json.gz"))["points"], Stream(upgraded, name="points")
    (gate,) = then["areas"]["lines"]
    lines = [{"name": name, "points": [[x, -10], [x, 99]]} for name, x in (("twin", 2), ("next", 2.6))]
    with upgraded:
        stream.request("PUT", "/areas", json={"lines": [gate, *lines]}).raise_for_status()
    with upgraded:
        stream.send(then["scans"])
        stream.flush()
        counts = stream.get("/counts", statistics=True)["lines"]
        assert counts["gate"] == pytest.approx(counts["twin"], abs=0.03)
        assert all("speed" in event for event in stream.get("/events", statistics=True)["events"])
        (old,), (new,) = (stream.get("/flows", areas=f"{name},next")["flows"] for name in ("gate", "twin"))
        assert old["count"] == new["count"] == LANES
        seconds = sum(track["time"][-1] - track["time"][0] for track in stream.tracks())
        assert sum(map(sum, stream.get("/heatmap", cell=4)["seconds"])) == pytest.approx(seconds, abs=0.1)
