"""What becomes of areas and their totals when they, or their stream, are changed."""

import gzip
import io
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from daemon_process import Daemon
from hindtrack.files import write_tracks
from hindtrack_client import Client, DaemonError
from server.scenes import CONFIG, SHIPS, filmed, reported, walker
from server.wire import Stream, refusal, wait_until

DOOR = {"name": "door", "points": [[5, -1], [5, 1]]}
FLIPPED = {"name": "gate", "points": [[5, 1], [5, -1]]}


def save(stream, *lines, tag=None):
    return stream.request("PUT", "/areas", json={"lines": lines}, headers={"If-Match": tag} if tag else {})


def crossings(stream):
    return {name: tuple(line.values()) for name, line in stream.get("/counts")["lines"].items()}


def test_of_saves_from_one_reading_only_one_is_taken(stream):
    tag = stream.request("GET", "/areas").headers["etag"]
    with ThreadPoolExecutor(6) as pool:
        replies = list(pool.map(lambda id: save(stream, DOOR | {"id": id}, tag=tag), range(6)))
    (taken,) = (reply for reply in replies if reply.is_success)
    assert [refusal(reply) for reply in replies if reply is not taken] == [(412, "precondition_failed")] * 5
    read = stream.request("GET", "/areas")
    assert (read.json(), read.headers["etag"]) == (taken.json(), taken.headers["etag"])
    assert "id" in read.json()["lines"][0]
    assert save(stream, DOOR, tag=f'"other", W/{read.headers["etag"]}').json()["lines"] == [DOOR]
    assert save(stream, tag="*").is_success


def test_the_client_saves_on_condition(stream):
    with Client(stream.daemon.url) as client:
        read = client.areas(stream.name)
        client.set_areas(stream.name, {"lines": [DOOR]}, if_match=read.etag)
        with pytest.raises(DaemonError) as refused:
            client.set_areas(stream.name, read, if_match=read.etag)
        assert refused.value.code == "precondition_failed" and client.areas(stream.name)["lines"] == [DOOR]


def test_stored_events_follow_a_line_that_is_renamed_and_flipped(stream):
    save(stream, DOOR)
    stream.send(walker(range(20)))
    (event,) = stream.get("/events")["events"]
    save(stream, FLIPPED, {"name": "door", "points": [[9, -1], [9, 1]]})
    assert crossings(stream) == {"gate": (0, 1), "door": (1, 0)}
    assert stream.get("/events")["events"][0] == event | {"area": "gate", "type": "backward"}


@pytest.mark.slow
def test_totals_outlast_their_history_through_renaming_flipping_and_a_kill(tmp_path):
    with Daemon(tmp_path, "--retention", "1") as daemon:
        stream = Stream(daemon, CONFIG)
        save(stream, DOOR)
        stream.send(walker(range(30)))
        wait_until(lambda: (stream.get("/counts").get("gap") or {}).get("through", 0) > 10)
        tag = save(stream, FLIPPED).headers["etag"]
        daemon.kill()
        daemon.start()
        assert crossings(stream) == {"gate": (0, 1)}
        assert save(stream, DOOR, tag=tag).is_success
        assert crossings(stream) == {"door": (1, 0)}


@pytest.mark.parametrize("is_asked_before", [False, True])
def test_areas_in_metres_stop_counting_while_the_stream_is_in_degrees(stream, is_asked_before):
    date = {"name": "date", "points": [[-1, 180], [1, 180]]}  # which ships cross, if it is read as degrees
    far = {"name": "far", "points": [[400, 0], [400, 300]]}
    save(stream, DOOR, date, far)
    stream.send(walker(range(20)))
    if is_asked_before:
        assert crossings(stream)["door"] == (1, 0)
    health = stream.replace(SHIPS)["health"]
    assert health["state"] == "warning" and "'door', 'date', 'far'" in health["warnings"][0]
    assert stream.get("/tracks", format="geojson")["features"] == []
    stream.send(reported(range(80, 130)))
    drawn = {"name": "drawn", "points": [[-2, 180], [2, 180]]}
    as_metres = {"name": "as metres", "points": [[-1, 5], [1, 5]]}  # which the walker would cross
    assert save(stream, DOOR, date, far, drawn, as_metres).is_success
    expected = {"door": (1, 0), "date": (0, 0), "far": (0, 0), "drawn": (3, 0), "as metres": (0, 0)}
    assert crossings(stream) == expected
    assert len(stream.get("/tracks", format="geojson")["features"]) == 3
    with Client(stream.daemon.url) as client:
        out = io.StringIO()
        write_tracks(client.tracks(stream.name).values(), out, "geojson", traits=stream.get()["traits"])
    assert len(json.loads(out.getvalue())["features"]) == 3
    (warning,) = stream.replace(CONFIG)["health"]["warnings"]
    assert "'drawn', 'as metres'." in warning
    stream.send(scan | {"time": 400 + scan["time"]} for scan in walker(range(20)))
    assert crossings(stream) == expected | {"door": (2, 0)}


def test_areas_that_are_drawn_before_the_first_scan_take_its_units(daemon):
    stream = Stream(daemon, {})
    save(stream, {"name": "mid", "points": [[100, 0], [100, 260]]})
    stream.send(filmed(range(40)))
    assert stream.replace({"preset": "camera"})["health"]["warnings"] == []
    assert crossings(stream) == {"mid": (1, 0)}
    assert "'mid'" in stream.replace(CONFIG)["health"]["warnings"][0]


@pytest.mark.slow
def test_events_that_0202758_stored_under_a_name_follow_their_line(tmp_path):
    site = Path(__file__).with_name("fixtures") / "site-3"
    for file in site.glob("stream-*"):
        (tmp_path / file.stem).write_bytes(gzip.decompress(file.read_bytes()))
    turned = {"forward": "backward", "backward": "forward"}
    with Daemon(tmp_path) as daemon:
        for name, then in json.loads(gzip.decompress((site / "answers.json.gz").read_bytes())).items():
            stream = Stream(daemon, name=name)
            (line,) = stream.get("/areas")["lines"]
            save(stream, {"name": "door", "points": line["points"][::-1]})
            expected = [event | {"area": "door", "type": turned[event["type"]]} for event in then["events"]]
            assert stream.get("/events", view="final", to=then["final_through"])["events"] == expected != []
