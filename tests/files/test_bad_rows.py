"""A bad row costs that row, and is counted in a warning."""

import pytest

from hindtrack.files import FileError, ReadOptions, read_scans, read_track_file

OPTIONS = ReadOptions(fps=2, sensors={"0": {"image": [100, 100]}})
# A header, the form of a good row, and bad ones with their causes.
FILES = [
    (
        "time,id,x,y\n",
        "{n},7,{n}.5,2\n",
        {
            "2,8,nan,1": "in 'x', 'nan' is not a finite number",
            "2,8,3.4e38,1": "a coordinate is beyond",
            "2,8,,1": "in 'x', the value is missing",
            "2,8,4.5": "in 'y', the value is missing",
            "Total,8,1,2": "in 'time', 'Total' is not a number",
            "2,8,4,5,3,0": "6 cells where 4 are expected",
            '2,8,"4.5,3': "a quote",
            "\0\0\0": "this is binary data",
        },
    ),
    (
        "time,lat,lon\n",
        "2024-03-01 10:00:0{n},56.{n},11\n",
        {
            "2024-03-01 10:00:09,91,11": '"not available"',
            "2024-03-01 10:00:09,56,181": '"not available"',
            "2024-03-01 10:00:09,91,181": '"not available"',
            "2024-03-01 10:00:09,560,11": "must be from -90 to 90",
            "2024-13-01 10:00:09,56,11": "is not a time",
            "0,56,11": "'0' is a number",
        },
    ),
    ("frame,id,x1,y1,x2,y2\n", "{n},7,1,1,5,5\n", {"2,8,1,3,2,3": "the box is empty"}),
    (
        "",
        "{n},7,100,50,20,60,0.9,-1,-1,-1\n",
        {
            "2,8,1,1,0,60,1,-1,-1,-1": "the box is empty: width (0)",
            "2,8,1,1,20,-6,1,-1,-1,-1": "the box is inverted: height (-6)",
            "2,8,1,inf,20,60,1,-1,-1,-1": "in top, 'inf' is not a finite number",
            "2,8,1,1,20,60,1,-1,-1,-1,0.5": "the other rows have 10 numbers",
            "2,8,1": "the other rows have 10 numbers",
        },
    ),
    ("", "{n} 7 1.5 0 2 1 0 1\n", {"2 8 1.5 0": "the other rows have 8 numbers"}),
    (
        "",
        '{{"time": {n}, "id": 7, "x": 1, "y": 2}}\n',
        {
            '{"time": 2, "id": 8, "x": null, "y": 2}': "the value is missing",
            '{"time": 2, "i': "not valid JSON",
        },
    ),
]
CASES = [(header, good, bad, cause) for header, good, faults in FILES for bad, cause in faults.items()]


@pytest.mark.parametrize(("header", "good", "bad", "cause"), CASES, ids=[repr(case[2]) for case in CASES])
def test_the_file_reads_as_it_would_without_the_row(saved, header, good, bad, cause):
    rows = [good.format(n=n) for n in range(1, 9)]
    clean = saved(header + "".join(rows), "clean")
    path = saved(header + "".join([*rows[:6], bad, "\n", *rows[6:], bad]))
    results = [scans := read_scans(path, OPTIONS)]
    assert list(scans) == list(read_scans(clean, OPTIONS))
    if "lat" not in header:
        results.append(tracks := read_track_file(path, OPTIONS))
        assert tracks.rows.tolist() == read_track_file(clean, OPTIONS).rows.tolist()
    for (warning,) in (result.warnings for result in results):
        assert f"skipped 2 rows, the first at line {7 + bool(header)}: " in warning and cause in warning


@pytest.mark.parametrize(
    ("names", "good", "bad"),
    [
        ("x,y", "1,2", "3.4e38,2"),
        ("bearing_deg,range", "5,9", "5,-1"),
        ("x,y,xx,xy,yy", "1,2,1,0,1", "1,2,0,0,0"),
    ],
)
def test_a_row_that_the_tracker_would_refuse_does_not_cost_its_scan(saved, names, good, bad):
    scans = read_scans(saved(f"time,{names}\n1,{good}\n1,{bad}\n"))
    assert [len(scan["detections"]) for scan in scans] == [1] and "skipped 1 row" in scans.warnings[0]


def test_a_first_row_may_be_bad_but_not_every_row(saved):
    good = "".join(f"{n},7,100,50,20,60,0.9,-1,-1,-1\n" for n in (1, 2, 3))
    assert read_scans(saved("1,7,100\n" + good), OPTIONS).total == 3
    with pytest.raises(FileError, match="line 3: in 'x', 'far' is not a number"):
        read_scans(saved("time,x,y\n1,,\n2,far,3\n3,near,3\n"))


@pytest.mark.parametrize(
    "bad", ["0 .5 .5 0 .1", "0 .5 .5", "0 320 240 50 80", "0 .5 nan .1 .1", "0 .1 .1 .2 .1 .2 .3"]
)
def test_a_bad_yolo_label(saved, bad):
    for frame in (1, 2, 3):
        folder = saved(f"{bad}\n" * (frame == 2) + "0 .5 .5 .2 .4\n", f"labels/{frame}.txt").parent
    scans = read_scans(folder, OPTIONS)
    assert [scan["detections"] for scan in scans] == [[{"z": [40, 30, 60, 70], "class": 0}]] * 3
    assert "skipped 1 row, at 2.txt, line 1: " in scans.warnings[0]


def test_a_bad_row_of_camera_motion(saved):
    camera = saved("1,1,0,3,0,1,0\n2,0,0,0,0,0,0\n", "motion")
    scans = read_scans(saved("frame,x1,y1,x2,y2\n1,1,1,2,2\n2,1,1,2,2\n"), ReadOptions(fps=1, camera=camera))
    assert [scan.get("camera") for scan in scans] == [[[1, 0, 3], [0, 1, 0]], None]
    assert "motion: skipped 1 row, at line 2" in scans.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        "time,id,x,y\n1,7,3,5\n1,,4,4\n",
        '{"tracks": [{"id": 7, "time": [1], "x": [3], "y": [5]},'
        '{"id": 8, "time": [1], "x": [NaN], "y": [1]}]}',
    ],
)
def test_a_bad_track(saved, content):
    tracks = read_track_file(saved(content))
    assert tracks.rows.tolist() == [[1, 7, 3, 5]] and "skipped 1 row" in tracks.warnings[0]
