"""Movements from area to area. Shapely says where each track met each area."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest
from shapely import LineString, Point, Polygon

from counting.paths import DOOR, TILL, in_turn, revision, track, wanderers
from hindtrack import Counts, HindtrackError

AREAS = {"lines": [DOOR, {"name": "a, b", "points": [[-9, 7], [19, 8]]}], "zones": [TILL]}


def meetings(each):
    """The time and name of each crossing and entry."""
    path, till = list(zip(each["x"], each["y"], strict=True)), Polygon(TILL["points"])
    found = [(each["time"][0], "till")] * till.contains(Point(path[0]))
    shapes = {line["name"]: LineString(line["points"]) for line in AREAS["lines"]} | {"till": till}
    for time, step in zip(each["time"], map(LineString, pairwise(path)), strict=False):
        for name, shape in shapes.items():
            if step.intersects(shape) and not shape.contains(start := Point(step.coords[0])):
                found.append((time + start.distance(step.intersection(shape)) / step.length, name))
    return sorted(found)


def expected(tracks, names):
    seconds = defaultdict(list)
    for each in tracks:
        if len(own := [met for met in meetings(each) if met[1] in names]) > 1:
            seconds[own[0][1], own[-1][1]].append(own[-1][0] - own[0][0])
    return {
        pair: pytest.approx((len(own), np.mean(own), np.median(own)), abs=2e-3)
        for pair, own in seconds.items()
    }


def table(part):
    return {(f["from"], f["to"]): (f["count"], f["mean_seconds"], f["median_seconds"]) for f in part["flows"]}


@pytest.mark.parametrize(
    ("areas", "names"),
    [
        (None, ["door", "a, b", "till"]),
        (["till", "door"], ["till", "door"]),
        ('"a, b",till', ["a, b", "till"]),
        ("a, b", ["a, b"]),
    ],
)
def test_a_track_counts_once_when_it_ends_from_the_first_area_to_the_last(areas, names):
    tracks = wanderers(3, 80)
    found = in_turn(tracks, AREAS).flows(areas=areas, every=25, by="class", statistics=True)
    assert table(found) == expected(tracks, names) != {}
    for period in found["periods"]:
        own = [each for each in tracks if period["from"] <= each["time"][-1] < period["to"]]
        assert table(period) == expected(own, names)
        assert table(period["classes"]["car"]) == expected([t for t in own if t["class"] == "car"], names)


def test_a_movement_is_provisional_once_its_track_is_silent_and_outlasts_a_change_of_name():
    counts, each = Counts(AREAS), track([(4.5, 6), (5.5, 6), (5.5, 6), (5.5, 9.5)])
    for time, flows in (3, 0), (20, 1):
        counts.apply(revision([each], through=1) | {"time": time})
        assert (len(counts.flows()["flows"]), counts.flows(view="final")["flows"]) == (flows, [])
    counts.set_areas({"lines": [DOOR | {"name": "in", "points": DOOR["points"][::-1]}, AREAS["lines"][1]]})
    counts.apply(revision([each], after=1, through=3))
    assert counts.flows(view="final")["flows"] == [
        {"from": "in", "to": "a, b", "count": 1, "mean_seconds": pytest.approx(1.93, abs=0.01)}
    ]
    with pytest.raises(HindtrackError, match=r"none is named 'door'\. There are: 'in', 'a, b'"):
        counts.flows(areas=["door"])
