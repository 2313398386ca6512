"""`hindtrack video` on files, as a real process."""

import json
import subprocess
import sys

import numpy as np
import pytest

from cli.command import environment, hindtrack, in_terminal, rows
from hindtrack_client import Client
from video import films, models

EDGES = ("left", "top", "right", "bottom")
TRUTH = {"person": films.person, "car": films.car}
AREAS = {"lines": [{"name": "middle", "points": [[160, 0], [160, 180]]}]}


def check_tracks(text, times, start=0):
    points = rows(text)
    assert len({(point["id"], point["class"]) for point in points}) == 2
    for name, box in TRUTH.items():
        own = [point for point in points if point["class"] == name]
        assert [float(point["time"]) - start for point in own] == pytest.approx(times, abs=1e-5)
        found = [[float(point[edge]) for edge in EDGES] for point in own]
        assert np.array(found) == pytest.approx(np.array([box(time) for time in times]), abs=3.5)


@pytest.fixture(scope="module")
def run(street, model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    (folder / "areas.json").write_text(json.dumps(AREAS))
    files = {
        "-o": "tracks.csv",
        "--areas": "areas.json",
        "--annotate": "out.mp4",
        "--save-detections": "d.jsonl",
    }
    flags = [word for flag, name in files.items() for word in (flag, folder / name)]
    return folder, hindtrack("video", street, "--model", model, *flags, "--json", "--by", "class")


def test_the_tracks_are_whole_and_the_counts_right(run):
    folder, done = run
    check_tracks((folder / "tracks.csv").read_text(), np.arange(40) / 10)
    counts = {name: each["lines"]["middle"] for name, each in json.loads(done.stdout)["classes"].items()}
    assert counts == {"person": {"forward": 1, "backward": 0}, "car": {"forward": 0, "backward": 1}}
    assert "Warning" not in done.stderr
    assert "moved" not in done.stderr and not list(folder.glob(".*"))


def test_the_saved_detections_give_the_same_tracks(run):
    folder, _ = run
    assert hindtrack("track", folder / "d.jsonl").stdout == (folder / "tracks.csv").read_text()


def check_annotation(path, times):
    """The person's box has a coloured side where it should, also while hidden."""
    frames = films.watch(path)
    assert [time for time, _ in frames] == pytest.approx(times)
    for time, picture in frames:
        left, _, right, _ = films.person(time)
        (coloured,) = np.nonzero(np.ptp(picture[60], axis=1) > 60)
        assert [coloured[0], coloured[-1]] == pytest.approx([left, right], abs=5)


def test_the_annotated_video_has_every_frame_and_the_final_tracks(run):
    check_annotation(run[0] / "out.mp4", np.arange(40) / 10)


@pytest.mark.slow
def test_uneven_frames_keep_their_times_and_numbers_at_a_lower_rate(model, tmp_path):
    times = np.cumsum([0, *[0.04, 0.06, 0.1] * 19]).round(3)
    video, out = films.film(tmp_path / "a.mkv", times), tmp_path / "out.mkv"
    common = ("video", video, "--model", model, "--detect-fps", 5)
    done = hindtrack(*common, "-o", "-", "--start-time", "2026-05-04 07:30", "--timezone", "Europe/Berlin")
    check_tracks(done.stdout, times[::3], start=1777872600)
    hindtrack(*common, "--classes", "person", "-o", tmp_path / "mot.txt", "--annotate", out)
    assert np.loadtxt(tmp_path / "mot.txt", delimiter=",")[:, 0].tolist() == list(range(1, 59, 3))
    check_annotation(out, times)


@pytest.mark.slow
def test_a_camera_that_jerks_keeps_its_tracks(model, tmp_path):
    pans = np.random.default_rng(1).integers(-18, 18, 40)
    video = films.film(tmp_path / "a.mp4", draw=lambda time: films.picture(time, pan=pans[round(10 * time)]))
    done = hindtrack("video", video, "--model", model, "-o", "-", "--save-detections", tmp_path / "d.jsonl")
    scans = map(json.loads, (tmp_path / "d.jsonl").read_text().splitlines()[1:])
    shifts = [scan["camera"][0][2] if "camera" in scan else 0 for scan in scans]
    assert shifts == pytest.approx(-np.diff(pans), abs=0.5) and "The camera moved" in done.stderr
    person = [point for point in rows(done.stdout) if point["class"] == "person"]
    assert len({point["id"] for point in person}) == 1
    lefts = [films.person(number / 10)[0] for number in range(40)] - pans
    assert [float(point["left"]) for point in person] == pytest.approx(lefts, abs=3)


@pytest.mark.slow
def test_a_video_that_is_cut_short_gives_its_tracks_and_fails(model, tmp_path):
    video = films.film(tmp_path / "a.mkv", options={"g": "5"})
    video.write_bytes(video.read_bytes()[: video.stat().st_size // 2])
    done = hindtrack("video", video, "--model", model, "-o", tmp_path / "tracks.csv", status=1)
    assert (
        "is damaged: it ends after" in done.stderr and len(rows((tmp_path / "tracks.csv").read_text())) > 20
    )


@pytest.mark.slow
def test_a_terminal_shows_progress(street, model, tmp_path):
    with in_terminal("video", street, "--model", model, "-o", tmp_path / "t.csv") as (_, read_until):
        assert "/40" in read_until("Tracked 40 scans")


@pytest.mark.slow
def test_a_daemon_gets_the_same_tracks_and_a_second_run_adds_nothing(street, model, daemon, run):
    feed = ("video", street, "--model", model, "--stream", "door", "--url", daemon.url)
    hindtrack(*feed)
    hindtrack(*feed, "--flush")
    exported = hindtrack("export", "--stream", "door", "--url", daemon.url)
    assert exported.stdout == (run[0] / "tracks.csv").read_text()


@pytest.mark.slow
def test_a_stream_of_several_cameras_needs_the_sensor(street, model, daemon):
    floor = [[0.03, 0, 0], [0, 0.03, 0], [0, 0, 1]]
    sensors = [{"name": name, "type": "box", "homography": floor} for name in ("north", "south")]
    feed = ("video", street, "--model", model, "--stream", "site", "--url", daemon.url)
    with Client(daemon.url) as client:
        client.create("site", {"sensors": [sensors[0] | {"image": [640, 360]}, sensors[1]]})
        assert "'north', 'south'" in hindtrack(*feed, status=1).stderr
        assert (
            "640×360 pixels, and the video's 320×180"
            in hindtrack(*feed, "--sensor", "north", status=1).stderr
        )
        hindtrack(*feed, "--sensor", "south")
        assert {each["name"]: each["scans"] for each in client.status("site")["sensors"]} == {
            "north": 0,
            "south": 40,
        }


@pytest.mark.slow
def test_a_name_is_found_in_hugging_faces_cache(street, tmp_path):
    home, commit = tmp_path / "hub" / "models--someone--detector", "0" * 40
    (folder := home / "snapshots" / commit).mkdir(parents=True)
    (home / "refs").mkdir()
    (home / "refs" / "main").write_text(commit)
    (folder / "onnx").mkdir()
    models.detector(folder, "detr").rename(folder / "onnx" / "model.onnx")
    offline = {"HF_HUB_CACHE": str(tmp_path / "hub"), "HF_HUB_OFFLINE": "1"}
    for name in ("someone/detector", "someone/detector:onnx/model.onnx"):
        done = hindtrack("video", street, "--model", name, **offline)
        assert {point["class"] for point in rows(done.stdout)} == {"person", "car"}
    done = hindtrack("video", street, "--model", "someone/absent", status=1, **offline)
    assert "Hugging Face does not give it" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--annotate {street}", "named twice"),
        ("--annotate {folder}/out.gif", "one of .mp4"),
        ("--annotate {folder}/absent/out.mp4", "cannot write"),
        ("--every hour", "give --areas"),
        ("--sensor north", "give --stream"),
        ("--stream door -o {folder}/t.csv", "hindtrack export"),
        ("--classes dog -o {folder}/t.csv", "It has person, bicycle, car"),
        ("--start-time noon", "such as 2026"),
    ],
)
def test_a_wrong_flag_is_named_and_leaves_no_file(flags, cause, street, model, tmp_path):
    words = flags.format(street=street, folder=tmp_path).split()
    assert cause in hindtrack("video", street, "--model", model, *words, status=1).stderr
    assert not list(tmp_path.iterdir())


def test_a_missing_extra_is_named():
    program = "import sys; sys.modules['av'] = None; from hindtrack_cli import main; main()"
    command = [sys.executable, "-c", program, "video", "a.mp4", "--model", "a.onnx"]
    done = subprocess.run(command, capture_output=True, text=True, env=environment())
    assert (
        done.returncode == 1
        and "Video needs av. In a clone of hindtrack, run: pip install '.[video]'" in done.stderr
    )
