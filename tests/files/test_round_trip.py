"""From a table, through the tracker, to each output format and back."""

import io
from itertools import islice

import numpy as np
import pytest

from hindtrack import Tracker, Trajectories
from hindtrack.files import TRACK_FORMATS, ReadOptions, read_scans, read_tracks, write_tracks
from hindtrack.scenes import Crowd, Detector

FPS = 2.5


def tracked(saved, clock=0.0, east=0.0, north=0.0):
    crowd = Crowd(4)
    detector = Detector(crowd.region, clutter_rate=1)
    rows = [
        f"{scan['time'] + clock},{x + east},{y + north}\n"
        for scan in map(detector.scan, islice(crowd, 40))
        for x, y in scan["detections"]
    ]
    config = detector.config()
    config["sensors"][0]["region"] = np.add(crowd.region, [[east], [north]]).tolist()
    tracker, tracks = Tracker(config), Trajectories()
    for scan in read_scans(saved("time,x,y\n" + "".join(rows))):
        tracks.apply(tracker.update(**scan))
    tracks.apply(tracker.flush())
    return tracks.to_list()


def read_back(saved, tracks, form):
    write_tracks(tracks, out := io.StringIO(), form, fps=FPS)
    return read_tracks(saved(out.getvalue()), ReadOptions(fps=FPS))


@pytest.mark.parametrize(("clock", "east", "north"), [(1.8e9, 0, 0), (0, 500e3, 5400e3)])
def test_the_origin_of_time_and_space_changes_no_output(saved, clock, east, north):
    near, far = tracked(saved), tracked(saved, clock, east, north)
    assert len(near) >= 4
    assert [track["detection"] for track in far] == [track["detection"] for track in near]
    for form in TRACK_FORMATS:
        shift = [0 if form == "mot" else clock, 0, east, north]
        assert np.abs(read_back(saved, far, form) - shift - read_back(saved, near, form)).max() < 1e-3


def test_a_tracked_run_has_frames_from_one_and_one_row_for_an_id_in_a_frame(saved):
    tracks = tracked(saved)
    write_tracks(tracks, out := io.StringIO(), "mot", start=0)
    keys = [tuple(map(int, line.split(",")[:2])) for line in out.getvalue().splitlines()]
    assert keys == sorted((1 + round(time * FPS), t["id"]) for t in tracks for time in t["time"])
    assert keys[0][0] == 1 and len(set(keys)) == len(keys)
