"""`hindtrack.score` against Stone Soup's metrics, and on each form of input."""

import json
from datetime import datetime, timedelta

import numpy as np
import pandas
import pytest
from stonesoup.measures import Euclidean
from stonesoup.metricgenerator.ospametric import GOSPAMetric, OSPAMetric
from stonesoup.types.state import State

import hindtrack
from cli import command
from hindtrack import HindtrackError, Trajectories
from hindtrack.files import write_truth

COLUMNS = ["time", "id", "x", "y"]
TRUTH = np.array([[time, id, time, 4.0 * id] for time in range(12) for id in (1, 2)], float)
TRACKS = (TRUTH + np.array([0, 5, 0, 0.3]))[3:]


def scattered(random, ids):
    rows = np.array([[time, id, *random.uniform(0, 4, 2)] for time in range(6) for id in range(ids)])
    return rows[(random.random(len(rows)) < 0.7) | (rows[:, 1] == 0)]


@pytest.mark.parametrize("order", [1, 2, 3.5])
@pytest.mark.parametrize("seed", range(3))
def test_the_curves_and_the_parts_are_stone_soups(seed, order):
    random, radius = np.random.default_rng(seed), 1.5
    truth, tracks = scattered(random, 4), scattered(random, 5)
    found = hindtrack.score(truth, tracks, radius=radius, order=order)
    ospa, gospa = (kind(p=order, c=radius, measure=Euclidean()) for kind in (OSPAMetric, GOSPAMetric))
    ospas, gospas = [], []
    for time in found["curves"]["time"]:
        stamp = datetime(2020, 1, 1) + timedelta(seconds=time)
        sides = [[State(row[2:], stamp) for row in rows if row[0] == time] for rows in (tracks, truth)]
        ospas.append(ospa.compute_OSPA_distance(*sides).value)
        gospas.append(gospa.compute_gospa_metric(*sides)[0].value)
    assert found["curves"]["ospa"] == pytest.approx(ospas)
    assert found["curves"]["gospa"] == pytest.approx([each["distance"] for each in gospas])
    for part in ("localisation", "missed", "false"):
        assert found[f"gospa_{part}"] == pytest.approx(np.mean([each[part] for each in gospas]), abs=1e-4)


def test_ospa2_of_the_second_order_is_a_root_mean_square_along_the_track():
    truth = [[0, 1, 0, 0], [1, 1, 0, 0], [2, 1, 0, 0]]
    curves = hindtrack.score(truth, [[0, 7, 3, 0], [1, 7, 0, 4], [3, 7, 0, 0]], radius=10, order=2)["curves"]
    assert curves["ospa2"] == pytest.approx([3, 12.5**0.5, (125 / 3) ** 0.5, np.nan], nan_ok=True)
    assert (curves["true_count"], curves["count"]) == ([1, 1, 1, 0], [1, 1, 0, 1])


def as_trajectories(rows, _):
    tracks, ids = Trajectories(), np.unique(rows[:, 1]).astype(int).tolist()
    listed = [dict(zip(COLUMNS, rows[rows[:, 1] == id].T.tolist(), strict=True), id=id) for id in ids]
    tracks.apply({"time": 11, "replace_after": None, "final_through": 11, "tracks": listed})
    return tracks


def as_file(rows, path):
    with path.open("w") as out:
        write_truth(rows, out)
    return path


def as_dated(rows, _):
    table = pandas.DataFrame(rows, columns=COLUMNS)
    return table.assign(time=pandas.to_datetime(table["time"], unit="s"), id=[f"n{id}" for id in table["id"]])


FORMS = {
    "trajectories": as_trajectories,
    "tracks": lambda rows, _: as_trajectories(rows, _).to_list(),
    "file": as_file,
    "lists": lambda rows, _: [[time, f"n{id}", x, y] for time, id, x, y in rows.tolist()],
    "columns": lambda rows, _: dict(zip(COLUMNS, rows.T, strict=True)),
    "records": lambda rows, _: np.rec.fromarrays(rows.T, names=COLUMNS),
    "objects": lambda rows, _: [dict(zip(COLUMNS, row, strict=True)) for row in rows],
    "dated": as_dated,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_scores_alike(form, tmp_path):
    found = hindtrack.score(form(TRUTH, tmp_path / "truth.csv"), form(TRACKS, tmp_path / "tracks.csv"))
    assert found == hindtrack.score(TRUTH, TRACKS)
    assert (found["mean_error"], found["missed"], found["gospa_missed"]) == (0.3, 3, 0.125)


def test_no_tracks_miss_everything():
    assert hindtrack.score(TRUTH, Trajectories(), radius=3)["curves"]["ospa"] == [3] * 12


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"tracks": {"time": [0], "x": [0], "y": [0]}}, "the tracks must be .*'id'"),
        ({"truth": TRUTH[:, :3]}, "the truth must be .*shape"),
        ({"tracks": None}, "the tracks must be"),
        ({"order": 0.5}, "order must be from 1"),
        (
            {"tracks": [{"id": 1, "time": [0], "x": [1], "y": [4], "box": [[0, 0, 2, 4]]}]},
            "radius. in pixels",
        ),
    ],
)
def test_bad_input_is_named(changes, cause):
    with pytest.raises(HindtrackError, match=cause):
        hindtrack.score(**{"truth": TRUTH, "tracks": TRACKS} | changes)


def test_the_command_gives_the_same_figures_and_curves(tmp_path):
    files = as_file(TRUTH, tmp_path / "truth.csv"), as_file(TRACKS, tmp_path / "tracks.csv")
    done = command.hindtrack("score", *files, "--order", 2, "--json", "--curves", tmp_path / "curves.csv")
    found = hindtrack.score(*files, order=2)
    assert json.loads(done.stdout).items() < found.items()
    rows = command.rows((tmp_path / "curves.csv").read_text())
    assert {name: [float(row[name]) for row in rows] for name in rows[0]} == found["curves"]
    command.hindtrack("score", *files, "--curves", tmp_path / "curves.svg")
    assert "OSPA(2)" in (tmp_path / "curves.svg").read_text()
    assert "named twice" in command.hindtrack("score", *files, "--curves", files[0], status=1).stderr


def standing(ids, time=(0, 1, 2, 3)):
    return pandas.DataFrame({"time": time, "id": ids, "x": 0.0, "y": 0.0})


def test_ids_too_long_for_a_float_stay_apart():
    assert hindtrack.score(standing(1), standing([10**18] * 2 + [10**18 + 1] * 2))["idf1"] == 50


def test_missing_names_are_not_taken_for_one_track():
    with pytest.raises(HindtrackError, match="an id is missing"):
        hindtrack.score(standing(1), standing([None, None, "a", "a"]))


def test_times_with_a_zone_are_seconds_since_1970():
    times = pandas.to_datetime(range(4), unit="s", utc=True).tz_convert("Asia/Tokyo")
    assert hindtrack.score(standing(1), standing(1, times))["idf1"] == 100
