"""Feeds whose clocks go wrong: what the daemon keeps, and what it tells."""

import pytest

from server.respawning import Respawning
from server.scenes import CONFIG, tracked, walker
from server.wire import Stream, refusal

HOUR = 3600


def at(scans, start):
    return [scan | {"time": scan["time"] + start} for scan in scans]


@pytest.mark.slow
@pytest.mark.parametrize("place", [0, 20])
def test_a_stray_is_left_out_and_told_of_whatever_restarts(tmp_path, place):
    scans, stray = walker(range(40)), walker([HOUR])
    with Respawning(tmp_path) as daemon:
        stream = Stream(daemon, CONFIG)
        for some in (scans[:place] + stray, scans[place:30], stray + scans[30:]):
            stream.send(some)
            daemon.crash()
        status = stream.get()
        assert stream.tracks() == tracked(CONFIG, scans)
        assert [scan["time"] for scan in stream.get("/detections")["detections"]] == list(range(40))
        assert (stream.metric("stray_scans_total"), stream.metric("warnings")) == (1, 1)
    assert (status["first_time"], status["time"], status["health"]["state"]) == (0, 39, "warning")
    assert [status["counters"][key] for key in ("scans", "stray_scans", "lost_checkpoints")] == [40, 1, 0]
    assert f"time {HOUR}" in status["health"]["warnings"][0]


def test_scans_that_are_held_outlast_a_kill(tmp_path):
    before, after = walker(range(20)), at(walker(range(20)), HOUR)
    with Respawning(tmp_path) as daemon:
        stream = Stream(daemon, CONFIG)
        stream.send(before + after[:2])
        daemon.crash()
        assert "held" in stream.get()["health"]["warnings"][0]
        stream.send(after[2:])
        assert stream.tracks() == tracked(CONFIG, before + after)
        assert (stream.get()["counters"]["scans"], stream.get()["health"]["state"]) == (40, "ok")


def test_a_clock_that_restarts_shows_in_health_and_a_replacement_cures_it(stream):
    stream.send(at(walker(range(30)), 1000))
    later = at(walker(range(30, 60)), -30)
    assert refusal(stream.post(later[:4])) == (409, "too_late")
    health = stream.get()["health"]
    assert health["state"] == "warning" and "clock_reset" in health["warnings"][0]
    assert stream.metric("refused_scans_total") == 4
    stream.replace(CONFIG | {"clock_reset": "continue"})
    stream.send(later)
    assert [track["time"] for track in stream.tracks()] == [list(range(1000, 1060))]
    assert stream.get()["clock_shift"] == 1030


@pytest.mark.slow
def test_the_shift_outlasts_a_kill_and_scans_sent_again_count_once(tmp_path):
    config, whole = CONFIG | {"clock_reset": "continue"}, at(walker(range(60)), 1000)
    scans = whole[:30] + at(whole[30:], -1030)
    with Respawning(tmp_path) as daemon:
        stream = Stream(daemon, config)
        for end in (32, 45, 60):
            assert [reply["time"] for reply in stream.post(scans[:end]).json()] == [
                s["time"] for s in scans[:end]
            ]
            daemon.crash()
        assert stream.tracks() == tracked(config, whole)
        assert (stream.get()["counters"]["scans"], stream.get()["clock_shift"]) == (60, 1030)


def test_any_refusal_shows_in_health(stream):
    stream.send(walker(range(5)))
    assert stream.get()["health"]["state"] == "ok"
    stream.post({"time": 5, "detections": [[1]]})
    health = stream.get()["health"]
    assert health["state"] == "warning" and "detections[0]" in health["warnings"][0]


@pytest.mark.parametrize(
    "parts",
    [[(0, 30), (0, 30), (0, 30)], [(0, 40), (0, 25), (0, 12), (0, 12)], [(20, 20), (0, 30), (0, 20)]],
    ids=["alike", "each shorter", "the first follows the last"],
)
def test_a_file_whose_clock_restarts_often_counts_once_however_often_it_is_replayed(daemon, parts):
    stream = Stream(daemon, CONFIG | {"clock_reset": "continue"})
    times = [time for start, length in parts for time in range(start, start + length)]
    scans = [scan | {"time": time} for scan, time in zip(walker(range(len(times))), times, strict=True)]
    for _ in range(3):
        stream.send(scans)
        assert [track["time"] for track in stream.tracks()] == [list(range(times[0], times[0] + len(times)))]
    stream.send(scan | {"time": times[-1] + 1} for scan in walker([len(times)]))
    counters = stream.get()["counters"]
    assert (counters["scans"], counters["repeats"]) == (len(times) + 1, 2 * len(times))
