"""Saving files."""

import csv
import json

import pytest
from playwright.sync_api import expect

from server.scenes import SHIPS, filmed, reported
from viewer.areas import DOOR, TILL, give
from viewer.walk import walk


def rows(viewer, file, *columns):
    return [[row[key] for key in columns] for row in csv.DictReader(viewer.export(file).splitlines())]


def test_each_file_holds_the_chosen_period(viewer, stream):
    stream.send(walk(16, 40) + [{"time": time, "detections": []} for time in range(40, 91)])
    viewer.wait_for(90)
    give(viewer, stream, [DOOR], [TILL])
    assert json.loads(viewer.export("areas.json")) == {"lines": [DOOR], "zones": [TILL]}
    expect(viewer["[data-export='tracks.geojson']"]).to_be_hidden()
    assert sorted(rows(viewer, "events.csv", "area", "type")) == [
        ["door", "forward"],
        ["till", "enter"],
        ["till", "exit"],
    ]
    viewer["#export-every"].select_option(label="By minute")
    assert rows(viewer, "counts.csv", "area", "forward")[::2] == [["door", "1"], ["door", "0"]]
    viewer["#period"].select_option(label="Last minute")
    assert min(float(time) for (time,) in rows(viewer, "tracks.csv", "time")) == 30
    assert rows(viewer, "counts.csv", "area", "forward")[0] == ["door", "0"]


@pytest.mark.slow
def test_events_are_of_the_chosen_class(watch):
    stream, viewer = watch({}, filmed(range(60)))
    give(viewer, stream, [{"name": "slant", "points": [[100, 230], [560, 460]]}])
    assert len(rows(viewer, "events.csv")) == 2
    viewer["#class"].select_option("person")
    assert rows(viewer, "events.csv", "class") == [["person"]]


def test_latitudes_come_as_geojson_and_a_failure_is_told(watch):
    _, viewer = watch(SHIPS, reported(range(30)))
    assert len(json.loads(viewer.export("tracks.geojson"))["features"]) == 3
    viewer.page.route("**/tracks?format=*", lambda route: route.abort())
    viewer["[data-export='tracks.csv']"].click()
    expect(viewer["#export-problem"]).to_contain_text("Nothing was saved")
