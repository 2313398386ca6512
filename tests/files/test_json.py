"""JSON scans, flat records and tracks, from files and from a pipe; and configurations."""

import io
import json
import os
import re
import sys

import pytest

from hindtrack import ScanError
from hindtrack.config import parse_config
from hindtrack.files import FileError, read_config, read_scans, read_track_file, read_tracks, write_config
from hindtrack.scan import read_scan

SCANS = [
    {"time": 2.0, "detections": [[1.5, 2.0], {"z": [3.1, 0.4], "id": "é}", "data": {"a": [{}]}}]},
    {"time": 1.0, "detections": [], "sensor": "roof", "pose": {"position": [1, 2]}},
]
LINES = "".join(json.dumps(scan, ensure_ascii=False) + "\n" for scan in SCANS)
SAME = {
    "lines": LINES,
    "UTF-16 and CRLF": LINES.replace("\n", "\r\n\r\n").encode("utf-16"),
    "a comment": "# the roof\n" + LINES,
    "one list": json.dumps(SCANS),
    "an indented list": json.dumps(SCANS, indent=2),
    "indented objects": "".join(json.dumps(scan, indent=2) for scan in SCANS),
    "a detection a line": LINES.replace(', {"z"', ',\n{"z"').replace("}}]}\n", "}}\n]}\n"),
    "capitals": LINES.replace('"time"', '"Time"'),
    "dates": LINES.replace("1.0,", '"1970-01-01T00:00:01Z",').replace("2.0,", '"1970-01-01T00:00:02Z",'),
    "keys of the user's own": LINES.replace('{"time"', '{"frame": 3, "time"'),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_scans_in_their_own_order(saved, form):
    scans = read_scans(saved(SAME[form]))
    assert list(scans) == list(scans) == SCANS
    assert scans.total == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"time": 3, "detections": [[1,', "not valid JSON"),
        ('{"time": 3, "time": 4, "detections": []}', "the key 'time' is given twice"),
        ('{"time": 3}', "a scan needs 'detections'"),
        ("[1, 2]", "expected a JSON object"),
        ('{"a":' * 5000 + "1" + "}" * 5000, "(the JSON is nested too deeply|a scan needs)"),
    ],
    ids=lambda value: value[:25],
)
def test_a_bad_line_is_skipped_and_named(saved, line, message):
    scans = read_scans(saved(f"{LINES}{line}\n{LINES}{line}"))
    assert list(scans) == list(scans) == SCANS * 2
    (warning,) = scans.warnings
    assert re.search(f"skipped 2 rows, the first at line 3: {message}", warning)


def test_a_log_may_begin_in_the_middle_of_a_line(saved):
    scans = read_scans(saved(LINES[20:]))
    assert list(scans) == SCANS[1:] and "skipped 1 row, at line 1" in scans.warnings[0]


def test_a_cut_in_a_list_does_not_swallow_scans_that_begin_with_another_key(saved):
    scans = read_scans(saved('{"sensor": "roof", "detections": [\n' + LINES))
    assert list(scans) == SCANS and "skipped 1 row, at line 1" in scans.warnings[0]


def test_a_cut_in_indented_json_does_not_hide_the_rest(saved):
    with pytest.raises(FileError, match="not valid JSON"):
        list(read_scans(saved(LINES + '{\n  "time": 3,\n' + SAME["indented objects"])))


def test_a_misspelt_pose_is_not_passed_over(saved):
    (scan,) = read_scans(saved('{"time": 1, "detections": [], "pos": {"position": [1, 2]}}'))
    with pytest.raises(ScanError, match="'pose'"):
        read_scan(parse_config({}), scan)


@pytest.mark.parametrize("once", [False, True])
def test_scans_from_a_pipe_come_as_they_arrive(monkeypatch, once):
    reading, writing = os.pipe()
    first, second = LINES.encode().splitlines(keepends=True)
    with open(reading) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        with open(writing, "wb", buffering=0) as pipe:
            pipe.write(first)
            scans = read_scans("-", once=once)
            arriving = iter(scans)
            assert (next(arriving), scans.total) == (SCANS[0], None)
            pipe.write(second)
        assert list(arriving) == SCANS[1:]
        assert list(scans) == ([] if once else SCANS)


def test_a_table_may_come_through_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("t;x;y\n1;2,5;3\n".encode("utf-16"))))
    assert list(read_scans("-")) == [{"time": 1, "detections": [[2.5, 3]]}]


def test_flat_records_are_a_table(saved):
    content = '{"t": 1}\n{"t": 2, "X": 3, "Y": 4, "score": 0.5}\n'
    assert list(read_scans(saved(content))) == [
        {"time": 1, "detections": []},
        {"time": 2, "detections": [{"z": [3, 4], "score": 0.5}]},
    ]


def test_a_key_that_comes_too_late_to_be_a_column_is_named(saved):
    records = [{"time": n, "x": 1, "y": 2} | ({"sensor": "b"} if n >= 1000 else {}) for n in range(1002)]
    (warning,) = read_scans(saved("\n".join(map(json.dumps, records)))).warnings
    assert "'sensor' on line 1001" in warning


def test_a_last_page_of_tracks_that_is_missing_is_named(saved):
    first, last = (
        json.dumps({"tracks": [{"id": id, "time": [1], "x": [3], "y": [5]}], "next": following}) + "\n"
        for id, following in ((1, "/v1/streams/door/tracks?after=1"), (2, None))
    )
    assert "more pages" in read_track_file(saved(first)).warnings[0]
    assert not read_track_file(saved(first + last)).warnings


def test_a_tracks_boxes_stay_with_their_times(saved):
    track = {"id": 7, "time": [2, 1], "x": [20, 10], "y": [5, 5], "box": [[19, 1, 21, 5], [9, 1, 11, 5]]}
    assert read_tracks(saved(json.dumps(track))).tolist() == [[1, 7, 10, 5], [2, 7, 20, 5]]


def test_the_daemons_answers_are_tracks_and_scans_are_not(saved):
    track = {"id": 7, "time": [1, 2], "x": [3, 4], "y": [5, 6]}
    for answer in (track, {"time": 2, "tracks": [track], "next": None}):
        assert read_tracks(saved(json.dumps(answer))).tolist() == [[1, 7, 3, 5], [2, 7, 4, 6]]
    with pytest.raises(FileError, match="lists of numbers"):
        read_tracks(saved(json.dumps(track | {"y": [5]})))
    with pytest.raises(FileError, match="these are scans"):
        read_tracks(saved(LINES))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", ["json", "toml"])
def test_a_written_configuration_reads_back_however_it_is_saved(saved, form, encoding):
    config = parse_config({"sensors": [{"name": "entrée", "noise": 0.2, "region": [[0, 9], [0, 5]]}]})
    write_config(config.to_dict(), out := io.StringIO(), form)
    content = ("# the east door\n" + out.getvalue()).replace("\n", "\r\n").encode(encoding)
    assert parse_config(read_config(saved(content))) == config


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ('{\n"preset": "pedestrians",\n}', "line [23]: not valid JSON"),
        ('{"preset": "a", "preset": "b"}', "given twice"),
        ("[smoother]\nlag = 0,5\n", "line 2: neither a JSON object nor valid TOML"),
        ("smoother:\n  lag: 5\n", "line 1: neither"),
        ('\nname = "entrée"'.encode("cp1252"), "line 2: .* not UTF-8"),
        ("a = 1\n" * 1_000_000, "at most 4 MiB"),
    ],
    ids=lambda value: value[:25],
)
def test_a_bad_configuration_file_is_refused_with_its_line(saved, content, message):
    with pytest.raises(FileError, match=message):
        read_config(saved(content))


@pytest.mark.parametrize("name", [None, "null"])
def test_toml_keeps_a_null_that_overrides_the_preset(saved, name):
    config = {"preset": "ships", "survival_probability": None, "sensors": [{"name": name}]}
    write_config(config, out := io.StringIO(), "toml")
    back = parse_config(read_config(saved(out.getvalue())))
    assert (back.survival_probability, back.sensors[0].name) == (None, name)


def test_toml_leaves_out_a_null_that_says_nothing():
    write_config({"preset": "lidar", "survival_probability": None}, out := io.StringIO(), "toml")
    assert out.getvalue() == 'preset = "lidar"\n'
