"""A window that is stepped in parts. They are made small here, so that a few walkers need several."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

from hindtrack import HindtrackError, Tracker, Trajectories, threads
from hindtrack.engine import parts
from hindtrack.engine.window import division

CONFIG = {"preset": "pedestrians", "smoother": {"lag": 3}}


def walkers(rate, seconds):
    """Lanes 3 m apart. Every other walker comes late, and they pass each other, so borders move."""
    for frame in range(rate * seconds):
        random, time = np.random.default_rng(frame), frame / rate
        detections = [
            {"z": random.normal([(time - 4) * (-1) ** (n // 2), 3 * n], 0.05).tolist(), "id": f"{n} {frame}"}
            for n in range(16)
            if time > 4 * (n % 2)
        ]
        yield {"time": time, "detections": [*detections, random.uniform(60, 90, 2).tolist()]}


def tracked(rate):
    tracker, tracks = Tracker(CONFIG), Trajectories()
    for scan in walkers(rate, 8):
        tracks.apply(tracker.update(**scan))
    answers = tracker.status()["learned"]["sensors"][0], tracker.posterior()
    tracks.apply(tracker.flush())
    return tracks.to_list(), *answers


@pytest.fixture
def use_threads(monkeypatch):
    def use(count):
        monkeypatch.setenv("HINDTRACK_THREADS", str(count))
        threads._helpers.cache_clear()

    yield use
    threads._helpers.cache_clear()


@pytest.mark.parametrize("rate", [4, 20])
def test_parts_find_and_learn_what_the_whole_does_on_any_number_of_threads(rate, monkeypatch, use_threads):
    whole, learned, _ = tracked(rate)
    sizes = []
    monkeypatch.setattr(parts, "DIVIDED_NODES", 50)
    monkeypatch.setattr(division, "PART_NODES", 50)
    monkeypatch.setattr(parts, "run_all", lambda jobs: sizes.append(len(jobs)) or threads.run_all(jobs))
    one, several = (use_threads(count) or tracked(rate) for count in (1, 4))
    assert one == several and max(sizes) > 3
    tracks, own, posterior = one
    assert sorted(track["detection"] for track in tracks) == sorted(track["detection"] for track in whole)
    assert sorted(track["id"] for track in tracks) == list(range(1, 17))
    assert {each["id"] for each in posterior["existence"] if each["probability"] > 0.9} == set(range(1, 17))
    for key in "noise", "clutter_rate", "detection_probability", "region":
        assert np.ravel(own[key]) == pytest.approx(np.ravel(learned[key]), rel=0.05)


def test_a_stream_never_waits_behind_anothers_jobs(use_threads):
    use_threads(2)
    begun, released = threading.Barrier(3), threading.Event()

    def slow():
        begun.wait()
        return released.wait()

    with ThreadPoolExecutor() as other:
        busy = other.submit(threads.run_all, [slow, slow])
        begun.wait()
        assert threads.run_all([partial(pow, 2, n) for n in range(4)]) == [1, 2, 4, 8]
        released.set()
        assert busy.result() == [True, True]


def test_a_wrong_number_of_threads_is_refused_before_any_scan(use_threads):
    use_threads("many")
    with pytest.raises(HindtrackError, match="HINDTRACK_THREADS"):
        Tracker()
