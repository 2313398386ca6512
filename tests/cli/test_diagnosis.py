"""What `track` says when a run went badly."""

import re
from types import SimpleNamespace

import pytest

from cli.command import hindtrack, json_lines
from hindtrack.config import parse_config
from hindtrack.scan import read_scan
from hindtrack_cli.tracking.diagnosis import Diagnosis


def diagnosed(scans, detections, warnings_at=lambda time: []):
    smoother = SimpleNamespace(config=parse_config({}), time=None, choice=("vehicles", 1.0))
    smoother.status = lambda: {"warnings": warnings_at(smoother.time)}
    diagnosis = Diagnosis(smoother)
    for smoother.time in range(scans):
        diagnosis.add(read_scan(smoother.config, {"time": smoother.time, "detections": detections}))
    return diagnosis


def test_a_warning_that_has_gone_is_still_given_once():
    def warnings_at(time):
        return [f"{time}% are lost."] if time < 35 else [f"Sensor '{k}': noise is {time}." for k in (1, 2)]

    assert diagnosed(55, [], warnings_at).warnings() == [
        "Until time 29: 29% are lost.",
        "Sensor '1': noise is 54.",
        "Sensor '2': noise is 54.",
    ]


@pytest.mark.parametrize(
    ("scans", "detections", "cause"),
    [
        (30, [], "no detections"),
        (2, [[1, 2]], "only 2 scans"),
        (30, [[1, 2]], "1 s apart.* as vehicles.* units"),
    ],
)
def test_no_track_has_a_likely_cause(scans, detections, cause):
    assert re.search(cause, diagnosed(scans, detections).why_no_track())


def test_track_does_not_end_on_no_tracks():
    said = hindtrack("track", "-", stdin=json_lines([{"time": 0, "detections": []}])).stderr
    assert "0 tracks" in said and said.endswith("The scans hold no detections.\n")


def test_geojson_of_metres_is_refused_before_tracking():
    said = hindtrack("track", "-", "--format", "geojson", stdin="time,x,y\n0,1,2\n", status=1).stderr
    assert "needs latitudes" in said and "Tracked" not in said
