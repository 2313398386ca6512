"""A ferry's real sensors, alone and together, with only each one's name and type given."""

import numpy as np

from data import dataset
from data.ferry import SCENARIOS, SENSORS
from folders import read_json_lines
from scoring.points import score_points
from study import gather_one, table
from tracking import rows, track

RADIUS = 25.0  # metres. Other traffic has no labels, so a point twice as far from both boats is not judged
LONGEST_GAP = 10.0  # seconds across which a track is interpolated
MIXES = {"Radar": ["radar"], "Radar and lidar": ["lidar", "radar"], "All four": list(SENSORS)}


def each_second(points):
    """Rows of time, id, x, y, as they are at whole seconds."""
    found = [np.zeros((0, 4))]
    points = points[np.lexsort(points[:, :2].T)]
    ends = (np.diff(points[:, 1]) != 0) | (np.diff(points[:, 0]) > LONGEST_GAP)
    for run in filter(len, np.split(points, np.flatnonzero(ends) + 1)):
        times = np.arange(np.ceil(run[0, 0]), run[-1, 0])
        found.append(np.column_stack([times, *(np.interp(times, run[:, 0], each) for each in run[:, 1:].T)]))
    return np.concatenate(found)


def judge_ferry(names):
    config, truths, tracks = {"sensors": [{"name": name, "type": SENSORS[name]} for name in names]}, [], []
    for number in SCENARIOS:
        folder, apart = dataset("ferry") / str(number), np.array([1e4, 1e5, 0, 0]) * number
        scans = read_json_lines(folder / "scans.jsonl")
        ours = each_second(rows(track(config, [scan for scan in scans if scan["sensor"] in names]).final))
        truth = each_second(np.loadtxt(folder / "truth.csv", delimiter=",", skiprows=1))
        is_near = np.linalg.norm(ours[:, None, 2:] - truth[:, 2:], axis=2) < 2 * RADIUS
        truths.append(truth + apart)
        tracks.append(ours[(is_near & (ours[:, :1] == truth[:, 0])).any(axis=1)] + apart)
    return score_points(np.concatenate(truths), np.concatenate(tracks), RADIUS)


def ferry(options):
    scores = gather_one(options, judge_ferry, {label: (names,) for label, names in MIXES.items()})
    table(
        "The ferry's final tracks.",
        ["sensors", "MOTA", "IDF1", "id switches"],
        ([label, f"{s['mota']:.1f}", f"{s['idf1']:.1f}", s["switches"]] for label, s in scores.items()),
    )
