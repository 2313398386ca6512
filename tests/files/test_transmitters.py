"""The columns of AIS, ADS-B and radar logs: identities, speeds and courses, and Doppler."""

import pytest

from hindtrack.files import ReadOptions, read_scans

KNOT = 1852 / 3600


def extras(path, columns=None):
    (scan,) = read_scans(path, ReadOptions(columns=columns))
    (found,) = scan["detections"]
    return {key: value for key, value in found.items() if key != "z"} if isinstance(found, dict) else {}


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("SOG,COG", "10,90", [10 * KNOT, 0]),
        ("SOG_knots,COG_degrees", "10,180", [0, -10 * KNOT]),
        ("speed (km/h),course", "36,0", [0, 10]),
        ("speed_m_s,course_rad", "2,3.14159265359", [0, -2]),
        ("icao24,velocity,heading", "a1,200,270", [-200, 0]),
        ("hex,gs,track", "a1,400,0", [0, 400 * KNOT]),
        ("sog,cog", "0,360", [0, 0]),
        ("sog,cog", "102.3,10", None),
        ("sog,cog", "5,360", None),
        ("sog,cog", "5,", None),
        ("speed,course", "5,10", None),
        ("sog,heading", "5,10", None),
    ],
)
def test_a_speed_and_a_course_are_a_velocity_if_both_are_known(saved, header, row, expected):
    found = extras(saved(f"time,lat,lon,{header}\n1,50,1,{row}\n"))
    assert found.get("velocity") == (expected and pytest.approx(expected, abs=1e-6))


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        (None, {"id": "002320001", "identity": "002320001"}),
        ("identity=", {"id": "002320001"}),
        ("identity=name", {"id": "002320001", "identity": "Vega"}),
        ("id=name,identity=name", {"id": "Vega", "identity": "Vega"}),
    ],
)
def test_a_transmitter_s_number_is_its_identity_unless_another_is_named(saved, columns, expected):
    assert extras(saved("time,MMSI,lat,lon,name\n1,002320001,50,1,Vega\n"), columns) == expected


@pytest.mark.parametrize(
    ("name", "columns", "rate"),
    [
        ("doppler", None, -9),
        ("Radial Velocity (km/h)", None, -2.5),
        ("v", "range_rate=v", -9),
        ("v", "range_rate_kmh=v", -2.5),
    ],
)
def test_a_doppler_column_is_the_range_rate(saved, name, columns, rate):
    assert extras(saved(f"time,x,y,{name}\n1,3,4,-9\n"), columns) == {"range_rate": rate}
