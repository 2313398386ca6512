"""Cameras that overlap in part or not at all, are a little wrong, or lag."""

import pickle
from contextlib import suppress

import numpy as np
import pytest

from cameras.floor import Walker, concourse, crossers, errors, filmed, owners, passers, room, sensors
from engine.runs import tracked
from hindtrack import ScanError, Tracker, Trajectories


def each_once(count):
    return [[n] for n in range(count)]


@pytest.mark.parametrize("key", ["projection", "homography"])
def test_one_track_each_along_a_concourse(key):
    cameras, walkers = concourse(6), passers(8, 50)
    tracks, status = tracked({"sensors": sensors(cameras, key)}, filmed(cameras, walkers, 72, rate=5))
    assert sorted(map(owners, tracks)) == each_once(8)
    assert all(np.ptp(track["x"]) > 58 for track in tracks)
    assert not status["warnings"]


@pytest.mark.parametrize("empty_for", [0, 15])
def test_cameras_far_apart_each_do_as_alone(empty_for):
    cameras, far = concourse(2, apart=400), passers(5, 0, seed=1)
    far = [each._replace(start=np.add(each.start, (400, 0)), born=each.born + empty_for) for each in far]
    scans = filmed(cameras, [*passers(5, 0), *far], 25 + empty_for)
    tracks, _ = tracked({"sensors": sensors(cameras, "homography")}, scans)
    assert sorted(map(owners, tracks)) == each_once(10)


def milling(seconds):
    """Six walkers cross the room every ten seconds."""
    walkers = [each._replace(born=born) for born in range(0, seconds, 10) for each in crossers(seed=born)]
    scans = filmed(room(), walkers, seconds)
    for scan in scans:
        scan["detections"] = [d for d in scan["detections"] if d.get("data", 99) // 6 >= scan["time"] // 10]
    return walkers, scans


def test_wrong_calibrations_are_learned_and_named():
    offsets, (walkers, scans) = [(0, 0), (0.4, 0), (0, 0), (-0.3, 0.35)], milling(10)
    wrong = [
        each - np.outer(each[:, :2] @ offset, [0, 0, 0, 1])
        for each, offset in zip(room(), offsets, strict=True)
    ]
    tracks, status = tracked({"sensors": sensors(wrong)}, scans)
    assert sorted(map(owners, tracks)) == each_once(6)
    assert errors(tracks, walkers).mean() < 0.1
    np.testing.assert_allclose([each["offset"] for each in status["learned"]["sensors"]], offsets, atol=0.08)
    assert [warning[:11] for warning in status["warnings"] if "`offset`" in warning] == [
        "Sensor 'c1'",
        "Sensor 'c3'",
    ]


def test_a_wrong_clock_is_learned_and_named():
    walkers, scans = milling(10)
    scans = [scan | {"time": round(scan["time"] + 0.5 * (scan["sensor"] == "c2"), 6)} for scan in scans]
    tracks, status = tracked({"sensors": sensors(room())}, sorted(scans, key=lambda scan: scan["time"]))
    assert sorted(map(owners, tracks)) == each_once(6)
    assert errors(tracks, walkers).mean() < 0.1
    assert [each["delay"] for each in status["learned"]["sensors"]] == pytest.approx([0, 0, 0.5, 0], abs=0.08)
    (warning,) = (each for each in status["warnings"] if "`delay`" in each)
    assert warning.startswith("Sensor 'c2': Its stamps are 0.")


def test_nothing_is_learned_if_the_stream_is_told_not_to():
    _, status = tracked({"sensors": sensors(room()), "learn_scene": False}, milling(10)[1][:200])
    assert {(*each["offset"], each["delay"]) for each in status["learned"]["sensors"]} == {(0, 0, 0)}


def across_a_blind_stretch(has_looks, **config):
    """Ten walkers, who take 8 to 14 s over the 13 m that neither camera sees."""
    random, cameras = np.random.default_rng(0), concourse(2, apart=28)
    walkers = [Walker((-9, 0.7 * (n % 5) - 1.5), (random.uniform(0.95, 1.6), 0), 2 * n) for n in range(10)]
    looks = random.normal(size=(10, 32)) if has_looks else None
    return tracked({"sensors": sensors(cameras)} | config, filmed(cameras, walkers, 66, 5, looks=looks))[0]


def test_walkers_are_recognised_beyond_a_blind_stretch():
    tracks = across_a_blind_stretch(True)
    assert all(len(owners(track)) == 1 for track in tracks)
    assert sum(np.ptp(track["x"]) > 35 for track in tracks) >= 9


@pytest.mark.parametrize(("has_looks", "config"), [(False, {}), (True, {"memory": 3})])
def test_with_nothing_to_go_on_no_two_are_joined(has_looks, config):
    assert sorted(map(owners, across_a_blind_stretch(has_looks, **config))) == sorted(2 * each_once(10))


def arriving(scans, when):
    """In the order in which they come, if camera c1's scan of a time comes `when(time)`."""
    return sorted(scans, key=lambda scan: when(scan["time"]) if scan["sensor"] == "c1" else scan["time"])


def stalled(seconds):
    return lambda time: 2 + seconds if 2 <= time < 2 + seconds else time


@pytest.mark.parametrize("when", [stalled(4), lambda time: time + 3], ids=["stalls", "trails"])
def test_a_camera_that_lags_is_waited_for(when):
    walkers, scans = milling(10)
    tracks, status = tracked({"sensors": sensors(room()), "clock_reset": "continue"}, arriving(scans, when))
    assert sorted(map(owners, tracks)) == each_once(6)
    assert errors(tracks, walkers).mean() < 0.07
    assert not status["warnings"]


def test_a_backlog_past_the_limit_is_refused_and_shifts_nothing():
    walkers, scans = milling(10)
    tracker, tracks, refused = (
        Tracker({"sensors": sensors(room()), "clock_reset": "continue"}),
        Trajectories(),
        0,
    )
    for scan in arriving(scans, stalled(7.8)):
        refused += 1
        with suppress(ScanError):
            tracks.apply(tracker.update(**scan))
            refused -= 1
    tracks.apply(tracker.flush())
    assert 0 < refused < 78
    assert sorted(map(owners, tracks.to_list())) == each_once(6)
    assert errors(tracks.to_list(), walkers).max() < 0.3


def test_a_late_scan_that_waits_fixes_the_length_of_embeddings():
    tracker, scans = Tracker({"sensors": sensors(room())}), filmed(room(), crossers(), 3, rate=30)
    late, *between, last = scans[-8:]
    for scan in (*scans[:-8], *between):
        tracker.update(**scan)

    def with_looks(scan, length):
        return scan | {"detections": [each | {"embedding": [1.0] * length} for each in scan["detections"]]}

    tracker.update(**with_looks(late, 3))
    assert len(tracker._smoother.core.late) == 1
    with pytest.raises(ScanError, match="has 4 numbers, and this stream's have 3"):
        tracker.update(**with_looks(last, 4))
    assert (late["time"], "c0") in {(scan.time, scan.sensor_name) for scan in tracker.flush().scans}


def test_a_restored_stream_carries_on_alike():
    looks = np.random.default_rng(0).normal(size=(6, 16))
    scans = arriving(filmed(room(), crossers(), 5, rate=30, looks=looks), lambda time: time + 0.2)
    one, other = (Tracker({"sensors": sensors(room())}) for _ in range(2))
    for count, scan in enumerate(scans):
        other = pickle.loads(pickle.dumps(other)) if count % 37 == 0 else other
        assert dict(other.update(**scan)) == dict(one.update(**scan))
