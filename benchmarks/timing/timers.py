"""What the studies of speed share: their streams, their timers and their tables."""

import time
from dataclasses import replace

import numpy as np

import scenes
from hindtrack import Tracker
from hindtrack.smoother import warm_up
from study import gather_one, table


def shortened(name, scans):
    """A scene of points, cut to so many scans, or whole for None."""
    scene = scenes.scene(name, 0)
    return replace(scene, scans=scene.scans[:scans])


def step_times(config, scans):
    """In milliseconds by the clock."""
    tracker, stamps = Tracker(config), [time.perf_counter()]
    for scan in scans:
        tracker.update(**scan)
        stamps.append(time.perf_counter())
    return 1000 * np.diff(stamps)


def milliseconds(config, scans):
    """Of the processor, on all threads, for a scan."""
    tracker, began = Tracker(config), time.process_time()
    for scan in scans:
        tracker.update(**scan)
    return 1000 * (time.process_time() - began) / len(scans)


def in_turns(rounds, *trials):
    """Each trial's median. They take turns, so that a busy spell of the machine falls on all alike."""
    warm_up()
    return np.median([[trial() for trial in trials] for _ in range(rounds)], axis=0).tolist()


def once(options, measure, *arguments):
    return gather_one(options, measure, {None: arguments})[None]


def ratios(caption, rows):
    """Each row is what was measured, the two figures, and their unit."""
    cells = ([what, f"{a / b:.2f}", f"{a:.2f} and {b:.2f} {unit}"] for what, a, b, unit in rows)
    table(caption, ["what", "measured", "detail"], cells)
