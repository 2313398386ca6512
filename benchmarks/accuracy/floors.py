"""People whom several cameras see, as points on the floor."""

import json

import numpy as np

from accuracy.points import shown
from data import dataset
from folders import read_json_lines
from hindtrack.files import read_tracks
from scoring.points import score_points
from study import gather, table
from tracking import rows, track

SCENES = {
    "cmc1-rcnn": "Faster R-CNN",
    "cmc2-rcnn": "Faster R-CNN",
    "cmc2-fairmot": "FairMOT, with its embeddings",
    "wildtrack": "**Simulated**",
}
RADIUS = 0.5


def judge_floor(name, key):
    folder = dataset(f"floors/{name}")
    config, truth = json.loads((folder / "cameras.json").read_text()), read_tracks(folder / "truth.csv")
    for sensor in config["sensors"] if key == "homography" else ():
        sensor[key] = np.linalg.inv(np.delete(sensor.pop("projection"), 2, axis=1))
    found = rows(track(config, read_json_lines(folder / "scans.jsonl")).final)
    # Only the labelled time and part of the floor are judged.
    margin = np.array([0, np.inf, RADIUS, RADIUS])
    is_judged = (found >= truth.min(axis=0) - margin) & (found <= truth.max(axis=0) + margin)
    return score_points(truth, found[is_judged.all(axis=1)], RADIUS)


def floors(options):
    keys = "projection", "homography"
    scores = gather(options, judge_floor, {name: [(name, key) for key in keys] for name in SCENES})
    table(
        "Several cameras. MOTA / IDF1 of the final tracks.",
        ["scene", "boxes", *(f"with each camera's `{key}`" for key in keys)],
        ([f"`{name}`", SCENES[name], *(shown([each]) for each in both)] for name, both in scores.items()),
    )
