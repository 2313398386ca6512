"""The simulated crowd walks like people, and the detector has the statistics that it was given."""

from itertools import groupby, islice

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from hindtrack import HindtrackError
from hindtrack.config import parse_config
from hindtrack.scan import read_scan
from hindtrack.scenes import Crowd, Detector, Frame, frames_of, region_of

REGION = [[10, 30], [-5, 5]]


def walked(crowd, scans):
    return np.concatenate([frame.rows() for frame in islice(crowd, scans)])


@pytest.fixture(scope="module")
def rows():
    return walked(Crowd(20), 1500)


def test_a_seed_gives_one_crowd_on_every_pass():
    crowd = Crowd(5, seed=3)
    assert np.array_equal(walked(crowd, 20), walked(crowd, 20))
    assert not np.array_equal(walked(crowd, 20), walked(Crowd(5, seed=4), 20))


def test_the_square_stays_as_full_as_asked(rows):
    counts = np.unique(rows[:, 0], return_counts=True)[1]
    assert [part.mean() for part in np.split(counts, 3)] == pytest.approx([20] * 3, rel=0.1)


def test_people_enter_and_leave_at_the_edges_and_never_return(rows):
    low, high = np.transpose(Crowd(20).region)
    assert ((rows[:, 2:] >= low) & (rows[:, 2:] <= high)).all()
    for person in np.unique(rows[:, 1]):
        path = rows[rows[:, 1] == person]
        assert np.allclose(np.diff(path[:, 0]), 0.4)
        for time, _, *place in path[[0, -1]]:
            assert time in rows[[0, -1], 0] or min(*(place - low), *(high - place)) < 1


def test_people_walk_stand_and_keep_apart(rows):
    steps = np.diff(rows[np.lexsort((rows[:, 0], rows[:, 1]))], axis=0)
    speeds = np.hypot(*steps[steps[:, 1] == 0, 2:].T) / 0.4
    assert 1.1 < np.median(speeds) < 1.5 and speeds.max() < 3
    assert 0.02 < (speeds < 0.2).mean() < 0.2
    nearest = [pdist(frame.positions).min() for frame in frames_of(rows)]
    assert np.quantile(nearest, 0.01) > 0.3


def watched(scans=4000, **sensor):
    """The scans of one object that stands at the origin."""
    detector = Detector(REGION, **sensor)
    return [detector.scan(Frame(t, np.array([1]), np.zeros((1, 2))))["detections"] for t in range(scans)]


def test_noise_and_clutter_are_as_given():
    scans = watched(noise=0.3, detection_probability=1, clutter_rate=3)
    points = np.concatenate(scans)
    real, false = points[points[:, 0] < 5], points[points[:, 0] >= 5]
    assert len(real) == len(scans) and real.std(0) == pytest.approx([0.3, 0.3], rel=0.05)
    counts = [len(scan) - 1 for scan in scans]
    assert (np.mean(counts), np.var(counts)) == pytest.approx((3, 3), rel=0.07)
    assert np.allclose(np.quantile(false, [0, 0.5, 1], axis=0), [[10, -5], [20, 0], [30, 5]], atol=0.3)
    assert np.mean([scan[0][0] < 5 for scan in scans]) < 0.4  # the order gives nothing away


@pytest.mark.parametrize(("miss_run", "mean_run"), [(None, 1 / 0.7), (5, 5), (1, 1)])
def test_misses_are_independent_or_come_in_runs(miss_run, mean_run):
    seen = [
        bool(scan) for scan in watched(8000, detection_probability=0.7, clutter_rate=0, miss_run=miss_run)
    ]
    assert np.mean(seen) == pytest.approx(0.7, abs=0.03)
    runs = [len(list(run)) for hit, run in groupby(seen) if not hit]
    assert np.mean(runs) == pytest.approx(mean_run, rel=0.1)


def test_a_seed_gives_one_set_of_scans():
    assert watched(20, seed=1) == watched(20, seed=1) != watched(20, seed=2)


@pytest.mark.parametrize("sensor", [{}, {"noise": 0, "detection_probability": 1, "clutter_rate": 0}])
def test_a_tracker_takes_the_configuration_and_the_scans(sensor):
    crowd = Crowd(3)
    detector = Detector(crowd.region, **sensor)
    config, scan = parse_config(detector.config()), detector.scan(next(iter(crowd)))
    assert read_scan(config, scan).z.tolist() == scan["detections"]
    assert config.sensors[0].clutter_rate == detector.clutter_rate


def test_a_truth_becomes_frames_with_its_gaps_empty():
    truth = np.array([[4, 1, 3, 0], [0, 1, 0, 0], [1, 1, 1, 0], [1, 2, 5, 5.6], [2, 1, 2, 0]])
    frames = [(frame.time, frame.ids.tolist()) for frame in frames_of(truth)]
    assert frames == [(0, [1]), (1, [1, 2]), (2, [1]), (3, []), (4, [1])]
    assert region_of(truth) == [[-1, 6], [-1, 7]]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Crowd(0), "number of people"),
        (lambda: Crowd(interval=np.nan), "interval"),
        (lambda: Detector(REGION, noise=-1), "noise"),
        (lambda: Detector(REGION, detection_probability=1.1), "detection probability"),
        (lambda: Detector(REGION, detection_probability=0.2, miss_run=2), "at least 4 scans"),
        (lambda: region_of(np.empty((0, 4))), "no points"),
    ],
)
def test_impossible_scenes_are_refused(build, message):
    with pytest.raises(HindtrackError, match=message):
        build()
