"""A live source, through a real RTSP server."""

import json
import re
import signal
import time
from contextlib import closing
from itertools import islice

import numpy as np
import pytest

from cli.command import hindtrack, rows, started
from hindtrack_cli.video.camera import Camera
from hindtrack_client import Client
from mqtt.rig import until
from ports import free_port
from video import films, rtsp

pytestmark = pytest.mark.slow


@pytest.fixture
def camera(tmp_path):
    if not rtsp.MEDIAMTX:
        pytest.skip("needs mediamtx")
    video = films.film(tmp_path / "loop.mp4", options={"g": "5", "bf": "0", "crf": "12"})
    served = rtsp.Camera(tmp_path, video)
    try:
        yield served.start()
    finally:
        served.stop()


def test_it_outlasts_a_restart_and_writes_everything_at_ctrl_c(camera, model, tmp_path):
    saved, out, began = tmp_path / "d.jsonl", tmp_path / "out.mp4", time.time()

    def times():
        return (
            [json.loads(line)["time"] for line in saved.read_text().split("\n")[:-1]]
            if saved.exists()
            else []
        )

    flags = ("--model", model, "-o", "-", "--save-detections", saved, "--annotate", out)
    with started("video", camera.address, *flags) as process:
        until(lambda: len(times()) > 25, 600)
        camera.stop()
        stopped = time.time()
        time.sleep(3)
        camera.start()
        until(lambda: sum(each > stopped + 3 for each in times()) > 25)
        process.send_signal(signal.SIGINT)
        tracks, said = process.communicate(timeout=120)
    assert process.returncode == 0 and "s3cr" not in said, said
    assert said.count("The camera was lost") == said.count("The camera is back") == 1 and "1 outage" in said
    gaps = np.diff(times())
    assert began < times()[0] and times()[-1] < time.time() and gaps.min() > 0 and gaps.max() > 3
    assert np.median(gaps) == pytest.approx(0.1, abs=0.005)
    tracked = {(point["class"], float(point["time"]) > stopped + 3) for point in rows(tracks)}
    assert len(tracked) == 4  # both, before and after
    drawn = [when for when, _ in films.watch(out)]
    assert drawn == pytest.approx(np.subtract(times(), times()[0])[: len(drawn)], abs=0.001)
    assert len(drawn) >= len(times()) - 1


def test_a_slow_reader_gets_the_newest_frame_and_all_others_count_as_dropped(camera, capsys):
    with closing(Camera(camera.address)) as live:
        time.sleep(1)  # as while a model loads
        frames = []
        for frame in islice(live.frames(), 5):
            frames.append(frame)
            time.sleep(1)
        live.report()
    assert frames[-1].time - frames[0].time > 3 and frames[-1].number - frames[0].number > 30
    sent, dropped = map(
        int, re.search(r"sent (\d+) .* (\d+) of them were dropped", capsys.readouterr().err).groups()
    )
    assert sent > frames[-1].number and sent - dropped == len(frames)


def test_it_feeds_a_daemon_until_sigterm(camera, model, daemon):
    with started(
        "video", camera.address, "--model", model, "--stream", "live", "--url", daemon.url
    ) as process:
        with Client(daemon.url) as client:
            until(lambda: client.streams() and len(client.tracks("live")) >= 2)
        process.terminate()
        said = process.communicate(timeout=120)[1]
    assert process.returncode == 0 and "The daemon took" in said and "s3cr" not in said, said


def test_a_wrong_password_is_an_error_that_does_not_show_it(camera, model):
    said = hindtrack("video", camera.address.replace("Word", "Wrong"), "--model", model, status=1).stderr
    assert "401 Unauthorized" in said and "s3cr" not in said


@pytest.mark.parametrize(
    "address",
    [
        "rtsp://admin:s3cret@{host}/door",
        "RTSP://{host}/user=admin&password=s3cret",
        "rtps://admin:s3cret@{host}/door",
        "admin:s3cret@{host}/door",
        "{host}/door?password=s3cret",
    ],
)
def test_no_message_about_an_address_shows_its_password(address, model):
    done = hindtrack("video", address.format(host=f"127.0.0.1:{free_port()}"), "--model", model, status=1)
    assert "address" in done.stderr and "s3cret" not in done.stderr + done.stdout
