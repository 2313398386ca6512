"""Each of the three processes dies in turn. No scan is lost or counted twice, and no final event is lost."""

import signal

import pytest

from daemon_process import Daemon
from hindtrack_client import Client
from mqtt.rig import CONFIG, DOOR, Bridge, Broker, User, counters, crowd, until, until_taken
from ports import free_port


def prepare(client):
    client.create("hall", CONFIG)
    client.set_areas("hall", DOOR)


def feed_directly(client, scans):
    with client.feed("hall") as feed:
        for scan in scans:
            feed.send(scan)


def repeats_once_all_are_heard(user, client):
    """Waits for every final event, in order but for repeats."""
    final = client.events("hall", view="final")
    assert final

    def distinct():
        heard = user.heard("hall/events")
        return list({(e["time"], e["id"], e["area"], e["type"]): e for e in heard}.values())

    until(lambda: distinct() == final)
    return len(user.heard("hall/events")) - len(final)


@pytest.mark.slow
@pytest.mark.parametrize("stop", [Bridge.stop, Bridge.kill])
def test_the_bridge_ends_in_mid_flow(bridge, user, client, stop):
    prepare(client)
    for first in (0, 100):
        bridge.process.send_signal(signal.SIGSTOP)
        user.send("hall", *crowd(first, first + 80))
        heard = len(user.heard("hall/events"))
        bridge.process.send_signal(signal.SIGCONT)
        until(lambda heard=heard: len(user.heard("hall/events")) > heard + 4)
        assert not stop(bridge)
        user.send("hall", *crowd(first + 80, first + 100))
        bridge.start()
        assert not until_taken(client, "hall", first + 100)["refused"]
    # A kill may part the two events of one time from their cursor.
    assert repeats_once_all_are_heard(user, client) <= (4 if stop is Bridge.kill else 0)


@pytest.mark.slow
def test_the_daemon_is_killed(tmp_path, broker, user):
    with (
        Daemon(tmp_path / "data", "--port", str(free_port())) as daemon,
        Client(daemon.url) as client,
        Bridge(tmp_path, broker.url, daemon.url) as bridge,
    ):
        prepare(client)
        bridge.joined()
        user.send("hall", *crowd(0, 80))
        until(lambda: user.heard("hall/events"))
        daemon.kill()
        user.send("hall", *crowd(80, 100))
        bridge.until_it_says("Trying again")
        daemon.start()
        assert not until_taken(client, "hall", 100)["refused"]
        assert repeats_once_all_are_heard(user, client) == 0
        assert not user.heard("hall/errors") and user.heard("status") == ["online"]


@pytest.mark.slow
def test_a_broker_restarts_with_its_data(mosquitto, tmp_path, daemon, client):
    prepare(client)
    with (
        Broker(tmp_path, persistent=True) as broker,
        User(broker) as user,
        Bridge(tmp_path, broker.url, daemon.url) as bridge,
    ):
        bridge.joined()
        user.send("hall", *crowd(0, 20))
        until(lambda: user.heard("hall/events"))
        bridge.process.send_signal(signal.SIGSTOP)
        user.send("hall", *crowd(20, 60))
        broker.stop()
        bridge.process.send_signal(signal.SIGCONT)
        broker.start()
        assert not until_taken(client, "hall", 60)["refused"]
        repeats_once_all_are_heard(user, client)
        assert "forgotten" not in bridge.log


@pytest.mark.slow
def test_a_broker_goes_back_to_its_last_save(mosquitto, tmp_path, daemon, client):
    prepare(client)
    with Broker(tmp_path, persistent=True) as broker, Bridge(tmp_path, broker.url, daemon.url) as bridge:
        with User(broker) as user:
            until(lambda: user.last("hall/cursor"))
        broker.process.send_signal(signal.SIGUSR1)
        until((tmp_path / "mosquitto.db").exists)
        with User(broker, "other") as other:
            feed_directly(client, crowd(0, 40))
            repeats_once_all_are_heard(other, client)
        broker.kill()  # and with it the events that waited for the first user
        broker.start()
        bridge.joined(2)
        with User(broker) as user:
            repeats_once_all_are_heard(user, client)


@pytest.mark.slow
def test_a_broker_forgets_everything(bridge, broker, user, client):
    prepare(client)
    user.send("hall", *crowd(0, 40))
    until_taken(client, "hall", 40)
    repeats_once_all_are_heard(user, client)
    broker.kill()
    feed_directly(client, crowd(40, 60))
    bridge.process.send_signal(signal.SIGSTOP)  # or it could publish before the user has a session again
    broker.start()
    until(lambda: user.subscriptions == 2)
    bridge.process.send_signal(signal.SIGCONT)
    bridge.joined(2).until_it_says("forgotten")
    user.send("hall", *crowd(60, 80))
    until_taken(client, "hall", 80)
    repeats_once_all_are_heard(user, client)
    with User(broker, "late") as late:
        until(lambda: (late.last("hall/counts") or {}).get("lines") == client.counts("hall")["lines"])
        assert late.last("status") == "online"


def test_without_a_usable_cursor_events_start_from_the_first(tmp_path, broker, user, daemon, client):
    prepare(client)
    feed_directly(client, crowd(0, 40))
    user.send("hall", b"[]", kind="cursor", retain=True)
    with Bridge(tmp_path, broker.url, daemon.url) as bridge:
        assert repeats_once_all_are_heard(user, client) == 0
        assert "not a cursor" in bridge.log and "from the first" in bridge.log


FAULTS = """
import os
from hindtrack import HindtrackError
from hindtrack_server.errors import StorageError
from hindtrack_server.storage.sqlite.log import SqliteLog
from hindtrack_server.streams.stream import Stream

def append(log, *arguments, append=SqliteLog.append):
    if log.description.name == "hall" and os.path.exists({flag!r}):
        raise StorageError("The disk is full.", "storage_full")
    append(log, *arguments)

def feed_all(stream, scans, config, feed_all=Stream.feed_all):
    if scans[0].time == 0.25:
        raise HindtrackError("The daemon failed.", "internal_error")
    return feed_all(stream, scans, config)

SqliteLog.append, Stream.feed_all = append, feed_all
"""


@pytest.mark.slow
def test_a_stream_that_cannot_store_keeps_its_scans_and_lets_others_pass(tmp_path, broker, user):
    (flag := tmp_path / "full").touch()
    with (
        Daemon(tmp_path / "data", prelude=FAULTS.format(flag=str(flag))) as daemon,
        Client(daemon.url) as client,
        Bridge(tmp_path, broker.url, daemon.url) as bridge,
    ):
        bridge.joined()
        user.send("hall", *crowd(0, 30))
        user.send("yard", {"time": 0.25, "detections": []}, *crowd(0, 50))
        until_taken(client, "yard", 50)
        assert until(lambda: user.last("yard/errors"))["code"] == "internal_error"
        bridge.until_it_says("The disk is full")

        # More than the bridge will hold. It stops reading, and so these wait with the broker.
        padded = (b'{"time": %d, "detections": []%s}' % (time, b" " * (3 << 20)) for time in range(15, 40))
        user.send("hall", *padded)
        user.send("yard", *crowd(50, 51))
        assert counters(client, "hall")["scans"] == 0
        flag.unlink()
        assert until_taken(client, "hall", 55)["refused"].keys() == {"storage_full"}
        until_taken(client, "yard", 51)
        assert not user.heard("hall/errors")
