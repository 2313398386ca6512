"""Lost connections and a killed daemon."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from client.relay import Relay
from client.walkers import CONFIG, follow, send_all, tracked, walk
from daemon_process import Daemon
from hindtrack_client import Client, DaemonError, link
from hindtrack_client.feed import AHEAD
from server.wire import PATIENCE, wait_until


def test_scans_whose_acks_were_lost_are_sent_again_and_count_once(client, stream, relay):
    scans = walk(150)  # far more than a window, so the first are final by the time they come again
    with Client(relay.url) as remote, remote.feed(stream) as feed:
        relay.losing_replies = True
        for scan in scans:
            feed.send(scan)
        wait_until(lambda: client.status(stream)["time"] == scans[-1]["time"])
        assert feed.acknowledged == 0
        relay.recover()
    assert feed.acknowledged == client.status(stream)["counters"]["scans"] == 150
    assert client.tracks(stream).to_list() == tracked(scans)


def test_a_feed_that_is_cut_again_and_again_loses_nothing(client, stream, relay):
    scans = walk(2 * AHEAD)
    with Client(relay.url) as remote, remote.feed(stream) as feed:
        for number, scan in enumerate(scans):
            feed.send(scan)
            if number % 37 == 0:
                relay.cut()
    assert len(relay.connections) > 1
    assert client.tracks(stream).to_list() == tracked(scans)


@pytest.mark.parametrize("seen", [2, 60])
def test_a_subscriber_that_missed_fifty_scans_ends_equal_to_the_query(client, stream, relay, seen):
    scans = walk(seen + 50)
    with Client(relay.url) as remote, remote.subscribe(stream) as subscription:
        subscription.receive(PATIENCE)
        send_all(client, stream, scans[:seen])
        follow(subscription, scans[:seen])
        relay.cut()
        send_all(client, stream, scans[seen:])
        follow(subscription, scans)
    assert len(relay.connections) == 2
    assert subscription.tracks.to_list() == client.tracks(stream).to_list() == tracked(scans)


def test_a_subscriber_that_only_polls_still_reconnects(client, stream, relay):
    scans = walk(10)

    def poll():
        with suppress(TimeoutError):
            subscription.receive(0.001)
        return subscription.tracks.time

    with Client(relay.url) as remote, remote.subscribe(stream) as subscription:
        subscription.receive(PATIENCE)
        relay.cut()
        send_all(client, stream, scans)
        wait_until(lambda: poll() == scans[-1]["time"])
    assert subscription.tracks.to_list() == tracked(scans)


def test_a_subscriber_that_began_inside_the_window_resumes_with_no_stale_point(client, stream, relay):
    scans = walk(80)
    send_all(client, stream, scans[:5])
    with Client(relay.url) as remote, remote.subscribe(stream, after=scans[3]["time"]) as subscription:
        subscription.receive(PATIENCE)
        send_all(client, stream, scans[5:6])  # its revision brings the whole window
        follow(subscription, scans[:6])
        relay.cut()
        send_all(client, stream, scans[6:])
        follow(subscription, scans)
    assert subscription.tracks.to_list() == tracked(scans)


@pytest.mark.slow
@pytest.mark.parametrize("end", [Daemon.kill, Daemon.stop])
def test_feed_and_subscriber_outlive_the_daemon(tmp_path, end):
    scans = walk(120)
    with Daemon(tmp_path) as daemon, Relay(daemon.port) as relay, Client(relay.url) as client:
        client.create("hall", CONFIG)
        with client.subscribe("hall") as subscription, client.feed("hall") as feed:
            for scan in scans[:80]:
                feed.send(scan)
            subscription.receive(PATIENCE)
            relay.down = True
            end(daemon)
            for scan in scans[80:]:
                feed.send(scan)
            relay.target, relay.down = ("127.0.0.1", daemon.start().port), False
            feed.drain()
            follow(subscription, scans)
        assert subscription.tracks.to_list() == client.tracks("hall").to_list() == tracked(scans)


def test_a_connection_that_falls_silent_is_given_up(client, stream, relay, monkeypatch):
    monkeypatch.setattr(link, "SILENCE", 0.2)
    with Client(relay.url) as remote, remote.feed(stream) as feed:
        relay.losing_replies = True
        feed.send(walk(1)[0])
        wait_until(lambda: len(relay.connections) > 1)
        relay.recover()
    assert feed.acknowledged == 1


def test_an_outage_longer_than_allowed_is_an_error(stream, relay):
    with (
        Client(relay.url, reconnect_for=0.3) as remote,
        pytest.raises(DaemonError) as failure,
        remote.feed(stream) as feed,
    ):
        relay.down = True
        relay.cut()
        feed.send(walk(1)[0])
    assert failure.value.code == "unreachable"


def test_deleting_the_stream_ends_its_subscription(client, stream):
    with client.subscribe(stream) as subscription:
        subscription.receive(PATIENCE)
        client.delete(stream)
        with pytest.raises(DaemonError, match=stream):
            subscription.receive(PATIENCE)


def test_a_stream_replaced_during_an_outage_is_not_mixed_with_the_old(client, stream, relay):
    scans = walk(60)
    send_all(client, stream, scans)
    with Client(relay.url) as remote, remote.subscribe(stream) as subscription:
        follow(subscription, scans)
        relay.cut()
        client.delete(stream)
        client.create(stream, CONFIG)
        with pytest.raises(DaemonError, match="replaced"):
            subscription.receive(PATIENCE)


def test_calls_outlast_a_short_outage_once_the_daemon_has_been_heard(client, stream, relay):
    with Client(relay.url) as remote:
        relay.down = True
        with pytest.raises(DaemonError) as failure:
            remote.status(stream)
        assert failure.value.code == "unreachable"
        relay.down = False
        remote.status(stream)
        relay.down = True
        relay.cut()
        threading.Timer(0.3, setattr, (relay, "down", False)).start()
        assert remote.status(stream)["name"] == stream


def test_a_deletion_whose_reply_is_lost_is_no_error(client, stream, relay):
    with Client(relay.url) as remote, ThreadPoolExecutor() as pool:
        remote.status(stream)
        relay.losing_replies = True
        deletion = pool.submit(remote.delete, stream)
        wait_until(lambda: stream not in [each["name"] for each in client.streams()])
        relay.recover()
        deletion.result()
        with pytest.raises(DaemonError, match="no stream named"):
            remote.delete(stream)
