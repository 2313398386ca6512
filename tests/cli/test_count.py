"""`hindtrack count`."""

import json

import pytest

from cli.command import hindtrack, json_lines, rows, walker
from server.wire import Stream

AREAS = {
    "lines": [{"name": "[red]door", "points": [[5, -1], [5, 1]]}],
    "zones": [{"name": "=till", "points": [[8, -1], [12, -1], [12, 1], [8, 1]]}],
}


@pytest.fixture
def count(tmp_path):
    def run(*flags, areas=AREAS, **options):
        (tmp_path / "areas.json").write_text(json.dumps(areas))
        scans = json_lines(walker(40))
        return hindtrack("count", "-", "--areas", tmp_path / "areas.json", *flags, stdin=scans, **options)

    return run


def test_it_prints_what_the_daemon_answers(count, daemon, tmp_path):
    stream = Stream(daemon, {})
    stream.request("PUT", "/areas", json=AREAS)
    stream.send(walker(40))
    stream.flush()
    found = json.loads(count("--json", "--every", 10, "--events", tmp_path / "events.csv").stdout)
    assert found == stream.get("/counts", every=10)
    assert found["zones"]["=till"]["mean_dwell"] == pytest.approx(4, abs=0.05)
    assert (tmp_path / "events.csv").read_text() == stream.request("GET", "/events?format=csv").text


def test_tables_for_people_and_for_spreadsheets(count):
    assert ["[red]door", "1", "0"] in [line.split() for line in count().stdout.splitlines()]
    assert [row["area"] for row in rows(count("--csv").stdout)] == ["[red]door", "'=till"]


def test_a_name_that_the_terminal_cannot_show_is_escaped(count):
    areas = {"lines": [AREAS["lines"][0] | {"name": "Tür"}]}
    assert r"T\xfcr" in count(areas=areas, PYTHONIOENCODING="ascii").stdout


def test_nothing_counted_comes_with_the_likely_cause(count):
    far = {"lines": [{"name": "door", "points": [[500, 0], [500, 400]]}]}
    assert "No track met any area. The tracks have x from" in count(areas=far).stderr
    assert "No event is of that class" in count("--class", "car").stderr


def test_bad_areas_are_refused_by_the_name_of_their_file(count):
    assert "areas.json: lines[0].points" in count(areas={"lines": [{"name": "a"}]}, status=1).stderr
    assert "no line and no zone" in count(areas={}, status=1).stderr


def test_movements_classes_and_a_clocks_periods(count):
    flags = "--every", "15m", "--by", "class", "--statistics", "--timezone", "Asia/Kolkata"
    (flow,) = rows(count("--flows", "--between", "=till,[red]door", "--csv", *flags).stdout)
    assert list(flow.values())[:5] == [
        "1970-01-01 05:30:00",
        "1970-01-01 05:45:00",
        "[red]door",
        "'=till",
        "1",
    ]
    assert (float(flow["mean_seconds"]), flow["utc_offset"]) == (pytest.approx(3, abs=0.05), "5.5")
    assert "1970-01-01 05:30 IST all [red]door 1 0 1.0" in " ".join(count(*flags).stdout.split())
    assert "none is named 'N'" in count("--flows", "--between", "N", status=1).stderr


def test_tracks_that_have_ids_are_counted_and_drawn_as_they_are(tmp_path):
    (file := tmp_path / "tracks.csv").write_text("time,id,x,y\n0,7,0,0\n1,7,6,0\n2,8,6,0\n3,8,9,0\n")
    (areas := tmp_path / "areas.json").write_text(json.dumps(AREAS))
    done = hindtrack("count", "--tracks", file, "--areas", areas, "--flows")
    assert "No track went from one area to another" in done.stderr and "2 tracks: 3 events" in done.stderr
    hindtrack("plot", file, "--heatmap", "--cell", 0.5, "-o", tmp_path / "heat.svg")
    assert "2 seconds of tracks" in (tmp_path / "heat.svg").read_text()
