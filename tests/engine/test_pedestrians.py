"""What people do, under the default configuration."""

import numpy as np
import pytest

from engine.runs import PEDESTRIANS, final_tracks, nothing, positions, walk

every_rate = pytest.mark.parametrize("rate", [2.5, 7, 30])
given_or_learned = pytest.mark.parametrize("config", [PEDESTRIANS, {}], ids=["noise given", "all learned"])


def clock(start, stop, rate):
    return [k / rate for k in range(round(start * rate), round(stop * rate))]


@every_rate
@given_or_learned
@pytest.mark.parametrize("seed", range(2))
def test_an_identity_survives_three_seconds_out_of_sight(config, rate, seed):
    scans = walk(clock(0, 18, rate), velocity=(1.2, 0), seed=seed)
    gap = slice(round(8 * rate), round(11 * rate))
    scans[gap] = nothing(clock(8, 11, rate))
    [track] = final_tracks(config, scans)
    seen = [time for time, index in zip(track["time"], track["detection"], strict=True) if index is not None]
    assert seen == clock(0, 8, rate) + clock(11, 18, rate)
    assert set(clock(9, 11, rate)) < set(track["time"])  # the gap's start may be final before it is bridged
    np.testing.assert_allclose(positions(track), np.outer(track["time"], (1.2, 0)), atol=0.4)


@every_rate
@given_or_learned
def test_someone_who_stops_stands_and_sets_off_another_way_keeps_their_id(config, rate):
    times = np.array(clock(0, 27, rate))
    arriving, leaving = np.clip((6.5 - times) / 0.8, 0, 1), np.clip((times - 20) / 0.8, 0, 1)
    path = np.cumsum(1.3 * np.column_stack((arriving, leaving)), axis=0) / rate
    seen = np.random.default_rng(0).normal(path, 0.1)
    [track] = final_tracks(config, [{"time": t, "detections": [z]} for t, z in zip(times, seen, strict=True)])
    assert track["time"] == times.tolist()
    np.testing.assert_allclose(positions(track), path, atol=0.4)
    assert np.hypot(track["vx"], track["vy"])[(times > 9) & (times < 18)].mean() < 0.15


@every_rate
@given_or_learned
def test_companions_keep_their_sides(config, rate):
    left, right = (walk(clock(0, 15, rate), (0, 0.7 * side), (1.2, 0), seed=side) for side in (0, 1))
    scans = [a | {"detections": a["detections"] + b["detections"]} for a, b in zip(left, right, strict=True)]
    tracks = final_tracks(config, scans)
    assert sorted(track["detection"] for track in tracks) == [[0] * len(scans), [1] * len(scans)]
