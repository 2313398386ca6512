"""Frames, their times, and the camera's motion."""

import math
import subprocess

import av
import cv2
import numpy as np
import pytest

from hindtrack import HindtrackError
from hindtrack_cli.video.camera import Timing
from hindtrack_cli.video.frames import Frame, Pictures, at_most
from hindtrack_cli.video.motion import Motion
from hindtrack_cli.video.recording import Recording
from video import films

NO_BOXES = np.empty((0, 4))
UNEVEN = [0, 0.1, 0.15, 0.4, 0.433, 1.5, 1.6]


def times_in(path):
    video = Recording(path)
    times = [frame.time for frame in video.frames()]
    video.report()
    return times


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".ts"])
def test_frames_have_their_own_times_from_the_first(suffix, tmp_path):
    assert (
        times_in(films.film(tmp_path / f"a: é{suffix}", np.add(UNEVEN, 7), lambda _: films.picture(0)))
        == UNEVEN
    )


@pytest.mark.parametrize("suffix", [".avi", ".h264"])
def test_a_file_with_no_times_has_even_ones(suffix, tmp_path, capsys):
    times = [number / 10 for number in range(12)]
    assert times_in(films.film(tmp_path / f"a{suffix}", times)) == times
    assert ("at 10 frames a second" in capsys.readouterr().err) == (suffix == ".h264")


def test_joined_recordings_follow_on(tmp_path, capsys):
    path = films.film(tmp_path / "a.ts", np.arange(10) / 10)
    path.write_bytes(path.read_bytes() * 2)
    assert times_in(path) == [number / 10 for number in range(20)]
    assert "goes back" in capsys.readouterr().err


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".avi"])
def test_a_file_that_is_cut_short_says_where_it_ends(suffix, tmp_path):
    muxing = {"movflags": "faststart"} if suffix == ".mp4" else {}
    path = films.film(tmp_path / f"a{suffix}", options={"g": "5"}, **muxing)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(HindtrackError, match=r"damaged: it ends after [12]\.\d s of its 4\.\d s"):
        times_in(path)


def test_damage_in_the_middle_costs_only_its_frames(tmp_path):
    path = films.film(tmp_path / "a.mp4", options={"g": "5"})
    content = bytearray(path.read_bytes())
    content[len(content) // 2 : len(content) * 5 // 8] = bytes(len(content) * 5 // 8 - len(content) // 2)
    path.write_bytes(content)
    video = Recording(path)
    times = [frame.time for frame in video.frames()]
    assert 25 < len(times) < 40 and times[-1] == 3.9
    with pytest.raises(HindtrackError, match=r"damaged: it has \d+ faults?, the first at [12]\.\d s"):
        video.report()


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.mp4", b""), ("a.mp4", bytes(range(256)) * 9), ("det.txt", b"1,-1,5,5,9,9,1\n" * 99)],
)
def test_what_is_no_video_is_refused(name, content, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(HindtrackError, match=r"not a video|no video"):
        Recording(tmp_path / name)


def test_a_phones_video_is_turned_as_a_player_turns_it(street, tmp_path):
    turned, upright = tmp_path / "turned.mp4", tmp_path / "upright.mp4"
    content = bytearray(street.read_bytes())
    matrix = content.index(b"tkhd") + 44
    content[matrix : matrix + 20] = np.array([0, 1 << 16, 0, -1 << 16, 0], ">i4").tobytes()
    turned.write_bytes(content)
    subprocess.run(["ffmpeg", "-v", "error", "-i", turned, "-frames", "1", "-crf", "5", upright], check=True)
    video = Recording(turned)
    pictures = Pictures(video.first)
    assert pictures.size == (films.HEIGHT, films.WIDTH)
    assert np.abs(pictures(Frame(0, 0, video.first)) - films.watch(upright)[0][1].astype(int)).mean() < 3


@pytest.mark.parametrize(("rate", "step"), [(None, 1), (15, 2), (7.5, 4), (60, 1)])
def test_a_rate_takes_evenly_spaced_frames_though_times_are_rounded(rate, step):
    frames = [Frame(number, 1e9 + round(number / 30, 3), None) for number in range(300)]
    assert [frame.number for frame in at_most(rate, frames)] == list(range(0, 300, step))


def thumbnail(picture):
    frame = av.VideoFrame.from_ndarray(picture, "rgb24")
    return Pictures(frame).thumbnail(Frame(0, 0, frame))


def seen(matrix, seed=0):
    """A noisy picture of 960×540 pixels, after the camera's motion."""
    wall = cv2.resize(films.WALL[:270, :480], (960, 540), interpolation=cv2.INTER_CUBIC)
    moved = cv2.warpAffine(wall, np.array(matrix, float), (960, 540), borderMode=cv2.BORDER_REFLECT)
    noisy = moved + np.random.default_rng(seed).normal(0, 4, moved.shape)
    return np.dstack([noisy.clip(0, 255).astype(np.uint8)] * 3)


STILL = [[1, 0, 0], [0, 1, 0]]
CORNERS = np.array([[0, 0, 1], [960, 0, 1], [0, 540, 1], [960, 540, 1]]).T


@pytest.mark.parametrize(
    "matrix", [[[1, 0, -31.5], [0, 1, 7]], cv2.getRotationMatrix2D((400, 300), 1.5, 1.03)]
)
def test_a_pan_a_roll_and_a_zoom_are_found(matrix):
    motion = Motion((960, 540))
    assert motion.since_last(thumbnail(seen(STILL)), NO_BOXES) is None
    found = motion.since_last(thumbnail(seen(matrix, 1)), NO_BOXES)
    assert found @ CORNERS == pytest.approx(matrix @ CORNERS, abs=0.7)


def test_a_slow_pan_adds_up():
    motion = Motion((960, 540))
    moves = [motion.since_last(thumbnail(seen([[1, 0, n / 4], [0, 1, 0]], n)), NO_BOXES) for n in range(25)]
    assert sum((move @ np.array([480, 270, 1]))[0] - 480 for move in moves if move) == pytest.approx(
        6, abs=1.5
    )


def test_a_fixed_camera_is_still_through_a_passing_lorry_a_flash_and_a_cut():
    motion, lorry = Motion((960, 540)), seen(STILL)[::-1][:480, :700]
    for step in range(8):
        picture = seen(STILL, step) + np.uint8(20 * (step == 5))
        picture[30:510, 20 * step : 20 * step + 700] = lorry
        assert (
            motion.since_last(thumbnail(picture), np.array([[20 * step, 30, 20 * step + 700, 510]])) is None
        )
    for picture in (seen(STILL)[:, ::-1].copy(), np.zeros((540, 960, 3), np.uint8), seen(STILL)):
        assert motion.since_last(thumbnail(picture), NO_BOXES) is None


@pytest.mark.parametrize("pace", [0.9995, 1, 1.0005])
def test_a_cameras_gaps_are_kept_and_its_drift_and_the_networks_jitter_are_not(pace):
    timing, times = Timing(), []
    taken = 1e9 + np.arange(20_000) / 2
    for when, delay in zip(taken, np.random.default_rng(0).exponential(0.05, len(taken)), strict=True):
        timing.add(stamp := (when - 1e9) * pace, when + delay, True)
        times.append(stamp + timing.offset)
    assert np.abs(times - taken)[20:].max() < 0.05 and np.abs(np.diff(times[20:]) - 0.5).max() < 0.03


def test_late_packets_are_skipped_only_if_they_were_waiting_for_us():
    for has_waited in (False, True):
        timing = Timing()
        timing.add(0, 100, True)
        timing.add(1, 105, has_waited)
        assert (timing.is_behind, math.floor(timing.offset)) == (not has_waited, 104 if has_waited else 100)
