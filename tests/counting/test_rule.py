"""What counts as a crossing or a visit. Shapely is the oracle for the geometry."""

from itertools import pairwise

import numpy as np
import pytest
from shapely import LineString, MultiPoint, Point, Polygon

from counting.paths import AREAS, counted, kinds, revision, track, wanderers
from hindtrack import Counts, Tracker


def path_of(each):
    return list(zip(each["x"], each["y"], strict=True))


@pytest.mark.parametrize("seed", range(5))
def test_exact_tracks_cross_lines_where_shapely_says(seed):
    tracks, ends = wanderers(seed), np.random.default_rng(seed).uniform(0, 10, (6, 2, 2))
    lines = [{"name": str(number), "points": each} for number, each in enumerate(ends)]
    expected = []
    for line in lines:
        (a, b), drawn = line["points"], LineString(line["points"])
        for each in tracks:
            for time, step in zip(each["time"][1:], pairwise(path_of(each)), strict=True):
                if drawn.intersects(LineString(step)):
                    kind = "forward" if Polygon([a, b, step[0]]).exterior.is_ccw else "backward"
                    expected.append((time, each["id"], line["name"], kind))
    found = counted(*tracks, areas={"lines": lines}).events()
    assert [(e["time"], e["id"], e["area"], e["type"]) for e in found] == sorted(expected) != []


@pytest.mark.parametrize("seed", range(5))
def test_visits_to_a_convex_zone_last_as_long_as_shapely_says(seed):
    tracks = wanderers(seed)
    zone = MultiPoint(np.random.default_rng(seed).uniform(0, 10, (7, 2))).convex_hull
    entries = seconds = 0
    for each in tracks:
        entries += zone.contains(Point(path_of(each)[0]))
        for step in map(LineString, pairwise(path_of(each))):
            entries += zone.intersects(step) and not zone.contains(Point(step.coords[0]))
            seconds += zone.intersection(step).length / step.length
    areas = {"zones": [{"name": "z", "points": list(zone.exterior.coords)}]}
    found = counted(*tracks, areas=areas).to_dict()["zones"]["z"]
    mean = pytest.approx(seconds / entries, abs=1e-3)
    assert found == {"entries": entries, "exits": entries, "occupancy": 0, "mean_dwell": mean}


@pytest.mark.parametrize("seed", range(5))
def test_the_occupancy_of_any_zone_is_the_points_inside_it(seed):
    random, tracks = np.random.default_rng(seed), wanderers(seed)
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    corners = 5 + random.uniform(1, 7, (12, 1)) * np.c_[np.cos(angles), np.sin(angles)]
    counts = counted(*tracks, areas={"zones": [{"name": "z", "points": corners}]})
    zone = Polygon(corners)
    for time in range(40):  # before any ends
        places = [path_of(each)[each["time"].index(time)] for each in tracks if time in each["time"]]
        inside = sum(zone.contains(Point(place)) for place in places)
        assert counts.to_dict(end=time)["zones"]["z"]["occupancy"] == inside


@pytest.mark.parametrize(
    ("places", "expected"),
    [
        ([(4.5, 6), (6, 6)], ["forward"]),
        ([(6, 6), (4.5, 6)], ["backward"]),
        ([(4.5, 6), (5, 6), (5, 7), (6, 7)], ["forward"]),
        ([(4.5, 6), (5, 6), (4.5, 7)], []),
        ([(4.5, 13), (6, 13)], []),
        ([(4.5, 11), (4.5, 13), (6, 13), (6, 11)], []),
        ([(4.5, 11), (6, 11), (6, 13), (4.5, 13), (4.5, 11), (6, 11)], ["forward", "forward"]),
        ([(-1, 1), (4.5, 1)], ["enter", "exit"]),
        ([(-1, -1), (0, 0), (1, 1), (4, 3), (4.5, 4)], ["enter", "exit"]),
        ([(2, 1), (2, 3), (2, 3), (2, 5)], ["enter", "exit"]),
        ([(2, 1)], ["enter", "exit"]),
    ],
)
def test_paths_that_touch_or_miss(places, expected):
    assert kinds(counted(track(places))) == expected


@pytest.mark.parametrize(("last", "expected"), [(6, ["forward"]), (4.5, []), (5.05, ["forward"])])
def test_wavering_on_a_line_counts_by_where_it_ends(last, expected):
    waiting = [(5 + 0.1 * (-1) ** k, 6) for k in range(20)]
    assert kinds(counted(track([(4.5, 6), *waiting, (last, 6)], deviation=0.1))) == expected


@pytest.mark.parametrize(
    ("last", "now", "expected"), [(5.05, 2, []), (5.15, 2, ["forward"]), (5.05, 9, ["forward"])]
)
def test_a_crossing_is_provisional_once_it_is_likely_or_the_track_is_silent(last, now, expected):
    counts = Counts({"lines": AREAS["lines"]})
    counts.apply(revision([track([(3, 6), (4, 6), (last, 6)], deviation=0.1)]) | {"time": now})
    assert kinds(counts) == expected


def test_wavering_on_an_outline_is_one_visit():
    waiting = [(2, 3 + 0.1 * (-1) ** k) for k in range(20)]
    enter, leave = counted(track([(2, 6), *waiting, (2, 2), (2, 4), (2, 6)], deviation=0.1)).events()
    assert (enter["time"], leave["time"], leave["dwell"]) == (2, 22, 20)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("is_hidden", [False, True])
def test_a_tracked_walker_who_waits_on_the_line_or_is_hidden_there_counts_once(seed, is_hidden):
    random, tracker, counts = np.random.default_rng(seed), Tracker(), Counts({"lines": AREAS["lines"]})
    wait = 0 if is_hidden else 40
    for time in np.arange(0, 10 + wait, 0.2).tolist():
        x = np.interp(time, [0, 5, 5 + wait, 10 + wait], [0, 5, 5, 10])
        seen = [] if is_hidden and 4 < x < 6 else [random.normal([x, 6], 0.1).tolist()]
        counts.apply(tracker.update(time, seen))
        assert counts.to_dict()["lines"]["door"] in [{"forward": n, "backward": 0} for n in (0, 1)]
    assert kinds(counts) == ["forward"]
    counts.apply(tracker.flush())
    assert kinds(counts, view="final") == ["forward"]


def test_one_who_vanishes_in_a_zone_leaves_provisionally_and_dwells_until_last_seen():
    counts, there = Counts(AREAS), track([(2, 1)] * 5)
    for time, occupancy in (6, 1), (20, 0):
        counts.apply(revision([there], through=4) | {"time": time, "ended": []})
        assert counts.to_dict()["zones"]["till"]["occupancy"] == occupancy
        assert counts.to_dict(view="final")["zones"]["till"]["occupancy"] == 1
    counts.apply({"time": 21, "replace_after": 4, "final_through": 15, "ended": [1], "tracks": []})
    assert counts.events(view="final")[1] == {"time": 15, "id": 1, "area": "till", "type": "exit", "dwell": 4}


def test_latitudes_are_counted_as_on_a_map_and_across_the_date_line():
    def ship(id, longitudes):
        return track(
            [(0, 0)] * len(longitudes), id, deviation=5, lat=[50.0] * len(longitudes), lon=longitudes
        )

    areas = {
        "lines": [{"name": "date", "points": [[49, 180], [51, -180]]}],
        "zones": [{"name": "strait", "points": [[49, 179], [49, -179], [51, -179], [51, 179]]}],
    }
    wavering = [180 - 5e-5, 5e-5 - 180] * 3  # by 3.6 m
    counts = counted(ship(1, [178, *wavering, -178]), ship(2, [-2, -1, 1, 2]), areas=areas)
    assert [(e["id"], e["type"]) for e in counts.events()] == [(1, "enter"), (1, "forward"), (1, "exit")]
    with pytest.raises(ValueError, match=r"'door'.*\[lat, lon\]"):
        counted(ship(1, [0, 1]), areas={"lines": [{"name": "door", "points": [[400, 0], [400, 90]]}]})


@pytest.mark.parametrize(("xs", "expected"), [([4.9, 5.2], []), ([4.9, 5.2, 6], ["forward"])])
def test_a_track_that_begins_on_a_line_crosses_only_if_it_gets_clear(xs, expected):
    each, counts = track([(x, 6) for x in xs], deviation=0.1), Counts({"lines": AREAS["lines"]})
    counts.apply(revision([each], through=0))
    assert kinds(counts) == expected
    counts.apply(revision([each], after=0, through=each["time"][-1]))
    assert kinds(counts, view="final") == expected


@pytest.mark.parametrize("frames", [60, 600])
def test_still_boxes_whose_lower_edges_lie_on_a_line_do_not_cross_it(frames):
    random, tracker = np.random.default_rng(frames), Tracker()
    counts = Counts({"lines": [{"name": "kerb", "points": [[0, 400], [3000, 400]]}]})
    boxes = np.array([[100 * k + 20, 260, 100 * k + 70, 400] for k in range(30)])
    for frame in range(frames):
        seen = random.normal(boxes, 0.03 * np.array([50, 140, 50, 140]))[random.random(30) > 0.05]
        counts.apply(tracker.update(frame / 30, [{"z": z, "score": 0.8} for z in seen.tolist()]))
    counts.apply(tracker.flush())
    assert counts.events() == []
