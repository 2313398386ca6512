"""Floors on accuracy, averaged over seeds. All detections are simulated but those of `pets`."""

import numpy as np
import pytest

from engine.runs import applied, crowd, final_tracks, revisions, with_smoother
from hindtrack import Tracker
from hindtrack.files import read_config, read_scans, read_tracks, track_rows
from hindtrack.metrics import score
from public_data import write_scene

SEEDS = range(3)
# The least mean MOTA and IDF1 of the final tracks.
FLOORS = {
    # Each is within 2 points of its figure in docs/benchmarks.md.
    "eth-easy": (97.5, 97.5),
    "eth-medium": (90, 92.5),
    "eth-hard": (79, 86),
    "hotel-medium": (89, 90),
    "students-medium": (90, 81.8),
    "pets": (85.9, 74.8),
    # These have no published figure. Each is within 2 points of what its test measures.
    "six-clean": (96.4, 97.1),
    "easy crowd": (98.4, 95.5),
    "medium crowd": (89, 86.1),
    "medium crowd, nothing given": (89.3, 86.5),
    "cluttered crowd": (70.5, 75.3),
    "occluded crowd": (81.8, 79.2),
}
MEDIUM = {"noise": 0.2, "detection_probability": 0.8, "clutter_rate": 5}
CROWDS = {
    "easy crowd": {"noise": 0.1, "detection_probability": 0.95, "clutter_rate": 1},
    "medium crowd": MEDIUM,
    "medium crowd, nothing given": MEDIUM,
    "cluttered crowd": {"noise": 0.2, "detection_probability": 0.7, "clutter_rate": 20},
    "occluded crowd": {"detection_probability": 0.8, "miss_run": 4},
}


def assert_above_floor(scene, runs):
    """Each run is a configuration, its scans and its truth."""
    scores = [score(truth, track_rows(final_tracks(config, scans))) for config, scans, truth in runs]
    means = np.mean([(each["mota"], each["idf1"]) for each in scores], axis=0)
    print(f"{scene}: MOTA and IDF1 {means.round(2)}")
    assert (means >= FLOORS[scene]).all()


@pytest.mark.parametrize("scene", CROWDS)
def test_a_simulated_crowd(scene):
    runs = [crowd(250, people=12, seed=seed, **CROWDS[scene]) for seed in SEEDS]
    assert_above_floor(scene, [({}, *run[1:]) for run in runs] if "nothing given" in scene else runs)


def test_hindsight_beats_what_was_believed_live():
    config, scans, truth = crowd(150, people=12, **MEDIUM)
    messages = revisions(Tracker(config), scans)
    rows = [track_rows(message["tracks"]) for message in messages[:-1]]
    live = [row for some, scan in zip(rows, scans, strict=True) for row in some if row[0] == scan["time"]]
    final, live = (score(truth, each)["mota"] for each in (track_rows(applied(messages)), np.array(live)))
    assert final > live + 5 and final > 89.6 and live > 71.7  # within 2 points of what this scene gives


@pytest.mark.slow
@pytest.mark.parametrize("scene", [scene for scene in FLOORS if scene not in CROWDS])
def test_a_scene_of_real_paths(scene, tmp_path):
    def run(seed):
        write_scene(scene, tmp_path, seed)
        config, scans = read_config(tmp_path / "stream.json"), list(read_scans(tmp_path / "scans.jsonl"))
        return with_smoother(config, seed=seed), scans, read_tracks(tmp_path / "truth.csv")

    assert_above_floor(scene, map(run, SEEDS))
