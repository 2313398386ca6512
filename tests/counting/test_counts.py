"""Counts under revisions, by period and by class."""

from collections import Counter

import pytest

from counting.paths import AREAS, counted, kinds, revision, track, wanderers
from hindtrack import Counts, HindtrackError, Tracker, Trajectories
from hindtrack.counting import tally
from server.scenes import crowd, filmed


@pytest.mark.parametrize("seed", range(3))
def test_final_events_only_grow_and_do_not_depend_on_when_they_are_asked_for(seed):
    tracks, asked, quiet, told = wanderers(seed, 60, deviation=0.3), Counts(AREAS), Counts(AREAS), []
    for through in range(100):
        for counts in asked, quiet:
            counts.apply(revision(tracks, through - 1 if through else None, through, through + 5))
        final = asked.events(view="final")
        assert final[: len(told)] == told and all(e["time"] == through for e in final[len(told) :])
        assert all(event["time"] > through for event in asked.events()[len(final) :])
        told = final
    assert told == quiet.events() and len(told) > 50
    assert asked.to_dict() == quiet.to_dict()


def test_hindsight_takes_a_provisional_count_back():
    counts = Counts(AREAS)
    counts.apply(revision([track([(4.5, 6), (4.8, 6), (6, 6)])], through=0) | {"ended": []})
    assert (kinds(counts), kinds(counts, view="final")) == (["forward"], [])
    counts.apply(revision([track([(4.5, 6), (4.8, 6), (4.6, 6), (4.5, 6)])], after=0, through=1))
    assert kinds(counts) == []


def test_a_skipped_revision_is_refused():
    counts, tracks = Counts(AREAS), wanderers(0)
    counts.apply(revision(tracks, None, 10, 15))
    with pytest.raises(HindtrackError, match="skipped"):
        counts.apply(revision(tracks, 11, 12, 17))


@pytest.mark.parametrize("class_", [None, "car", 0, "0"])
def test_any_period_counts_its_own_events(monkeypatch, class_):
    monkeypatch.setattr(tally, "RUN_EVENTS", 4)
    tracks, counts = wanderers(1, count=80), Counts(AREAS)
    for through in range(70):
        counts.apply(revision(tracks, through - 1 if through else None, through, through + 9))
        counts.to_dict()
    events = [e for e in counts.events() if class_ is None or str(e["class"]) == str(class_)]
    assert events == counts.events(class_=class_) and events[-1]["time"] > 70

    def check(found, start, stop):
        own = [e for e in events if start <= e["time"] < stop]
        types, before = (
            Counter(e["type"] for e in each) for each in (own, (e for e in events if e["time"] < stop))
        )
        dwell = sum(e.get("dwell", 0) for e in own) / types["exit"] if types["exit"] else None
        assert found["lines"] == {"door": {"forward": types["forward"], "backward": types["backward"]}}
        assert found["zones"]["till"] == {
            "entries": types["enter"],
            "exits": types["exit"],
            "occupancy": before["enter"] - before["exit"],
            "mean_dwell": dwell and pytest.approx(dwell, abs=1e-3),
        }

    for every in 0.5, 7, 500:
        for period in counts.to_dict(every=every, class_=class_)["periods"]:
            check(period, period["from"], period["to"])
    part = counts.to_dict(start=13, end=73, every=20, class_=class_)
    assert [(period["from"], period["to"]) for period in part["periods"]] == [(13, 33), (33, 53), (53, 73)]
    check(part, 13, 73.5)
    check(part["periods"][-1], 53, 73.5)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"every": 0}, "every"),
        ({"every": 0.001}, "10,000 periods"),
        ({"every": float("nan")}, "every"),
        ({"start": 2, "end": 1}, "no later"),
        ({"view": "live"}, "view"),
    ],
)
def test_a_query_that_cannot_be_answered_says_why(options, cause):
    with pytest.raises(HindtrackError, match=cause):
        counted(*wanderers(0)).to_dict(**options)


@pytest.mark.parametrize(
    ("config", "scans", "areas"),
    [
        (*crowd(120), AREAS),
        ({}, filmed(range(120)), {"lines": [{"name": "middle", "points": [[370, 0], [370, 500]]}]}),
    ],
    ids=["points", "boxes"],
)
def test_revisions_their_messages_and_the_whole_tracks_give_the_same_counts(config, scans, areas):
    tracker, tracks, (direct, by_message) = Tracker(config), Trajectories(), (Counts(areas) for _ in "12")
    for scan in [*scans, None]:
        step = tracker.update(**scan) if scan else tracker.flush()
        direct.apply(step)
        by_message.apply(step.to_dict())
        tracks.apply(step)
        assert direct.to_dict() == by_message.to_dict()
    assert direct.events() == by_message.events() != []
    assert direct.to_dict() == counted(*tracks.values(), areas=areas).to_dict() | {"time": tracks.time}


def test_a_flush_that_makes_nothing_more_final_still_ends_visits_after_what_was_told():
    tracker, counts = Tracker({"smoother": {"method": "glmb-filter"}}), Counts(AREAS)
    for time in range(10):
        counts.apply(tracker.update(time, [[2, 1]]))
    counts.apply(tracker.flush())
    assert kinds(counts, view="final") == ["enter", "exit"]
    assert 9 < counts.events()[1]["time"] <= counts.to_dict()["final_through"] < 9.001


def test_areas_that_are_renamed_or_flipped_count_as_if_they_had_always_been_so():
    (door,), (till,) = AREAS["lines"], AREAS["zones"]
    changed = {
        "lines": [{"name": "till", "points": door["points"][::-1], "id": 0}],
        "zones": [{"name": "door", "points": [till["points"][k] for k in (2, 1, 0, 3, 2)]}],
    }
    tracks, counts, expected = wanderers(0, 60, deviation=0.3), Counts(AREAS), Counts(changed)
    for through in range(100):
        if through in (30, 50, 70):
            counts.set_areas(AREAS if through == 50 else changed)
        for each in counts, expected:
            each.apply(revision(tracks, through - 1 if through else None, through, through + 5))
    assert counts.areas() == changed
    assert counts.events() == expected.events() and counts.to_dict(every=9) == expected.to_dict(every=9)
    assert len(set(counts.to_dict()["lines"]["till"].values())) == 2


def test_among_areas_with_the_same_points_the_id_decides_and_then_the_name():
    def forward(*lines):
        counts.set_areas({"lines": [AREAS["lines"][0] | line for line in lines]})
        return [line["forward"] for line in counts.to_dict()["lines"].values()]

    counts = counted(track([(4.5, 6), (6, 6)]))
    assert forward({"name": "copy", "id": "b"}, {"name": "door", "id": "a"}) == [0, 1]
    assert forward({"name": "door", "id": "b"}, {"name": "copy", "id": "a"}) == [0, 1]
    assert forward({"name": "copy", "id": "a", "points": [[5, 0], [5, 13]]}) == [0]


def test_a_zone_that_is_added_holds_those_who_are_in_it():
    counts, tracks = Counts({}), [track([(2, 1)] * 5 + [(2, 9)])]
    counts.apply(revision(tracks, None, 2, 3))
    counts.set_areas(AREAS)
    assert counts.to_dict()["zones"]["till"]["occupancy"] == 1
    counts.apply(revision(tracks, 2, 5))
    assert kinds(counts) == ["enter", "exit"]


def test_areas_in_metres_are_not_read_as_degrees_when_latitudes_come():
    counts = counted(track([(4.5, 6), (6, 6)]))
    ship = track([(0, 0)] * 2, id=2, start=5, lat=[4.5, 6], lon=[6, 6])
    with pytest.warns(UserWarning, match="stopped counting: 'door', 'till'"):
        counts.apply(revision([ship], after=1, through=6))
    assert kinds(counts) == ["forward"]


def test_the_first_points_count_after_revisions_that_had_none():
    counts = Counts(AREAS)
    counts.apply({"time": 0, "replace_after": None, "final_through": 0, "ended": [], "tracks": []})
    counts.apply(revision([track([(4.5, 6), (6, 6)], start=1)], after=0, through=2))
    assert kinds(counts) == ["forward"]


def test_an_identity_that_is_heard_later_names_the_events_before_it():
    counts, ship, other = Counts(AREAS), track([(4.5, 6), *[(6, 6)] * 4]), track([(4.5, 7), (6, 7)], id=2)
    counts.apply(revision([ship, other], through=2))
    assert len(counts.events()) == 2 and counts.events(identity=211) == []
    counts.apply(revision([ship | {"identity": "211"}], after=2, through=4))
    assert [event.get("identity") for event in counts.events()] == ["211", None]
    assert counts.events(identity=211) == counts.events()[:1]
