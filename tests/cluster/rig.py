"""Daemons that share a database, and the load balancer of `deploy/` before them."""

import re
import shutil
import subprocess
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest

from daemon_process import Daemon
from ports import free_port
from postgres_process import PASSWORD
from server.wire import http, wait_until

HAPROXY = shutil.which("haproxy") or shutil.which("haproxy", path="/usr/sbin")
SETTINGS = Path(__file__).parents[2] / "deploy" / "haproxy.cfg"


def member(database, *flags, **details):
    """It keeps its port through a restart."""
    return Daemon("unused", "--database", database, "--port", str(free_port()), *flags, **details)


@contextmanager
def running(daemons):
    """They start at the same moment."""
    try:
        with ThreadPoolExecutor() as pool:
            list(pool.map(Daemon.start, daemons))
        yield daemons
    finally:
        for daemon in daemons:
            daemon.kill()
            print(daemon.log)  # which pytest shows if the test fails
    for daemon in daemons:
        assert "Traceback" not in daemon.log and PASSWORD not in daemon.log, daemon.log


def homes(daemon, **details):
    """The URL of each stream's daemon."""
    reply = http.get(f"{daemon.url}/v1/streams", **details).raise_for_status()
    assert PASSWORD not in reply.text
    return {stream["name"]: stream["node"] for stream in reply.json()["streams"]}


def wait_until_even(daemons):
    def is_even():
        with suppress(httpx.HTTPError):
            loads = Counter(homes(daemons[0]).values())
            counts = [loads[daemon.url] for daemon in daemons]
            return sum(counts) == loads.total() and max(counts) - min(counts) <= 1

    wait_until(is_even)


def is_ready(daemon):
    with suppress(httpx.TransportError):
        return http.get(f"{daemon.url}/healthz").is_success


@contextmanager
def balancer(daemons, folder):
    if not HAPROXY:
        pytest.skip("needs haproxy")
    port = free_port()
    settings = SETTINGS.read_text().replace("bind :7878", f"bind 127.0.0.1:{port}").replace("3000", "400")
    settings = re.sub(
        r"daemon-(\d):7878", lambda found: f"127.0.0.1:{daemons[int(found[1]) - 1].port}", settings
    )
    settings = re.sub(r" ?resolvers containers(\n.*parse-resolv-conf)?", "", settings)
    (folder / "haproxy.cfg").write_text(settings)
    front = SimpleNamespace(url=f"http://127.0.0.1:{port}", ws_url=f"ws://127.0.0.1:{port}")
    with subprocess.Popen([HAPROXY, "-db", "-f", folder / "haproxy.cfg"]) as process:
        try:
            wait_until(lambda: is_ready(front))
            yield front
        finally:
            process.kill()
