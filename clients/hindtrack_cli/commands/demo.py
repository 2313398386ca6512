"""`hindtrack demo`: a daemon with a simulated crowd in it."""

import logging
import os
import tempfile
import threading
from itertools import chain, islice
from pathlib import Path
from typing import Annotated

import typer

from hindtrack import HindtrackError
from hindtrack_cli.commands.serve import HOST, PORT, Host, Port
from hindtrack_cli.console import complain, say
from hindtrack_cli.inputs.flow import paced
from hindtrack_cli.tracking.run import load_kernels

STREAM = "demo"
HEAD_START = 40  # scans sent at once, so that the viewer opens on trails
KEPT_SECONDS = 3600


def demo(
    host: Host = HOST,
    port: Port = PORT,
    people: Annotated[
        int, typer.Option(min=1, max=1000, metavar="N", help="About how many are in view.")
    ] = 20,
) -> None:
    """Start a daemon with a simulated crowd in it.

    It prints the viewer's address. Nothing is kept when it stops.
    """
    import hindtrack_server

    def ready(url: str) -> None:
        print(f"The viewer is at {url}/", flush=True)
        say("A simulated crowd is walking through it. Ctrl-C stops.")
        threading.Thread(target=_feed_crowd, args=(url, people), daemon=True).start()

    load_kernels()
    with tempfile.TemporaryDirectory(prefix="hindtrack-demo-") as folder:
        hindtrack_server.serve(
            host,
            port,
            Path(folder),
            token=os.environ.get("HINDTRACK_TOKEN") or None,
            retention=KEPT_SECONDS,
            log_level="warning",
            on_ready=ready,
        )


def _feed_crowd(url: str, people: int) -> None:
    from hindtrack.scenes import Crowd, Detector
    from hindtrack_client import Client

    logging.getLogger("hindtrack_client").disabled = True  # the connection is lost only when the demo stops
    crowd = Crowd(people)
    detector = Detector(crowd.region)
    scans = map(detector.scan, crowd)
    try:
        with Client(url, reconnect_for=0) as client:
            client.create(STREAM, detector.config())
            with client.feed(STREAM) as feed:
                for scan in chain(islice(scans, HEAD_START), paced(scans, 1)):
                    feed.send(scan)
    except HindtrackError as error:
        if error.code not in ("unreachable", "unavailable"):
            complain(f"The crowd has stopped. {error}")
