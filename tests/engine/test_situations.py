"""Situations that break trackers. Unless said: one object at 1 m/s, noise 0.1 m, one scan a second."""

import math

import numpy as np
import pytest

from engine.runs import SENSOR, applied, both_models, crowd, final_tracks, nothing, positions, revisions, walk
from hindtrack import ScanError, Tracker


@both_models
@pytest.mark.parametrize(("later", "away"), [(1.8e9, (0, 0)), (0, (500e3, 5400e3))], ids=["time", "place"])
@pytest.mark.parametrize("scans", [walk(range(30)), crowd(60)[1]], ids=["walker", "crowd"])
def test_a_far_origin_changes_nothing(config, scans, later, away):
    moved = [
        {"time": scan["time"] + later, "detections": np.reshape(scan["detections"], (-1, 2)) + away}
        for scan in scans
    ]
    [sensor] = config["sensors"]
    if "region" in sensor:
        sensor = sensor | {"region": (sensor["region"] + np.array(away)[:, None]).tolist()}
    near, far = final_tracks(config, scans), final_tracks(config | {"sensors": [sensor]}, moved)
    assert near and [(t["id"], t["detection"]) for t in far] == [(t["id"], t["detection"]) for t in near]
    for here, there in zip(near, far, strict=True):
        np.testing.assert_allclose(positions(there) - away, positions(here), atol=1e-3, rtol=0)


@both_models
def test_an_hour_of_nothing_separates_two_tracks(config):
    tracks = final_tracks(config, walk([*range(5), *range(3605, 3610)], velocity=(0, 0)))
    assert [track["time"] for track in tracks] == [[*range(5)], [*range(3605, 3610)]]


@both_models
def test_a_track_spans_empty_scans_and_ends_at_its_last_detection(config):
    scans = nothing(range(3)) + walk(range(3, 10)) + nothing([10, 11]) + walk(range(12, 19), seed=1)
    messages = revisions(Tracker(config), scans + nothing(range(19, 49)))
    [track] = applied(messages)
    assert track["time"] == list(range(3, 19))
    assert track["detection"] == [0] * 7 + [None] * 2 + [0] * 7


@both_models
def test_queries_before_any_data_are_empty(config):
    tracker = Tracker(config)
    assert tracker.objects() == tracker.objects(at=5) == tracker.flush()["tracks"] == []
    assert tracker.posterior() == {"time": None, "cardinality": [1.0], "existence": [], "clusters": []}
    assert tracker.marginal_posterior()["clusters"] == tracker.status()["warnings"] == []


@both_models
def test_a_late_scan_is_slotted_in(config):
    scans = walk(range(1, 7))
    [expected], [track] = (
        final_tracks(config, scans),
        final_tracks(config, [scans[i] for i in (0, 1, 2, 4, 3, 5)]),
    )
    assert track["time"] == expected["time"] and track["detection"] == [0] * 6
    np.testing.assert_allclose(positions(track), positions(expected), atol=1e-6)
    np.testing.assert_allclose(track["covariance"], expected["covariance"], atol=1e-8)


@both_models
def test_a_scan_before_the_first_is_slotted_in(config):
    scans = walk(range(6))
    [track] = final_tracks(config, [*scans[1:3], scans[0], *scans[3:]])
    assert track["time"] == list(range(6)) and track["detection"] == [0] * 6


@both_models
def test_old_conflicting_and_repeated_scans_change_nothing(config):
    scans, tracker = walk(range(30)), Tracker(config)
    messages = [tracker.update(**scan) for scan in scans[:25]]
    for time, code in ((2.5, "too_late"), (24, "conflict")):
        with pytest.raises(ScanError, match="time") as refusal:
            tracker.update(time, [[3, 3]])
        assert refusal.value.code == code
    messages += [tracker.update(**scans[23]), *revisions(tracker, scans[25:])]
    assert applied(messages) == final_tracks(config, scans) and tracker.status()["scans"] == 30


@both_models
def test_two_sensors_share_a_track_that_leaves_the_region_of_one(config):
    near = config["sensors"][0] | {"name": "near", "region": [[-5, 14.5], [-10, 10]]}
    wide = config["sensors"][0] | {"name": "wide", "region": [[-5, 50], [-10, 10]]}
    pairs = zip(walk(range(15)) + nothing(range(15, 40)), walk(range(40), seed=1), strict=True)
    scans = [s | {"sensor": name} for pair in pairs for s, name in zip(pair, ("near", "wide"), strict=True)]
    [track] = final_tracks(config | {"sensors": [near, wide]}, scans)
    assert track["time"] == list(range(40)) and track["sensor"][15:] == ["wide"] * 25
    variance = np.array(track["covariance"])[:, 0]
    assert variance[2:13].max() < 0.7 * variance[17:38].min()


@both_models
@pytest.mark.parametrize(
    "bad", [[math.nan, 0], [math.inf, 0], [None, 0], [1e308, 0], [1, 2, 3], ["1", 2], "here"]
)
def test_a_bad_detection_is_named_and_the_track_goes_on(config, bad):
    scans, tracker = walk(range(10)), Tracker(config)
    messages = [tracker.update(**scan) for scan in scans[:5]]
    with pytest.raises(ScanError, match=r"^detections\[1\]"):
        tracker.update(5, [[5, 0], bad])
    [track] = applied(messages + revisions(tracker, scans[5:]))
    assert [track] == final_tracks(config, scans) and track["detection"] == [0] * 10


@pytest.mark.slow
@both_models
@pytest.mark.parametrize("count", [1, 2000])
def test_identical_precise_detections_a_microsecond_apart_give_sound_covariances(config, count):
    tracker = Tracker(config | {"sensors": [config["sensors"][0] | {"noise": 1e-6}]})
    messages = revisions(tracker, [{"time": time, "detections": np.ones((count, 2))} for time in (0, 1e-6)])
    tracks = [track for message in messages for track in message["tracks"]]
    assert tracks
    xx, xy, yy = np.concatenate([track["covariance"] for track in tracks]).T
    assert (
        np.isfinite([xx, xy, yy]).all() and (xx >= 0).all() and (yy >= 0).all() and (xy**2 <= xx * yy).all()
    )
    np.testing.assert_allclose(np.concatenate([positions(track) for track in tracks]), 1, atol=1e-5)


@pytest.mark.parametrize("method", ["sfa-then-ua", "joint-sfa-ua"])
@pytest.mark.parametrize("kind", ["bearing_range", "bearing"])
@pytest.mark.parametrize("north", [-20, 20], ids=["south", "north"])
def test_a_bearing_crosses_the_seam_in_either_convention(north, kind, method):
    size = 2 if kind == "bearing_range" else 1
    start = {
        "probability": 0.5,
        "position": [-10, north],
        "velocity": [1, 0],
        "position_std": 0.1,
        "velocity_std": 0.02,
    }
    config = {
        "sensors": [{"type": kind, "noise": [0.005, 0.1][:size], "clutter_rate": 0.1}],
        "motion": {"noise": 0.02},
        "birth": {"velocity_std": 2.0}
        if size == 2
        else {"type": "static", "components": [start], "first_scan_only": True},
        "smoother": {"method": method},
    }
    places = [scan["detections"][0] for scan in walk(range(21), (-10, north))]
    tracks = []
    for lowest in (-math.pi, 0):
        readings = [
            [(math.atan2(x, y) - lowest) % math.tau + lowest, math.hypot(x, y)][:size] for x, y in places
        ]
        [track] = final_tracks(config, [{"time": k, "detections": [z]} for k, z in enumerate(readings)])
        assert track["detection"] == [0] * 21
        np.testing.assert_allclose(positions(track), [(k - 10, north) for k in range(21)], atol=0.35)
        tracks.append(track)
    np.testing.assert_allclose(positions(tracks[0]), positions(tracks[1]), atol=1e-6)


@both_models
def test_hindsight_moves_a_point_from_a_false_detection_to_the_turning_one(config):
    turn = np.cumsum([(math.cos(angle), math.sin(angle)) for angle in [0] * 10 + [0.45, *[0.8] * 8]], axis=0)
    scans = [{"time": k, "detections": [{"z": z, "id": "real"}]} for k, z in enumerate(turn)]
    scans[10]["detections"].append({"z": [11, 0], "id": "false"})
    messages = revisions(Tracker(config), scans)
    [live], [final] = applied(messages[:11]), applied(messages)
    assert live["detection"][10] == "false"
    assert final["id"] == live["id"] and final["detection"] == ["real"] * 19


@both_models
def test_a_brief_object_is_tracked_whole_and_a_lone_point_is_not(config):
    scans = nothing(range(5)) + walk(range(5, 10)) + nothing(range(10, 30))
    scans[7]["detections"].append([-20, 30])
    [track] = final_tracks(config, scans)
    assert track["time"] == [5, 6, 7, 8, 9] and track["detection"] == [0] * 5


@pytest.mark.slow
@both_models
def test_a_still_object_keeps_its_id_and_revisions_do_not_grow(config):
    scans = walk(range(5000), velocity=(0, 0))
    scans[5::10] = nothing(range(5, 5000, 10))
    messages = revisions(Tracker(config), scans)
    [track] = applied(messages)
    assert [index is None for index in track["detection"]] == [k % 10 == 5 for k in range(5000)]
    sizes = [sum(len(track["time"]) for track in message["tracks"]) for message in messages]
    assert max(sizes[-1000:]) <= max(sizes[:100])


@both_models
def test_each_point_names_its_detection_and_hands_back_its_fields(config):
    _, scans, _ = crowd(50, noise=0.1)
    random, sent = np.random.default_rng(0), {}
    for scan in scans:
        for i, z in enumerate(scan["detections"]):
            name = f"{scan['time']}/{i}"
            scan["detections"][i] = {
                "z": z,
                "id": name,
                "score": random.random(),
                "data": {"a": [{"b": name}, None]},
            }
            sent[name] = scan["time"], scan["detections"][i]
    used = []
    for track in final_tracks(config, scans):
        assert track["detection"][0] is not None
        for k, name in enumerate(track["detection"]):
            time, detection = sent.get(name, (track["time"][k], {}))
            assert track["time"][k] == time
            assert (track["score"][k], track["data"][k]) == (detection.get("score"), detection.get("data"))
            if name is not None:
                assert math.dist(positions(track)[k], detection["z"]) < 1.5
                used.append(name)
    assert len(set(used)) == len(used) > 150


@pytest.mark.slow
@both_models
def test_a_dense_burst_is_visibly_degraded_and_tracking_goes_on(config):
    scans, tracker = walk(np.arange(60.0), start=(-16, 0), velocity=(0.8, 0)), Tracker(config)
    scans[20]["detections"] += np.random.default_rng(0).uniform(-5, 5, (5000, 2)).tolist()
    messages = [tracker.update(**scan) for scan in scans[:23]]
    assert tracker.status()["degraded_scans"] and "too crowded" in " ".join(tracker.status()["warnings"])
    tracks = applied(messages + revisions(tracker, scans[23:]))
    assert any(track["time"][-15:] == list(range(45, 60)) for track in tracks)


@both_models
def test_far_too_high_a_clutter_rate_is_reported(config):
    tracker = Tracker(config | {"sensors": [SENSOR | {"clutter_rate": 500.0}]})
    revisions(tracker, walk(range(20)))
    assert "dismissed as clutter" in " ".join(tracker.status()["warnings"])


def test_a_sensor_that_moves_from_minus_one_to_minus_two_looks_at_other_ground():
    tracker = Tracker({"sensors": [{"noise": 0.1, "region": [[-5, 5], [-5, 5]]}], "motion": {"noise": 0.3}})
    for time, x in enumerate((0, -1, -2)):
        tracker.update(time, [[0, 0]], pose={"position": [x, 0]})
    assert len(set(tracker._stream.smoother.core.engine.window.scans["outlook"][1:])) == 3
