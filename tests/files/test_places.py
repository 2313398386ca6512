"""Tables of 3-D detections, latitudes and bearings, and the sensors that they choose."""

import math

import pytest

from hindtrack.files import FileError, ReadOptions, read_scans, read_tracks

EVERY_WAY = "time,x,y,lat,lon,range,bearing_deg\n1,3,4,47.5,8.5,5,90\n"


def read(path, sensor_type=None, **options):
    scans = read_scans(path, ReadOptions(sensors={"0": {"type": sensor_type}}, **options))
    return [found for scan in scans for found in scan["detections"]], (scans.sensor or {}).get("type")


@pytest.mark.parametrize(
    ("content", "detections", "sensor_type"),
    [
        ("time,x,y,z\n1,3,4,0.5\n2,3,4,0.75\n", [[3, 4, 0.5], [3, 4, 0.75]], None),
        ("time,x,y,z\n1,3,4,0\n2,3,5,0\n", [[3, 4], [3, 5]], None),
        (
            "time,x,y,z,l,w,h (cm),yaw,class\n1,3,4,1,4.5,2,150,-0.5,car\n2,3,4,1,,,,,\n",
            [{"z": [3, 4, 1], "size": [4.5, 2, 1.5], "yaw": -0.5, "class": "car"}, [3, 4, 1]],
            None,
        ),
        ("time,x,y,z,yaw\n1,3,4,1,90\n2,3,4,2,\n", [{"z": [3, 4, 1], "yaw": math.pi / 2}, [3, 4, 2]], None),
        ("time,Longitude,Latitude\n1,350,-33.5\n", [[-33.5, -10]], "geodetic"),
        ("time,lat,lng,alt_ft\n1,1,2,10000\n2,1,2,\n", [[1, 2, pytest.approx(3048)], [1, 2]], "geodetic"),
        ("time,lat,lon\n1,91,181\n2,91,0\n3,,\n4,1,2\n", [[1, 2]], "geodetic"),
        (
            "MMSI,BaseDateTime,LAT,LON,Heading,Length,Width\n211,2020-05-01T10:00:00,54,8,511,80,12\n",
            [{"z": [54, 8], "id": 211, "identity": "211"}],
            "geodetic",
        ),
        ("time,range,azimuth\n1,30,90\n", [[math.pi / 2, 30]], "bearing_range"),
        (
            "time,range,azimuth\n1,9,-3\n1,8,5\n",
            [[math.radians(-3), 9], [math.radians(5), 8]],
            "bearing_range",
        ),
        ("time,bearing\n1,0.5\n", [[0.5]], "bearing"),
    ],
)
def test_columns_choose_the_detections_and_their_sensor(saved, content, detections, sensor_type):
    assert read(saved(content)) == (detections, sensor_type)


@pytest.mark.parametrize(
    ("sensor_type", "columns", "z"),
    [
        (None, None, [3, 4]),
        (None, "lat=lat", [47.5, 8.5]),
        (None, "bearing=bearing_deg", [math.pi / 2, 5]),
        ("geodetic", None, [47.5, 8.5]),
        ("geodetic", "lat=,lon=,bearing=", [4, 3]),
        ("bearing_range", None, [math.pi / 2, 5]),
        ("bearing", None, [math.pi / 2]),
    ],
)
def test_a_configured_sensor_takes_what_it_measures(saved, sensor_type, columns, z):
    assert read(saved(EVERY_WAY), sensor_type, columns=columns)[0] == [z]


@pytest.mark.parametrize(
    ("content", "z", "sensor_type"),
    [
        (EVERY_WAY, [47.5, 8.5], "geodetic"),
        ("time,x,y\n1,8.5,47.5\n2,9,48\n", [47.5, 8.5], "geodetic"),
        ("time,x,y\n1,3,4\n2,20,-9\n", [3, 4], "position"),
        ("time,x,y\n1,850,4750\n2,900,4800\n", [850, 4750], "position"),
        ("time,x_m,y_m\n1,8.5,47.5\n2,9,48\n", [8.5, 47.5], "position"),
        ("time,range,bearing_deg\n1,5,90\n", [math.pi / 2, 5], "bearing_range"),
    ],
)
def test_a_presets_usual_sensor_yields_to_the_columns(saved, content, z, sensor_type):
    scans = read_scans(saved(content), ReadOptions(sensors={"0": {"usual": "geodetic"}}))
    assert (next(iter(scans))["detections"], scans.sensor) == ([z], {"type": sensor_type})


def test_sensors_of_two_types_share_a_table(saved):
    sensors = {"floor": {"type": "position"}, "radar": {"type": "bearing_range"}}
    path = saved("time,sensor,x,y,bearing,range\n1,floor,3,4,,\n1,radar,,,0.5,5\n")
    scans = read_scans(path, ReadOptions(sensors=sensors))
    assert [scan["detections"] for scan in scans] == [[[3, 4]], [[0.5, 5]]]


@pytest.mark.parametrize(
    ("content", "sensor_type", "message"),
    [
        (
            "time,x,y\n1,3,4\n",
            "bearing_range",
            "bearing_range sensor.* has 'x' and 'y'.* bearing=NAME,range=",
        ),
        ("time,range,azimuth\n1,3,1\n", "position", "position sensor.* the type bearing_range"),
        ("time,lat,lon\n1,3,1\n", "position", "position sensor.* the type geodetic"),
        ("time,x1,y1,x2,y2\n1,1,1,2,2\n", "geodetic", "geodetic sensor.* has boxes"),
        ("time,lat,lon\n1,-122.4,37.8\n", None, r"line 2: 'lat' \(-122.4\) must be from -90 to 90.* swapped"),
        ("time,x,y\n1,3,4\n", "box", "take boxes, but the table has only 'x' and 'y'"),
        ("time,lat,east_west\n1,2,3\n", None, "no column for lon"),
        ("time,x,y,z,l,w,h\n1,3,4,1,4,0,1\n", None, r"line 2: 'w' \(0\) must be above zero"),
        ("time,x,y,z,l,w,h\n1,3,4,1,4,,1\n", None, "line 2: the value of width is missing"),
    ],
)
def test_what_a_sensor_cannot_take_is_refused(saved, content, sensor_type, message):
    with pytest.raises(FileError, match=message):
        read(saved(content), sensor_type)


def test_no_empty_scans_are_made_up_between_reports(saved):
    rows = "".join(f"{time},1,2\n" for time in (0, 1, 2, 3, 9))
    assert read_scans(saved("time,lat,lon\n" + rows)).total == 5
    tags = ReadOptions(sensors={"0": {"timing": "reports"}})
    assert read_scans(saved("time,x,y\n" + rows), tags).total == 5


def test_tracks_in_three_dimensions_are_read_from_above(saved):
    assert read_tracks(saved("time,id,x,y,z\n1,7,3,4,1\n2,7,5,6,2\n")).tolist() == [
        [1, 7, 3, 4],
        [2, 7, 5, 6],
    ]


def test_a_header_may_begin_with_a_hash_and_have_spaces(saved):
    header = "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Navigational status,Ship type,A,B\n"
    rows = [
        f"17/03/2024 00:00:0{n},Class A,21100000{n},56.{n},11.5,Under way using engine,,,\n" for n in range(3)
    ]
    for delimiter in ",;\t":
        path = saved((header + "".join(rows)).replace(",", delimiter))
        ships = [
            {"z": [56 + n / 10, 11.5], "id": 211000000 + n, "identity": f"21100000{n}"} for n in range(3)
        ]
        assert read(path) == (ships, "geodetic")


@pytest.mark.parametrize("names", ["timestamp,icao24,alt_baro", "now,hex,alt_geom"])
def test_readsb_has_feet_and_a_course_called_track(saved, names):
    scans = read_scans(saved(f"{names},track,lat,lon\n5,3c6444,35000,90.0,50,8\n5,4b1a2f,ground,10.5,51,7\n"))
    assert scans.preset == "aircraft" and "feet" in scans.description
    assert list(scans) == [
        {
            "time": 5,
            "detections": [{"z": [50, 8, pytest.approx(10668)], "id": "3c6444", "identity": "3c6444"}],
        },
        {"time": 5.000001, "detections": [{"z": [51, 7], "id": "4b1a2f", "identity": "4b1a2f"}]},
    ]
