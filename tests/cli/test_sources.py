"""A file for each sensor."""

import json
from pathlib import Path

import pytest
import typer

from calibration.cameras import mot, scans, section
from cli.command import hindtrack, json_lines, walker
from hindtrack import HindtrackError
from hindtrack.files import ReadOptions
from hindtrack_cli.inputs.opening import open_for
from hindtrack_cli.inputs.sources import files_in

NAMES = ("north", "south")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def opened(texts, settings=None, **options):
    for name, text in texts.items():
        Path(name).write_text(text if isinstance(text, str) else json_lines(text))
    return open_for(settings or {}, {name: Path(name) for name in texts}, ReadOptions(**options), once=True)


def at(*times):
    return [{"time": time, "detections": []} for time in times]


def test_a_path_that_exists_is_never_split():
    Path("day=1.csv").touch()
    assert files_in(["day=1.csv"]) == Path("day=1.csv")
    assert files_in(["a=day=1.csv", "b=-"]) == {"a": Path("day=1.csv"), "b": Path("-")}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("a.csv b.csv", "north=a.csv"),
        ("a=x a=y", "two files"),
        ("a=- b=-", "standard input"),
        ("a=", "neither"),
    ],
)
def test_arguments_that_make_no_sense(arguments, cause):
    with pytest.raises(typer.BadParameter, match=cause):
        files_in(arguments.split())


def test_scans_are_merged_by_time_and_a_stray_holds_nothing_back():
    source, settings = opened({"a": at(0, 1, 9e9, 2, None, 3), "b": at(0, 1.5, 2.5)})
    order = [
        ("a", 0),
        ("b", 0),
        ("a", 1),
        ("b", 1.5),
        ("a", 9e9),
        ("a", 2),
        ("a", None),
        ("b", 2.5),
        ("a", 3),
    ]
    assert [(scan["sensor"], scan["time"]) for scan in source] == order
    assert settings == {"sensors": [{"name": "a"}, {"name": "b"}]} and source.total == 9


def test_each_file_says_what_its_sensor_is():
    tables = {"radar": "time,bearing_deg,range\n0,10,50\n1,10,51\n", "lidar": "time,x,y\n0,1,2\n1,1,2\n"}
    assert [each["type"] for each in opened(tables)[1]["sensors"]] == ["bearing_range", "position"]


def test_what_would_go_wrong_silently_is_said(capsys):
    list(opened({"a": at(0, 1), "b": at(1.7e9)})[0])
    assert "one clock" in capsys.readouterr().err
    opened({name: mot(name) for name in NAMES}, fps=10)
    assert "in one picture" in capsys.readouterr().err
    shaken = [scan | {"camera": [[1, 0, 2], [0, 1, 0]]} for scan in at(0, 1)]
    assert not any("camera" in scan for scan in opened({"a": shaken, "b": at(0, 1)})[0])
    assert capsys.readouterr().err.count("'a' moves") == 1


def test_files_that_do_not_suit_the_sensors_are_refused():
    with pytest.raises(HindtrackError, match=r"no sensor called 'nort'\. It has 'north', 'south'"):
        opened({"nort": at(0)}, {"sensors": list(map(section, NAMES))})
    with pytest.raises(HindtrackError, match=r"a, line 2: .* several sensors"):
        list(opened({"a": scans("north", [0]) + scans("south", [0])})[0])
    Path("seqinfo.ini").write_text("frameRate=10\nimWidth=1920\nimHeight=1080\n")
    with pytest.raises(HindtrackError, match="pictures of 1920×1080, and the sensor's image is 1280×720"):
        opened({"north": mot("north")}, {"sensors": [section("north")]})
    with pytest.raises(HindtrackError, match="one camera's"):
        opened({"a": at(0), "b": at(0)}, homography="h.txt")


@pytest.mark.slow
def test_track_count_and_replay_agree_with_one_file(url):
    Path("site.json").write_text(json.dumps({"sensors": list(map(section, NAMES))}))
    Path("areas.json").write_text(json.dumps({"lines": [{"name": "middle", "points": [[5, 0], [5, 8]]}]}))
    Path("both.jsonl").write_text(
        json_lines(each for pair in zip(*map(scans, NAMES), strict=True) for each in pair)
    )
    Path("north.txt").write_text(mot("north"))
    Path("south.jsonl").write_text(json_lines(scans("south")))
    files = ("north=north.txt", "south=south.jsonl", "--fps", 10, "--config", "site.json", "--decimals", 3)

    tracks = hindtrack("track", "both.jsonl", *files[2:]).stdout
    assert hindtrack("track", *files).stdout == tracks
    piped = hindtrack("track", files[0], "south=-", *files[2:], stdin=json_lines(scans("south")))
    assert piped.stdout == tracks
    assert "took 100 scans" in hindtrack("replay", *files[:-2], "--flush", "--url", url).stderr
    assert hindtrack("export", "--stream", "site", "--url", url, *files[-2:]).stdout == tracks
    counts = json.loads(hindtrack("count", *files[:-2], "--areas", "areas.json", "--json").stdout)
    assert (counts["lines"]["middle"]["forward"], counts["lines"]["middle"]["backward"]) == (1, 1)

    assert "destroy" in hindtrack("track", *files, "-o", "south.jsonl", status=1).stderr
    elsewhere = ("replay", "west=-", "--stream", "site", "--url", url)
    assert (
        "without a sensor called 'west'"
        in hindtrack(*elsewhere, stdin=json_lines(walker(1)), status=1).stderr
    )
