"""History that has been packed, as a user of the daemon meets it."""

import numpy as np
import pytest

from daemon_process import Daemon
from server.folders import execute, make_stale
from server.scenes import CHEAP, filmed, points, tracked, walker
from server.wire import Stream, refusal, wait_until

AREAS = {"lines": [{"name": "gate", "points": [[10, -5], [10, 5]]}]}


def with_looks(frames):
    scans = filmed(frames)
    for frame, scan in zip(frames, scans, strict=True):
        for detection in scan["detections"]:
            look = np.random.default_rng(frame).normal(np.sin(np.arange(64) * detection["z"][1] // 200), 0.1)
            detection["embedding"] = (look.astype(np.float32) if frame % 2 else look).tolist()
    return scans


@pytest.mark.slow
def test_embeddings_are_dropped_and_repeats_recovery_and_upgrades_do_without(tmp_path):
    scans, daemon = with_looks(range(420)), Daemon(tmp_path)
    with daemon:
        stream = Stream(daemon, {})
        stream.send(scans[:360])
        drawn, edge = stream.get("/detections"), stream.get()["final_through"]
    ((oldest, rows),) = execute(
        tmp_path, "SELECT min(time), (SELECT count(*) FROM log) FROM log WHERE embeddings NOT NULL"
    )
    assert oldest == pytest.approx(edge - 5, abs=0.11) and rows < 256
    with daemon:
        assert stream.get("/detections") == drawn
        for changed in ([1.0] * 64, None):
            other = [detection | {"embedding": changed} for detection in scans[3]["detections"]]
            assert refusal(stream.post(scans[3] | {"detections": other})) == (409, "conflict")
        stream.send(scans[:390])
        assert stream.get()["counters"]["repeats"] == 360
        daemon.kill()
        daemon.start()
        before = stream.tracks()
        assert before == tracked({}, scans[:390])
    make_stale(tmp_path)
    with daemon:
        stream.send(scans[390:])
        assert [(track["id"], track["time"][-1]) for track in stream.tracks()] == [
            (track["id"], 41.9) for track in before
        ]


@pytest.mark.slow
def test_tracks_outlive_scans_and_counts_outlive_both(tmp_path):
    scans = walker(range(300))
    with Daemon(tmp_path, "--retention", "scans=1") as daemon:
        stream = Stream(daemon, CHEAP, "door")
        stream.request("PUT", "/areas", json=AREAS)
        stream.send(scans)
        counts, status = stream.get("/counts", every=100), stream.get()
        wait_until(lambda: not stream.get("/detections", to=200)["detections"])
        assert stream.tracks() == tracked(CHEAP, scans)
        assert stream.get()["first_time"] == 0
        (seen,) = stream.get("/objects", at=100.5)["objects"]
        assert seen["x"] == pytest.approx(100.5, abs=0.3)
    with Daemon(tmp_path, "--retention", "scans=1, tracks=1") as daemon:
        stream = Stream(daemon, name="door")
        wait_until(lambda: stream.get()["first_time"] > status["final_through"])
        assert not points(stream.tracks(), through=status["final_through"])
        assert stream.get("/counts", every=100) == counts and sum(counts["lines"]["gate"].values()) == 1
        assert [event["area"] for event in stream.get("/events")["events"]] == ["gate"]
    with Daemon(tmp_path, "--retention", "events=1") as daemon:
        stream = Stream(daemon, name="door")
        wait_until(lambda: not stream.get("/events")["events"])
        assert stream.get("/counts")["gap"]["through"] == status["final_through"]


def test_status_tells_the_room_taken_and_a_days_growth(daemon):
    stream = Stream(daemon, CHEAP)
    assert stream.get()["storage"]["bytes_a_day"] == 0
    file = max(daemon.data_dir.glob("*.sqlite"))
    stream.send(walker(range(100)))

    def is_on_disk():
        return stream.get()["storage"]["bytes"] == sum(
            f.stat().st_size for f in file.parent.glob(f"{file.name}*")
        )

    wait_until(is_on_disk)
    assert 50 < stream.get()["storage"]["bytes_a_day"] / 86_400 < 400  # a detection and a point each second


def test_points_keep_millimetres_at_utm_sizes():
    scans, offset = walker(range(9)), np.array([833_000, 9_999_000])
    (near,) = tracked(CHEAP, scans)
    (far,) = tracked(CHEAP, [scan | {"detections": scan["detections"] + offset} for scan in scans])
    for name, shift in zip("xy", offset, strict=True):
        assert np.subtract(far[name], shift) == pytest.approx(near[name], abs=3e-4)
