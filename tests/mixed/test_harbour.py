"""Simulated marine radars, alone and with other sensors."""

import math

import numpy as np
import pytest

from engine.runs import tracked
from hindtrack import Tracker
from hindtrack.fit import fit
from mixed.scenes import HARBOUR, anchorage, harbour

RADAR, KNOT = {"sensors": [{"type": "bearing_range"}]}, 1852 / 3600


@pytest.mark.parametrize("config", [RADAR | {"preset": "ships"}, RADAR])
def test_ships_at_anchor_lie_still_however_their_plots_wander(config):
    tracks, status = tracked(config, anchorage(0))
    speeds = sorted(np.hypot(track["vx"], track["vy"]).mean() for track in tracks)
    assert status["preset"] == "ships" and len(tracks) == 5
    assert speeds[2] < KNOT and speeds[3:] == pytest.approx([4.5, 5.1], abs=0.3)
    assert status["learned"]["sensors"][0]["noise"][1] == pytest.approx(20, rel=0.25)


def test_a_radar_in_kilometres_finds_the_speeds_that_it_does_in_metres():
    def speeds(scale):
        scans = (
            scan | {"detections": np.multiply(scan["detections"], (1, scale))}
            for scan in anchorage(0, seconds=100)
        )
        tracks, _ = tracked(RADAR | {"preset": "ships", "scale": scale}, scans)
        return sorted(np.hypot(track["vx"], track["vy"]).mean() / scale for track in tracks)

    assert speeds(0.001) == pytest.approx(speeds(1), abs=0.05)


def test_no_settings_at_all_find_boats():
    scans = (
        scan | {"detections": [(r * math.sin(b), r * math.cos(b)) for b, r in scan["detections"]]}
        for scan in anchorage(1, wander=6, seconds=200)
    )
    tracks, status = tracked({}, scans)
    assert (status["preset"], status["scale"], len(tracks)) == ("ships", 1, 5)


def test_a_report_hides_no_ship_that_only_the_radar_sees():
    tracker, seen = Tracker(HARBOUR), []
    for scan in harbour(0, ships=3, named=1, seconds=120):
        tracker.update(**scan)
        if scan["sensor"] == "ais" and scan["time"] > 30:
            seen.append(sorted((each.get("identity") or "", each["sensors"]) for each in tracker.objects()))
    assert seen == [[("", ["radar"]), ("", ["radar"]), ("235000000", ["radar", "ais"])]] * 9


@pytest.mark.parametrize("north", [0, 1])
def test_a_radar_s_north_is_learned_from_the_ships_that_report(north):
    tracks, status = tracked(HARBOUR, harbour(0, north))
    names = sorted(track.get("identity") or "" for track in tracks)
    assert names == [""] * 3 + [str(235000000 + ship) for ship in range(9)]
    assert math.degrees(status["learned"]["sensors"][0]["offset"][0]) == pytest.approx(north, abs=0.1)
    assert len(status["warnings"]) == north
    assert all("'radar': Its bearings are +1.0° off" in warning for warning in status["warnings"])


def test_a_fitted_configuration_has_the_radar_s_north():
    radar, ais = fit(lambda: harbour(0, 1, seconds=100), HARBOUR)["sensors"]
    assert math.degrees(radar["offset"][0]) == pytest.approx(1, abs=0.15) and "offset" not in ais
    Tracker({"sensors": [radar, ais]})
