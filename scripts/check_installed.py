"""Use the hindtrack that this Python has installed, as a new user would. Run it outside the checkout."""

import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.request import urlopen

from trial import HINDTRACK, free_port, hindtrack, replay_scene, require, wait_until

from hindtrack_client import Client, DaemonError


def answers(url: str, daemon: subprocess.Popen[bytes]) -> bool:
    require(daemon.poll() is None, "the daemon starts")
    try:
        with Client(url) as client:
            return client.streams() == []
    except DaemonError:
        return False


def main(folder: Path) -> None:
    require(Path(sys.modules["hindtrack"].__file__).is_relative_to(sys.prefix), "the package is installed")
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    with subprocess.Popen([*HINDTRACK, "serve", "--port", str(port), "--data", folder / "data"]) as daemon:
        try:
            wait_until(lambda: answers(url, daemon), "the daemon answers")
            for page in ("/", "/docs", "/static/main.js", "/static/map/map.js"):
                with urlopen(url + page) as response:
                    require(len(response.read()) > 0, f"{page} is served")
            exported = replay_scene(url, folder)
            with urlopen(f"{url}/v1/streams/trial/posterior", timeout=600) as response:
                require(response.status == 200, "the posterior is served")
        finally:
            daemon.terminate()
    require(daemon.returncode == 0, "the daemon stops cleanly")
    alone = hindtrack("track", folder / "scans.jsonl", "--config", folder / "stream.json")
    require(alone == exported, "`track` gives the daemon's tracks")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
