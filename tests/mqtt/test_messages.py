"""What goes in and what comes out while nothing fails."""

import itertools
import json

import msgpack
import pytest

from hindtrack_cli.mqtt.topics import level, stream_in
from mqtt.rig import CONFIG, DOOR, Bridge, Broker, User, counters, crowd, until, until_taken
from server.wire import http


def test_scans_in_either_encoding_give_what_the_routes_give(bridge, user, client, daemon):
    client.create("hall", CONFIG)
    client.set_areas("hall", DOOR)
    scans = list(crowd(0, 40))
    user.send("hall", *(msgpack.packb(scan) if step % 2 else scan for step, scan in enumerate(scans)))
    until_taken(client, "hall", 40)
    objects = http.get(f"{daemon.url}/v1/streams/hall/objects").json()
    assert len(objects["objects"]) >= 8
    until(lambda: user.last("hall/objects") == objects)

    final = client.events("hall", view="final")
    assert 8 <= len(final) < len(client.events("hall"))
    until(lambda: user.heard("hall/events") == final)
    until(lambda: (user.last("hall/counts") or {}).get("lines") == client.counts("hall")["lines"])
    client.flush("hall")
    until(lambda: user.heard("hall/events") == client.events("hall"))
    assert not user.heard("hall/errors")


def test_a_bad_message_is_reported_and_harms_nothing(bridge, user, client):
    first, second = crowd(0, 2)
    bad = [
        (b"hello", "invalid_message", None),
        (b'{"time": 1, "detec', "invalid_message", None),
        (b"{\xff\xfe", "invalid_message", None),
        (json.dumps([second]), "invalid_message", None),
        (b"\x82\xa4time", "invalid_message", None),
        (b"\x81\xa1a" + b"\x91" * 5000, "invalid_message", None),
        (b'{"a":' + b"[" * 5000, "too_large", None),
        (msgpack.packb({"time": 1, "detections": [b"xy"]}), "invalid_message", None),
        (msgpack.packb({"time": 1, "detections": [[]] * 600_000}), "invalid_message", None),
        (msgpack.packb({"time": 2, "detections": [{"z": [0, 0], "score": float("nan")}]}), "invalid_scan", 2),
        ({"time": 3, "detections": "none"}, "invalid_scan", 3),
        ({**first, "detections": []}, "conflict", 0),
        (b"{" + b" " * (5 << 20), "too_large", None),
    ]
    user.send("hall", first, *(payload for payload, _, _ in bad), b"", first, second)
    assert until_taken(client, "hall", 2)["repeats"] == 1
    until(lambda: len(user.heard("hall/errors")) == len(bad))
    errors = user.heard("hall/errors")
    assert [(error["code"], error["time"]) for error in errors] == [(code, time) for _, code, time in bad]
    assert "detections" in errors[10]["message"]

    for name in ("", "..", "x" * 101, "x" * 60_000):
        user.send(name, first)
        assert until(lambda name=name: user.last(f"{name}/errors"))["code"] == "invalid_name"
    user.send(
        "x" * (0xFFFF - len("hindtrack//scans")), first
    )  # its errors have no topic that is short enough
    user.send("unborn", {"no": "scan"})
    until(lambda: user.last("unborn/errors"))
    bridge.until_it_says("too large for the broker")
    assert [stream["name"] for stream in client.streams()] == ["hall"]
    assert bridge.log.count("Joined") == 1 and len(bridge.log.splitlines()) < 12


def test_streams_come_and_go_however_they_are_fed(bridge, user, client, broker):
    name, written = "a+b #1 50% é", "a%2Bb %231 50% é"
    for lives in (1, 2):
        client.create(name, CONFIG)
        client.set_areas(name, DOOR)
        with client.feed(name) as feed:
            for scan in crowd(0, 19):
                feed.send(scan)
        user.send(written, *crowd(19, 20))
        until_taken(client, name, 20)
        final = client.events(name, view="final")
        assert final
        until(lambda expected=final * lives: user.heard(f"{written}/events") == expected)
        until(lambda: (user.last(f"{written}/counts") or {}).get("lines") == client.counts(name)["lines"])
        with User(broker, f"late{lives}") as late:
            assert until(lambda: late.heard(f"{written}/counts", retained=True))[0]["lines"]["door"][
                "forward"
            ]
        client.delete(name)
    until(lambda: user.last(f"{written}/counts") == user.last(f"{written}/cursor") == "")
    assert written in bridge.log and "no stream named" not in bridge.log


def test_a_retained_scan_is_fed_once_and_the_status_tells_of_every_end(tmp_path, broker, daemon, client):
    prefix = "site/1"
    with User(broker, prefix=prefix) as user:
        user.send("hall", *crowd(0, 1), retain=True)
        with Bridge(tmp_path, broker.url, daemon.url, "--prefix", prefix) as bridge:
            until_taken(client, "hall", 1)
            until(lambda: user.heard("status") == ["online"] and user.last("hall/cursor"))
            assert bridge.stop() == 0
            until(lambda: user.heard("status") == ["online", "offline"])
            client.delete("hall")
            bridge.start().joined()
            user.send("yard", *crowd(0, 1), qos=0)
            until_taken(client, "yard", 1)
            assert counters(client, "hall")["scans"] is None
            until(lambda: user.last("hall/cursor") == "")
        until(lambda: user.heard("status") == ["online", "offline"] * 2)
    with User(broker, "late", prefix) as late:
        assert until(lambda: late.heard("status", retained=True)) == ["offline"]


@pytest.mark.parametrize("limit", ["max_packet_size", "message_size_limit"])
def test_objects_too_large_for_the_broker_do_not_cost_the_connection(
    mosquitto, tmp_path, daemon, client, limit
):
    client.create("hall", CONFIG)
    client.set_areas("hall", DOOR)
    with (
        Broker(tmp_path, f"{limit} 600") as broker,
        User(broker) as user,
        Bridge(tmp_path, broker.url, daemon.url) as bridge,
    ):
        bridge.joined()
        user.send("hall", *crowd(0, 20))
        until_taken(client, "hall", 20)
        bridge.until_it_says("hindtrack/hall/objects is too large").until_it_says(limit)
        until(lambda: user.heard("hall/events") == client.events("hall", view="final") != [])
        assert user.heard("status") == ["online"]


def test_every_name_has_a_topic_of_its_own():
    for name in map("".join, itertools.product("%+#2B35", repeat=5)):
        assert not set(level(name)) & set("+#")
        assert stream_in(f"hindtrack/{level(name)}/scans") == name
