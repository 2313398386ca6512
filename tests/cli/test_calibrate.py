"""`hindtrack calibrate`, and tracking with what it writes."""

import json
import re
import tomllib

import cv2
import numpy as np
import pytest
from pyproj import Geod

from calibration.cameras import MARKS, MATRIX, ROOM, mot, pairs_csv, pixels, section, walkers
from cli.command import hindtrack, rows
from hindtrack.files import FileError
from hindtrack.files.formats.pairs import read_pairs

SOUTH = ROOM["south"]


def in_degrees(places):
    x, y = np.transpose(places)
    lon, lat, _ = Geod(ellps="WGS84").fwd(
        0 * x + 13.4123, 0 * x + 52.5234, np.degrees(np.arctan2(x, y)), np.hypot(x, y)
    )
    return np.c_[lat, lon].round(9)


def test_it_prints_the_section_and_marks_the_mistyped_pair():
    typed = MARKS.copy()
    typed[5] = 40, 5.5
    run = hindtrack(
        "calibrate", "-", "--name", "south", "--image", "1280x720", stdin=pairs_csv(SOUTH, typed=typed)
    )
    found, exact = json.loads(run.stdout), section("south")
    lifted = np.c_[pixels(SOUTH, MARKS), np.ones(len(MARKS))] @ np.transpose(found["homography"])
    assert lifted[:, :2] / lifted[:, 2:] == pytest.approx(MARKS, abs=0.005)
    assert found == exact | {"homography": found["homography"]}
    errors = re.findall(r"([\d.]+) m +(left out)? *$", run.stderr, re.MULTILINE)
    assert [float(error) for error, _ in errors] == pytest.approx([0, 0, 0, 0, 0, 36, 0, 0], abs=0.01)
    assert [bool(mark) for _, mark in errors] == [pair == 5 for pair in range(8)]


@pytest.mark.slow
def test_cameras_go_into_a_site_which_keeps_all_else(tmp_path):
    (site := tmp_path / "site.toml").write_text("# ours\n[smoother]\nlag = 3\n")
    for name in ("south", "north", "south"):
        (pairs := tmp_path / f"{name}.csv").write_text(pairs_csv(ROOM[name]))
        hindtrack("calibrate", pairs, "--into", site)
    found = tomllib.loads(site.read_text())
    assert found["smoother"] == {"lag": 3} and [each["name"] for each in found["sensors"]] == [
        "south",
        "north",
    ]
    assert (tmp_path / "site.toml.bak").read_text().startswith("# ours")

    before = site.read_text()
    pairs.write_text(pairs_csv(SOUTH, typed=in_degrees(MARKS), header="u,v,lat,lon"))
    assert "origin" in hindtrack("calibrate", pairs, "--into", site, status=1).stderr
    pairs.write_text(pairs_csv(SOUTH, [[x, 2] for x in range(4)]))
    assert "one line" in hindtrack("calibrate", pairs, "--into", site, status=1).stderr
    assert "destroy" in hindtrack("calibrate", pairs, "-o", pairs, status=1).stderr
    assert site.read_text() == before


def test_a_sensor_s_lens_is_taken_out_of_the_pairs(tmp_path):
    lens, straight = {"matrix": MATRIX.tolist(), "distortion": [-0.3, 0.08, 0, 0]}, pixels(SOUTH, MARKS)
    rays = np.c_[straight, np.ones(len(MARKS))] @ np.linalg.inv(MATRIX).T
    bent, _ = cv2.projectPoints(rays, np.zeros(3), np.zeros(3), MATRIX, np.array(lens["distortion"]))
    np.savetxt(pairs := tmp_path / "south.csv", np.c_[bent[:, 0], MARKS], "%.3f", ",")
    (site := tmp_path / "site.json").write_text(json.dumps({"sensors": [section("south") | {"lens": lens}]}))
    hindtrack("calibrate", pairs, "--into", site)
    (found,) = json.loads(site.read_text())["sensors"]
    lifted = np.c_[straight, np.ones(len(MARKS))] @ np.transpose(found["homography"])
    assert lifted[:, :2] / lifted[:, 2:] == pytest.approx(MARKS, abs=0.001) and found["lens"] == lens


@pytest.mark.slow
def test_sections_from_latitudes_are_used_as_they_are(tmp_path):
    sections = []
    for name, marks in ("south", MARKS), ("north", MARKS[::-1]):
        pairs = pairs_csv(ROOM[name], marks, in_degrees(marks), "u,v,lat,lon")
        sections.append(json.loads(hindtrack("calibrate", "-", "--name", name, stdin=pairs).stdout))
        (tmp_path / name).write_text(mot(name))
    (site := tmp_path / "site.json").write_text(json.dumps({"sensors": sections}))
    files = (f"{name}={tmp_path / name}" for name in ("south", "north"))
    points = rows(hindtrack("track", *files, "--fps", 10, "--config", site).stdout)
    found = sorted([float(row["lat"]), float(row["lon"])] for row in points if float(row["time"]) == 2)
    assert np.abs(found - in_degrees(walkers(2))).max() < 5e-6  # half a metre


@pytest.mark.parametrize(
    "text",
    [
        "u,v,x,y\n10,20,1.5,2\n",
        "10 20 1.5 2\n",
        "Marks in the hall\n\nname;X (cm);Y (cm);U px;V px\ndoor;150,0;200;10;20\n",
        "u,v,x,y\npx,px,mm,mm\n10,20,1500,2000\n",
        "# u v x y\n10 20 1.5 2\n",
    ],
)
def test_tables_as_people_save_them(tmp_path, text):
    (file := tmp_path / "pairs.csv").write_text(text)
    pairs = read_pairs(file, pytest.fail)
    assert (pairs.pixels.tolist(), pairs.places.tolist()) == ([[10, 20]], [[1.5, 2]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b,x,y\n1,2,3,4\n", "line 1: pairs have the columns u,v,x,y"),
        ("u,v,x,y\n1,2,3,4\n1,2,3o,4\n", "line 3: in 'x', '3o' is not a number"),
        ("u,v,x,y\n1,2,3,4\n1,2,3,5,4\n", "line 3: 5 cells"),
        ("u,v,lat,lon\n1,2,120,4\n", "within ±90"),
        ("1,2,52.1001,13.2\n5,6,52.1002,13.2001\n", "metres or degrees"),
        ("u,v,x,y\n" + "1,2,3,4\n" * 10_000, "at most 10,000 lines"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_table_is_explained(tmp_path, text, cause):
    (file := tmp_path / "pairs.csv").write_text(text)
    with pytest.raises(FileError, match=cause):
        read_pairs(file, pytest.fail)
