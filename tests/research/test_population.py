"""`population`: as many ids as objects, whatever hides them."""

import pickle

import numpy as np
import pytest

from engine.runs import final_tracks, positions, revisions, with_smoother
from hindtrack import ConfigError, Tracker

TEXTBOOK = with_smoother({"motion": {"noise": 0.3}, "birth": {"velocity_std": 1}}, lag=4, max_hypotheses=10)


def circling(times, count, seen, clutter=0.0):
    """Each object goes round its own spot of a grid. `seen` says which are detected at a time."""
    random, ids = np.random.default_rng(0), np.arange(count)
    angles = times[:, None] / 2 + ids
    paths = 6 * np.c_[ids % 8, ids // 8] + np.stack([np.cos(angles), np.sin(angles)], axis=2)
    scans = []
    for time, places in zip(times.tolist(), paths, strict=True):
        false = random.uniform(-10, 20, (random.poisson(clutter), 2))
        scans.append(
            {"time": time, "detections": np.vstack([random.normal(places[seen(time, ids)], 0.05), false])}
        )
    return paths, scans


def followed(tracks, paths):
    """The object that each track is at, in the last scan."""
    distances = np.linalg.norm(
        np.array([positions(track)[-1] for track in tracks])[:, None] - paths[-1], axis=2
    )
    assert distances.min(1).max() < 0.5
    return distances.argmin(1).tolist()


@pytest.mark.parametrize("config", [{}, TEXTBOOK], ids=["no settings", "textbook"])
def test_an_object_keeps_its_id_through_minutes_of_hiding(config):
    times = np.arange(0, 200, 0.5)
    paths, scans = circling(times, 3, lambda time, ids: (ids != 1) | (not 15 < time < 185))
    tracks = final_tracks(config | {"population": 3}, scans)
    assert [track["time"] for track in tracks] == [times.tolist()] * 3
    assert followed(tracks, paths) == [np.abs(positions(t)[0] - paths[0]).sum(1).argmin() for t in tracks]


@pytest.mark.parametrize("lag", [3, 4.2, 6, 9])
@pytest.mark.parametrize("starts_in_clutter", [False, True])
def test_latecomers_and_clutter_add_no_ids(lag, starts_in_clutter):
    paths, scans = circling(
        np.arange(0, 40, 0.25), 4, lambda time, ids: time > 1 + 20 * (ids == 3), clutter=1
    )
    scans[0]["detections"] = [[15, -5]] * starts_in_clutter
    tracks = final_tracks(with_smoother({"preset": "pedestrians", "population": 4}, lag=lag), scans)
    assert sorted(followed(tracks, paths)) == [0, 1, 2, 3]


def test_more_objects_than_one_node_has_links():
    paths, scans = circling(np.arange(0, 12, 0.25), 80, lambda time, ids: (ids != 79) | (time > 8))
    tracks = final_tracks({"preset": "pedestrians", "population": 80}, scans)
    assert sorted(followed(tracks, paths)) == list(range(80))


def test_boxes():
    def frame(k):
        boxes = [[100 + k, 100, 140 + k, 200], [900, 300 + k / 2, 940, 400 + k / 2]]
        return {"time": k / 10, "detections": boxes[: 1 if 30 < k < 250 else 2]}

    tracks = final_tracks({"population": 2}, [frame(k) for k in range(300)])
    assert sorted((round(t["x"][0], -1), round(t["x"][-1], -1)) for t in tracks) == [(120, 420), (920, 920)]


def test_a_copy_goes_on_alike_and_a_flush_starts_the_population_anew():
    scans = circling(np.arange(0, 20, 0.5), 2, lambda time, ids: ids >= 0)[1]
    tracker = Tracker(TEXTBOOK | {"population": 2})
    revisions(tracker, scans[:20])
    copy, later = pickle.loads(pickle.dumps(tracker)), revisions(tracker, scans[20:])
    assert revisions(copy, scans[20:]) == later and len(later[-1]["tracks"]) == 2


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"population": 0}, "population: it must be at least 1"),
        ({"survival_probability": 0.9}, "never end"),
        ({"preset": "ships"}, "not of reports"),
    ],
)
def test_what_contradicts_it_is_refused(more, cause):
    with pytest.raises(ConfigError, match=cause):
        Tracker({"population": 2} | more)
