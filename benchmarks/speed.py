"""The engine's speed and memory, each as a ratio from one run. Use an idle machine.

points     Tracker.update against Norfair and Stone Soup, and the streams that a core carries
boxes      the same against BoT-SORT, on footage
lidar      against Norfair, on KITTI's drives
reports    against the Kalman baseline
rates      the same walkers at 60 and at 10 scans a second, and a second of their boxes at 300 and at 30
cameras    4, 8 and 32 cameras that all see ten people, against one, and the cores that two sites take
crowd      25 times the crowd against one, in time and memory, and two cores against one
tail       the slowest steps against the usual
counting   the time that counting adds to a scan
compiling  a first start (benchmarks/daemon.py measures a second)
"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

import scenes
import study
from accuracy.counts import areas_of_points, areas_over
from accuracy.reports import PRESETS
from data import dataset, drives, kitti, sequences
from hindtrack import Counts, Tracker
from hindtrack.files import read_scans
from hindtrack.scenes import Crowd, Detector
from hindtrack.smoother import warm_up
from peers import PEERS, kalman
from peers.boxes import follow_boxes
from peers.environments import run
from peers.points import SETTINGS, Settings, follow_points
from peers.solids import placed_boxes
from scenes import cameras as film
from study import table
from tracking import read_sequence

SCENES = ("eth-easy", "pets", "eth-hard", "students-medium")
ALL_CLASSES = Settings(gate=2, patience=3, delay=2, wander=1)  # Norfair's on KITTI, for timing only
CAMERAS = (4, 8, 32)
MEMORY_SCANS = 50  # enough to fill the window; tracing is slow


def load(name, scans):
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


def overall(streams):
    return np.average([milliseconds(*each) for each in streams], weights=[len(scans) for _, scans in streams])


def in_turns(rounds, *trials):
    warm_up()
    return np.median([[trial() for trial in trials] for _ in range(rounds)], axis=0).tolist()


def race_boxes(name, rounds):
    every = sequences(name)
    streams, frames = list(map(read_sequence, every)), sum(sequence.frames for sequence in every)

    def botsort():
        return 1000 * sum(each.seconds for each in follow_boxes("botsort", every)) / frames

    return in_turns(rounds, lambda: overall(streams), botsort)


def race_lidar(rounds):
    streams = [({"preset": "lidar"}, drive.scans()) for drive in drives()]
    points = [[placed_boxes(scan, kitti.CLASSES)[:, :2].tolist() for scan in scans] for _, scans in streams]
    jobs = [ALL_CLASSES.job(scans, 1 / kitti.RATE, noise=0.3) for scans in points]

    def norfair():
        return 1000 * sum(each["seconds"] for each in run("with_norfair", jobs)) / sum(map(len, points))

    return in_turns(rounds, lambda: overall(streams), norfair)


def race_reports(name, rounds):
    """Both read the file."""

    def seconds(work):
        began = time.process_time()
        work()
        return time.process_time() - began

    def ours():
        milliseconds({"preset": PRESETS[name]}, list(read_scans(file)))

    file, baseline = (
        dataset(f"reports/{name}") / "reports.csv",
        partial(kalman.follow_reports, name, kalman.SETTINGS[name]),
    )
    return in_turns(rounds, partial(seconds, ours), partial(seconds, baseline))


def race_rates(rounds, seconds=30):
    def at(rate):
        crowd = Crowd(20, interval=1 / rate)
        detector = Detector(crowd.region)
        scans = [detector.scan(frame) for frame in islice(crowd, rate * seconds)]
        return partial(milliseconds, detector.config(), scans)

    return in_turns(rounds, at(60), at(10))


def filmed(rig, people, rate, seconds=8):
    """Gives a timer of the milliseconds for a second of frames."""
    config, scans = film.filmed(*rig, people, rate, seconds)
    return lambda: milliseconds(config, scans) * len(scans) / seconds


def race_films(rounds, *films):
    return in_turns(rounds, *(filmed(getattr(film, rig)(count), *more) for rig, count, *more in films))


def race_points(peers, name, scans, rounds):
    """Each tracker's median milliseconds a scan. They take turns, and Stone Soup, being slow, has one."""
    warm_up()
    scene, times = load(name, scans), {tracker: [] for tracker in ("hindtrack", *peers)}
    for number in range(rounds):
        times["hindtrack"].append(milliseconds(scene.stream, scene.scans))
        for peer in peers:
            if peer != "stonesoup" or number == rounds // 2:
                times[peer].append(
                    1000 * follow_points(peer, SETTINGS[peer][name], scene).seconds / len(scene.scans)
                )
    return {tracker: np.median(values) for tracker, values in times.items()} | {
        "interval": 1000 * (scene.scans[1]["time"] - scene.scans[0]["time"]),
        "detections": np.mean([len(scan["detections"]) for scan in scene.scans]),
    }


def peak_megabytes(scene):
    """The most that a tracker holds at once. Python's tracing sees the kernels' arrays too."""
    tracemalloc.start()
    step_times(scene.stream, scene.scans[:MEMORY_SCANS])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def scale(scans, rounds):
    warm_up()
    small, large = load("crowd-1x", scans), load("crowd-25x", scans)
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


def stream_of(name, scans):
    """The configuration and the scans of a scene of points, or of one of MOT17's sequences."""
    if name in scenes.SCENES:
        return (scene := load(name, scans)).stream, scene.scans
    return read_sequence(next(each for each in sequences("mot17") if each.name == name))


def percentiles(name, scans, rounds):
    """A run repeats exactly, so each step's median over the rounds leaves out the machine's own hiccups."""
    warm_up()
    stream = stream_of(name, scans)
    times = np.median([step_times(*stream) for _ in range(rounds)], axis=0)
    return [np.percentile(times, 99), times.mean()]


def counting_shares(name, count):
    """Of the tracker's time: for counting, and for counting with the counts read after every scan."""
    if name in scenes.SCENES:
        scene = load(name, count)
        config, scans, areas = scene.stream, scene.scans, areas_of_points(scene.truth)
    else:
        sequence = next(each for each in sequences("mot17") if each.name == name)
        (config, scans), areas = read_sequence(sequence), areas_over((0, 0), sequence.image)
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


def first_start():
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", "from hindtrack.smoother import warm_up; warm_up(everything=False)"]
        began = time.perf_counter()
        subprocess.check_call(command, env=os.environ | {"NUMBA_CACHE_DIR": folder})
        return time.perf_counter() - began


def once(options, measure, *arguments):
    return study.gather_one(options, measure, {None: arguments})[None]


def report(caption, rows):
    table(caption, ["what", "measured", "detail"], rows)


def ratio(what, above, below, unit):
    return [what, f"{above / below:.2f}", f"{above:.2f} and {below:.2f} {unit}"]


def points(options):
    ratios, loads = [], []
    for name in SCENES:
        times = once(options, race_points, options.peers, name, options.scans, options.rounds)
        ours = times["hindtrack"]
        ratios += [ratio(f"`{name}` ÷ {PEERS[peer]}", ours, times[peer], "ms") for peer in options.peers]
        sizes = f"{times['detections']:.0f}", f"{1000 / times['interval']:.1f}"
        loads.append([f"`{name}`", *sizes, f"{ours:.2f}", int(times["interval"] / ours)])
    if ratios:
        report("Time for a scan, against the peers.", ratios)
    header = ["scene", "detections a scan", "scans a second", "ms a scan", "streams a core"]
    table("Streams in real time, counting `Tracker.update` alone.", header, loads)


def boxes(options):
    times = {name: once(options, race_boxes, name, options.rounds) for name in ("mot17", "dance")}
    report("Time for a frame.", [ratio(f"`{name}` ÷ BoT-SORT", *each, "ms") for name, each in times.items()])


def lidar(options):
    times = once(options, race_lidar, options.rounds)
    report("Time for a scan.", [ratio("KITTI, all classes ÷ Norfair", *times, "ms")])


def reports(options):
    times = {name: once(options, race_reports, name, options.rounds) for name in PRESETS}
    rows = [ratio(f"`{name}` ÷ the Kalman baseline", *each, "s") for name, each in times.items()]
    report("Time for all reports.", rows)


def rates(options):
    times = once(options, race_rates, options.rounds)
    report("Time for a scan of 20 simulated walkers.", [ratio("60 Hz ÷ 10 Hz", *times, "ms")])
    times = once(options, race_films, options.rounds, ("around", 1, 10, 300), ("around", 1, 10, 30))
    report("Time for a second of ten people's simulated boxes.", [ratio("300 Hz ÷ 30 Hz", *times, "ms")])


def cameras(options):
    one, *several = once(
        options, race_films, options.rounds, *(("around", count, 10, 15) for count in (1, *CAMERAS))
    )
    rows = [
        ratio(f"{count} cameras ÷ one", each, one, "ms") for count, each in zip(CAMERAS, several, strict=True)
    ]
    report("Time for a second of ten people's simulated boxes, at 15 frames a second.", rows)
    sites = {
        "7 cameras that all see 20 people": ("around", 7, 20, 15),
        "32 in a row, with 100 people": ("in_a_row", 32, 100, 15),
    }
    times = once(options, race_films, options.rounds, *sites.values())
    table(
        "At 15 frames a second.",
        ["site", "cores"],
        ([site, f"{ms / 1000:.2f}"] for site, ms in zip(sites, times, strict=True)),
    )


def crowd(options):
    costs = once(options, scale, options.scans, options.rounds)
    rows = [
        ratio("Processor time for a scan ÷ `crowd-1x`", *costs["ms"], "ms"),
        ratio("Peak memory allocated ÷ `crowd-1x`", *costs["MB"], "MB"),
        ratio("Time on one core ÷ on all", *costs["cores"], "ms"),
    ]
    report("`crowd-25x`.", rows)


def tail(options):
    times = {
        name: once(options, percentiles, name, options.scans, options.rounds)
        for name in ("eth-medium", "MOT17-02")
    }
    report(
        "A step's 99th percentile ÷ the mean.",
        [ratio(f"`{name}`", *each, "ms") for name, each in times.items()],
    )


def counting(options):
    rows = (
        [f"`{name}`", *(f"{share:.1%}" for share in once(options, counting_shares, name, options.scans))]
        for name in ("eth-easy", "eth-medium", "students-medium", "MOT17-02")
    )
    table("Of `Tracker.update`'s time.", ["scene", "counting", "with counts read after every scan"], rows)


def compiling(options):
    report("A first start.", [["Seconds", f"{once(options, first_start):.0f}", "with an empty cache"]])


if __name__ == "__main__":
    parser = study.command_line(__doc__, reuse="none")
    parser.set_defaults(jobs=1)
    add = parser.add_argument
    add("--peers", nargs="*", choices=SETTINGS, default=list(SETTINGS), help="for `points` (default: both)")
    add("--rounds", type=study.positive, default=3, help="default: %(default)s")
    add("--scans", type=study.positive, help="only the first scans of each scene of points, for a quick look")
    study.main(parser, points, boxes, lidar, reports, rates, cameras, crowd, tail, counting, compiling)
