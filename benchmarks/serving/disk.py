"""What a day of one camera adds to its file: 20 simulated people, at 30 frames a second."""

import shutil
import sqlite3
import tempfile
import time
from contextlib import closing
from itertools import islice
from pathlib import Path

import numpy as np

from hindtrack.scenes import Crowd
from serving.load import Daemon, create, feed, http, report

RATE, PEOPLE, DAY = 30, 20, 86_400
PIXELS, SIZE = 40, np.array([-25, -140, 25, 0])  # to a metre, and of a box from its foot
WARM_UP, STRETCH = 20, 10  # seconds of feed


def camera(embedding=0):
    """Areas and scans. The numbers have all the digits of single precision, as a network's do."""
    crowd, noise = Crowd(PEOPLE, interval=1 / RATE), np.random.default_rng(0)
    (left, right), (top, bottom) = PIXELS * np.array(crowd.region)
    x, y = np.linspace(left, right, 5).tolist(), np.linspace(top, bottom, 5).tolist()
    areas = {
        "lines": [
            {"name": "north-south", "points": [[x[2], y[0]], [x[2], y[4]]]},
            {"name": "east-west", "points": [[x[0], y[2]], [x[4], y[2]]]},
        ],
        "zones": [{"name": "square", "points": [[x[1], y[1]], [x[3], y[1]], [x[3], y[3]], [x[1], y[3]]]}],
    }

    def detection(person, *foot):
        box = noise.normal(PIXELS * np.tile(foot, 2) + SIZE, 1).astype(np.float32).tolist()
        found = {"z": box, "score": float(np.float32(noise.uniform(0.6, 1))), "class": "person"}
        if embedding:
            look = np.random.default_rng(int(person)).normal(size=embedding)
            found["embedding"] = noise.normal(look, 0.3).astype(np.float32).tolist()
        return found

    scans = ({"time": f.time, "detections": [detection(*row[1:]) for row in f.rows()]} for f in crowd)
    return areas, scans


def file_bytes(file):
    return file.stat().st_size


def bytes_without_window(file):
    """All that retention has left, but for the window and its checkpoint, which would drown it in noise."""
    with closing(sqlite3.connect(shutil.copy(file, file.with_name("copy")))) as copy:
        emptied = "".join(f"DELETE FROM {table};" for table in ("log", "checkpoint"))
        copy.executescript(f"{emptied} PRAGMA incremental_vacuum")
    return file_bytes(file.with_name("copy"))


def bytes_a_day(seconds, embedding=0, retention=None, measure=file_bytes):
    """Between two stops of the daemon. Also what its status foretold, and the events of a day."""
    (areas, scans), sizes = camera(embedding), []
    with tempfile.TemporaryDirectory() as folder:
        for length in (WARM_UP, seconds):
            with Daemon(folder, *(["--retention", retention] if retention else [])) as daemon:
                url = f"{daemon.url}/v1/streams/camera"
                create(daemon, "camera", {})
                http.put(f"{url}/areas", json=areas).raise_for_status()
                for _ in range(length // STRETCH):
                    feed(daemon, "camera", list(islice(scans, STRETCH * RATE)))
                while retention and (status := http.get(url).json())["first_time"] <= status["final_through"]:
                    time.sleep(0.1)
                foretold = http.get(url).json()["storage"]["bytes_a_day"]
                events = http.get(f"{url}/events?from={WARM_UP}&limit=10000").json()["events"]
            sizes.append(measure(Path(folder) / "stream-000001.sqlite"))
    return (sizes[1] - sizes[0]) * DAY / seconds, foretold, len(events) * DAY / seconds


def disk(minutes=3):
    for what, embedding in (("with all kept", 0), ("with embeddings of 512 numbers", 512)):
        measured, foretold, _ = bytes_a_day(60 * minutes, embedding)
        report(f"GB a day, {what}", measured / 1e9, f"status said {foretold / 1e9:.2f}")
    measured, _, events = bytes_a_day(
        60 * minutes, retention="scans=2,tracks=2", measure=bytes_without_window
    )
    report("MB a day, with only events kept", measured / 1e6, f"{events:,.0f} events in two lines and a zone")
