"""Feeds so fast that the whole window is revised only once in a stride of scans."""

from itertools import pairwise

import numpy as np
import pytest

from engine.runs import applied
from hindtrack import Counts, Tracker
from hindtrack.config import parse_config
from hindtrack.scan import read_scan
from hindtrack.smoother import Smoother
from server.scenes import fast, points

KINDS = ["points", "boxes"]


def run(config, scans):
    tracker = Tracker(config)
    return tracker, [*(tracker.update(**scan) for scan in scans)]


def labels(tracks):
    return sorted(sorted(filter(None, track["detection"])) for track in tracks)


@pytest.mark.parametrize("kind", KINDS)
def test_most_scans_only_add_their_points_and_the_rest_make_points_final(kind):
    tracker, revisions = run(*fast(kind, 200))
    added = 0
    for before, after in pairwise(revisions):
        if after.unchanged_through is not None:
            added += 1
            window = points(before["tracks"], after=before.final_through or -1)
            assert points(after["tracks"], through=before.time) == window
            assert (after.final_through, after.ended) == (before.final_through, [])
    assert added > 150
    lag = tracker.config["smoother"]["lag"]
    assert all(lag <= round(each.time - each.final_through, 5) < lag + 0.3 for each in revisions[100:])
    assert applied(revisions) == applied(each.to_dict() for each in revisions)
    newest = {(each["id"], each["x"]) for each in tracker.objects()}
    assert newest == {(track["id"], track["x"][-1]) for track in revisions[-1]["tracks"]}


@pytest.mark.parametrize("kind", KINDS)
def test_each_detection_ends_on_the_track_that_revising_every_scan_gives_it(kind, monkeypatch):
    def final():
        tracker, revisions = run(*fast(kind, 200))
        return applied([*revisions, tracker.flush()]), revisions

    strided, revisions = final()
    monkeypatch.setattr("hindtrack.models.reader.STRIDE_SECONDS", 0)
    assert labels(strided) == labels(final()[0]) and len(strided) == 4
    for revision in revisions[30:]:  # and live, all keep their ids
        owners = {
            track["detection"][-1][0]: track["id"] for track in revision["tracks"] if track["detection"][-1]
        }
        assert owners.items() <= {(next(filter(None, t["detection"]))[0], t["id"]) for t in strided}


@pytest.mark.parametrize("kind", KINDS)
def test_a_checkpoint_or_a_query_in_mid_stride_changes_nothing(kind):
    config, scans = fast(kind, 100)
    config = parse_config(config)
    unbroken, broken = Smoother(config), Smoother(config)
    for number, scan in enumerate(read_scan(config, each) for each in scans):
        assert broken.step(scan).to_dict() == unbroken.step(scan).to_dict()
        if number > 60:
            sure = {each["id"] for each in broken.posterior()["existence"] if each["probability"] > 0.9}
            assert sure == {each["id"] for each in broken.objects()} or number < 80
            broken = Smoother.restore(config, broken.checkpoint())
    assert broken.flush().to_dict() == unbroken.flush().to_dict()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("surprise", ["a late scan", "a new class", "a pause"])
def test_a_surprise_in_mid_stride_loses_no_detection(kind, surprise):
    config, scans = fast(kind, 130)
    tracker, revisions = run(config, scans)
    expected = labels(applied([*revisions, tracker.flush()]))
    at = next(n for n in range(95, 130) if all(each.unchanged_through for each in revisions[n - 1 : n + 3]))
    if surprise == "a late scan":
        scans[at], scans[at + 1] = scans[at + 1], scans[at]
    elif surprise == "a new class":
        scans[at]["detections"][0]["class"] = "person"
    else:
        gone = {detection["id"] for scan in scans[at : at + 22] for detection in scan["detections"]}
        expected = [[label for label in track if label not in gone] for track in expected]
        del scans[at : at + 22]
    tracker, revisions = run(config, scans)
    assert labels(applied([*revisions, tracker.flush()])) == expected


def test_a_lidar_at_ten_scans_a_second_has_strides_and_the_same_tracks(monkeypatch):
    scans = fast("points", 200)[1][::3]
    for detection in (each for scan in scans for each in scan["detections"]):
        detection |= {"z": [*detection["z"], 0.9], "size": [0.8, 0.6, 1.8], "score": 0.9}

    def final():
        tracker, revisions = run({"preset": "lidar"}, scans)
        return labels(applied([*revisions, tracker.flush()])), revisions

    strided, revisions = final()
    monkeypatch.setattr("hindtrack.models.sensors.points.SOLID_STRIDE_SECONDS", 0)
    assert strided == final()[0] and len(strided) == 4
    assert sum(each.unchanged_through is not None for each in revisions[-40:]) == 30
    assert all(2 <= round(each.time - each.final_through, 5) <= 2.3 for each in revisions[-40:])


def test_counts_take_messages_that_only_add():
    areas = {"lines": [{"name": "middle", "points": [[3, -9], [3, 99]]}]}
    whole, by_parts = Counts(areas), Counts(areas)
    for revision in run(*fast("points", 150))[1]:
        whole.apply(revision)
        since = revision.unchanged_through
        by_parts.apply((revision if since is None else revision.later_than(since)).to_dict())
        assert whole.events() == by_parts.events()
    assert len(whole.events()) == 3


def test_a_moving_camera_is_remembered_for_the_longest_window():
    tracker = Tracker({"preset": "camera", "smoother": {"lag": 10}})
    for frame in range(320):
        box = np.array([1000, 100, 1050, 240]) - [frame, 0, frame, 0]
        revision = tracker.update(frame / 30, [{"z": box, "score": 0.9}], camera=[[1, 0, -1], [0, 1, 0]])
    (track,) = revision["tracks"]
    assert track["box"][0][0] == pytest.approx(1000 - 30 * track["time"][0], abs=1)
