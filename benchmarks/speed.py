"""The engine's speed and memory, each as a ratio from one run beside its target. Use an idle machine.

peers      Tracker.update against Norfair and Stone Soup, and the streams that a core carries
crowd      25 times the crowd against one, in time and memory
tail       the slowest steps against the median
compiling  a first start (benchmarks/daemon.py measures a second)
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from dataclasses import replace

import numpy as np

import referee
import study
from hindtrack import Tracker
from hindtrack.smoother import warm_up
from study import table, verdict

MOST_OVER_NORFAIR = {"eth-easy": 1, "pets": 2, "eth-hard": 4, "students-medium": 4}
LEAST_UNDER_STONESOUP = 4
MEMORY_SCANS = 50  # enough to fill the window; tracing is slow


def load(name, scans):
    scene = referee.scene(name, 0)
    return replace(scene, scans=scene.scans[:scans])


def step_times(scene):
    """In milliseconds by the clock, as the peers are timed."""
    tracker, stamps = Tracker(scene.stream), [time.perf_counter()]
    for scan in scene.scans:
        tracker.update(**scan)
        stamps.append(time.perf_counter())
    return 1000 * np.diff(stamps)


def race(python, peers, name, scans, rounds):
    """Each tracker's median milliseconds a scan. They take turns, and Stone Soup, being slow, has one."""
    warm_up()
    scene, times = load(name, scans), {tracker: [] for tracker in ("hindtrack", *peers)}
    for number in range(rounds):
        times["hindtrack"].append(step_times(scene).mean())
        for peer in peers:
            if peer != "stonesoup" or number == rounds // 2:
                times[peer].append(referee.run_peer(python, peer, name, scene)[2])
    return {tracker: np.median(values) for tracker, values in times.items()} | {
        "interval": 1000 * (scene.scans[1]["time"] - scene.scans[0]["time"]),
        "detections": np.mean([len(scan["detections"]) for scan in scene.scans]),
    }


def peak_megabytes(scene):
    """The most that a tracker holds at once. Python's tracing sees the kernels' arrays too."""
    tracemalloc.start()
    step_times(replace(scene, scans=scene.scans[:MEMORY_SCANS]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def scale(scans, rounds):
    warm_up()
    small, large = load("crowd-1x", scans), load("crowd-25x", scans)
    usual = [step_times(small).mean() for _ in range(rounds)]
    crowded = step_times(large).mean()
    usual += [step_times(small).mean() for _ in range(rounds)]
    return {"ms": [crowded, np.median(usual)], "MB": [peak_megabytes(large), peak_megabytes(small)]}


def percentiles(scans, rounds):
    """A run repeats exactly, so each step's median over the rounds leaves out the machine's own hiccups."""
    warm_up()
    scene = load("eth-medium", scans)
    return np.percentile(np.median([step_times(scene) for _ in range(rounds)], axis=0), [99, 50]).tolist()


def first_start():
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", "from hindtrack.smoother import warm_up; warm_up()"]
        began = time.perf_counter()
        subprocess.check_call(command, env=os.environ | {"NUMBA_CACHE_DIR": folder})
        return time.perf_counter() - began


def once(options, measure, *arguments):
    return study.gather(options, measure, {None: [arguments]})[None][0]


def report(caption, rows):
    table(caption, ["what", "measured", "target", "", "detail"], rows)


def ratio(what, above, below, unit, *, most=None, least=None):
    value = above / below
    target, met = (f"≤ {most}", value <= most) if least is None else (f"≥ {least}", value >= least)
    return [what, f"{value:.2f}", target, verdict(met), f"{above:.2f} and {below:.2f} {unit}"]


def peers(options):
    chosen, ratios, loads = referee.chosen_peers(options), [], []
    for name, most in MOST_OVER_NORFAIR.items():
        times = once(options, race, options.peers_python, chosen, name, options.scans, options.rounds)
        ours = times["hindtrack"]
        if "norfair" in chosen:
            ratios.append(ratio(f"`{name}`, hindtrack ÷ Norfair", ours, times["norfair"], "ms", most=most))
        if "stonesoup" in chosen:
            what = f"`{name}`, Stone Soup ÷ hindtrack"
            ratios.append(ratio(what, times["stonesoup"], ours, "ms", least=LEAST_UNDER_STONESOUP))
        sizes = f"{times['detections']:.0f}", f"{1000 / times['interval']:.1f}"
        loads.append([f"`{name}`", *sizes, f"{ours:.2f}", int(times["interval"] / ours)])
    if ratios:
        report("Time for a scan, against the peers.", ratios)
    header = ["scene", "detections a scan", "scans a second", "ms a scan", "streams a core"]
    table("Streams in real time, counting `Tracker.update` alone.", header, loads)


def crowd(options):
    costs = once(options, scale, options.scans, options.rounds)
    time_row = ratio("Time for a scan", *costs["ms"], "ms", most=32)
    report(
        "`crowd-25x` ÷ `crowd-1x`.", [time_row, ratio("Peak memory allocated", *costs["MB"], "MB", most=25)]
    )


def tail(options):
    times = once(options, percentiles, options.scans, options.rounds)
    report("A step on `eth-medium`.", [ratio("99th percentile ÷ median", *times, "ms", most=5)])


def compiling(options):
    seconds = once(options, first_start)
    report(
        "A first start.",
        [["Seconds", f"{seconds:.0f}", "< 90", verdict(seconds < 90), "with an empty cache"]],
    )


if __name__ == "__main__":
    parser = study.command_line(__doc__, reuse="none")
    parser.set_defaults(jobs=1)
    referee.add_peer_options(parser)
    parser.add_argument("--rounds", type=study.positive, default=3, help="default: %(default)s")
    parser.add_argument(
        "--scans", type=study.positive, help="only the first scans of each scene, for a quick look"
    )
    study.main(parser, peers, crowd, tail, compiling)
