"""How smoothly the viewer draws a live crowd of simulated detections, in Chromium without a GPU.

    python benchmarks/viewer.py [--people 1000] [--seconds 10]

Each frame rate is also given as a share of the rate that the paused page reaches in the same run.
A row with well under 2.5 revisions a second flatters the page: the daemon did not keep up with the feed.
"""

import argparse
import sys
import tempfile
import threading
import time
from itertools import islice
from pathlib import Path

import numpy as np

from hindtrack.scenes import Crowd, Detector
from hindtrack_client import Client

sys.path.remove(sys.path[0])  # this folder, where this file would hide the tests' `viewer`
sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

from daemon_process import Daemon
from viewer.browser import NO_CHROMIUM, Viewer, chromium, find_chromium

HEAD_START = 50  # scans: enough for a full window and a full trail
CHEAP_TRACKING = {  # the page is what is measured, so the daemon must keep up and leave it a core
    "motion": {"type": "constant_velocity", "noise": 0.22},
    "smoother": {"sampler": "gibbs", "sweeps": 1, "max_hypotheses": 1},
}
SCREEN = {"width": 1440, "height": 900}
COLUMNS = (
    "situation",
    "frames a second",
    "of the paused rate",
    "95% of frames within, ms",
    "processor ms a frame",
    "revisions a second",
)

# For each situation: what to do once, and what to do in every frame.
SITUATIONS = {
    "paused": ("player.togglePause()", ""),
    "live, all in view": ("player.goLive()", ""),
    "live, dragging": ("0", "map.camera.pan(6 * Math.sin(now / 300), 0); player.reload();"),
    "live, zoomed in": ("map.camera.zoom(4)", ""),
    "playing history": ("[map.camera.fit(), player.seek(player.last - 15)] && player.togglePause()", ""),
}


def frame_gaps(viewer, each_frame, seconds):
    """The milliseconds between the browser's frames."""
    times = viewer.read(f"""new Promise((done) => {{
        const times = [];
        requestAnimationFrame(function frame(now) {{
            {each_frame}
            times.push(now);
            if (now - times[0] < {1000 * seconds}) requestAnimationFrame(frame);
            else done(times);
        }});
    }})""")
    return np.diff(times)


def processor_seconds(browser):
    processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    return sum(process["cpuTime"] for process in processes)


def keep_feeding(feed, scans, interval, stopped):
    start = time.monotonic()
    for count, scan in enumerate(scans, 1):
        if stopped.wait(start + count * interval - time.monotonic()):
            return
        feed.send(scan)
        feed.drain()


def print_row(*cells):
    print("|", " | ".join(cell if isinstance(cell, str) else f"{cell:.3g}" for cell in cells), "|")


def report(browser, viewer, seconds):
    print_row(*COLUMNS)
    print_row(*["---"] * len(COLUMNS))
    paused_rate = None
    for name, (once, each_frame) in SITUATIONS.items():
        viewer.read(once)
        viewer.page.wait_for_timeout(1000)
        before, received = processor_seconds(browser), viewer.read("session.scene.revisions")
        gaps = frame_gaps(viewer, each_frame, seconds)
        work = 1000 * (processor_seconds(browser) - before) / len(gaps)
        rate = 1000 / gaps.mean()
        paused_rate = paused_rate or rate
        revisions = (viewer.read("session.scene.revisions") - received) / seconds
        print_row(name, rate, rate / paused_rate, np.percentile(gaps, 95), work, revisions)
    print(f"\nAt the end: {viewer['#map'].get_attribute('aria-label')}")


def measure(url, people, seconds):
    crowd = Crowd(people)
    detector = Detector(crowd.region, clutter_rate=people / 10)
    live_scans = int(len(SITUATIONS) * (seconds + 10) / crowd.interval)
    scans = list(islice(map(detector.scan, crowd), HEAD_START + live_scans))
    with Client(url) as client, chromium() as browser:
        client.create("crowd", detector.config() | CHEAP_TRACKING)
        with client.feed("crowd") as feed:
            for scan in scans[:HEAD_START]:
                feed.send(scan)
            feed.drain()
            viewer = Viewer(browser.new_context(viewport=SCREEN), url)
            viewer.wait_for(scans[HEAD_START - 1]["time"])
            stopped = threading.Event()
            feeder = threading.Thread(
                target=keep_feeding, args=(feed, scans[HEAD_START:], crowd.interval, stopped)
            )
            feeder.start()
            try:
                report(browser, viewer, seconds)
            finally:
                stopped.set()
                feeder.join()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--people", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=10, help="for each situation")
    options = parser.parse_args()
    if not find_chromium():
        sys.exit(NO_CHROMIUM)
    with tempfile.TemporaryDirectory() as folder, Daemon(folder) as daemon:
        measure(daemon.url, options.people, options.seconds)


if __name__ == "__main__":
    main()
