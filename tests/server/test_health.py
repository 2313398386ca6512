"""Health by sensor, and overload: in the status, the list of streams, the metrics and the log."""

import time
from types import SimpleNamespace

import pytest
from prometheus_client.parser import text_string_to_metric_families

from daemon_process import Daemon
from hindtrack_server.streams import backlog
from server.scenes import CONFIG, filmed, walker
from server.wire import Stream, http, wait_until

NAMES = ("good", "stops", "never", "empty")
FOUR = {"sensors": [{"name": name, "noise": 0.1} for name in NAMES]}
AN_HOUR_ON = "import time; now = time.time; time.time = lambda: now() + 3600"
SLOW_DISK = """
import time
from hindtrack_server.streams.durable import DurableSmoother
DurableSmoother.checkpoint_if_due = lambda _: time.sleep(1)
"""


def troubled():
    for scan in walker(range(40)):
        yield scan | {"sensor": "good"}
        yield scan | {"sensor": "empty", "detections": []}
        if scan["time"] < 8:
            yield scan | {"sensor": "stops"}


def states(status):
    return [sensor["state"] for sensor in status["sensors"]]


def samples(stream, name):
    families = text_string_to_metric_families(http.get(f"{stream.daemon.url}/metrics").text)
    every = (sample for family in families for sample in family.samples)
    return [each for each in every if each.name == name and each.labels["stream"] == stream.name]


def test_each_sensor_in_trouble_is_named_everywhere(daemon):
    stream, began = Stream(daemon, FOUR), time.time()
    assert (stream.get()["health"]["state"], states(stream.get())) == ("waiting", ["waiting"] * 4)
    stream.send(troubled())
    listed = {each["name"]: each for each in http.get(f"{daemon.url}/v1/streams").json()["streams"]}
    for status in stream.get(), listed[stream.name]:
        assert states(status) == ["ok", "silent", "waiting", "blind"]
        assert [(each["scans"], each["detections"]) for each in status["sensors"]] == [
            (40, 40), (8, 8), (0, 0), (40, 0)
        ]  # fmt: skip
        good, stops, never, _ = (each["feed_age"] for each in status["sensors"])
        assert 0 <= good < stops <= time.time() - began and never is None
        assert (status["health"]["state"], status["health"]["behind"]) == ("warning", 0)
        assert all(repr(name) in " ".join(status["health"]["warnings"]) for name in NAMES[1:])
    assert tuple(s.labels["sensor"] for s in samples(stream, "hindtrack_sensor_feed_age_seconds")) == NAMES
    assert [s.labels["state"] for s in samples(stream, "hindtrack_sensor_state")] == states(status)
    wait_until(lambda: all(f"{stream.name}': Sensor {name!r}" in daemon.log for name in NAMES[1:]))
    stream.send([{"time": 40, "sensor": "stops", "detections": []}])
    wait_until(lambda: f"{stream.name}': Sensor 'stops' is no longer silent" in daemon.log)
    assert states(stream.replace({"sensors": [{"name": "new"}, {"name": "good"}]})) == ["waiting", "ok"]


@pytest.mark.slow
def test_health_outlasts_a_kill_and_tells_of_an_hour_without_scans(tmp_path):
    with Daemon(tmp_path) as daemon:
        Stream(daemon, FOUR, "four").send(troubled())
        Stream(daemon, CONFIG, "one").send(walker(range(5)))
        daemon.kill()
        daemon.start()
        Stream(daemon, CONFIG, "refused").post({"time": "noon"})
    with Daemon(tmp_path, prelude=AN_HOUR_ON) as daemon:
        four, one, refused = http.get(f"{daemon.url}/v1/streams").json()["streams"]
        wait_until(lambda: "'one': Sensor '0' is silent" in daemon.log)
    assert (four["health"]["state"], states(four)) == ("warning", ["silent", "silent", "waiting", "blind"])
    assert (one["health"]["state"], states(one)) == ("idle", ["silent"])
    assert one["sensors"][0]["feed_age"] > 3600
    assert refused["health"]["state"] == "warning" and "invalid_scan" in refused["health"]["warnings"][0]


@pytest.mark.slow
def test_a_status_reflects_the_last_ack_though_a_slow_checkpoint_follows_it(tmp_path):
    with Daemon(tmp_path, prelude=SLOW_DISK) as daemon:
        stream = Stream(daemon, {})
        stream.send(filmed([0]))
        assert stream.get()["preset"] == "camera"


@pytest.mark.parametrize("ahead", [1, 256], ids=["awaits each reply", "sends ahead"])
@pytest.mark.parametrize(
    ("step", "pause", "least", "most"),
    [(0.25, 0.001, 89, 91), (0.01, 0.001, 0, 3), (0.01, 1, 0, 3)],
    ids=["overloaded", "a replay", "slow motion"],
)
def test_behind_is_what_the_feed_has_gained(monkeypatch, ahead, step, pause, least, most):
    """600 scans, 0.1 s apart. A step of 0.25 s tracks their 60 s in 150."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(backlog, "time", clock)
    waiting = backlog.Backlog()
    for scan in range(600):
        if not waiting:
            clock.now += pause
        while len(waiting) < ahead:
            waiting.add()
        clock.now += step
        behind = waiting.behind
        waiting.commit(1, scan / 10, has_tracked=True)
    assert least <= behind <= most
    waiting.drop(len(waiting))
    assert waiting.behind == 0
