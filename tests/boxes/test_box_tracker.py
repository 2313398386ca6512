"""`BoxTracker`, with arrays and with supervision's own `Detections`."""

import math
import pickle
from contextlib import nullcontext
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

from boxes.footage import RATE, filmed, person, true_box
from engine.runs import final_tracks
from hindtrack import BoxTracker, ConfigError, HindtrackError, ScanError, Tracker

SCANS = filmed([person((100, 300), **{"class": 2}), person((400, 500), (-30, 0), **{"class": 5})], 50)
FRAMES = [
    np.array([[*each["z"], each["score"], each["class"]] for each in scan["detections"]]) for scan in SCANS
]


@pytest.fixture
def sv():
    return pytest.importorskip("supervision")


def detections(sv, rows, **more):
    return sv.Detections(rows[:, :4], confidence=rows[:, 4], class_id=rows[:, 5].astype(int), **more)


def ids_of(frames, tracker=None):
    tracker = tracker or BoxTracker(frame_rate=RATE)
    return [tracker.update(frame).tolist() for frame in frames]


def test_ids_follow_the_rows_and_a_stray_box_has_none():
    tracker = BoxTracker(frame_rate=RATE)
    first, second = [tracker.update(frame) for frame in FRAMES[:20]][-1]
    ids = tracker.update(np.vstack(([900, 0, 950, 100, 0.2, 0], FRAMES[20][::-1])))
    assert ids.tolist() == [-1, second, first] and 0 < first != second > 0
    assert tracker.update([]).tolist() == tracker.update(np.empty((0, 5))).tolist() == []


@pytest.mark.parametrize("stamped", [False, True])
def test_its_tracks_are_the_trackers_however_often_they_are_read(stamped):
    tracker = BoxTracker(frame_rate=1 if stamped else RATE)
    for number, (frame, scan) in enumerate(zip(FRAMES, SCANS, strict=True)):
        tracker.update(frame, timestamp=scan["time"] if stamped else None)
        if number % 7 == 6:
            assert [len(track["time"]) for track in tracker.tracks.values()] == [number + 1] * 2
    tracker.flush()
    assert tracker.tracks.to_list() == final_tracks({}, SCANS)
    tracker.reset()
    assert not tracker.tracks


def test_supervisions_detections_come_back_with_ids(sv):
    tracker = BoxTracker(frame_rate=RATE)
    for frame in FRAMES[:20]:
        given = sv.Detections(
            frame[:, :4],
            confidence=frame[:, 4].astype(np.float32),
            class_id=frame[:, 5].astype(int),
            data={"name": np.array(["a", "b"])},
        )
        found = tracker.update(given)
    assert given.tracker_id is None and (found.xyxy == given.xyxy).all() and list(found["name"]) == ["a", "b"]
    assert [tracker.tracks[number]["class"] for number in found.tracker_id] == [2, 5]
    assert tracker.update(sv.Detections(frame[:, :4])).tracker_id.tolist() == found.tracker_id.tolist()
    assert tracker.update(sv.Detections.empty()).tracker_id.tolist() == []


def test_masks_data_and_metadata_stay_with_their_boxes_and_other_ids_are_replaced(sv):
    tracker, masks = BoxTracker(frame_rate=RATE), np.eye(2, 12, dtype=bool).reshape(2, 3, 4)
    more = {"data": {"note": ["a", "b"], "embedding": np.eye(2, 8, dtype=np.float16)}, "metadata": {"at": 3}}
    for frame, ids in zip(FRAMES, ids_of(FRAMES[:10]), strict=False):
        given = detections(sv, frame.round().astype(int), mask=masks, tracker_id=np.array([70, 80]), **more)
        given.confidence = frame[:, 4]
        found = tracker.update(given, np.zeros((3, 4, 3), np.uint8))
        assert (found.tracker_id.tolist(), given.tracker_id.tolist()) == (ids, [70, 80])
    given.tracker_id = found.tracker_id
    assert found == given and found.metadata == {"at": 3}


def test_supervisions_annotators_take_live_and_final_tracks_and_empty_frames(sv):
    tracker, stray = BoxTracker(frame_rate=RATE), [500, 0, 550, 100, 0.2, 0]
    given = [detections(sv, frame) for frame in (*FRAMES[:10], np.vstack((FRAMES[10], stray)))]
    live = [tracker.update(each) for each in (sv.Detections.empty(), *given, sv.Detections.empty())]
    tracker.flush()
    assert live[-2].tracker_id[-1] == -1
    for tracked in (live, [sv.Detections(**final) for final in tracker.by_frame()]):
        for kind in (sv.BoxAnnotator, sv.LabelAnnotator, sv.TraceAnnotator):
            for lookup in (sv.ColorLookup.CLASS, sv.ColorLookup.TRACK):
                annotator = kind(color_lookup=lookup)
                drawn = [annotator.annotate(np.zeros((520, 600, 3), np.uint8), each) for each in tracked]
                assert drawn[-2].any() and not drawn[0].any()


def test_a_line_zone_counts_a_crossing_behind_an_obstacle_from_the_final_tracks(sv):
    tracker, line = BoxTracker(frame_rate=RATE), sv.LineZone(sv.Point(200, 0), sv.Point(200, 600))
    walker = person((100, 300), (60, 0), seen=lambda frame: not 20 <= frame < 30)
    for scan in filmed([walker], 50):
        tracker.update([[*each["z"], each["score"]] for each in scan["detections"]])
    tracker.flush()
    final = [sv.Detections(**each) for each in tracker.by_frame()]
    for number, each in enumerate(final):
        line.trigger(each)
        assert each.xyxy == pytest.approx(true_box((100 + 60 * number / RATE, 300))[None], abs=5)
    assert (len(final), line.in_count + line.out_count, final[0].class_id) == (50, 1, None)


def test_a_line_zone_counts_live_ids(sv):
    tracker, line = BoxTracker(frame_rate=RATE), sv.LineZone(sv.Point(200, 0), sv.Point(200, 600))
    for frame in FRAMES:
        line.trigger(tracker.update(detections(sv, frame)))
    assert line.in_count_per_class | line.out_count_per_class == {2: 1}


@pytest.mark.parametrize("stamped", [False, True])
def test_by_frame_has_every_frame_and_the_class_of_the_whole_track(sv, stamped):
    tracker, names = BoxTracker(frame_rate=RATE), np.array(["car", "bus"])
    assert not list(tracker.by_frame())
    for number, frame in enumerate([np.empty((0, 6))] * 3 + FRAMES[:20]):
        given = detections(sv, frame, data={"class_name": names[: len(frame)].copy()})
        if number == 9:
            given.class_id[0], given["class_name"][0] = 5, "bus"
        ids = tracker.update(given, timestamp=np.float32(7 + number / RATE) if stamped else None).tracker_id
    final = [sv.Detections(**each) for each in tracker.by_frame()]
    assert [len(each) for each in final] == [0] * 3 + [2] * 20
    merged = sv.Detections.merge(final)
    found = set(zip(merged.tracker_id, merged.class_id, merged["class_name"], strict=True))
    assert found == {(ids[0], 2, "car"), (ids[1], 5, "bus")} and (merged.confidence > 0.5).all()


def test_by_frame_names_each_boxs_row_through_shuffles_gaps_and_a_repeated_time():
    tracker, random, given = BoxTracker(), np.random.default_rng(0), []
    for number in (*range(30), 29, 29, *range(30, 40)):
        seen = FRAMES[number][1:] if 12 <= number < 15 else FRAMES[number]
        given.append(random.permutation(np.vstack((seen, [7, 7, 7, 7, 0.9, 0]))))
        with pytest.warns(UserWarning) if 30 < len(given) <= 32 else nullcontext():
            tracker.update(given[-1], timestamp=number / RATE)
    tracker.flush()
    for number, (rows, final) in enumerate(zip(given, tracker.by_frame(), strict=True)):
        found = final["data"]["detection"]
        assert (len(found), (found == -1).sum()) == (2, 12 <= number < 15)
        assert final["xyxy"][found >= 0] == pytest.approx(rows[found[found >= 0], :4], abs=10)


def test_a_box_with_no_area_is_on_no_track_and_keeps_its_row():
    tracker = BoxTracker(frame_rate=RATE)
    found = ids_of([np.vstack(([640, 10, 640, 90, 0.9, 2], frame)) for frame in FRAMES[:10]], tracker)
    assert found == [[-1, *ids] for ids in ids_of(FRAMES[:10])]
    assert [tracker.tracks[number]["detection"] for number in found[-1][1:]] == [[1] * 10, [2] * 10]
    assert tracker.update([[5, 5, 5, 5]]).tolist() == [-1]


class Tensor:
    """As torch's on a GPU, which numpy cannot read."""

    def __init__(self, values):
        self.tolist, self.detach = values.tolist, lambda: self


def test_tensors_and_ultralytics_boxes_are_read_as_rows():
    frames = [*FRAMES[:10], np.empty((0, 6))]
    boxes = [
        SimpleNamespace(xyxy=Tensor(rows[:, :4]), conf=Tensor(rows[:, 4]), cls=Tensor(rows[:, 5]))
        for rows in frames
    ]
    tracker = BoxTracker(frame_rate=RATE)
    assert ids_of(boxes, tracker) == ids_of(map(Tensor, frames)) == ids_of(frames)
    assert {track["class"] for track in tracker.tracks.values()} == {2, 5}


def test_another_trackers_rows_are_refused():
    with pytest.raises(ScanError, match="another tracker's id"):
        BoxTracker().update(Tensor(np.array([[0, 0, 5, 5, 17, 0.9, 0]])))


@pytest.mark.parametrize("taken", [0, 1, 37])
def test_a_pickled_box_tracker_carries_on_alike(taken):
    tracker = BoxTracker(frame_rate=RATE)
    ids_of(FRAMES[:taken], tracker)
    twin = pickle.loads(pickle.dumps(tracker))
    assert ids_of(FRAMES[taken:], twin) == ids_of(FRAMES[taken:], tracker)
    assert twin.tracks.to_list() == tracker.tracks.to_list() and len(list(twin.by_frame())) == len(FRAMES)


@pytest.mark.parametrize("taken", [0, 20, 31])
def test_a_pickled_tracker_carries_on_alike_with_a_scan_that_is_held(taken):
    scans, tracker = (
        [scan | {"time": scan["time"] + 30 * (n >= 30)} for n, scan in enumerate(SCANS)],
        Tracker(),
    )
    for scan in scans[:taken]:
        tracker.update(**scan)
    twin = pickle.loads(pickle.dumps(tracker))
    for scan in scans[taken:]:
        assert twin.update(**scan).to_dict() == tracker.update(**scan).to_dict()
    assert twin.status() == tracker.status()


def test_a_fraction_is_a_timestamp():
    exact, rounded = BoxTracker(Fraction(30000, 1001)), BoxTracker()
    for number, frame in enumerate(FRAMES):
        time = Fraction(1001 * number, 30000)
        ids = exact.update(frame, timestamp=time)
        assert ids.tolist() == rounded.update(frame, timestamp=float(time)).tolist()
        assert number < 10 or ids.min() > 0


@pytest.mark.parametrize(
    ("stamp", "clock_reset"),
    [
        (1000 + 39 / RATE, "continue"),
        *((stamp, "refuse") for stamp in (1000 + 39 / RATE, 3, math.nan, np.float32("inf"))),
    ],
)
def test_a_bad_timestamp_costs_its_frame_and_a_repeat_keeps_its_ids(stamp, clock_reset):
    tracker = BoxTracker(config={"clock_reset": clock_reset})
    *_, ids = (tracker.update(FRAMES[n], timestamp=1000 + n / RATE).tolist() for n in range(40))
    is_repeat, frame = 1000 < stamp < 2000, np.vstack((FRAMES[40][::-1], [900, 0, 950, 100, 0.9, 0]))
    with pytest.warns(UserWarning, match="timestamp"):
        found = tracker.update(frame, timestamp=stamp).tolist()
    assert found == ([*ids[::-1], -1] if is_repeat else [-1] * 3)
    assert tracker.update(FRAMES[41], timestamp=1000 + 41 / RATE).tolist() == ids and min(ids) > 0
    assert [len(each["xyxy"]) for each in tracker.by_frame()] == [2] * 40 + [2 * is_repeat, 2]


def test_a_class_past_the_limit_costs_only_its_label():
    tracker = BoxTracker(frame_rate=RATE)
    tracker.update([[9 * n, 600, 9 * n + 8, 608, 0.1, n] for n in range(1000, 1127)])
    *_, ids = ids_of(FRAMES[:20], tracker)
    assert [tracker.tracks[number].get("class") for number in ids] == [2, None]
    assert any("limit is 128 classes. Detections of 5" in text for text in tracker.status()["warnings"])


def test_ids_go_on_after_a_reset_of_the_clock_and_frames_are_not_guessed():
    tracker = BoxTracker(config={"clock_reset": "continue"})
    for number, frame in enumerate(FRAMES):
        ids = tracker.update(frame, timestamp=number / RATE + 1000 * (number < 40))
    assert ids.min() > 0
    with pytest.raises(HindtrackError, match="timestamps went back"):
        tracker.by_frame()


@pytest.mark.parametrize(
    "bad", [[[1, 2, 3]], [0, 0, 5, 5, 1], "boxes", [[5, 5, 0, 0, 1]], [[0, 0, 5, 5, 1, 0.5]]]
)
def test_a_refused_frame_does_not_advance_the_clock(bad):
    tracker = BoxTracker(frame_rate=RATE)
    with pytest.raises(ScanError, match="detections"):
        tracker.update(bad)
    tracker.update(FRAMES[0])
    assert tracker.tracks.time == 0


@pytest.mark.parametrize(
    "given", [{"frame_rate": 0}, {"frame_rate": "30"}, {"config": {"preset": "pedestrians"}}, {"config": []}]
)
def test_what_cannot_track_boxes_is_refused(given):
    with pytest.raises(ConfigError):
        BoxTracker(**given)
