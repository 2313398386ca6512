"""Files of tracks that have ids, counted as they are."""

import numpy as np
import pytest

from counting.paths import AREAS, counted, wanderers
from hindtrack import Counts, Tracker, Trajectories
from hindtrack.files import ReadOptions, open_output, read_track_file, write_tracks
from hindtrack.files.finished import revisions_of
from server.scenes import SHIPS, crowd, filmed, reported


def count(path, areas=AREAS, **options):
    counts = Counts(areas)
    for revision in revisions_of(read_track_file(path, ReadOptions(details=True, **options))):
        counts.apply(revision)
    return counts


def table(header, rows):
    return "\n".join(",".join(map(str, row)) for row in [[header], *rows])


@pytest.mark.parametrize(
    ("config", "scans", "areas"),
    [
        (*crowd(150), AREAS),
        (
            {},
            filmed(range(150)),
            {"lines": [{"name": "a", "points": [[370, 0], [370, 500]], "anchor": "left"}]},
        ),
        (SHIPS, reported(range(150)), {"lines": [{"name": "date", "points": [[-1, 180], [1, 180]]}]}),
    ],
    ids=["points", "boxes", "reports"],
)
def test_our_own_tracks_count_as_they_did_while_they_were_tracked(tmp_path, config, scans, areas):
    tracker, tracks, live = Tracker(config), Trajectories(), Counts(areas)
    for revision in [*(tracker.update(**scan) for scan in scans), tracker.flush()]:
        tracks.apply(revision)
        live.apply(revision)
    for format in "csv", "jsonl":
        with open_output(tmp_path / format) as out:
            write_tracks(tracks.values(), out, format, traits=revision.traits)
        found, expected = (
            each.to_dict(by="class", statistics=True) for each in (count(tmp_path / format, areas), live)
        )
        assert found["classes"] == expected["classes"] != {}


def test_exact_paths_keep_every_crossing(saved):
    tracks = wanderers(0)
    points = [
        (t, each["id"], x, y)
        for each in tracks
        for t, x, y in zip(each["time"], each["x"], each["y"], strict=True)
    ]
    assert count(saved(table("time,id,x,y", points))).to_dict() == counted(*tracks).to_dict()


def test_boxes_that_jitter_on_a_line_cross_it_once_and_at_their_true_speed(saved):
    noise, frames = np.random.default_rng(0), np.arange(1, 400)
    lefts = np.interp(frames, [0, 100, 300, 400], [0, 300, 300, 600])
    boxes = [
        (f, id, left + noise.normal(0, 2), 100, 50, 140, 1)
        for id in range(9)
        for f, left in zip(frames, lefts, strict=True)
    ]
    lines = [{"name": str(x), "points": [[x, 900], [x, 0]]} for x in (175, 325)]
    found = count(saved(table("", boxes)), {"lines": lines}, fps=30).to_dict(statistics=True)["lines"]
    assert [(line["forward"], line["backward"]) for line in found.values()] == [(0, 9), (0, 9)]
    assert found["175"]["mean_speed"] == pytest.approx(90, rel=0.03)


def test_latitudes_alone_give_speeds_in_metres(saved):
    reports = [(60 * minute, 211000001, 50 + minute / 600, 8) for minute in range(10)]
    areas = {"lines": [{"name": "bar", "points": [[50.007, 7], [50.007, 9]]}]}
    (event,) = count(saved(table("time,mmsi,lat,lon", reports)), areas).events(statistics=True)
    assert (event["id"], event["speed"]) == (211000001, pytest.approx(6 * 1852 / 3600, rel=0.01))
