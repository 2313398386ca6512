"""Objects that report their latitudes and longitudes, each at its own times."""

import json

import pytest

from daemon_process import Daemon
from hindtrack.files.writers.geojson import geojson_chunks
from server.folders import make_stale
from server.scenes import DEGREE, SHIPS, reported, tracked, walker
from server.wire import Stream, receive, refusal, wait_until

SCANS = reported(range(150))


@pytest.fixture(scope="module")
def strait(daemon):
    stream = Stream(daemon, SHIPS)
    stream.send(SCANS)
    return stream


def labels(stream):
    return [track["detection"] for track in stream.tracks()]


def in_turn(numbers):
    return [[f"r{number}" for number in numbers if number % 3 == ship] for ship in range(3)]


def test_each_ship_has_its_own_reports(strait):
    assert labels(strait) == in_turn(range(150))
    assert strait.get()["origin"] == SCANS[0]["detections"][0]["z"]
    (scan,) = strait.get("/detections", **{"from": 3, "to": 3})["detections"]
    assert [*scan["lat"], *scan["lon"]] == SCANS[1]["detections"][0]["z"]
    assert scan["y"] == pytest.approx([2000], rel=0.01)


@pytest.mark.parametrize("at", [30, 31.5, 400, 412, 440, 447, 450])
def test_all_ships_are_somewhere_between_their_reports(strait, at):
    objects = strait.get("/objects", at=at)["objects"]
    assert [each["x"] for each in objects] == pytest.approx([6 * at] * 3, abs=5)
    assert [each["lat"] * DEGREE for each in objects] == pytest.approx([0, 2000, 4000], abs=5)
    assert [each["detection"] for each in objects if each["detection"]] == [
        scan["detections"][0]["id"] for scan in SCANS if scan["time"] == at
    ]


def test_a_ship_is_not_there_before_its_first_report_and_is_while_silent(daemon):
    stream = Stream(daemon, SHIPS)
    stream.send(reported(number for number in range(150) if number % 3 or number < 90))
    assert len(stream.get("/objects", at=4)["objects"]) == 2
    assert [each["x"] for each in stream.get("/objects", at=330)["objects"]] == pytest.approx(
        [1980] * 3, abs=30
    )


def test_geojson_is_the_librarys_and_takes_a_selection(strait):
    reply = strait.request("GET", "/tracks?format=geojson")
    assert reply.headers["content-type"] == "application/geo+json"
    assert reply.json() == json.loads("".join(geojson_chunks(tracked(SHIPS, SCANS))))
    assert [feature["geometry"]["type"] for feature in reply.json()["features"]] == ["MultiLineString"] * 3
    (feature,) = strait.get("/tracks", format="geojson", to=20, bbox="-9,-9,999,9")["features"]
    assert feature["properties"]["times"] == [0, 9, 18]
    assert strait.get("/tracks", format="geojson", to=-1) == {"type": "FeatureCollection", "features": []}


def test_geojson_without_latitudes_is_refused(stream):
    stream.send(walker(range(9)))
    reply = stream.request("GET", "/tracks?format=geojson")
    assert refusal(reply) == (422, "invalid_option") and "geodetic" in reply.json()["message"]


def test_a_bad_position_is_named_or_dismissed(daemon):
    stream = Stream(daemon, SHIPS)
    stream.send(SCANS[:90])
    reply = stream.post({"time": 268, "detections": [[91, 181]]})
    assert refusal(reply) == (422, "invalid_scan") and "latitude" in reply.json()["message"]
    stream.send([{"time": 268, "detections": [[50, -1]]}, *SCANS[90:]])
    assert labels(stream) == in_turn(range(150))


@pytest.mark.slow
def test_the_origin_and_the_ids_outlast_a_replacement(tmp_path):
    with Daemon(tmp_path) as daemon:
        stream = Stream(daemon, SHIPS)
        stream.send(SCANS[:90])
        origin = stream.get()["origin"]
        assert stream.replace(SHIPS | {"clock_reset": "continue"})["origin"] == origin
        daemon.kill()
        daemon.start()
        stream.send(SCANS[90:])
        assert (stream.get()["origin"], labels(stream)) == (origin, in_turn(range(150)))


@pytest.mark.slow
def test_a_silent_ship_keeps_its_id_if_the_checkpoint_is_lost_and_ends_at_a_replacement(tmp_path):
    numbers = [number for number in range(200) if number % 3 or number % 100 < 70]
    with Daemon(tmp_path) as daemon:
        stream = Stream(daemon, SHIPS)
        stream.send(reported(number for number in numbers if number < 100))
    make_stale(tmp_path)
    with daemon:
        stream.send(reported(numbers))
        assert labels(stream) == in_turn(numbers)
        with stream.subscribe() as revisions:
            receive(revisions)
            stream.replace(SHIPS | {"clock_reset": "continue"})
            assert receive(revisions)["ended"] == [stream.tracks()[0]["id"]]


@pytest.mark.slow
def test_the_origin_outlasts_the_report_that_set_it(tmp_path):
    with Daemon(tmp_path, "--retention", "1") as daemon:
        stream = Stream(daemon, SHIPS)
        stream.send(SCANS[:90])
        wait_until(lambda: stream.get()["first_time"] > 0)
    make_stale(tmp_path)
    with daemon:
        stream.send(SCANS[90:])
        assert stream.get()["origin"] == SCANS[0]["detections"][0]["z"]
        assert [each["x"] for each in stream.get("/objects")["objects"]] == pytest.approx(
            [6 * 447] * 3, abs=5
        )
