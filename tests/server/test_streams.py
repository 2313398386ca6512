"""Making, feeding and removing streams over HTTP."""

import re
from urllib.parse import quote

import pytest

from server.scenes import CONFIG, tracked, walker
from server.wire import Stream, http, receive, refusal


def test_a_stream_is_created_once_listed_and_deleted(daemon):
    stream = Stream(daemon)
    assert refusal(stream.request("GET")) == (404, "not_found")
    assert [stream.request("PUT", json=CONFIG).status_code for _ in range(2)] == [201, 200]
    assert stream.request("PUT", json=stream.get()["config"]).status_code == 200
    assert refusal(stream.request("PUT", json={})) == (409, "conflict")
    assert stream.name in [each["name"] for each in http.get(f"{daemon.url}/v1/streams").json()["streams"]]
    stream.send(walker(range(5)))
    assert stream.request("DELETE").status_code == 204
    assert refusal(stream.request("DELETE")) == (404, "not_found")
    assert stream.request("PUT").json()["config"]["preset"] == "pedestrians"
    assert stream.tracks() == []


@pytest.mark.parametrize("name", ["'; DROP TABLE log; --", "..\\..\\x", 'a b?c#d%2F&é"', "<b>", "x" * 100])
def test_a_name_is_only_text(daemon, name):
    stream = Stream(daemon, CONFIG, quote(name, safe=""))
    stream.send({"time": t, "detections": [[t, 0], [t, 9]]} for t in range(6))
    assert stream.get()["name"] == name
    assert len(stream.tracks(limit=1)) == 2
    assert all(
        re.fullmatch(r"lock|stream-\d+\.sqlite(-wal|-shm)?", f.name) for f in daemon.data_dir.iterdir()
    )


@pytest.mark.parametrize("name", ["x" * 101, "a%0Ab", "a%00", "%2E%2E"])
def test_a_bad_name_is_refused(daemon, name):
    assert refusal(Stream(daemon, name=name).request("PUT")) == (422, "invalid_name")


def test_one_scan_or_a_list_is_acknowledged_and_a_repeat_counts_once(stream):
    scans = walker(range(60))
    assert stream.post(scans[0]).json() == {"type": "ack", "time": 0}
    assert stream.post([]).json() == []
    for _ in range(2):
        assert stream.post(scans).json() == [{"type": "ack", "time": time} for time in range(60)]
    status = stream.get()
    assert [status["counters"][key] for key in ("scans", "detections", "repeats")] == [60, 60, 61]
    assert (status["first_time"], status["time"], status["health"]["state"]) == (0, 59, "ok")
    assert stream.tracks() == tracked(CONFIG, scans)


@pytest.mark.parametrize("time", [0, 59])
def test_other_content_under_the_same_key_is_a_conflict(stream, time):
    stream.send(walker(range(60)))
    assert refusal(stream.post({"time": time, "detections": []})) == (409, "conflict")


def test_a_list_with_a_malformed_scan_is_refused_whole(daemon, stream):
    scans, absent = [*walker(range(3)), {"time": 3}], Stream(daemon)
    assert "scan 3 of the list: detections" in stream.post(scans).json()["message"]
    assert (stream.get()["time"], stream.get()["counters"]["refused"]) == (None, {"invalid_scan": 1})
    assert refusal(absent.post(scans)) == (422, "invalid_scan")
    assert absent.request("GET").status_code == 404
    absent.send(scans[:3])
    assert absent.get()["config"]["preset"] == "pedestrians"


def test_a_list_that_is_taken_in_part_says_which_part(stream):
    reply = stream.post([*walker([0]), {"time": 0, "detections": []}, *walker([1])])
    assert reply.status_code == 207
    assert [each.get("code") for each in reply.json()] == [None, "conflict", None]


def test_a_flush_makes_everything_final_and_later_scans_get_new_ids(stream):
    assert stream.flush()["tracks"] == []
    stream.send(walker(range(8)))
    revision, (first,) = stream.flush(), stream.tracks()
    assert (revision["final_through"], revision["ended"]) == (7, [first["id"]])
    assert stream.get("/objects")["objects"] == []
    stream.send(walker(range(8, 16)))
    assert [track["time"][0] for track in stream.tracks()] == [0, 8]


def test_wrong_routes_methods_and_options_get_the_protocols_error(stream):
    assert refusal(stream.request("GET", "/track")) == (404, "not_found")
    reply = stream.request("POST")
    assert (*refusal(reply), reply.headers["allow"]) == (405, "method_not_allowed", "GET, PUT, DELETE")
    for option in ("form=1", "from=nan", "bbox=1,2,3", "bbox=5,0,1,1", "limit=0", "format=xml"):
        reply = stream.request("GET", f"/tracks?{option}")
        assert refusal(reply) == (422, "invalid_option")
        assert option.split("=")[0] in reply.json()["message"]


def test_metrics_follow_a_stream(daemon, stream):
    def metrics():
        lines = http.get(f"{daemon.url}/metrics").text.splitlines()
        return {line.rsplit(" ", 1)[0]: float(line.rsplit(" ", 1)[1]) for line in lines if line[0] != "#"}

    conflicts = 'hindtrack_refusals_total{code="conflict"}'
    before = metrics().get(conflicts, 0)
    stream.send(walker(range(8)))
    stream.post({"time": 7, "detections": []})
    assert stream.get()["counters"]["tracks"] == 1  # metrics do not wait as long for the tracker's figures
    with stream.subscribe() as socket:
        receive(socket)
        found = metrics()
    own = {key.split("{")[0].removeprefix("hindtrack_"): v for key, v in found.items() if stream.name in key}
    assert found[conflicts] == before + 1
    expected = {"scans_total": 8, "step_seconds_count": 8, "tracks": 1, "subscribers": 1, "backlog_scans": 0}
    assert expected.items() <= own.items()
    assert own["hypotheses"] >= 1 and own["feed_age_seconds"] > 0
    stream.request("DELETE")
    assert not any(stream.name in key for key in metrics())


def test_the_pages_are_served_under_a_strict_policy(daemon):
    for path, kind in [("/", "text/html"), ("/docs", "text/html"), ("/static/main.js", "text/javascript")]:
        reply = http.get(daemon.url + path)
        assert reply.headers["content-type"].startswith(kind)
        assert reply.headers["content-security-policy"].startswith("default-src 'none'; script-src 'self';")
    assert refusal(http.get(f"{daemon.url}/static/%2E%2E/__init__.py")) == (404, "not_found")
    assert http.get(f"{daemon.url}/healthz").json() == {"status": "ready"}


def test_limits_are_told_in_plain_sentences(stream):
    corners = [[k, k * k] for k in range(101)]
    for route, body, sentence in [
        ("", {"sensors": [{}] * 33}, "sensors: it has too many entries, and may have at most 32"),
        ("", {"sensors": 3}, "sensors: it must be a list"),
        ("", {"smoother": {"sweeps": 1001}}, "smoother.sweeps: it must be at most 1,000"),
        (
            "/areas",
            {"zones": [{"name": "z", "points": corners}]},
            "zones[0].points: it has too many entries, and may have at most 100",
        ),
        (
            "/areas",
            {"zones": [{"name": "z" * 101, "points": corners[:3]}]},
            "zones[0].name: it is too long, and may have at most 100 characters",
        ),
    ]:
        assert stream.request("PUT", route, json=body).json()["message"] == sentence
    for route in "/tracks", "/summaries", "/events":
        assert stream.get(route, limit=10**6)["next"] is None
        assert (
            stream.request("GET", f"{route}?limit=0").json()["message"] == "'limit': it must be at least 1."
        )


def test_boxes_in_a_stream_of_points_are_refused_with_advice_that_works(stream):
    boxes = {"time": 0, "detections": [[10, 10, 60, 150]]}
    assert "a stream of its own" in stream.post(boxes).json()["message"]
    assert Stream(stream.daemon).post(boxes).is_success


def test_the_schemas_have_plain_names(daemon):
    names = http.get(f"{daemon.url}/openapi.json").json()["components"]["schemas"]
    assert [name for name in names if not name.isalpha()] == []
