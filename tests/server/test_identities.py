"""An identity on every route."""

import pytest

from server.wire import Stream, open_socket, receive, refusal

NAME = "=007"


@pytest.fixture(scope="module")
def yard(daemon):
    """Two walkers cross x = 5. One's tag is first read long after that."""
    stream = Stream(daemon, {"preset": "pedestrians"})
    stream.request("PUT", "/areas", json={"lines": [{"name": "gate", "points": [[5, -5], [5, 15]]}]})
    for k in range(80):
        tagged = {"z": [k / 2, 10]} | ({"identity": NAME} if 50 <= k < 55 else {})
        stream.send([{"time": k / 2, "detections": [[k / 2, 0], tagged]}])
    return stream


def test_it_names_the_whole_track_and_selects_it(yard):
    dark, tagged = sorted(yard.tracks(), key=lambda track: track["y"][0])
    assert ("identity" in dark, tagged["identity"], len(tagged["time"])) == (False, NAME, 80)
    assert yard.tracks(identity=NAME) == [tagged]
    assert yard.tracks(identity=NAME, to=3)[0]["identity"] == NAME
    assert [each["id"] for each in yard.get("/summaries", identity=NAME)["summaries"]] == [tagged["id"]]
    assert [row["identity"] for row in yard.rows(identity=NAME)] == ["'" + NAME] * 80
    for at in (2, 39.5):
        assert {each.get("identity") for each in yard.get("/objects", at=at)["objects"]} == {None, NAME}
    assert yard.tracks(identity="7") == yard.rows(identity="7") == []


def test_it_names_the_events_from_before_it_was_heard(yard):
    (event,) = yard.get("/events", identity=NAME)["events"]
    assert (event["identity"], event["time"]) == (NAME, pytest.approx(5, abs=0.6))
    assert yard.get("/events", identity="7")["events"] == []


@pytest.mark.parametrize("view", ["", "&view=final"])
def test_a_subscriber_who_catches_up_gets_those_names_too(yard, view):
    with open_socket(f"{yard.daemon.ws_url}{yard.path}/events?after=0{view}") as socket:
        events = receive(socket)["events"]
    assert events == yard.get("/events")["events"]
    assert {event.get("identity") for event in events} == {None, NAME}


def test_one_that_is_too_long_is_refused(yard):
    reply = yard.post([{"time": 41, "detections": [{"z": [0, 0], "identity": "x" * 129}]}])
    assert refusal(reply)[1] == "too_large"
    assert "detections[0].identity" in reply.json()["message"]
