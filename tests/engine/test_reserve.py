"""Dormant objects wait outside the window. The tracks must be those that keeping them all in it gives."""

import numpy as np
import pytest

from engine.runs import applied, positions, revisions, walk
from hindtrack import Tracker, plan
from hindtrack.engine.window.reserve import SUSPECTS


@pytest.fixture
def both_ways(monkeypatch):
    def tracked(config, scans):
        tracker, messages, dormant = Tracker(config), [], 0
        for scan in scans:
            messages.append(tracker.update(**scan))
            dormant = max(dormant, len(tracker._smoother.core.engine.reserve.held()))
        return applied([*messages, *revisions(tracker, [])]), dormant

    def without_reserve(record, *others, **named):
        fill_plan(record, *others, **named)
        record.reserves = False

    def run(config, scans):
        tracks, dormant = tracked(config, scans)
        monkeypatch.setattr(plan, "_fill_plan", without_reserve)
        expected, none = tracked(config, scans)
        assert not none and [each["detection"] for each in tracks] == [each["detection"] for each in expected]
        for track, twin in zip(tracks, expected, strict=True):
            np.testing.assert_allclose(positions(track), positions(twin), atol=0.05)
        return tracks, dormant

    fill_plan = plan._fill_plan
    return run


def test_ships_are_called_back_for_their_reports(both_ways):
    random = np.random.default_rng(0)
    ships, order = np.mgrid[50:50.5:0.1, -1:-0.45:0.1].reshape(2, 30).T, np.tile(np.arange(30), 4)
    scans = [
        {"time": time, "detections": [{"z": random.normal(ships[ship], 1e-6), "id": f"{ship}"}]}
        for time, ship in enumerate(order.tolist())
    ]
    tracks, dormant = both_ways({"preset": "ships"}, scans)
    assert sorted(track["detection"] for track in tracks) == sorted([f"{ship}"] * 4 for ship in range(30))
    assert dormant > 2 * SUSPECTS


def test_a_walker_sleeps_between_two_sensors_regions_and_keeps_their_id(both_ways):
    """The last detection lies past the first region, where no sensor is expected to see anyone."""
    regions = {"west": [[-1, 10], [-5, 5]], "east": [[22, 40], [-5, 5]]}
    sensors = [{"name": name, "noise": 0.05, "region": region} for name, region in regions.items()]
    scans = [
        scan | {"sensor": name, "detections": [z for z in scan["detections"] if low < z[0] < high + 1]}
        for scan in walk(np.arange(60) * 0.4, velocity=(1.5, 0), noise=0.05)
        for name, ((low, high), _) in regions.items()
    ]
    config = {
        "preset": "pedestrians",
        "sensors": sensors,
        "survival_probability": 0.999,
        "smoother": {"lag": 2},
    }
    tracks, dormant = both_ways(config | {"birth": {"rate": 0.001}}, scans)
    assert len(tracks) == dormant == 1 and tracks[0]["x"][-1] > 34
