"""Heat maps. Shapely says how much of each step lies in each cell."""

from itertools import pairwise

import numpy as np
import pytest
from shapely import LineString, box

from counting.paths import in_turn, revision, track, wanderers
from hindtrack import Counts, HindtrackError
from hindtrack.counting import heat, heat_history


def exact(tracks, found, start=-np.inf, end=np.inf):
    rows, columns = np.indices(np.shape(found["seconds"]))
    x, y = np.add(found["origin"], found["cell"] * np.stack((columns, rows), -1)).transpose(2, 0, 1)
    cells, seconds = box(x, y, x + found["cell"], y + found["cell"]), np.zeros(x.shape)
    for each in tracks:
        for before, after in pairwise(zip(each["time"], each["x"], each["y"], strict=True)):
            if start < after[0] <= end:
                step = LineString([before[1:], after[1:]])
                seconds += np.vectorize(lambda part: part.length)(step.intersection(cells)) / step.length
    return seconds


def error(found, expected):
    return np.abs(found["seconds"] - expected).sum() / expected.sum()


@pytest.mark.parametrize("options", [{"cell": 4}, {"cell": 3.3, "start": 20, "end": 50, "class_": "car"}])
def test_each_cell_has_the_time_that_tracks_spent_in_it(options):
    tracks = wanderers(0, 12)
    found = in_turn(tracks).heatmap(**options)
    own = [each for each in tracks if options.get("class_") in (None, each["class"])]
    expected = exact(own, found, options.get("start", -np.inf), options.get("end", np.inf))
    assert (
        np.sum(found["seconds"]) == pytest.approx(expected.sum(), rel=1e-3) and error(found, expected) < 0.03
    )


def test_the_window_counts_until_hindsight_moves_it():
    counts = Counts({})
    counts.apply(revision([track([(2.5, 7.5)] * 11)], through=4))
    assert counts.heatmap(cell=1) == {"origin": [2, 7], "cell": 1, "seconds": [[10]]}
    assert counts.heatmap(cell=1, view="final")["seconds"] == [[4]]
    counts.apply(revision([track([(2.5, 7.5)] * 5 + [(2.5, 8.5)] * 6)], after=4, through=5))
    assert counts.heatmap(cell=1)["seconds"] == [[4.5], [5.5]]
    assert counts.heatmap(start=11)["seconds"] == counts.heatmap(class_="car")["seconds"] == []


def test_a_long_history_is_kept_coarsely_and_says_so(monkeypatch):
    for name, value in ("_POINTS_A_BATCH", 1), ("_BATCHES", 2), ("_PERIODS", 3):
        monkeypatch.setattr(heat_history, name, value)
    monkeypatch.setattr(heat, "MOST_SQUARES", 500)
    tracks, counts = wanderers(0, 12), Counts({})
    for through in range(100):
        counts.apply(revision(tracks, through - 1 if through else None, through, through))
        counts.to_dict()
    found = counts.heatmap(cell=4)
    assert error(found, exact(tracks, found)) < 0.03 and counts.heatmap(cell=0.01)["cell"] >= 0.5
    with pytest.warns(UserWarning, match="included whole"):
        counts.heatmap(start=30.5)


@pytest.mark.parametrize(("cell", "cause"), [(0, "above 0"), (float("nan"), "above 0"), (0.01, "larger one")])
def test_a_cell_that_cannot_be_used_is_refused(cell, cause):
    with pytest.raises(HindtrackError, match=cause):
        in_turn(wanderers(0)).heatmap(cell=cell)
