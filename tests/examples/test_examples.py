"""Each example, run as its first lines say."""

import re
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from cli.command import PATIENCE, environment, rows
from daemon_process import Daemon
from hindtrack_client import Client

EXAMPLES = Path(__file__).parents[2] / "examples"
TOKEN = {"HINDTRACK_TOKEN": "a/token+with?odd>signs"}


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    with Daemon(tmp_path_factory.mktemp("data"), env=TOKEN) as daemon:
        yield environment(HINDTRACK_URL=daemon.url, **TOKEN)


def run(program, example, settings=None):
    command = [program, EXAMPLES / example]
    return subprocess.run(
        command, env=settings, check=True, stdout=subprocess.PIPE, text=True, timeout=PATIENCE
    ).stdout


def test_every_example_is_run_here():
    tests = "".join(path.read_text() for path in Path(__file__).parent.glob("test_*.py"))
    assert all(f'"{path.name}"' in tests for path in EXAMPLES.iterdir())


def test_the_library():
    ends = re.findall(r"20 points, to \((\S+), (\S+)\)", run(sys.executable, "library.py"))
    assert sorted((round(float(x) - 0.5), round(float(y))) for x, y in ends) == [(0, 2), (9, 0)]


def test_the_feeder(settings):
    assert re.findall(r"(\d+) points", run(sys.executable, "feeder.py", settings)) == ["20", "20"]


@pytest.mark.skipif(not shutil.which("node"), reason="Node.js is not installed")
def test_the_subscriber(settings):
    run(sys.executable, "feeder.py", settings)
    has_sockets = subprocess.run(["node", "--eval", "WebSocket"], capture_output=True).returncode == 0
    command = ["node", *([] if has_sockets else ["--experimental-websocket"]), EXAMPLES / "subscriber.mjs"]
    with subprocess.Popen(command, env=settings, stdout=subprocess.PIPE, text=True) as node:
        watchdog = threading.Timer(60, node.kill)
        watchdog.start()
        try:
            assert "time 9.5: 2 tracks, 40 points\n" in node.stdout
            with (
                Client(settings["HINDTRACK_URL"], token=TOKEN["HINDTRACK_TOKEN"]) as client,
                client.feed("lobby") as feed,
            ):
                feed.send({"time": 10, "detections": [[10, 0], [0, 2]]})
            assert node.stdout.readline() == "time 10: 2 tracks, 42 points\n"
        finally:
            watchdog.cancel()
            node.kill()


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_curl(settings):
    found = rows(run("sh", "curl.sh", settings))
    assert len({row["id"] for row in found}) == 1
    assert [row["detection"] for row in found] == ["0"] * 5 + ["door"]


@pytest.mark.slow
def test_own_models(tmp_path):
    command = [sys.executable, EXAMPLES / "own_models.py", "3"]
    printed = subprocess.check_output(command, cwd=tmp_path, text=True, timeout=PATIENCE)
    independent, interacting = map(float, re.findall(r"of (\S+) m", printed))
    assert interacting < 0.8 * independent and (tmp_path / "ospa2.png").stat().st_size
