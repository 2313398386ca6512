"""What the daemon's benchmarks share: simulated scans, a light feeder, and a line for each result."""

import json
import sys
import tempfile
import time
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import httpx
import psutil
from websockets.sync.client import connect

from hindtrack.scenes import Crowd, Detector

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from daemon_process import Daemon

AHEAD = 200  # scans
http = httpx.Client(timeout=600, trust_env=False)


def scene(count, people=20):
    """A configuration, and scans of a simulated crowd."""
    crowd = Crowd(people)
    detector = Detector(crowd.region)
    return detector.config(), [detector.scan(frame) for frame in islice(crowd, count)]


@contextmanager
def running():
    with tempfile.TemporaryDirectory() as folder, Daemon(folder) as daemon:
        yield daemon


def create(daemon, name, config):
    http.put(f"{daemon.url}/v1/streams/{name}", json=config).raise_for_status()


def open_socket(daemon, name, route):
    url = f"{daemon.ws_url}/v1/streams/{name}/{route}"
    return connect(url, proxy=None, max_size=None, max_queue=None, ping_interval=None)


def feed(daemon, name, scans):
    """The seconds until every scan is acknowledged, sending ahead of the replies."""
    frames = [json.dumps(scan) for scan in scans]
    with open_socket(daemon, name, "scans") as socket:
        began = time.perf_counter()
        for number in range(len(frames) + AHEAD):
            if number >= AHEAD and '"ack"' not in (reply := socket.recv()):
                raise SystemExit(reply)
            if number < len(frames):
                socket.send(frames[number])
        return time.perf_counter() - began


def resident(daemon):
    """In MB."""
    return psutil.Process(daemon.process.pid).memory_info().rss / 1e6


def seconds_for(action, *arguments):
    began = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - began


def report(what, value, detail, *, most=None, least=None):
    met = value <= most if least is None else value >= least
    target = f"≤ {most}" if least is None else f"≥ {least}"
    print(f"| {what} | {value:.2f} | {target} | {'met' if met else 'MISSED'} | {detail} |", flush=True)
