"""The time for a scan against a peer's on the same detections, and the streams that a core carries."""

import time
from functools import partial

import numpy as np

from accuracy.reports import PRESETS
from data import dataset, drives, kitti, sequences
from hindtrack.files import read_scans
from hindtrack.smoother import warm_up
from peers import PEERS, kalman
from peers.boxes import follow_boxes
from peers.environments import run
from peers.points import SETTINGS, Settings, follow_points
from peers.solids import placed_boxes
from study import table
from timing.timers import in_turns, milliseconds, once, ratios, shortened
from tracking import read_sequence

SCENES = ("eth-easy", "pets", "eth-hard", "students-medium")
FOOTAGE_RATES = {"mot17": 30, "dance": 20}  # most of each set's sequences have these frames a second
ALL_CLASSES = Settings(gate=2, patience=3, delay=2, wander=1)  # Norfair's on KITTI, for timing only


def overall(streams):
    return np.average([milliseconds(*each) for each in streams], weights=[len(scans) for _, scans in streams])


def streams_a_core(rows):
    """Each row is a stream, its scans a second, and the milliseconds of one."""
    table(
        "Streams in real time, counting `Tracker.update` alone.",
        ["stream", "scans a second", "ms a scan", "streams a core"],
        ([what, f"{rate:g}", f"{ms:.2f}", int(1000 / rate / ms)] for what, rate, ms in rows),
    )


def race_points(peers, name, scans, rounds):
    """Each tracker's median milliseconds a scan. They take turns, and Stone Soup, being slow, has one."""
    warm_up()
    scene, times = shortened(name, scans), {tracker: [] for tracker in ("hindtrack", *peers)}
    for number in range(rounds):
        times["hindtrack"].append(milliseconds(scene.stream, scene.scans))
        for peer in peers:
            if peer != "stonesoup" or number == rounds // 2:
                times[peer].append(
                    1000 * follow_points(peer, SETTINGS[peer][name], scene).seconds / len(scene.scans)
                )
    return {tracker: np.median(values) for tracker, values in times.items()} | {
        "rate": round(1 / (scene.scans[1]["time"] - scene.scans[0]["time"]), 1),
        "detections": np.mean([len(scan["detections"]) for scan in scene.scans]),
    }


def points(options):
    races, loads = [], []
    for name in SCENES:
        times = once(options, race_points, options.peers, name, options.scans, options.rounds)
        ours = times["hindtrack"]
        races += [(f"`{name}` ÷ {PEERS[peer]}", ours, times[peer], "ms") for peer in options.peers]
        loads.append((f"`{name}`, {times['detections']:.0f} a scan", times["rate"], ours))
    if races:
        ratios("Time for a scan, against the peers.", races)
    streams_a_core(loads)


def race_boxes(name, rounds):
    every = sequences(name)
    streams, frames = list(map(read_sequence, every)), sum(sequence.frames for sequence in every)

    def botsort():
        return 1000 * sum(each.seconds for each in follow_boxes("botsort", every)) / frames

    return in_turns(rounds, lambda: overall(streams), botsort)


def boxes(options):
    times = {name: once(options, race_boxes, name, options.rounds) for name in FOOTAGE_RATES}
    ratios("Time for a frame.", [(f"`{name}` ÷ BoT-SORT", *each, "ms") for name, each in times.items()])
    streams_a_core((f"`{name}`", FOOTAGE_RATES[name], ours) for name, (ours, _) in times.items())


def race_lidar(rounds):
    streams = [({"preset": "lidar"}, drive.scans()) for drive in drives()]
    points = [[placed_boxes(scan, kitti.CLASSES)[:, :2].tolist() for scan in scans] for _, scans in streams]
    jobs = [ALL_CLASSES.job(scans, 1 / kitti.RATE, noise=0.3) for scans in points]

    def norfair():
        return 1000 * sum(each["seconds"] for each in run("with_norfair", jobs)) / sum(map(len, points))

    return in_turns(rounds, lambda: overall(streams), norfair)


def lidar(options):
    ours, theirs = once(options, race_lidar, options.rounds)
    ratios("Time for a scan.", [("KITTI, all classes ÷ Norfair", ours, theirs, "ms")])
    streams_a_core([("KITTI", kitti.RATE, ours)])


def race_reports(name, rounds):
    """Both read the file."""
    file = dataset(f"reports/{name}") / "reports.csv"

    def seconds(work, *arguments):
        began = time.process_time()
        work(*arguments)
        return time.process_time() - began

    def ours():
        milliseconds({"preset": PRESETS[name]}, list(read_scans(file)))

    baseline = partial(seconds, kalman.follow_reports, name, kalman.SETTINGS[name])
    return in_turns(rounds, partial(seconds, ours), baseline)


def reports(options):
    times = {name: once(options, race_reports, name, options.rounds) for name in PRESETS}
    rows = [(f"`{name}` ÷ the Kalman baseline", *each, "s") for name, each in times.items()]
    ratios("Time for all reports.", rows)
