"""ETH, UCY and MOTChallenge text: made up in their forms, and as downloaded."""

import numpy as np
import pytest

from hindtrack.files import FileError, ReadOptions, read_scans, read_track_file, read_tracks
from hindtrack.files.ground import ERROR_ACROSS, ERROR_DOWN, Homography
from hindtrack.metrics import Comparison
from public_data import public_file

WALKERS = [(12, 1, 1.5, 2.5), (18, 1, 2.0, 2.5), (18, 2, 7.0, 8.0), (30, 2, 7.5, 8.0)]
OBSMAT = "".join(f"   {f:e}   {i:e}   {x:e}   0   {y:e}   1.2   0   0.1\n" for f, i, x, y in WALKERS)
UCY = "".join(f"{f:.1f}\t{i:.1f}\t{x}\t{y}\n" for f, i, x, y in WALKERS)
BOXES = "2,-1,100,50,20,60,0.9,-1,-1,-1\n4,-1,110,50,20,60,0.8,-1,-1,-1\n"
TENTH = "0.1 0 0\n0 0.1 0\n0 0 1\n"


@pytest.mark.parametrize("content", [OBSMAT, UCY, UCY.replace("\n", "\t\r\n"), UCY.replace(".", ",")])
def test_walkers_are_labelled_every_four_tenths_of_a_second(saved, content):
    scans = read_scans(path := saved(content))
    assert [(scan["time"], scan["detections"]) for scan in scans] == [
        (0.8, [[1.5, 2.5]]),
        (1.2, [[2.0, 2.5], [7.0, 8.0]]),
        (1.6, []),
        (2.0, [[7.5, 8.0]]),
    ]
    assert "0.4 s" in scans.description and "--fps" in scans.description
    assert read_tracks(path).tolist() == [[f / 15, *rest] for f, *rest in WALKERS]
    assert read_tracks(path, ReadOptions(fps=6))[:, 0].tolist() == [2, 3, 3, 5]


@pytest.mark.parametrize("content", [BOXES, BOXES.replace("\n", ",\n")])
def test_boxes_become_foot_points_from_frame_one(saved, content):
    scans = list(read_scans(saved(content), ReadOptions(fps=10, homography=saved(TENTH, "h"))))
    assert [(scan["time"], len(scan["detections"])) for scan in scans] == [
        (0, 0),
        (0.1, 1),
        (0.2, 0),
        (0.3, 1),
    ]
    (detection,) = scans[1]["detections"]
    assert detection["z"] == pytest.approx([11, 11])
    assert (detection["score"], detection["data"]) == (0.9, {"box": [100, 50, 20, 60]})
    assert np.allclose(detection["covariance"], np.diag([6 * ERROR_ACROSS, 6 * ERROR_DOWN]) ** 2)


def test_boxes_need_a_frame_rate_and_to_become_points_a_homography(saved):
    path = saved(BOXES, "sequence/det/det.txt")
    with pytest.raises(FileError, match="--fps"):
        read_scans(path)
    saved("[Sequence]\nframeRate=30\n", "sequence/seqinfo.ini")
    with pytest.raises(FileError, match="--homography"):
        read_scans(path, ReadOptions(boxes=False))
    assert read_scans(path, ReadOptions(homography=saved(TENTH))).fps == 30


def test_truth_may_have_ground_positions_and_boxes_that_do_not_count(saved):
    content = "1,4,100,50,20,60,1,-4.5,7.25,0\n1,5,100,50,20,60,0,1,2,0\n"
    assert read_tracks(saved(content), ReadOptions(fps=7)).tolist() == [[0, 4, -4.5, 7.25]]


def test_a_frame_0_below_the_first_row_is_named(saved):
    rows = [f"{frame},{id},100,50,20,60,1,-1,-1,-1\n" for frame, id in ((1, 1), (0, 2))]
    assert "frame 0" in read_track_file(saved("".join(rows)), ReadOptions(fps=1)).warnings[0]
    assert not read_track_file(saved("".join(rows[::-1])), ReadOptions(fps=1)).warnings


def test_a_long_pause_leaves_the_step_between_labelled_frames_as_it_is(saved):
    steps = np.array([0, 1, 2, 2058, 2059, 2060])
    tracks = read_tracks(saved("".join(f"{6 * step} 1 1.5 2\n" for step in steps)))
    assert tracks[:, 0] == pytest.approx(0.4 * steps)


def test_the_covariance_is_that_of_projected_pixel_errors(saved):
    matrix = np.array([[0.04, -0.5, 80], [-0.1, -0.4, 110], [0.001, 0.02, 1]])
    camera = Homography(saved(str(matrix)))
    place, covariance = camera.foot_point(300, 200, 10, 30)
    errors = np.random.default_rng(0).normal(0, [30 * ERROR_ACROSS, 30 * ERROR_DOWN, 0], (200_000, 3))
    projected = (np.array([305, 230, 1]) + errors) @ matrix.T
    ground = projected[:, :2] / projected[:, 2:]
    assert place == pytest.approx(ground.mean(0), abs=0.01)
    assert np.allclose(covariance, np.cov(ground.T), rtol=0.02)
    assert camera.to_image(*place) == pytest.approx([305, 230])


@pytest.mark.parametrize(
    "content",
    [
        "[[0.1, 0, 0], [0, 0.1, 0], [0, 0, 1]]",
        TENTH.replace(" ", ","),
        f"```\n{TENTH}```\n",
        TENTH.replace(" ", ";").replace(".", ","),
        ("Camera 3\n" + TENTH).encode("utf-16"),
    ],
)
def test_a_homography_in_any_form(saved, content):
    assert Homography(saved(content)).to_ground(10, 20) == pytest.approx([1, 2])


@pytest.mark.parametrize(
    ("content", "message"),
    [("1 0 0\n0 1 0\n", "has 6 numbers"), ("1 0 0\n2 0 0\n0 0 1\n", "singular"), ("1 0 0\n0 x 0", "line 2")],
)
def test_a_bad_homography_is_refused(saved, content, message):
    with pytest.raises(FileError, match=message):
        Homography(saved(content))


@pytest.mark.parametrize(
    ("name", "columns", "count"),
    [
        ("eth/obsmat.txt", [1, 2, 4], 1935),
        ("hotel/obsmat.txt", [1, 2, 4], 1807),
        ("students03/students003.txt", [1, 2, 3], 541),
    ],
)
def test_the_walkers_as_downloaded(name, columns, count):
    raw = np.loadtxt(path := public_file(name))
    scans = list(read_scans(path))
    assert len(scans) == count
    assert np.allclose(np.diff([scan["time"] for scan in scans]), 0.4, atol=0.01)
    assert sum(len(scan["detections"]) for scan in scans) == len(raw)
    assert np.array_equal(read_tracks(path)[:, 1:], raw[np.lexsort((raw[:, 1], raw[:, 0]))][:, columns])


def test_a_real_detectors_errors_fit_the_projected_covariances():
    options = ReadOptions(fps=7, homography=public_file("pets09-s2l1/homography.txt"))
    truth = read_tracks(public_file("pets09-s2l1/gt.txt"), options)
    scans = list(read_scans(public_file("pets09-s2l1/det.txt"), options))
    found = [(scan["time"], detection) for scan in scans for detection in scan["detections"]]
    rows = np.array([[time, row, *detection["z"]] for row, (time, detection) in enumerate(found)])
    real, detected = Comparison(truth, rows).matches()
    errors = rows[detected, 2:] - truth[real, 2:]
    precisions = np.linalg.inv([found[row][1]["covariance"] for row in detected])
    squared = np.einsum("ni,nij,nj->n", errors, precisions, errors)
    assert len(scans) == 795 and len(real) > 0.8 * len(truth)
    assert np.abs(errors.mean(0)).max() < 0.05
    assert squared.mean() == pytest.approx(2, abs=0.2)
    assert (squared < 5.991).mean() == pytest.approx(0.95, abs=0.01)
