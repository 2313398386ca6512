"""Boxes of other things than walkers, with no settings: each object gets one track."""

import numpy as np
import pytest

from boxes import traffic
from boxes.footage import owners
from boxes.traffic import detected, gliding
from engine.runs import final_tracks
from hindtrack import Tracker


def assert_one_track_each(scans, config=None, share=0.97):
    """Those tracks must also hold this share of the detections."""
    tracks = final_tracks(config or {}, scans)
    names = [each["data"] for scan in scans for each in scan["detections"]]
    assert sorted(sorted(owners(track)) for track in tracks) == [[name] for name in sorted(set(names))]
    assert sum(name is not None for track in tracks for name in track["data"]) >= share * len(names)


def warnings(config, scans):
    tracker = Tracker(config)
    for scan in scans:
        tracker.update(**scan)
    return " ".join(tracker.status()["warnings"])


@pytest.mark.parametrize(("speed", "heading"), [(15, (0, 1)), (10, (0, -1)), (25, (-1, 1))])
def test_every_item_on_a_conveyor_whichever_way_it_runs(speed, heading):
    assert_one_track_each(traffic.conveyor(speed, heading))


@pytest.mark.parametrize("speed", [20, 50])
def test_balls_whose_boxes_never_overlap(speed):
    assert_one_track_each(traffic.balls(speed=speed))


def test_a_small_weak_ball_among_players():
    assert_one_track_each(traffic.match())


def test_cars_that_grow_and_shrink_tenfold():
    assert_one_track_each(traffic.road())


@pytest.mark.slow
@pytest.mark.parametrize(
    "homography", [None, np.linalg.inv(traffic.JUNCTION).tolist()], ids=["pixels", "ground"]
)
def test_vehicles_that_turn_at_a_junction(homography):
    tracks = final_tracks({"sensors": [{"type": "box", "homography": homography}]}, traffic.junction())
    assert sorted(name for track in tracks for name in owners(track)) == list(range(45))  # none is split
    # The roads end in mid-picture, where one that vanishes may be joined to one that appears beside it.
    assert len(tracks) >= 43


@pytest.mark.parametrize("part", [(0, 0, 150, 100), (130, 60, 280, 160), (0, 0, 90, 160)])
def test_a_parked_car_of_which_only_a_corner_shows_for_a_while(part):
    assert_one_track_each(traffic.parked(part, 35))


@pytest.mark.parametrize(("speed", "rate"), [(10, 30), (4, 30), (25, 10)])
def test_cars_whose_boxes_shrink_to_nothing_behind_a_shelter(speed, rate):
    assert_one_track_each(traffic.shelter(speed, rate))


def cars(**keys):
    return [gliding((100, 100 + 150 * lane), (5 + lane, 0), (120, 70), **keys) for lane in range(4)]


@pytest.mark.parametrize("copy", [{"score": 0.08}, {"score": 0.4, "class": "truck"}, {"score": 0.85}])
def test_copies_of_a_box_make_no_tracks(copy):
    scans = detected(cars(**{"class": "car"}), 90, 30)
    for scan in scans:
        scan["detections"] += [
            each | {"z": np.add(each["z"], shift), "data": None} | copy
            for each in scan["detections"]
            for shift in ((2, 2, 2, 2), (-2, 0, -2, 0), (0, 2, 0, 2))
        ]
    tracks = final_tracks({}, scans)
    assert [len(track["time"]) for track in tracks] == [90] * 4


def test_a_rider_and_their_bicycle_stay_two():
    rider = gliding((100, 300), (4, 0), (60, 150), **{"class": "person"})
    bicycle = gliding((100, 335), (4, 0), (70, 120), score=0.5, **{"class": "bicycle"})
    assert_one_track_each(detected([rider, bicycle], 240, 30), share=0.7)


def test_a_detector_whose_best_scores_are_low():
    random, scans = np.random.default_rng(0), detected(cars(score=0.22), 90, 30)
    for scan in scans:
        false = traffic.centred(*random.uniform(100, 600, 2), 120, 70)
        scan["detections"].append({"z": false, "score": random.uniform(0.1, 0.15)})
    assert [len(track["time"]) for track in final_tracks({}, scans)] == [90] * 4


def test_a_scene_that_speeds_up_is_followed():
    calm = detected([gliding((100, 100 + 150 * n), (1, 0), (40, 100)) for n in range(4)], 300, 30)
    for scan in (busy := traffic.conveyor(15, (0, 1), 12)):
        scan["time"] += 10
        for each in scan["detections"]:
            each["data"] += 4
    assert_one_track_each(calm + busy)


def test_settings_that_break_plain_links_are_warned_of_and_the_advice_works():
    scans = traffic.conveyor(15, (0, 1), 12)
    said = warnings({"preset": "camera", "learn_scene": False, "motion": {"noise": 0.05}}, scans)
    assert "plainly continue" in said and "Leave `motion` and `birth` out" in said
    assert "`preset`" not in said and "`scale`" not in said
    assert not warnings({"preset": "camera"}, scans)
