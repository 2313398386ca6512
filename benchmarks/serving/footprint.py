"""The daemon's time and memory: to start, with a larger crowd, and as its history grows."""

import subprocess
import sys

from serving.load import create, export, feed, medians, report, resident, running, scene, seconds_for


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
