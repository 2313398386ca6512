"""The daemon at video rates, on a real detector's boxes from MOT17."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

from data import mot17_sequence, sequences
from hindtrack import Tracker
from hindtrack.smoother import warm_up
from serving.load import Daemon, create, feed, report, resident, running, subscribe
from tracking import read_sequence

BUSIEST = "MOT17-04"  # about 45 people, at 30 frames a second
RELEASE = "0202758"


def followed(daemon, name, config, scans):
    """The seconds until a subscriber has every revision, the daemon's processor time, and the bytes sent."""
    create(daemon, name, config)
    wait, process = subscribe(daemon, name, 1, scans[-1]["time"]), psutil.Process(daemon.process.pid)
    began, used = time.perf_counter(), sum(process.cpu_times()[:2])
    feed(daemon, name, scans)
    _, size = wait()
    return time.perf_counter() - began, sum(process.cpu_times()[:2]) - used, size


def video():
    warm_up()
    library = served = frames = 0
    with running() as daemon:
        for sequence in sequences("mot17"):
            config, scans = read_sequence(sequence)
            tracker, began = Tracker(config), time.perf_counter()
            for scan in scans:
                tracker.update(**scan)
            library += time.perf_counter() - began
            seconds, _, size = followed(daemon, sequence.name, config, scans)
            served, frames = served + seconds, frames + len(scans)
            if sequence.name == BUSIEST:
                rate = size / scans[-1]["time"] / 1e6
    detail = f"{frames / served:.0f} and {frames / library:.0f} scans/s; {BUSIEST} is {rate:.1f} MB/s"
    report("Scans a second on `mot17`, with a subscriber ÷ the library's", library / served, detail)


def release():
    """Against an earlier release, taken from git. The two daemons have each sequence in turn."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=Path(__file__).parents[2])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        packages = [f"{folder}/{part}" for part in ("tracker", "server", "clients")]
        path = os.pathsep.join(filter(None, [*packages, os.environ.get("PYTHONPATH")]))
        with running() as new, Daemon(f"{folder}/data", env={"PYTHONPATH": path}) as old:
            feeds = [(sequence.name, *read_sequence(sequence)) for sequence in sequences("mot17")]
            for daemon in (new, old):
                followed(daemon, "warm-up", feeds[0][1], feeds[0][2][:100])
            rows = [[*followed(new, *each)[:2], *followed(old, *each)[:2]] for each in feeds]
    frames = sum(len(scans) for *_, scans in feeds)
    seconds, used, old_seconds, old_used = (sum(column) / frames for column in zip(*rows, strict=True))
    detail = (
        f"{1 / seconds:.0f} and {1 / old_seconds:.0f} scans/s; {1000 * used:.2f} and {1000 * old_used:.2f} ms"
    )
    report(
        f"Scans a second on `mot17`, with a subscriber ÷ {RELEASE}'s",
        old_seconds / seconds,
        f"{detail} of CPU",
    )


def video_endurance(count=100_000):
    """The busiest sequence, forwards and backwards by turns so that its tracks go on."""
    config, scans = read_sequence(mot17_sequence(BUSIEST))
    cycle, memory = [*scans, *scans[::-1]], []
    with running() as daemon:
        create(daemon, "video", config)
        for start in range(0, count, count // 10):
            frames = range(start, start + count // 10)
            feed(daemon, "video", [cycle[n % len(cycle)] | {"time": round(n / 30, 6)} for n in frames])
            memory.append(resident(daemon))
    detail = f"{memory[9]:.0f} and {memory[1]:.0f}; {max(memory):.0f} at most"
    report(f"MB, last tenth of {count:,} frames of boxes ÷ second", memory[9] / memory[1], detail)
