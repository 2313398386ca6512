"""Tables whose times or units are not what they seem."""

import numpy as np
import pytest

from hindtrack.files import FileError, ReadOptions, read_scans
from hindtrack.files.timing import pace

# People, scans a second, false detections a scan.
SCENES = [(2, 10, 0), (3, 5, 0), (8, 2.5, 2), (30, 10, 5), (1, 30, 0), (6, 1, 0)]


def walkers(people, rate, clutter, seed=0):
    """Rows of time, place within the scan, x and y, over 20 s."""
    rng, rows = np.random.default_rng(seed), []
    starts, angles = rng.uniform(0, 30, (people, 2)), rng.uniform(0, 7, people)
    for time in np.arange(int(20 * rate)) / rate:
        real = starts + 1.2 * time * np.c_[np.cos(angles), np.sin(angles)] + rng.normal(0, 0.1, (people, 2))
        seen = np.vstack([real[rng.random(people) < 0.95], rng.uniform(0, 30, (rng.poisson(clutter), 2))])
        rows += [(time, k, *place) for k, place in enumerate(rng.permutation(seen))]
    return np.array(rows).T


@pytest.fixture
def read(saved):
    def read(*columns, header="time,x,y", **options):
        lines = (",".join(map(str, row)) for row in zip(*columns, strict=True))
        return read_scans(saved("\n".join([header, *lines])), ReadOptions(**options))

    return read


@pytest.mark.parametrize("scene", SCENES)
def test_a_sound_table_is_left_as_it_is(read, scene):
    time, _, x, y = walkers(*scene)
    scans = read(time, x, y)
    assert not scans.warnings and scans.sensor is None
    assert [scan["time"] for scan in scans if scan["detections"]] == sorted(set(time))


@pytest.mark.parametrize("step", [1e-6, 3e-5, 1e-3])
@pytest.mark.parametrize("scene", SCENES[:4])
def test_rows_with_stamps_of_their_own_are_one_scan(read, scene, step):
    time, place, x, y = walkers(*scene)
    time += 1.7e9
    expected = list(read(time, x, y))
    scans = read(time + step * place * (1 + 0.2 * np.sin(place) / (1 + place)), x, y)
    assert list(scans) == expected and "taken as one scan" in scans.description and not scans.warnings


@pytest.mark.parametrize("lead", [0, 4, 20, 50])
def test_fast_cars_in_a_fixed_order_are_not_doubted(read, lead):
    time, car = np.repeat(np.arange(40), 4), np.tile(np.arange(4), 40)
    assert not read(time, 25 * time + lead * car, 3.5 * (car % 2)).warnings


def test_fast_scans_between_pauses_stay_apart(read):
    time = np.concatenate([start + np.arange(10) / 50 for start in range(0, 60, 5)])
    assert sum(bool(scan["detections"]) for scan in read(time, time, 0 * time)) == len(time)


@pytest.mark.parametrize("cut", [np.floor, np.round])
@pytest.mark.parametrize("scene", SCENES[:5])
def test_rounded_times_are_named(read, scene, cut):
    time, _, x, y = walkers(*scene)
    (warning,) = read(cut(time), x, y).warnings
    assert "whole seconds" in warning


def test_rounded_times_are_named_in_a_table_sorted_by_object(read):
    time, who = np.tile(np.arange(50) // 10, 2), np.repeat([1, 2], 50)
    assert "whole seconds" in read(time, who, 5 * who, 0 * who, header="time,id,x,y").warnings[0]


def test_objects_that_take_turns_are_reports(read):
    time, place, x, y = walkers(5, 2, 0)
    scans = read(time + place / 10, x, y)
    assert scans.sensor == {"type": "position", "timing": "reports"} and scans.total == len(time)
    scans = read(time + place / 10, x, y, sensors={"0": {"type": "position"}})
    assert scans.sensor is None and '"timing": "reports"' in scans.warnings[0]


@pytest.mark.parametrize(("unit", "factor"), [("ms", 1e3), ("us", 1e6), ("ns", 1e9), ("days", 1 / 86400)])
def test_times_in_another_unit_are_named_with_their_remedy(read, unit, factor):
    time, _, x, y = walkers(3, 4, 0)
    (warning,) = read(factor * (time + 7), x, y).warnings
    assert f"time_{unit}" in warning
    scans = read(factor * (time + 7), x, y, columns=f"time_{unit}=time")
    assert [scan["time"] for scan in scans] == pytest.approx(7 + np.arange(80) / 4) and not scans.warnings


def test_a_spreadsheets_dates_minutes_apart_are_named(read):
    (warning,) = read(45000 + np.arange(5) / 288, [50] * 5, range(5), header="time,lat,lon").warnings
    assert "time_days=time" in warning


def test_slow_scans_on_a_known_clock_are_not_doubted(read):
    time, _, x, y = walkers(3, 4, 0)
    assert not read(240 * time, x, y, header="time_s,x,y").warnings
    assert not read(1.7e9 + 240 * time, x, y).warnings


@pytest.mark.parametrize("swapped", [False, True])
def test_x_and_y_in_a_speck_of_the_globe_are_degrees(read, swapped):
    time, _, x, y = walkers(3, 5, 0)
    lon, lat = 139.7 + x / 9e4, 35.6 + y / 1.1e5
    scans = read(time, *((lat, lon) if swapped else (lon, lat)))
    assert scans.sensor == {"type": "geodetic"} and "as longitude" in scans.warnings[0]
    assert next(iter(scans))["detections"][0] == [lat[0], lon[0]]
    scans = read(time, lon, lat, columns="x_m=x,y_m=y")
    assert scans.sensor is None and not scans.warnings


def test_x_and_y_that_may_be_degrees_are_named(read):
    time, _, x, y = walkers(3, 5, 0)
    scans = read(time * 25, 4 + x / 500, 52 + y / 500)
    assert scans.sensor is None and "--columns lon=x,lat=y" in scans.warnings[0]


def test_bearings_that_may_be_degrees_are_named(read):
    columns = ([0, 1], [80, 81], [-1.5, 2])
    assert "bearing_deg=azimuth" in read(*columns, header="time,range,azimuth").warnings[0]
    scans = read(*columns, header="time,range,azimuth", columns="bearing_deg=azimuth")
    assert next(iter(scans))["detections"] == [pytest.approx([np.radians(-1.5), 80])] and not scans.warnings


def test_a_scan_too_large_for_memory_is_refused(read, monkeypatch):
    monkeypatch.setattr(pace, "MOST_ROWS_A_SCAN", 3)
    with pytest.raises(FileError, match="line 5: more than 3 rows have this time"):
        read([0] * 4, range(4), range(4))
