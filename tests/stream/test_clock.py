"""Feeds whose clocks go wrong, through `Tracker`."""

from functools import cache

import numpy as np
import pytest

from hindtrack import ScanError, Tracker, Trajectories

HOUR, YEAR = 3600.0, 365 * 86400.0


def walkers(start, seconds=16, rate=10):
    """One walker throughout, and one who comes in halfway."""
    noise = np.random.default_rng(0).normal(0, 0.1, (seconds * rate, 2, 2))
    return [
        {
            "time": round(start + n / rate, 6),
            "detections": (off + np.array([[1.2 * n / rate, 0], [1.2 * n / rate, 5]]))[
                : 1 + (2 * n >= len(noise))
            ],
        }
        for n, off in enumerate(noise)
    ]


def run(scans, config=None):
    tracker, tracks = Tracker(config), Trajectories()
    for scan in scans:
        tracks.apply(tracker.update(**scan))
    tracks.apply(tracker.flush())
    return tracks.to_list(), tracker.status()


@cache
def unbroken(start):
    return run(walkers(start) + walkers(start + 16))[0]


def spans(tracks):
    return [(track["time"][0], track["time"][-1]) for track in tracks]


@pytest.fixture(scope="module")
def clean():
    tracks, _ = run(walkers(0))
    assert spans(tracks) == [(0, 15.9), (8, 15.9)]
    return tracks


@pytest.mark.parametrize(
    ("place", "times"),
    [
        (50, [HOUR]),
        (50, [YEAR]),
        (50, [13.05]),
        (1, [HOUR]),
        (0, [YEAR]),
        (0, [30.0]),
        (0, [HOUR, HOUR + 0.1]),
        (50, [HOUR + n / 10 for n in range(6)]),
        (50, [5000.0, 5100.0, 5200.0]),  # in milliseconds
        (50, [HOUR, 24 * HOUR, YEAR]),
    ],
)
def test_scans_stamped_ahead_are_left_out_counted_and_named(clean, place, times):
    scans = walkers(0)
    scans[place:place] = [scans[place] | {"time": time} for time in times]
    tracks, status = run(scans)
    assert [track | {"id": 0} for track in tracks] == [track | {"id": 0} for track in clean]
    assert status["stray_scans"] == len(times)
    assert [str(times[-1]) in warning for warning in status["warnings"]] == [True]


def test_a_last_scan_stamped_ahead_is_held_and_named(clean):
    tracks, status = run([*walkers(0), {"time": YEAR, "detections": [[0, 0]]}])
    assert tracks == clean
    assert f"{YEAR} is far ahead" in status["warnings"][0]


@pytest.mark.parametrize("rate", [1, 10])
@pytest.mark.parametrize("start", [50.0, HOUR, YEAR])
def test_a_jump_that_lasts_loses_no_scan(start, rate):
    tracks, status = run(walkers(0, rate=rate) + walkers(start, rate=rate))
    end = 16 - 1 / rate
    assert spans(tracks) == [(0, end), (8, end), (start, start + end), (start + 8, start + end)]
    assert (status["scans"], status["stray_scans"], status["warnings"]) == (32 * rate, 0, [])


def test_a_feed_that_slows_down_is_soon_followed():
    tracker = Tracker()
    for scan in walkers(0, 2):
        tracker.update(**scan)
    assert [tracker.update(n * HOUR, [])["time"] for n in range(1, 9)][-3:] == [6 * HOUR, 7 * HOUR, 8 * HOUR]


def test_a_clock_that_stays_ahead_too_long_is_not_silent_on_its_return():
    tracker = Tracker()
    for scan in walkers(0, 8) + walkers(HOUR, 2):
        tracker.update(**scan)
    for scan in walkers(10, 1):
        with pytest.raises(ScanError, match="too late"):
            tracker.update(**scan)
    assert "clock_reset" in tracker.status()["warnings"][0]


def test_a_clock_that_restarts_is_refused_and_the_remedy_named():
    tracker = Tracker()
    for scan in walkers(1000):
        tracker.update(**scan)
    for scan in walkers(0, 1):
        with pytest.raises(ScanError) as refused:
            tracker.update(**scan)
        assert refused.value.code == "too_late"
    assert "clock_reset" in str(refused.value) and "clock_reset" in tracker.status()["warnings"][0]
    tracker.update(1016, [])
    assert tracker.status()["warnings"] == []


@pytest.mark.parametrize(("first", "second"), [(1000, 0), (0, 0.05), (0, 13)])
def test_with_continue_both_halves_are_tracked(first, second):
    tracks, status = run(walkers(first) + walkers(second), {"clock_reset": "continue"})
    assert tracks == unbroken(first) and len(tracks) == 4
    assert status["clock_shift"] == pytest.approx(first + 16 - second)


def test_with_continue_a_few_old_scans_shift_nothing(clean):
    scans = walkers(0)
    scans[120:120] = [scans[0], *walkers(-500)[:4]]
    tracks, status = run(scans, {"clock_reset": "continue"})
    assert tracks == clean
    assert (status["clock_shift"], status["stray_scans"]) == (0, 5)
