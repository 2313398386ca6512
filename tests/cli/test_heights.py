"""With a `projection`, a point has a `height` wherever points are given."""

import json

import httpx
import numpy as np
import pytest

from calibration.cameras import ROOM, SIZE, scans, walkers
from cli.command import hindtrack, json_lines, rows
from hindtrack.files.tracks import read_track_file
from hindtrack.trajectories import Trajectories
from hindtrack_server.routes import schemas

NAMES = ("north", "east")
TALL = pytest.approx(1.7, abs=0.15)


@pytest.fixture
def files(tmp_path):
    sensors = [
        {"name": name, "type": "box", "image": SIZE, "projection": ROOM[name].tolist()} for name in NAMES
    ]
    (tmp_path / "site.json").write_text(json.dumps({"sensors": sensors}))
    for name in NAMES:
        (tmp_path / name).write_text(json_lines(scans(name)))
    return *(f"{name}={tmp_path / name}" for name in NAMES), "--config", tmp_path / "site.json"


@pytest.mark.slow
def test_in_files_and_from_a_daemon(files, daemon, tmp_path):
    table, live = tmp_path / "tracks.csv", tmp_path / "live.csv"
    hindtrack("track", *files, "-o", table, "--live", live)
    for text in table.read_text(), live.read_text():
        assert text.partition("\n")[0].endswith(",bottom,height")
        assert np.median([float(row["height"]) for row in rows(text)]) == TALL
    assert not read_track_file(table).in_pixels

    stream = "--url", daemon.url, "--stream", "heights"
    hindtrack("replay", *files, "--flush", *stream)
    assert hindtrack("export", *stream).stdout == table.read_text()
    frame = [line.split(",") for line in hindtrack("export", *stream, "--format", "mot").stdout.split()]
    places = sorted([float(row[7]), float(row[8])] for row in frame if row[0] == "11")
    assert np.abs(places - walkers(1)).max() < 0.3

    with httpx.Client(base_url=f"{daemon.url}/v1/streams/heights", trust_env=False) as http:
        tracks = [schemas.Track(**each) for each in http.get("/tracks").json()["tracks"]]
        objects = [schemas.Object(**each) for each in http.get("/objects?at=2.05").json()["objects"]]
    assert [each.height[-1] for each in tracks] + [each.height for each in objects] == [TALL] * 4


def test_it_shares_one_column_with_a_size_s():
    track = {"id": 1, "probability": 1, "time": [0, 1], "size": [None, [4, 2, 1.5]], "height": [1.4, 1.6]}
    tracks = Trajectories()
    tracks.apply({"time": 1, "replace_after": None, "final_through": 1, "tracks": [track]})
    table = tracks.to_dataframe()
    assert list(table.columns[-3:]) == ["length", "width", "height"] and list(table["height"]) == [1.4, 1.5]
