"""Identities, repeats and outliers among simulated reports."""

import numpy as np
import pytest

from engine.runs import tracked
from hindtrack import Tracker
from hindtrack.errors import ScanError
from hindtrack.files import ReadOptions, read_scans
from mixed.scenes import lat_lon, tags

SHIPS, KNOT = {"preset": "ships"}, 1852 / 3600


def reports(places, names, seconds=600, seed=0):
    """Each ship reports every 10 s or so. `places` and `names` are functions of a ship and a time."""
    random = np.random.default_rng(seed)
    for time in np.cumsum(1 + random.exponential(4, seconds // 5)):
        ship = int(random.integers(2))
        found = {"z": lat_lon(*random.normal(places(ship, time), 3)), "data": ship}
        name = names(ship, time)
        yield {"time": time, "detections": [found if name is None else found | {"identity": name}]}


def owners(tracks):
    return sorted((track.get("identity"), *set(track["data"])) for track in tracks)


def moored(ship, _):
    return 4.0 * ship, 0


def sailing(ship, time):
    return 3 * time, 300 * ship


def test_ships_moored_side_by_side_are_told_apart_by_their_identities():
    tracks, _ = tracked(SHIPS, reports(moored, lambda ship, _: f"00{ship}"))
    assert owners(tracks) == [("000", 0), ("001", 1)]


@pytest.mark.parametrize("slip", [lambda *_: None, lambda _, time: int(time)])
def test_an_identity_may_be_missing_or_mistyped(slip):
    scans = reports(sailing, lambda ship, time: slip(ship, time) if time % 100 > 93 else ship)
    assert owners(tracked(SHIPS, scans)[0]) == [("0", 0), ("1", 1)]


def test_one_report_with_a_far_ship_s_identity_moves_neither():
    scans = list(reports(lambda ship, time: (3 * time, 9000 * ship), lambda ship, _: ship))
    scans[60]["detections"][0]["identity"] ^= 1
    assert owners(tracked(SHIPS, scans)[0]) == [("0", 0), ("1", 1)]


def test_two_transmitters_far_apart_with_one_identity_are_two_tracks():
    tracks, _ = tracked(SHIPS, reports(lambda ship, time: (3 * time, 9000 * ship), lambda *_: 7))
    assert owners(tracks) == [("7", 0), ("7", 1)]


def test_an_identity_that_is_too_long_is_refused():
    with pytest.raises(ScanError, match=r"detections\[0\]\.identity.*128"):
        Tracker(SHIPS).update(0, [{"z": [50, 0], "identity": "x" * 129}])


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("apart", [0, 0.2])
def test_copies_from_several_receivers_change_nothing(named, apart):
    once = list(reports(sailing, lambda ship, _: ship if named else None))
    if apart:
        thrice = [scan | {"time": scan["time"] + apart * copy} for scan in once for copy in range(3)]
    else:
        thrice = [scan | {"detections": scan["detections"] * 3} for scan in once]
    found = [[track["time"] for track in tracked(SHIPS, s)[0]] for s in (once, thrice)]
    assert found[0] == found[1]


def test_a_position_that_is_repeated_until_there_is_a_new_one_makes_no_track(tmp_path):
    rows = ["time,icao24,lat,lon,baroaltitude,lastposupdate,velocity,heading"]
    for time in range(10, 400, 10):
        for plane in range(3):
            fixed = time - time % (10 * plane + 10) - 0.4
            rows.append(
                "{},a{},{},{},9000,{},220,90".format(time, plane, *lat_lon(220 * fixed, 9e3 * plane), fixed)
            )
    (path := tmp_path / "states.csv").write_text("\n".join(rows))
    for columns in (None, "time=lastposupdate", "time=lastposupdate,identity="):
        scans = read_scans(path, ReadOptions(columns=columns))
        assert len(tracked({"preset": scans.preset}, scans)[0]) == 3


@pytest.mark.parametrize("named", [False, True])
def test_outliers_among_tags_make_no_tracks(named):
    tracks, _ = tracked({"sensors": [{"timing": "reports"}]}, tags(0, named, seconds=15))
    assert len(tracks) == 3


def test_a_tag_that_comes_late_is_no_outlier():
    tracks, _ = tracked({"sensors": [{"timing": "reports"}]}, tags(1, seconds=15, late=8))
    assert len(tracks) == 3 and 8 <= tracks[-1]["time"][0] < 8.5


def test_the_danish_maritime_authority_s_table_gives_a_track_for_each_ship(tmp_path):
    rows = ["# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Navigational status,SOG,COG,Heading,Name"]
    for time in range(0, 180, 2):
        ship, clock = time % 3, f"17/03/2024 00:{time // 60:02}:{time % 60:02}"
        lat, lon = lat_lon(2000 * ship, 8.6 * KNOT * time)
        rows += [f"{clock},Class A,00{ship},{lat:.6f},{lon:.6f},Under way using engine,8.6,0.0,0,"] * 3
    (path := tmp_path / "ais.csv").write_text("\n".join(rows))
    tracks, _ = tracked(SHIPS, read_scans(path))
    assert sorted((track["identity"], len(track["time"])) for track in tracks) == [
        (f"00{ship}", 30) for ship in range(3)
    ]


def test_readsb_s_table_gives_a_track_for_each_aircraft_with_its_height_in_metres(tmp_path):
    rows = ["timestamp,icao24,flight,alt_baro,gs,track,lat,lon"]
    for time in range(90):
        plane = time % 3
        feet, knots = ("ground", 10) if plane == 2 else (35000, 450)
        lat, lon = lat_lon(20000 * plane, knots * KNOT * time)
        rows.append(f"{1700000000 + time},00e{plane}00,TEST,{feet},{knots},0.0,{lat:.5f},{lon:.5f}")
    (path := tmp_path / "adsb.csv").write_text("\n".join(rows))
    tracks, _ = tracked({"preset": "aircraft"}, read_scans(path))
    heights = {track["identity"]: track.get("altitude", [None])[-1] for track in tracks}
    assert len(tracks) == 3
    assert heights == {"00e000": pytest.approx(10668), "00e100": pytest.approx(10668), "00e200": None}
