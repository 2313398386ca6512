"""The Stone Soup tracker, with Stone Soup's own simulators, sensors, metrics and plots."""

import math
from datetime import datetime, timedelta

import numpy as np
import pytest
from stonesoup.dataassociator.tracktotrack import TrackToTruth
from stonesoup.measures import Euclidean
from stonesoup.metricgenerator.manager import MultiManager
from stonesoup.metricgenerator.tracktotruthmetrics import SIAPMetrics
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.measurement.nonlinear import CartesianToBearingRange, CartesianToBearingRangeRate2D
from stonesoup.models.transition.linear import CombinedLinearGaussianTransitionModel, ConstantVelocity
from stonesoup.plotter import Plotter, Plotterly
from stonesoup.simulator.simple import MultiTargetGroundTruthSimulator, SimpleDetectionSimulator
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState, State
from stonesoup.types.track import Track

import hindtrack
from hindtrack.stonesoup import Tracker

START = datetime(2020, 1, 1)
CONFIG = {"motion": {"noise": 0.25}, "birth": {"velocity_std": 2}, "smoother": {"max_hypotheses": 20}}
TURNED = {"translation_offset": np.array([[40.0], [-20.0]]), "rotation_offset": np.array([[0], [0], [2.0]])}


def followed(tracker):
    tracks = set()
    for _, current in tracker:
        tracks |= current
    return tracks


def test_a_simulation_scored_and_plotted():
    first = GaussianState([0, 0, 0, 0], np.diag([900, 2, 900, 2]), START)
    motion = CombinedLinearGaussianTransitionModel([ConstantVelocity(0.05)] * 2, seed=1)
    paths = MultiTargetGroundTruthSimulator(
        motion, first, number_steps=30, birth_rate=0.1, death_probability=0, initial_number_targets=3, seed=1
    )
    model = LinearGaussian(4, (0, 2), np.diag([0.25, 0.25]), seed=1)
    detector = SimpleDetectionSimulator(paths, model, np.array([[-99, 99]] * 2), 0.9, 2.0, seed=1)
    tracks, truths = set(), set()
    for time, current in (tracker := Tracker(detector, CONFIG)):
        assert current == tracker.tracks and all(
            isinstance(each, Track) and each.timestamp <= time for each in current
        )
        tracks, truths = tracks | current, truths | paths.groundtruth_paths
    siap = SIAPMetrics(Euclidean((0, 2)), Euclidean((1, 3)), "siap", "tracks", "truths")
    manager = MultiManager([siap], TrackToTruth(association_threshold=3))
    manager.add_data({"tracks": tracks, "truths": truths})
    found = {name: metric.value for name, metric in manager.generate_metrics()["siap"].items()}
    assert found["SIAP Completeness"] > 0.95 and found["SIAP Spuriousness"] < 0.05
    assert found["SIAP Position Accuracy"] < 0.5 and found["SIAP Velocity Accuracy"] < 0.35
    assert found["SIAP Rate of Track Number Change"] == 0
    assert Plotter().plot_tracks(tracks, [0, 2], uncertainty=True)
    Plotterly().plot_tracks(tracks, [0, 2], uncertainty=True)


def walking(*models):
    for k in range(12):
        time, state = START + timedelta(seconds=k / 3), State([100 + k / 3, 1, 50 - k * 2 / 3, -2])
        yield (
            time,
            {Detection(m.function(state), time, m, {"sensor": str(i)}) for i, m in enumerate(models) if k},
        )


def bearing_range_rate(state, pose):
    x, y = state[0] - pose[0], state[1] - pose[1]
    return math.atan2(y, x) + pose[2], math.hypot(x, y), (x * state[2] + y * state[3]) / math.hypot(x, y)


def by_doppler():
    def locate(z, pose):
        return pose[0] + z[1] * math.cos(z[0] - pose[2]), pose[1] + z[1] * math.sin(z[0] - pose[2])

    return [hindtrack.Measurement(bearing_range_rate, [1e-3, 0.1, 0.1], angles=[0], locate=locate)]


LINEAR = LinearGaussian(4, (0, 2), np.diag([0.01, 0.01]))
POLAR = CartesianToBearingRange(4, (0, 2), np.diag([1e-6, 0.01]), **TURNED)
DOPPLER = CartesianToBearingRangeRate2D(4, (0, 2), np.eye(3), velocity_mapping=(1, 3), **TURNED)


@pytest.mark.parametrize(
    ("models", "sensors"),
    [([POLAR], None), ([LINEAR, POLAR], lambda: [{}, {"type": "bearing_range"}]), ([DOPPLER], by_doppler)],
    ids=["radar", "two sensors", "doppler"],
)
def test_each_sensor_is_read_in_stone_soups_conventions(models, sensors):
    (track,) = followed(Tracker(walking(*models), CONFIG | ({"sensors": sensors()} if sensors else {})))
    assert [state.timestamp for state in track] == [START + timedelta(seconds=k / 3) for k in range(1, 12)]
    assert track.state_vector.ravel() == pytest.approx([100 + 11 / 3, 1, 50 - 22 / 3, -2], abs=0.05)
    assert track.state.hypothesis.measurement.timestamp == track.timestamp
    assert track.covar[0, 1] > abs(track.covar[0, 3])  # x goes with vx


def test_a_model_that_it_cannot_read_is_named():
    with pytest.raises(hindtrack.ScanError, match=r"CartesianToBearingRangeRate2D.*Measurement"):
        followed(Tracker(walking(DOPPLER), CONFIG))
    with pytest.raises(hindtrack.ScanError, match="several sensors"):
        followed(Tracker(walking(LINEAR, POLAR), CONFIG))
