"""A real Mosquitto, the bridge as a real process, and a user's MQTT client, all on loopback."""

import getpass
import json
import os
import shutil
import subprocess
import time
from contextlib import suppress

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from cli.command import COMMAND, environment
from ports import free_port

MOSQUITTO = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
DOOR = {"lines": [{"name": "door", "points": [[5, -100], [5, 100]]}], "zones": []}
CONFIG = {"preset": "pedestrians", "smoother": {"lag": 2}}


def until(condition, patience=120):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.02)
    return result


def crowd(first, last):
    """Scans 0.5 s apart. Every 2 s, two walkers set out side by side to cross the door."""
    for step in range(first, last):
        walking = [start for start in range(0, step + 1, 4) if step - start < 20]
        places = [[0.2 + (step - start) / 2, start % 24 * 2 + side] for start in walking for side in (0, 4)]
        yield {"time": step / 2, "detections": places}


class Process:
    def __init__(self, command, log, env=None):
        self._command, self._log, self._env = command, log, env

    @property
    def log(self):
        return self._log.read_text()

    def start(self):
        with self._log.open("w") as log:
            self.process = subprocess.Popen(self._command, stdout=log, stderr=log, env=self._env)
        return self

    def until_it_says(self, words):
        until(lambda: self.process.poll() is not None or words in self.log)
        assert words in self.log, self.log
        return self

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
        print(self.log)
        assert "Traceback" not in self.log


class Broker(Process):
    def __init__(self, folder, *settings, persistent=False):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        lines = [f"user {getpass.getuser()}", f"listener {self.port} 127.0.0.1", "log_dest stderr", *settings]
        if not any("password_file" in line for line in settings):
            lines.append("allow_anonymous true")
        if persistent:
            lines += ["persistence true", f"persistence_location {folder}/"]
        (folder / "mosquitto.conf").write_text("\n".join([*lines, "set_tcp_nodelay true\n"]))
        super().__init__([MOSQUITTO, "-c", folder / "mosquitto.conf"], folder / "mosquitto.log")

    def start(self):
        return super().start().until_it_says(" running")


class Bridge(Process):
    def __init__(self, folder, broker_url, daemon_url, *flags, program=COMMAND, **variables):
        command = [*program, "mqtt", "--broker", broker_url, "--url", daemon_url, *flags]
        super().__init__(command, folder / "bridge.log", environment(**variables))

    def joined(self, times=1):
        until(lambda: self.process.poll() is not None or self.log.count("Joined") >= times)
        assert self.process.poll() is None, self.log
        return self


class User:
    """It speaks MQTT 3.1.1, keeps a session, and hears everything but scans."""

    def __init__(self, broker, name="user", prefix="hindtrack", login=None, ca_file=None):
        self._prefix, self._heard, self.subscriptions = prefix, [], 0
        self._client = client = Client(CallbackAPIVersion.VERSION2, name, clean_session=False)
        kinds = ("status", "+/objects", "+/events", "+/counts", "+/errors", "+/cursor")
        client.on_connect = lambda *_: client.subscribe([(f"{prefix}/{kind}", 1) for kind in kinds])
        client.on_subscribe = lambda *_: setattr(self, "subscriptions", self.subscriptions + 1)
        client.on_message = lambda _c, _u, message: self._heard.append(message)
        client.reconnect_delay_set(0.05, 0.05)
        if login:
            client.username_pw_set(*login)
        if ca_file:
            client.tls_set(str(ca_file))
        client.connect("127.0.0.1", broker.port)

    def __enter__(self):
        self._client.loop_start()
        until(lambda: self.subscriptions)
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()
        # paho closes its wake-up sockets only when it is collected, which these callbacks' cycles delay.
        self._client.on_connect = self._client.on_subscribe = self._client.on_message = None
        del self._client

    def send(self, level, *payloads, qos=1, retain=False, kind="scans"):
        until(self._client.is_connected)
        topic = f"{self._prefix}/{level}/{kind}"
        for payload in payloads:
            content = json.dumps(payload) if isinstance(payload, dict) else payload
            self._client.publish(topic, content, qos, retain).wait_for_publish(60)

    def heard(self, topic, retained=False):
        """The payloads so far, decoded where they are JSON."""
        messages = [each for each in list(self._heard) if each.topic == f"{self._prefix}/{topic}"]
        return [_decoded(each.payload) for each in messages if each.retain or not retained]

    def last(self, topic):
        return (self.heard(topic) or [None])[-1]


def _decoded(payload):
    with suppress(ValueError):
        return json.loads(payload)
    return payload.decode()


def counters(client, stream):
    found = [each["counters"] for each in client.streams() if each["name"] == stream]
    return found[0] if found else {"scans": None}


def until_taken(client, stream, scans):
    until(lambda: counters(client, stream)["scans"] == scans)
    return counters(client, stream)
