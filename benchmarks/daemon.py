"""The daemon's speed and memory on a simulated crowd, each as a ratio from one run.

python benchmarks/daemon.py [latency] [subscribers] [streams] [start] [reading] [size] [endurance]
                            [video] [video_endurance] [release] [disk] [month]
"""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median

from serving.disk import disk
from serving.latency import latency
from serving.load import create, feed, http, report, resident, running, scene, seconds_for, subscribe
from serving.reports import month
from serving.video import release, video, video_endurance

ROUNDS = 3  # the two sides of a ratio take turns, and each has its median


def medians(*trials):
    rounds = [[trial(number) for trial in trials] for number in range(ROUNDS)]
    return [median(results) for results in zip(*rounds, strict=True)]


def subscribers():
    config, scans = scene(600)
    received = {}

    def rate(count, number):
        create(daemon, name := f"{count}-{number}", config)
        wait = subscribe(daemon, name, count, scans[-1]["time"])
        seconds = feed(daemon, name, scans)
        received[count] = wait()[0] / seconds
        return len(scans) / seconds

    with running() as daemon:
        one, hundred = medians(lambda number: rate(1, number), lambda number: rate(100, number))
    detail = (
        f"{hundred:.0f} and {one:.0f} scans/s; each of the 100 gets {received[100]:.0f} revisions/s, merged"
    )
    report("Feed rate, 100 subscribers ÷ 1", hundred / one, detail)


def streams():
    config, scans = scene(600)

    def rate(count, number):
        names = [f"{count}-{number}-{each}" for each in range(count)]
        for name in names:
            create(daemon, name, config)
        return count * len(scans) / max(pool.map(lambda name: feed(daemon, name, scans), names))

    with running() as daemon, ThreadPoolExecutor() as pool:
        one, two = medians(lambda number: rate(1, number), lambda number: rate(2, number))
    report("Throughput, 2 busy streams ÷ 1", two / one, f"{two:.0f} and {one:.0f} scans/s")


def start():
    def restart(_):
        daemon.stop()
        return seconds_for(daemon.start)

    with running() as daemon:
        first_log, command = daemon.log, [sys.executable, "-c", "import numba, fastapi"]
        ready, imports = medians(restart, lambda _: seconds_for(subprocess.check_call, command))
        if "Compiling" in daemon.log.removeprefix(first_log):
            raise SystemExit("A second start compiled.")
    detail = f"{ready:.2f} and {imports:.2f} s"
    report("Second start ÷ importing numba and FastAPI", ready / imports, detail)


def size():
    def cost(people):
        config, scans = scene(150, people)
        with running() as daemon:
            create(daemon, "crowd", config)
            return 1000 * feed(daemon, "crowd", scans) / len(scans), resident(daemon)

    for what, usual, tenfold in zip(("ms a scan", "MB"), cost(20), cost(200), strict=True):
        report(f"{what}, 200 people ÷ 20", tenfold / usual, f"{tenfold:.1f} and {usual:.1f}")


def export(daemon):
    """The seconds that the whole history takes as CSV, and the most memory meanwhile."""
    began, most = time.perf_counter(), 0
    with http.stream("GET", f"{daemon.url}/v1/streams/crowd/tracks?format=csv") as reply:
        for _ in reply.raise_for_status().iter_bytes(1 << 20):
            most = max(most, resident(daemon))
    return time.perf_counter() - began, most


def reading():
    config, scans = scene(2000)
    stretches = (scans[start : start + 200] for start in range(800, 2000, 200))

    def beside_exports(_):
        feeding = pool.submit(feed, daemon, "crowd", next(stretches))
        while not feeding.done():
            export(daemon)
        return feeding.result()

    with running() as daemon, ThreadPoolExecutor() as pool:
        create(daemon, "crowd", config)
        feed(daemon, "crowd", scans[:800])
        alone, beside = medians(lambda _: feed(daemon, "crowd", next(stretches)), beside_exports)
    detail = f"{200 / beside:.0f} and {200 / alone:.0f} scans/s"
    report("Feed rate, during exports ÷ alone", alone / beside, detail)


def recover(daemon):
    daemon.kill()
    return seconds_for(daemon.start)


def endurance(tenth=10_000):
    """Every tenth is the same stretch of the scene, later, so only the stream's age differs."""
    config, scans = scene(tenth, people=6)
    period, times, memory, history = scans[-1]["time"] + scans[1]["time"], [], [], []
    with running() as daemon:
        create(daemon, "crowd", config)
        for number in range(10):
            later = [scan | {"time": round(scan["time"] + number * period, 6)} for scan in scans]
            times.append(1000 * feed(daemon, "crowd", later) / tenth)
            memory.append(resident(daemon))
            if number in (0, 9):
                history.append((*export(daemon), recover(daemon)))
        stored = sum(file.stat().st_size for file in daemon.data_dir.iterdir()) / (10 * tenth)
    for what, values in (("ms a scan", times), ("MB", memory)):
        detail = f"{values[9]:.2f} and {values[1]:.2f}"
        report(f"{what}, last tenth of {10 * tenth:,} scans ÷ second", values[9] / values[1], detail)
    report("MB at most", max(memory), f"{stored:,.0f} bytes on disk a scan")
    rows = ("Seconds for a CSV export", "MB during it", "Seconds to restart after a kill")
    for what, short, long in zip(rows, *history, strict=True):
        report(f"{what}, 10 × the history", long / short, f"{long:.1f} and {short:.1f}")


if __name__ == "__main__":
    every = (latency, subscribers, streams, start, reading, size, endurance, video, video_endurance)
    every += (release, disk, month)
    studies = {study.__name__: study for study in every}
    if not set(sys.argv[1:]) <= set(studies):
        raise SystemExit(__doc__)
    print("| what | measured | detail |\n| --- | --- | --- |")
    for name in sys.argv[1:] or studies:
        studies[name]()
