"""`track`, and that it agrees with `replay --flush`."""

import json
import signal
import tracemalloc
from contextlib import closing

import numpy as np
import pytest

from cli.command import PATIENCE, hindtrack, in_terminal, json_lines, rows, started, walker
from hindtrack import Revision, Tracker
from hindtrack.config import parse_config
from hindtrack.revision import POINT
from hindtrack.scan import read_scan
from hindtrack_cli.outputs import spool


def scans_of(scene):
    return [json.loads(line) for line in (scene / "scans.jsonl").read_text().splitlines()]


def test_a_simulated_crowd_is_tracked_well_and_better_with_hindsight(scene, tracked):
    assert (scene / "tracks.csv").read_text().startswith("time,id,x,y,vx,vy")
    assert tracked.stdout == "" and "Tracked 100 scans" in tracked.stderr
    final, live = (
        json.loads(hindtrack("score", scene / "truth.csv", scene / name, "--json").stdout)
        for name in ("tracks.csv", "live.csv")
    )
    assert final["mota"] > 93.2 and final["idf1"] > 88.9  # within 2 points of what this scene gives
    assert final["mota"] > live["mota"] > 77.3


def test_live_is_what_the_tracker_believed_of_each_scan(scene, tracked):
    tracker, believed = Tracker(json.loads((scene / "stream.json").read_text())), []
    for scan in scans_of(scene):
        tracks = tracker.update(**scan)["tracks"]
        believed += [(t["time"][-1], t["id"], t["x"][-1]) for t in tracks if t["time"][-1] == scan["time"]]
    written = rows((scene / "live.csv").read_text())
    assert [(float(row["time"]), int(row["id"]), float(row["x"])) for row in written] == believed


@pytest.mark.slow
def test_track_equals_replay_with_flush_on_an_untidy_feed(scene, url, tmp_path):
    scans = scans_of(scene)
    scans[30]["detections"] = [
        {"z": z, "id": f"=d{k}", "score": 0.9, "data": {"k": [k]}}
        for k, z in enumerate(scans[30]["detections"])
    ]
    scans[10], scans[11] = scans[11], scans[10]
    scans.insert(20, scans[19])
    scans.insert(40, {"time": 15.3, "detections": [[1, 2, 3, 4]]})
    scans.insert(50, {"time": 19.1, "detections": [[1, 10**30]]})
    scans.insert(90, {"time": 0.1, "detections": []})
    (file := tmp_path / "untidy.jsonl").write_text(json_lines(scans))
    replayed = hindtrack("replay", file, "--flush", "--url", url, status=1)
    for track_format in ("csv", "jsonl", "mot"):
        alone = hindtrack("track", file, "--format", track_format, status=1)
        exported = hindtrack("export", "--url", url, "--stream", "untidy", "--format", track_format)
        assert alone.stdout == exported.stdout and alone.stdout.count("\n") > 300
    for said in (replayed.stderr, alone.stderr):
        assert "Refused 3 scans (2 invalid_scan, 1 too_late)" in said
    assert "untidy.jsonl, line 41" in alone.stderr


@pytest.mark.slow
def test_standard_input_and_output_and_a_method(scene, tracked):
    text, config = (scene / "scans.jsonl").read_text(), ("--config", scene / "stream.json")
    assert hindtrack("track", "-", *config, stdin=text).stdout == (scene / "tracks.csv").read_text()
    filtered = hindtrack("track", "-", *config, "--method", "glmb-filter", stdin=text).stdout
    assert len(rows(filtered)) > 300 and filtered != (scene / "tracks.csv").read_text()


def test_columns_and_fps(tmp_path):
    table = "bild;ost;nord\n" + "".join(f"{frame};{frame},5;2,0\n" for frame in range(12))
    found = rows(
        hindtrack("track", "-", "--columns", "frame=bild,x=ost,y=nord", "--fps", 2, stdin=table).stdout
    )
    assert [float(row["time"]) for row in found] == [frame / 2 for frame in range(12)]
    assert float(found[6]["x"]) == pytest.approx(6.5, abs=0.1)
    assert float(found[6]["vx"]) == pytest.approx(2, abs=0.1)


@pytest.mark.slow
def test_boxes_go_to_the_ground_and_back_to_motchallenge(tmp_path):
    (boxes := tmp_path / "det.txt").write_text(
        "".join(f"{frame},-1,{100 + 10 * frame},200,40,100,0.95,-1,-1,-1\n" for frame in range(1, 31))
    )
    (homography := tmp_path / "homography.txt").write_text("0.02 0 0\n0 0.02 0\n0 0 1\n")
    flags = ("--homography", homography, "--fps", 5)
    on_ground = rows(hindtrack("track", boxes, *flags).stdout)
    assert (float(on_ground[9]["x"]), float(on_ground[9]["y"])) == pytest.approx((4.4, 6.0), abs=0.1)
    hindtrack("track", boxes, *flags, "-o", tmp_path / "out.txt")
    lines = [line.split(",") for line in (tmp_path / "out.txt").read_text().splitlines()]
    assert [int(line[0]) for line in lines] == list(range(1, 31))
    assert float(lines[9][2]) == pytest.approx(200, abs=5)


def test_fps_numbers_the_frames_of_scans_that_have_times():
    lines = hindtrack("track", "-", "--format", "mot", "--fps", 10, stdin=json_lines(walker(8))).stdout
    assert [int(line.split(",")[0]) for line in lines.splitlines()] == list(range(1, 37, 5))


def test_live_has_one_row_for_a_track_at_a_time_with_two_sensors(tmp_path):
    (config := tmp_path / "two.json").write_text('{"sensors": [{"name": "a"}, {"name": "b"}]}')
    scans = [{**scan, "sensor": name} for scan in walker(12) for name in "ab"]
    outputs = ("--live", "-", "-o", tmp_path / "tracks.csv")
    live = rows(hindtrack("track", "-", "--config", config, *outputs, stdin=json_lines(scans)).stdout)
    assert [float(row["time"]) for row in live][-8:] == [step / 2 for step in range(4, 12)]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_endless_pipe_is_answered_as_it_goes_and_a_stop_keeps_the_tracks(tmp_path, stop):
    with started("track", "-", "--live", "-", "-o", tmp_path / "tracks.csv") as process:
        process.stdin.write(json_lines(walker(10)))
        process.stdin.flush()
        assert any(line.startswith("4.5,") for line in process.stdout)
        process.send_signal(stop)
        assert process.wait(PATIENCE) == 0
    assert len(rows((tmp_path / "tracks.csv").read_text())) == 10


def test_a_pipe_that_breaks_off_in_mid_line_keeps_the_tracks():
    run = hindtrack("track", "-", stdin=json_lines(walker(11))[:-9])
    assert len(rows(run.stdout)) == 10 and "skipped 1 row, at line 11" in run.stderr


def test_live_rows_are_utf_8_in_any_locale(tmp_path):
    scans = [{**scan, "detections": [{"z": scan["detections"][0], "id": "tür"}]} for scan in walker(10)]
    outputs = ("--live", "-", "-o", tmp_path / "tracks.csv")
    run = hindtrack("track", "-", *outputs, stdin=json_lines(scans), PYTHONIOENCODING="ascii")
    assert rows(run.stdout)[-1]["detection"] == "tür"


def test_a_run_that_tracks_nothing_leaves_the_old_output(tmp_path):
    (old := tmp_path / "tracks.csv").write_text("kept")
    hindtrack("track", "-", "-o", old, stdin=json_lines([{"time": 0, "detections": [[1]]}]), status=1)
    assert old.read_text() == "kept"


def test_a_terminal_gets_a_progress_bar_and_a_file_does_not(scene, tracked, tmp_path):
    with in_terminal("track", scene / "scans.jsonl", "-o", tmp_path / "tracks.csv") as (_, read_until):
        assert "/100" in read_until("Tracking.*Tracked 100 scans")
    assert "\x1b" not in tracked.stderr and "Tracking" not in tracked.stderr


@pytest.mark.slow
def test_the_spool_holds_little_and_gives_back_everything(monkeypatch):
    monkeypatch.setattr(spool, "POINTS_IN_MEMORY", 500)

    def peak(steps):
        tracemalloc.start()
        with closing(spool.Spool()) as held:
            for step in range(steps):
                points = np.zeros(20, POINT)
                points["id"], points["time"], points["detection"] = range(20), step, -1
                points["probability"] = step / steps
                held.add(Revision(step, step - 1, step, [], points, (scan,), ("only",)))
            due = ((track_id, step) for track_id in range(20) for step in range(steps))
            for piece in held.pieces():
                assert piece["probability"] == (steps - 1) / steps
                assert all((piece["id"], time) == next(due) for time in piece["time"])
            assert next(due, None) is None
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    scan = read_scan(parse_config({}), {"time": 0, "detections": []})
    assert peak(1010) < 1.5 * peak(101)


def test_the_spool_gives_every_piece_the_last_class(monkeypatch):
    monkeypatch.setattr(spool, "POINTS_IN_MEMORY", 1)
    scan = read_scan(parse_config({}), {"time": 0, "detections": []})
    with closing(spool.Spool()) as held:
        for step, label in enumerate([None, "cat", "dog", None]):
            points = np.zeros(1, POINT)
            points["time"], points["detection"] = step, -1
            held.add(
                Revision(step, step - 1, step, [], points, (scan,), ("only",), {"class": np.array([label])})
            )
        assert [piece["class"] for piece in held.pieces()] == ["dog"] * 4 and held.traits == {"class"}
