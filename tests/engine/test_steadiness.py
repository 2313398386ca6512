"""Which newest points are held back."""

import numpy as np

from engine.runs import crowd, revisions
from hindtrack import Tracker
from hindtrack.engine.estimate.steadiness import NOTHING_SHOWN, judge
from hindtrack.engine.estimate.tracks import Estimate
from hindtrack.revision import POINT
from hindtrack.smoother import core


def window(*tracks, probability=1.0):
    """Each track is the x and the detection of its points, which end at the newest of the times 0, 1, 2…"""
    newest = max(map(len, tracks)) - 1
    rows = [
        (track, time, x, 0, 0, 0, 0.01, 0, 0.01, probability, time, detection)
        for track, points in enumerate(tracks, 1)
        for time, (x, detection) in enumerate(points, newest + 1 - len(points))
    ]
    return np.array(rows, POINT)


def live_ids(*windows):
    """Of each window in turn."""
    shown, found = NOTHING_SHOWN, []
    for points in windows:
        newest = points["time"].max()
        shown = judge(points, 0.0, newest, shown.points)
        kept = shown.without_withheld(Estimate(None, points, np.zeros((len(points), 0)))).points
        assert (kept["time"] < newest).sum() == (points["time"] < newest).sum()
        found.append(kept["id"][kept["time"] == newest].tolist())
    return found


def test_an_id_that_moves_to_another_object_waits_for_one_scan():
    near, far, still = (0, 0), (3, 1), (9, 2)
    tracks = [near] * 2, [near, far, far], [near, far, far, far]
    assert live_ids(*(window(track, [still] * len(track)) for track in tracks)) == [[1, 2], [2], [1, 2]]


def test_a_point_that_is_corrected_but_keeps_its_detection_does_not_wait():
    assert live_ids(window([(0, 0)] * 2), window([(3, 0)] * 3)) == [[1], [1]]


def test_a_doubtful_newcomer_waits_for_its_fourth_detection():
    old = [(0, 0)] * 6
    shown = [live_ids(window(old, [(5, 1)] * count, probability=0.6))[0] for count in (3, 4)]
    assert shown == [[1], [1, 2]]
    assert live_ids(window(old, [(5, 1)] * 2, probability=0.95)) == [[1, 2]]


def test_holding_back_changes_no_final_point(monkeypatch):
    def outputs():
        messages = revisions(Tracker(config), scans)
        points = [
            (message, track["id"], time, x)
            for message in messages
            for track in message["tracks"]
            for time, x in zip(track["time"], track["x"], strict=True)
        ]
        return [point for message, *point in points if point[1] <= (message["final_through"] or -1)], len(
            points
        )

    config, scans, _ = crowd(80, people=12, noise=0.2, detection_probability=0.8, clutter_rate=5)
    final, shown = outputs()
    monkeypatch.setattr(core, "judge", lambda *_: NOTHING_SHOWN)
    same, more = outputs()
    assert final == same != [] and shown < more


def test_holding_back_halves_the_jumps_that_a_viewer_sees(monkeypatch):
    """A jump is an id's step, from one scan to the next, that no walker could make."""

    def jumps():
        tracker, before, count = Tracker(config), {}, 0
        for scan in scans:
            tracker.update(**scan)
            now = {each["id"]: complex(each["x"], each["y"]) for each in tracker.objects()}
            count += sum(abs(now[id] - before[id]) > 1.5 for id in now.keys() & before.keys())
            before = now
        return count

    config, scans, _ = crowd(200, people=12, noise=0.2, detection_probability=0.7, clutter_rate=10)
    steady = jumps()
    monkeypatch.setattr(core, "judge", lambda *_: NOTHING_SHOWN)
    assert 2 * steady < jumps()
