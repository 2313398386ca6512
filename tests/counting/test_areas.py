import numpy as np
import pytest
from shapely import LinearRing

from counting.paths import DOOR, TILL
from hindtrack import Counts, HindtrackError


def zone(*points):
    return {"zones": [{"name": "z", "points": points}]}


@pytest.mark.parametrize(
    ("areas", "cause"),
    [
        ([DOOR], "must be an object"),
        ({"line": [DOOR]}, "nearest known one is 'lines'"),
        ({"lines": [DOOR | {"points": [(k, k * k) for k in range(101)]}]}, r"lines\[0\].points.*at most 100"),
        ({"lines": [DOOR | {"points": [(0, 0), (2, 2), (2, 0), (0, 2)]}]}, "the line 'door' crosses"),
        ({"lines": [DOOR | {"points": [(0, 0), (2, 2), (1, 1)]}]}, "the line 'door' crosses"),
        ({"lines": [DOOR | {"min_dwell": 1}]}, "unknown key 'min_dwell'"),
        ({"zones": [TILL | {"min_dwell": -1}]}, r"zones\[0\].min_dwell"),
        ({"zones": [TILL | {"anchor": "head"}]}, r"zones\[0\].anchor.*'centre'"),
        ({"zones": [DOOR]}, r"zones\[0\].points.*at least 3"),
        ({"lines": [DOOR | {"points": [[1, 1], [1, 1]]}]}, "same point"),
        ({"lines": [DOOR | {"points": [[1, 1], [1, float("nan")]]}]}, r"points\[1\]\[1\]"),
        ({"lines": [DOOR | {"points": [[1, 1], [1, "2"]]}]}, r"points\[1\]\[1\]"),
        ({"lines": [DOOR | {"name": "a\nb"}]}, "printable"),
        ({"lines": [DOOR | {"name": ""}]}, "name"),
        ({"lines": [DOOR | {"name": "till"}], "zones": [TILL]}, "two areas are named 'till'"),
        ({"lines": [DOOR | {"name": "a\u2028b"}]}, "one line"),
        ({"lines": [DOOR | {"id": 0}], "zones": [TILL | {"id": 0}]}, "two areas have the id 0"),
        ({"lines": [DOOR | {"id": 1.5}]}, r"lines\[0\].id: it must be an integer, or"),
        ({"lines": [DOOR] * 65}, "65 lines and zones, and the limit is 64"),
        (zone((0, 0), (2, 2), (2, 0), (0, 2)), "'z' crosses"),
        (zone((0, 0), (1, 1), (2, 2)), "no inside"),
        (zone((1, 1), (1, 1), (1, 1)), "no inside"),
        (zone(*[(k, k * k) for k in range(101)]), "at most 100"),
    ],
)
def test_areas_that_cannot_be_counted_are_refused_with_the_cause(areas, cause):
    with pytest.raises(HindtrackError, match=cause) as refused:
        Counts(areas)
    assert refused.value.code == "invalid_areas"


def test_an_outline_is_taken_just_if_shapely_finds_it_simple():
    random, taken = np.random.default_rng(0), 0
    for _ in range(1500):
        corners = random.integers(0, 4, (random.integers(4, 7), 2))  # on a grid, so that many only touch
        if len(np.unique(corners, axis=0)) < 3:
            continue
        try:
            Counts(zone(*corners))
            taken += 1
            assert LinearRing(corners).is_simple, corners
        except HindtrackError:
            assert not LinearRing(corners).is_simple, corners
    assert 100 < taken < 1000


@pytest.mark.parametrize(
    "name", ["Porte\u00a0A", "入口\u3000東", "👨\u200d👩\u200d👧", "\U0001fae9", "در\u200cب"]
)
def test_a_name_may_be_in_any_script(name):
    assert list(Counts({"lines": [DOOR | {"name": name}]}).to_dict()["lines"]) == [name]
