"""Tables with a header, as people really save them."""

import gzip
import math
import re

import pytest

from hindtrack import HindtrackError
from hindtrack.files import FileError, ReadOptions, read_scans, read_track_file, read_tracks

CLEAN = "time,x,y\n0.5,1.5,-2.25\n0.5,1234.5,3.0\n1.0,2.5,-2.5\n1.5,3.5,-2.75\n"
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
SCANS = [
    {"time": 0.5, "detections": [[1.5, -2.25], [1234.5, 3.0]]},
    {"time": 1.0, "detections": [[2.5, -2.5]]},
    {"time": 1.5, "detections": [[3.5, -2.75]]},
]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line break": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", " | "),
    "decimal commas": GERMAN,
    "grouped thousands": GERMAN.replace("1234", "1.234"),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', GERMAN).replace(";", ","),
    "Excel's hint": "sep=;\n" + GERMAN,
    "typographic minus": CLEAN.replace("-", "−"),
    "full-width digits": CLEAN.replace("1.5", "１．５"),
    "capitals": CLEAN.upper(),
    "other names": "Timestamp (s),Pos_X [m],posY\n" + "".join(ROWS),
    "wrapped headings": '"time\n(s)","x\n(m)",y\n' + "".join(ROWS),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "delimiter at the end": CLEAN.replace("\n", ",\n"),
    "title": 'Entrance "B, 3 March 2024\n\n' + CLEAN,
    "comments": "# camera 3\n# " + CLEAN + "# end\n",
    "pasted from Markdown": f"```csv\n{CLEAN}```\n",
    "rows in any order": HEADER + ROWS[3] + ROWS[0] + ROWS[2] + ROWS[1],
    "two files joined": HEADER + "".join(ROWS[:2]) + "\ufeff" + HEADER + "".join(ROWS[2:]),
    "pandas' index": "," + HEADER + "".join(f"{i},{row}" for i, row in enumerate(ROWS)),
    "a code page in an unused column": CLEAN.replace("\n", ',"café,\nau lait"\n').encode("cp1252"),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_scans(saved, form):
    assert list(read_scans(saved(SAME[form]))) == SCANS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        (HEADER, "no rows"),
        ("Notes\n", "found no scans"),
        ("# 1 2.5 2\n", "found no scans"),
        (b"PK\x03\x04....", "save the sheet as CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "cannot read"),
        (CLEAN.encode("utf-16")[:-1], "damaged"),
        ("time\tx\ty\n1\t1,234\t2\n", "line 2: '1,234' could be 1.234 or 1234"),
        ("time;x;y\n1;0,5;2\n2;1.234;2\n", "line 3: '1.234' could be 1.234 or 1234"),
        ("time;x;y\n1.5;0,5;2\n2.5;1.234;2\n", "line 3: '1.234' could be 1.234 or 1234"),
        ("time,x,y\n01/02/2024 10:00,1,2\n", "line 2: .* not a time with one meaning"),
        ("time,x,y\n1.70929E+09,1,2\n", "line 2: .* rounded by a spreadsheet"),
        ("time,x,y\n45352.395833,1,2\n45352.395845,1,2\n", "time_s or time_days"),
        ("time,x,y\n2024-03-01T09:30:00Z,1,2\n2024-03-01T09:30:01,1,2\n", "line 3: .* no time zone"),
        ("time,x,y\n23:59:59,1,2\n00:00:00,1,2\n", "line 3: .* another day"),
        ("time,x,y\n59:59.9,1,2\n00:00.0,1,2\n", "line 3: .* another hour"),
        ("time,x,y\n09:30,1,2\n", "line 2: .* one meaning"),
        ("time,x,y\n00:00:01:05,1,2\n", "line 2: .* one meaning"),
        ("time,x,y\n13/01/2024 10:00,1,2\n01/14/2024 10:00,1,2\n", "line 3: .* one meaning"),
        pytest.param(CLEAN + "," * 2**20 + "\n", "line 6: .* at most 1 MiB", id="a long row"),
        ("time,id,x,y\n1,Zoë,1,2\n".encode("cp1252"), "line 2: .* save the file as UTF-8"),
        ("when,across,up\n1,2,3\n", "line 1: .* --columns time=NAME,x=NAME,y=NAME"),
        ("1.5,2,3\n", "--columns time=NUMBER"),
        ("time,x,X,y\n1,2,3,4\n", "both 'x' and 'X' could be x"),
        ("frame,x,y\n1,2,3\n", "--fps"),
        ("time,x_px,y_m\n1,2,3\n", "only one of x and y is in pixels"),
        ("time,bearing,range\n" + "1,1,3\n" * 100 + "1,45,3\n", "line 102: .* bearing_deg"),
    ],
)
def test_doubt_is_refused_with_its_place_and_cause(saved, content, message):
    with pytest.raises(FileError, match=message) as refusal:
        read_scans(path := saved(content))
    assert str(path) in str(refusal.value)


@pytest.mark.parametrize("read", [read_scans, read_track_file])
@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        ("time,id,x,y\n1000,7,1,2\n1040,7,1,2\n", "time_ms=time"),
        ("time,id,x,y\ns,,m,furlong\n1,7,1,2\n", "y_m=y"),
        ("time,id,x (cm),y\n1,7,100,200\n", "y_cm=y"),
        ("date,time,id,x,y\n2024-03-01,093059,7,1,2\n", "date="),
        ("date,time,id,x,y\n2024-03-01,02:01.5,7,1,2\n", "date="),
    ],
)
def test_a_doubtful_reading_is_warned_of_until_it_is_settled(saved, read, content, remedy):
    assert len(read(path := saved(content)).warnings) == 1
    assert not read(path, ReadOptions(columns=remedy)).warnings


def test_a_date_beside_whole_times_is_no_doubt(saved):
    for time in "09:30", "1709285400", "2024-03-01 09:30":
        scans = read_scans(saved(f"date,time,x,y\n2024-03-01,{time},1,2\n"))
        assert [scan["time"] for scan in scans] == [1709285400] and not scans.warnings


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(FileError, match=r"cannot read .*absent\.csv"):
        read_scans(tmp_path / "absent.csv")


@pytest.mark.parametrize(
    ("name", "text", "seconds"),
    [
        ("time", "2024-03-01T09:30:00.5Z", 1709285400.5),
        ("time", "2024-03-01T10:30:00.5+01:00", 1709285400.5),
        ("time", "2024/3/1 9:30:00.5", 1709285400.5),
        ("time", "1709285400.5", 1709285400.5),
        ("time", "1709285400500", 1709285400.5),
        ("time", "1709285400500000000", 1709285400.5),
        ("date,time", "2024-03-01,09:30:00.5", 1709285400.5),
        ("time", "09:30:00.5", 34200.5),
        ("time", "01.03.2024 09:30:00.5", 1709285400.5),
        ("date,time", "1.3.2024,09:30:00.5", 1709285400.5),
        ("time", "01-Mar-2024 09:30:00.5", 1709285400.5),
        ("time", '"March 1, 2024 9:30:00.5 AM"', 1709285400.5),
        ("time", "Fri Mar  1 09:30:00 2024", 1709285400),
        ("time", "2024-03-01 10:30:00.5 +0100", 1709285400.5),
        ("time", "2024-03-01 09:30:00.5 UTC", 1709285400.5),
        ("time", "2/29/2024 9:30 PM", 1709242200),
        ("time", "29/02/24 21:30", 1709242200),
        ("time_dmy", "01/03/2024 09:30:00.5", 1709285400.5),
        ("time_mdy", "03/01/2024 09:30:00.5", 1709285400.5),
        ("time", "12:00:01.5 AM", 1.5),
        ("time", "1:30 pm", 48600),
        ("time", "02:01.5", 121.5),
        ("time", "1 days 00:00:01.500000", 86401.5),
        ("time", "-1 days +23:59:58.5", -1.5),
        ("time", "P0DT0H2M1.5S", 121.5),
        ("time", "2m 1s 500ms", 121.5),
        ("time", "1500 µs", 0.0015),
        ("time_ms", "1500", 1.5),
        ("time_days", "45352.25", 45352.25 * 86400),
    ],
)
def test_times_become_seconds(saved, name, text, seconds):
    (scan,) = read_scans(saved(f"{name},x,y\n{text},1,2\n"))
    assert scan["time"] == pytest.approx(seconds, abs=1e-6, rel=0)


@pytest.mark.parametrize(
    ("content", "options", "z"),
    [
        ("a,b,c\n2,3,4\n", {"columns": "time=A,x=c,y=b"}, [4, 3]),
        ("9,2,3,4\n", {"columns": "time=2,x=3,y=4"}, [3, 4]),
        ("a,b,c\n2,3,4\n", {"columns": "time=1,x=2,y=3"}, [3, 4]),
        ("frame,x,y\n50,3,4\n", {"fps": 25}, [3, 4]),
        ("time,x (cm),y_mm\n2,300,4000\n", {}, [3, 4]),
        ("time,range,bearing_deg\n2,30,90\n", {}, [math.pi / 2, 30]),
        ("time,x,y,sensor\n2,3,4,a\n", {"columns": "sensor="}, [3, 4]),
    ],
)
def test_columns_and_units(saved, content, options, z):
    scans = read_scans(saved(content), ReadOptions(**options))
    assert list(scans) == [{"time": 2, "detections": [pytest.approx(z)]}]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "when=time"}, "ROLE=NAME"),
        ({"columns": "x_s=x"}, "the units of x are m, "),
        ({"columns": "x=east"}, "no column is called that"),
        ({"columns": "x=y,y=y"}, "two roles"),
        ({"fps": math.nan}, "--fps must be"),
    ],
)
def test_bad_options_are_refused(saved, options, message):
    with pytest.raises(HindtrackError, match=message):
        read_scans(saved(CLEAN), ReadOptions(**options))


def test_further_columns_go_with_the_detection(saved):
    content = "time,sensor,id,x,y,confidence,xx,xy,yy\n1,b,007,1,2,0.9,4,1,3\n1,a,7,3,4,,,,\n2,a,,,,,,,\n"
    assert list(read_scans(saved(content))) == [
        {"time": 1, "sensor": "a", "detections": [{"z": [3, 4], "id": 7}]},
        {
            "time": 1,
            "sensor": "b",
            "detections": [{"z": [1, 2], "id": "007", "score": 0.9, "covariance": [[4, 1], [1, 3]]}],
        },
        {"time": 2, "sensor": "a", "detections": []},
    ]


def test_tracks_are_sorted_and_named_ids_are_numbered(saved):
    tracks = read_tracks(saved("time,id,x,y\n2,bob,5,6\n1,bob,3,4\n1,ann,1,2\n"))
    assert tracks.tolist() == [[1, 1, 1, 2], [1, 2, 3, 4], [2, 2, 5, 6]]
    assert read_tracks(saved("time,id,x,y\n")).shape == (0, 4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN, "--columns id=NAME"),
        ("time,id,x,y\n1,,1,2\n", "line 2: this point has no id"),
        ("time,id,x,y\n1,a,1,2\n2,a,1,2\n1,a,3,4\n", "line 4: id 'a' already has a point .* line 2"),
        ("time,id,x,y\n45352.395833,1,1,2\n45352.395845,1,1,2\n", "time_s or time_days"),
    ],
)
def test_what_is_not_tracks_is_refused(saved, content, message):
    with pytest.raises(FileError, match=message):
        read_tracks(saved(content))
