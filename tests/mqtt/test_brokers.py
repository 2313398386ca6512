"""Brokers and systems that differ from Mosquitto's defaults on Linux."""

import select
import signal
import socket
import socketserver
import sys
import threading
import time
from contextlib import suppress

import pytest

from mqtt.rig import CONFIG, DOOR, Bridge, Broker, User, crowd, until, until_taken


class SlowToRetain(socketserver.ThreadingTCPServer):
    """Before a broker. Retained messages come after the live ones, one by one, and the bridge's own first."""

    daemon_threads = True

    def __init__(self, broker, delay, gap):
        super().__init__(("127.0.0.1", 0), _Reordering)
        self.target, self.delay, self.gap = ("127.0.0.1", broker.port), delay, gap
        self.url = f"mqtt://127.0.0.1:{self.server_address[1]}"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Reordering(socketserver.BaseRequestHandler):
    def handle(self):
        near, held, due = self.request, [], 0
        with suppress(OSError, IndexError), socket.create_connection(self.server.target) as far:
            while True:
                ready = select.select([near, far], [], [], 0.02)[0]
                if near in ready:
                    far.sendall(chunk := near.recv(1 << 16))
                    if not chunk:
                        return
                if far in ready:
                    packet = _packet(far)
                    if packet[0] & 0xF1 == 0x31:  # a retained PUBLISH
                        held.insert(0 if b"/./" in packet else len(held), packet)
                        due = time.monotonic() + self.server.delay
                    else:
                        near.sendall(packet)
                if held and time.monotonic() > due:
                    near.sendall(held.pop(0))
                    due = time.monotonic() + self.server.gap


def _packet(link):
    head = link.recv(2, socket.MSG_WAITALL)
    while head[-1] & 0x80:
        head += link.recv(1)
    length = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(head[1:]))
    return head + (link.recv(length, socket.MSG_WAITALL) if length else b"")


@pytest.mark.parametrize(("delay", "gap"), [(0.2, 0.3), pytest.param(6, 0, marks=pytest.mark.slow)])
def test_cursors_that_come_late_repeat_no_event(tmp_path, broker, user, daemon, client, delay, gap):
    names = ("hall", "yard")

    def feed_and_hear_each_event_once(scans):
        for name in names:
            user.send(name, *crowd(scans - 20, scans))
            until_taken(client, name, scans)
        for name in names:
            final = client.events(name, view="final")
            until(lambda name=name, final=final: user.last(f"{name}/events") == final[-1])
            assert user.heard(f"{name}/events") == final

    for name in names:
        client.create(name, CONFIG)
        client.set_areas(name, DOOR)
    with Bridge(tmp_path, broker.url, daemon.url) as bridge:
        bridge.joined()
        feed_and_hear_each_event_once(20)
        assert bridge.stop() == 0
    with SlowToRetain(broker, delay, gap) as slow, Bridge(tmp_path, slow.url, daemon.url) as bridge:
        feed_and_hear_each_event_once(40)
        assert "no cursor" not in bridge.log


def test_counts_over_the_brokers_limit_are_named_and_the_rest_goes_on(mosquitto, tmp_path, daemon, client):
    client.create("hall", CONFIG)
    client.set_areas("hall", {"lines": [DOOR["lines"][0] | {"name": letter * 90} for letter in "ab"]})
    with (
        Broker(tmp_path, "message_size_limit 250") as broker,
        User(broker) as user,
        Bridge(tmp_path, broker.url, daemon.url) as bridge,
    ):
        bridge.until_it_says("hindtrack/hall/counts is too large").until_it_says("message_size_limit")
        with client.feed("hall") as feed:
            for scan in crowd(0, 20):
                feed.send(scan)
        final = client.events("hall", view="final")
        assert final
        until(lambda: user.heard("hall/events") == final)
        assert user.heard("status") == ["online"] and "Lost" not in bridge.log


@pytest.mark.slow
def test_it_pings_as_often_as_the_broker_asks(mosquitto, tmp_path, daemon, client):
    with (
        Broker(tmp_path, "max_keepalive 10", "log_type all") as broker,
        Bridge(tmp_path, broker.url, daemon.url) as bridge,
    ):
        until(lambda: "PINGREQ from hindtrack-scans" in broker.log or "Lost" in bridge.log)
        assert "Lost" not in bridge.log


AS_ON_WINDOWS = """
import asyncio, hindtrack_cli

class Selector(asyncio.SelectorEventLoop):
    add_signal_handler = asyncio.AbstractEventLoop.add_signal_handler

class Proactor(Selector):
    add_reader = add_writer = asyncio.AbstractEventLoop.add_reader

asyncio.SelectorEventLoop, asyncio.events.new_event_loop = Selector, Proactor
hindtrack_cli.main()
"""


def test_it_works_and_stops_with_the_event_loops_of_windows(tmp_path, broker, user, daemon, client):
    with Bridge(tmp_path, broker.url, daemon.url, program=[sys.executable, "-c", AS_ON_WINDOWS]) as bridge:
        bridge.joined()
        user.send("hall", *crowd(0, 3))
        until(lambda: (user.last("hall/objects") or {}).get("time") == 1)
        bridge.process.send_signal(signal.SIGINT)
        assert bridge.process.wait(60) == 0
        until(lambda: user.last("status") == "offline")
