"""The time of single steps: the slowest ones, and what counting adds to each."""

import time

import numpy as np

from accuracy.counts import areas_of_points, areas_over
from data import mot17_sequence
from hindtrack import Counts, Tracker
from hindtrack.smoother import warm_up
from scenes import SCENES
from study import table
from timing.timers import once, ratios, shortened, step_times
from tracking import read_sequence


def stream_of(name, count):
    """The configuration, scans and areas of a scene of points, or of one of MOT17's sequences."""
    if name in SCENES:
        scene = shortened(name, count)
        return scene.stream, scene.scans, areas_of_points(scene.truth)
    sequence = mot17_sequence(name)
    return *read_sequence(sequence), areas_over((0, 0), sequence.image)


def percentiles(name, count, rounds):
    """A run repeats exactly, so each step's median over the rounds leaves out the machine's own hiccups."""
    warm_up()
    config, scans, _ = stream_of(name, count)
    times = np.median([step_times(config, scans) for _ in range(rounds)], axis=0)
    return [np.percentile(times, 99), times.mean()]


def tail(options):
    rows = [
        (f"`{name}`", *once(options, percentiles, name, options.scans, options.rounds), "ms")
        for name in ("eth-medium", "MOT17-02")
    ]
    ratios("A step's 99th percentile ÷ the mean.", rows)


def counting_shares(name, count):
    """Of the tracker's time: for counting, and for counting with the counts read after every scan."""
    config, scans, areas = stream_of(name, count)
    tracker, quiet, asked, seconds = Tracker(config), Counts(areas), Counts(areas), np.zeros(3)
    for scan in scans:
        stamps = [time.thread_time()]
        revision = tracker.update(**scan)
        stamps.append(time.thread_time())
        quiet.apply(revision)
        if scan is scans[-1]:
            quiet.to_dict()
        stamps.append(time.thread_time())
        asked.apply(revision)
        asked.to_dict()
        seconds += np.diff([*stamps, time.thread_time()])
    return (seconds[1:] / seconds[0]).tolist()


def counting(options):
    rows = (
        [f"`{name}`", *(f"{share:.1%}" for share in once(options, counting_shares, name, options.scans))]
        for name in ("eth-easy", "eth-medium", "students-medium", "MOT17-02")
    )
    table("Of `Tracker.update`'s time.", ["scene", "counting", "with counts read after every scan"], rows)
