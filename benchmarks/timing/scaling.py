"""How the cost grows with the rate of scans, the number of cameras and the size of the crowd."""

import os
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice

import numpy as np

from hindtrack.scenes import Crowd, Detector
from hindtrack.smoother import warm_up
from scenes.cameras import around, filmed, in_a_row
from study import table
from timing.timers import in_turns, milliseconds, once, ratios, shortened, step_times

CAMERAS = (4, 8, 32)
RIGS = {"around": around, "in a row": in_a_row}  # by name, as a result is kept under its arguments' JSON
MEMORY_SCANS = 50  # enough to fill the window; tracing is slow


def race_rates(rounds, seconds=30):
    def at(rate):
        crowd = Crowd(20, interval=1 / rate)
        detector = Detector(crowd.region)
        scans = [detector.scan(frame) for frame in islice(crowd, rate * seconds)]
        return partial(milliseconds, detector.config(), scans)

    return in_turns(rounds, at(60), at(10))


def race_films(rounds, *films, seconds=8):
    """The milliseconds for a second of each film, which is a rig, its cameras, its people and its rate."""

    def timer(rig, count, people, rate):
        config, scans = filmed(*RIGS[rig](count), people, rate, seconds)
        return lambda: milliseconds(config, scans) * len(scans) / seconds

    return in_turns(rounds, *(timer(*film) for film in films))


def rates(options):
    times = once(options, race_rates, options.rounds)
    ratios("Time for a scan of 20 simulated walkers.", [("60 Hz ÷ 10 Hz", *times, "ms")])
    times = once(options, race_films, options.rounds, ("around", 1, 10, 300), ("around", 1, 10, 30))
    ratios("Time for a second of ten people's simulated boxes.", [("300 Hz ÷ 30 Hz", *times, "ms")])


def cameras(options):
    films = [("around", count, 10, 15) for count in (1, *CAMERAS)]
    one, *several = once(options, race_films, options.rounds, *films)
    rows = [(f"{count} cameras ÷ one", ms, one, "ms") for count, ms in zip(CAMERAS, several, strict=True)]
    ratios("Time for a second of ten people's simulated boxes, at 15 frames a second.", rows)
    sites = {
        "7 cameras that all see 20 people": ("around", 7, 20, 15),
        "32 in a row, with 100 people": ("in a row", 32, 100, 15),
    }
    times = once(options, race_films, options.rounds, *sites.values())
    rows = [[site, f"{ms / 1000:.2f}"] for site, ms in zip(sites, times, strict=True)]
    table("At 15 frames a second.", ["site", "cores"], rows)


def peak_megabytes(scene):
    """The most that a tracker holds at once. Python's tracing sees the kernels' arrays too."""
    tracemalloc.start()
    step_times(scene.stream, scene.scans[:MEMORY_SCANS])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def race_crowds(scans, rounds):
    warm_up()
    small, large = shortened("crowd-1x", scans), shortened("crowd-25x", scans)
    usual = [milliseconds(small.stream, small.scans) for _ in range(rounds)]
    began, crowded = time.perf_counter(), milliseconds(large.stream, large.scans)
    shared = 1000 * (time.perf_counter() - began) / len(large.scans)
    usual += [milliseconds(small.stream, small.scans) for _ in range(rounds)]
    with ProcessPoolExecutor(
        1, initializer=os.sched_setaffinity, initargs=(0, [min(os.sched_getaffinity(0))])
    ) as one_core:
        alone = one_core.submit(step_times, large.stream, large.scans).result().mean()
    return {
        "ms": [crowded, np.median(usual)],
        "cores": [alone, shared],
        "MB": [peak_megabytes(large), peak_megabytes(small)],
    }


def crowd(options):
    costs = once(options, race_crowds, options.scans, options.rounds)
    rows = [
        ("Processor time for a scan ÷ `crowd-1x`", *costs["ms"], "ms"),
        ("Peak memory allocated ÷ `crowd-1x`", *costs["MB"], "MB"),
        ("Time on one core ÷ on all", *costs["cores"], "ms"),
    ]
    ratios("`crowd-25x`.", rows)
