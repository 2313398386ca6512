"""Lines with bends, `min_dwell` and anchors."""

from itertools import pairwise

import numpy as np
import pytest
from shapely import LineString, Point, Polygon

from counting.paths import DOOR, TILL, boxes, counted, kinds, revision, track, wanderers
from hindtrack import Counts, HindtrackError

CORNER = {"lines": [{"name": "corner", "points": [[0, 0], [4, 0], [4, 4]]}]}


@pytest.mark.parametrize("seed", range(4))
def test_a_bent_line_is_crossed_by_each_step_that_changes_sides(seed):
    bends = np.c_[np.linspace(-90, 100, 40), np.random.default_rng(seed).uniform(2, 8, 40)]
    above, tracks, expected = Polygon([*bends, (100, 900), (-90, 900)]), wanderers(seed), []
    for each in tracks:
        sides = [above.contains(Point(place)) for place in zip(each["x"], each["y"], strict=True)]
        for time, (was, now) in zip(each["time"][1:], pairwise(sides), strict=True):
            expected += [(time, each["id"], "forward" if was else "backward")] * (was != now)
    found = counted(*tracks, areas={"lines": [{"name": "fence", "points": bends}]}).events()
    assert [(e["time"], e["id"], e["type"]) for e in found] == sorted(expected) != []


@pytest.mark.parametrize(
    ("places", "expected"),
    [
        ([(3, 1), (5, -1)], ["forward"]),
        ([(3, 1), (4, 0), (5, -1), (2, -1), (2, 1)], ["forward", "backward"]),
        ([(3, -1), (5, 1)], []),
        ([(5, -1), (4, 0), (5, 1)], []),
        ([(3, -1), (4, 0), (3, 1)], ["backward"]),
        ([(2, -1), (2, 0), (4, 0), (4, 2), (5, 2)], []),
    ],
)
def test_a_step_through_a_bend_crosses_once_or_not_at_all(places, expected):
    assert kinds(counted(track(places), areas=CORNER)) == expected


def test_a_closed_line_is_flipped_only_if_it_runs_the_other_way():
    ring = [*TILL["points"], TILL["points"][0]]
    counts = counted(track([(2, 1), (2, 9)]), areas={"lines": [DOOR | {"points": ring}]})
    for points, expected in (ring[1:] + ring[1:2], "forward"), (ring[::-1], "backward"):
        counts.set_areas({"lines": [DOOR | {"points": points}]})
        assert kinds(counts) == [expected]
    counts.set_areas({"zones": [TILL]})
    assert kinds(counts) == []


@pytest.mark.parametrize("seed", range(3))
def test_min_dwell_leaves_just_the_longer_visits_however_the_points_come(seed):
    tracks, zone = (
        wanderers(seed, 60, deviation=0.2),
        {"name": "z", "points": [[0, 0], [8, 0], [8, 8], [0, 8]]},
    )
    exits = [e for e in counted(*tracks, areas={"zones": [zone]}).events() if "dwell" in e]
    counts = Counts(areas := {"zones": [zone | {"min_dwell": 3.5}]})
    for through in range(100):
        counts.apply(revision(tracks, through - 1 if through else None, through, through + 5))
        counts.to_dict()
    longer = [(e["id"], e["dwell"]) for e in exits if e["dwell"] >= 3.5]
    assert sorted((e["id"], e["dwell"]) for e in counts.events() if "dwell" in e) == sorted(longer)
    assert 5 < counts.to_dict()["zones"]["z"]["entries"] == len(longer) < len(exits) - 5
    assert counts.areas() == {"lines": []} | areas


def test_a_visit_is_told_of_once_it_has_lasted_and_dwells_from_its_beginning():
    stay = track([(2, 4), *[(2, 2)] * 8, (2, 4)])
    enter, leave = counted(stay, areas={"zones": [TILL | {"min_dwell": 3}]}).events()
    assert (enter["time"], leave["time"], leave["dwell"]) == (4, 9, 8)


@pytest.mark.parametrize(
    ("anchor", "place"),
    [("bottom", (0, 0)), ("top", (0, -3)), ("left", (-1, -1.5)), ("right", (1, -1.5)), ("centre", (0, -1.5))],
)
def test_an_anchor_counts_as_a_track_of_that_point_would(anchor, place):
    areas = {"lines": [DOOR], "zones": [TILL]}
    anchored = {kind: [area | {"anchor": anchor}] for kind, (area,) in areas.items()}
    tracks = wanderers(0, deviation=0.2)
    moved = [
        each | {"x": [x + place[0] for x in each["x"]], "y": [y + place[1] for y in each["y"]]}
        for each in tracks
    ]
    found = counted(*(boxes(each, 2, 3) for each in tracks), areas=anchored)
    assert found.events() == counted(*moved).events() != []
    assert found.areas() == anchored


def test_an_anchor_needs_boxes_in_pixels():
    on_the_ground = track([(4, 6), (6, 6)], box=[[300, 100, 350, 240]] * 2)
    with pytest.raises(HindtrackError, match="'door': an anchor is a point of a box"):
        counted(on_the_ground, areas={"lines": [DOOR | {"anchor": "top"}]})


def test_a_line_that_boxes_pass_over_and_no_anchor_crosses_is_pointed_out():
    walker = boxes(track([(x, 400) for x in range(0, 600, 20)]), 50, 140)
    lines = {"chest": [[300, 200], [300, 350]], "feet": [[300, 200], [300, 450]], "sky": [[0, 0], [600, 250]]}
    assert not LineString(lines["sky"]).intersects(Polygon([(-25, 260), (605, 260), (605, 400), (-25, 400)]))
    drawn = [{"name": name, "points": points} for name, points in lines.items()]
    centred = drawn[0] | {"name": "centre", "anchor": "centre"}
    (warning,) = counted(walker, areas={"lines": [*drawn, centred]}).warnings()
    assert "'chest'" in warning and "anchor" in warning
