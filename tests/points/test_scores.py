"""Scores in any units, false detections that persist, and labels that flicker."""

import numpy as np
import pytest
from scipy.special import expit

from engine.runs import tracked
from hindtrack.files import track_rows
from hindtrack.metrics import score as judged
from points.paths import mover, owners, sensed


def scored(mean, spread=0.03):
    return lambda time, random: float(random.normal(mean, spread))


@pytest.mark.slow
def test_logits_probabilities_and_percentages_do_equally_well_and_beat_no_scores():
    random = np.random.default_rng(1)
    starts, velocities = random.uniform(5, 15, (8, 2)), random.normal(0, 0.4, (8, 2))
    walkers = [
        mover(start, velocity, 0.2, lambda time, random: random.random() < 0.7, score=scored(6, 1.5))
        for start, velocity in zip(starts, velocities, strict=True)
    ]
    clutter = [mover(lambda time: random.uniform(0, 20, 2), score=scored(1.5, 1.5))] * 25
    scans = sensed(walkers + clutter, 24, 2.5)
    truth = np.array(
        [(s["time"], n, *(starts[n] + s["time"] * velocities[n])) for s in scans for n in range(8)]
    )

    def errors(convert):
        changed = [
            scan | {"detections": [each | {"score": convert(each["score"])} for each in scan["detections"]]}
            for scan in scans
        ]
        return len(truth) * (1 - judged(truth, track_rows(tracked({}, changed)[0]))["mota"] / 100)

    found = [errors(convert) for convert in (float, expit, lambda logit: 100 * expit(logit))]
    assert max(found) <= 1.1 * min(found) + 1
    assert max(found) < errors(lambda logit: None) / 2


def walkers(score):
    return [mover((0, 3 * n), (0.5, 0), score=scored(score), data=n) for n in range(3)]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_fixed_false_detection_gets_no_track_and_one_who_stands_keeps_theirs(seed):
    ghost = mover(
        (9, 15), (0, 0), seen=lambda time, random: random.random() < 0.6, score=scored(0.55), data=8
    )
    standing = mover((5, 15), (0, 0), score=scored(0.9), data=3)
    assert owners(tracked({}, sensed([*walkers(0.9), standing, ghost], 40, seed=seed))[0]) == [
        [0],
        [1],
        [2],
        [3],
    ]


@pytest.mark.parametrize("score", [0.55, 0.3])
def test_a_weak_object_is_kept_where_nothing_is_false(score):
    weak = mover((0, 15), score=scored(score), data=3)
    tracks, _ = tracked({}, sensed([*walkers(0.9), weak], 30))
    assert owners(tracks) == [[0], [1], [2], [3]]
    assert min(len(track["time"]) for track in tracks) > 0.9 * 300


def test_a_given_track_score_decides():
    scans = sensed([*walkers(0.9), mover((0, 15), score=scored(0.55), data=3)])
    assert owners(tracked({"sensors": [{"track_score": 0.7}]}, scans)[0]) == [[0], [1], [2]]


def test_wrong_labels_neither_break_a_track_nor_name_it():
    def label(time, random):
        return "cyclist" if time == 0 or random.random() < 0.3 else "person"

    (track,), _ = tracked({}, sensed([mover((0, 0), **{"class": label})]))
    assert (track["class"], len(track["time"])) == ("person", 200)
    assert track["class_probability"] > 0.9
