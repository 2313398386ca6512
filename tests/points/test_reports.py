"""Latitudes, and objects that are each heard from at their own times."""

import numpy as np
import pytest
from pyproj import Geod

from engine.runs import tracked
from hindtrack import ScanError, Tracker
from points.paths import owners

EARTH = Geod(ellps="WGS84")
GEODETIC = {"sensors": [{"type": "geodetic"}]}


def voyage(name, start, course, speed, times, noise=2.0, altitude=()):
    """Reports from along a geodesic."""
    random = np.random.default_rng(name)
    for time in times:
        lon, lat, _ = EARTH.fwd(start[1], start[0], course, speed * time)
        off_lon, off_lat, _ = EARTH.fwd(lon, lat, random.uniform(0, 360), random.rayleigh(noise))
        yield {"time": float(time), "detections": [{"z": [off_lat, off_lon, *altitude], "data": name}]}


def merged(*voyages):
    return sorted((scan for each in voyages for scan in each), key=lambda scan: scan["time"])


def harbour(seconds=900):
    """Eight ships, 600 m apart, at 0 to 7 m/s, that report every 10 to 38 s."""
    return merged(
        *(voyage(n, (50 + 0.0055 * n, -1), 90, n, np.arange(0.1 * n, seconds, 10 + 4 * n)) for n in range(8))
    )


@pytest.mark.parametrize("config", [GEODETIC, {"preset": "ships"}], ids=["open", "ships"])
def test_each_ship_gets_a_track_with_a_point_for_each_report(config):
    scans = harbour()
    tracks, status = tracked(config, scans)
    assert owners(tracks) == [[n] for n in range(8)]
    assert sum(len(track["time"]) for track in tracks) == len(scans)
    assert (status["preset"], status["warnings"]) == ("ships", [])


@pytest.mark.parametrize(
    ("start", "course"), [((52, 177), 80), ((-33, -178), 250), ((87.5, 10), 5), ((0, 0), 45)]
)
def test_a_long_flight_is_right_anywhere_on_earth(start, course):
    (track,), status = tracked(GEODETIC, list(voyage(1, start, course, 240, range(0, 2500, 10), 20)))
    times = np.array(track["time"])
    lon, lat, _ = EARTH.fwd(*np.broadcast_arrays(start[1], start[0], course, 240 * times))
    assert (status["preset"], len(times)) == ("aircraft", 250)
    assert EARTH.inv(lon, lat, np.array(track["lon"]), np.array(track["lat"]))[2].max() < 80
    assert np.abs(track["lon"]).max() <= 180

    bearing, _, far = EARTH.inv(*status["origin"][::-1], lon[-1], lat[-1])
    east_north = far * np.sin(np.radians(bearing)), far * np.cos(np.radians(bearing))
    assert (track["x"][-1], track["y"][-1]) == pytest.approx(east_north, abs=0.002 * far)


def test_altitude_is_handed_back_and_keeps_apart_aircraft_as_one_overtakes_the_other():
    stack = [
        voyage(n, (51, 0.04 * n), 90, 220 - 20 * n, np.arange(n, 300, 10), 20, [3000.0 + 3000 * n])
        for n in range(2)
    ]
    tracks, _ = tracked(GEODETIC, merged(*stack))
    assert owners(tracks) == [[0], [1]]
    assert sorted(round(np.mean(track["altitude"]), -2) for track in tracks) == [3000, 6000]


@pytest.mark.slow
def test_an_id_lasts_through_ten_minutes_of_silence():
    moored = voyage(8, (50.01, -1.02), 0, 0, np.arange(0.95, 3700, 600))
    assert owners(tracked({"preset": "ships"}, merged(harbour(3700), moored))[0]) == [[n] for n in range(9)]


def test_silent_objects_are_still_listed_where_they_are_expected():
    tracker = Tracker({"preset": "ships"})
    for scan in harbour(300):
        tracker.update(**scan)
    found = sorted(tracker.objects(), key=lambda each: each["lat"])
    assert len(found) == 8
    for n, each in enumerate(found):
        lon, lat, _ = EARTH.fwd(-1, 50 + 0.0055 * n, 90, n * scan["time"])
        assert EARTH.inv(lon, lat, each["lon"], each["lat"])[2] < 15


def test_a_lone_position_far_away_gets_no_track_and_harms_none():
    stray = voyage(9, (7.0, 54.0), 0, 0, [400.05])
    assert owners(tracked({"preset": "ships"}, merged(harbour(), stray))[0]) == [[n] for n in range(8)]


@pytest.mark.parametrize(
    ("z", "cause"), [([91, 0], "latitude"), ([-90.5, 0], "latitude"), ([0, 400], "longitude")]
)
def test_a_place_that_is_not_on_earth_is_refused(z, cause):
    with pytest.raises(ScanError, match=cause):
        Tracker(GEODETIC).update(0, [z])
