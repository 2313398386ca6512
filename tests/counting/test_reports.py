"""Counts by class, by the clock's periods, and with statistics. Pandas is the oracle."""

from datetime import datetime
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from counting.paths import DOOR, counted, in_turn, track, wanderers
from hindtrack import HindtrackError
from hindtrack.counting import report


def at(text, zone="UTC"):
    return pd.Timestamp(text, tz=zone).timestamp()


def crossings(times):
    return counted(*(track([(4.5, 6), (6, 6)], id, time - 1) for id, time in enumerate(times)))


def test_each_class_is_as_if_it_had_been_asked_for_alone():
    counts = in_turn([*wanderers(0, 40), track([(4.5, 6), (6, 6)], id=99)])
    options = {"start": 10, "every": 30, "statistics": True}
    found = counts.to_dict(by="class", **options)
    assert list(found["classes"]) == ["0", "car"] and "" in counts.to_dict(by="class")["classes"]
    for name in "0", "car", None:
        alone = counts.to_dict(class_=name, **options)
        for part, own in zip((found, *found["periods"]), (alone, *alone["periods"]), strict=True):
            part = part if name is None else part["classes"][name]
            assert (part["lines"], part["zones"]) == (own["lines"], own["zones"])
    assert list(counts.to_dict(by="class", class_="bus")["classes"]) == ["bus"]


def test_statistics_are_those_of_the_events():
    counts = in_turn(wanderers(2, 60))
    for period in counts.to_dict(every=40, statistics=True)["periods"]:
        events = pd.DataFrame(counts.events(start=period["from"], end=period["to"] - 0.5, statistics=True))
        found = [*list(period["lines"]["door"].values())[2:], *list(period["zones"]["till"].values())[4:]]
        expected = events.speed.mean(), events.speed.quantile(0.85), *events.dwell.quantile([0.5, 0.9])
        assert found == pytest.approx(expected, abs=1e-3)
    assert not any("speed" in event for event in counts.events())
    assert counts.to_dict(end=-1, statistics=True)["lines"]["door"]["mean_speed"] is None


def test_a_speed_is_that_on_the_line_and_not_where_the_track_is_clear_of_it():
    braking = track(
        [(4, 6), (5.25, 6), (5.5, 6), (7, 6)], deviation=0.5, vx=[3, 0.5, 0.1, 2], vy=[4, 0, 0, 0]
    )
    (event,) = counted(braking, areas={"lines": [DOOR]}).events(statistics=True)
    assert (event["time"], event["speed"]) == (3, pytest.approx(0.2 * 5 + 0.8 * 0.5))
    (event,) = counted(track([(4.5, 6), (7.5, 10)], step=2)).events(statistics=True)
    assert event["speed"] == 2.5


@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Berlin", "2026-03-29"),
        ("Europe/Berlin", "2026-10-25"),
        ("America/Santiago", "2026-09-06"),  # which skips midnight
        ("America/Havana", "2026-11-01"),  # which repeats it
        ("Australia/Lord_Howe", "2026-04-05"),  # by half an hour
        ("Asia/Kathmandu", "2026-12-31"),
    ],
)
@pytest.mark.parametrize("every", ["15m", "hour", "6h", "day", "week", "month"])
def test_periods_begin_where_the_local_clock_turns_over(zone, day, every):
    times = at(day) + 900.0 * np.arange(-300, 300)
    wall = pd.to_datetime(times, unit="s", utc=True).tz_convert(zone).tz_localize(None)
    if every in ("15m", "hour"):
        is_mark = wall == wall.floor({"15m": "15min", "hour": "h"}[every])
    else:
        names = wall.floor("6h") if every == "6h" else wall.to_period(every[0].upper())
        is_mark = np.r_[False, names[1:] != names[:-1]]
    found = crossings(times[::7]).to_dict(start=times[0], end=times[-1] + 1, every=every, timezone=zone)
    borders = sorted({times[0], *times[is_mark], times[-1] + 1})
    assert [(period["from"], period["to"]) for period in found["periods"]] == list(pairwise(borders))
    forward = [period["lines"]["door"]["forward"] for period in found["periods"]]
    assert forward == np.histogram(times[::7], borders)[0].tolist()


def test_with_no_bounds_the_periods_are_whole():
    zone = "Europe/Berlin"
    counts = crossings([at("2026-10-24 23:30", zone), at("2026-10-25 23:30", zone)])
    periods = counts.to_dict(every="day", timezone=zone)["periods"]
    assert [(p["from"], p["to"] - p["from"], p["lines"]["door"]["forward"]) for p in periods] == [
        (at("2026-10-24", zone), 24 * 3600, 1),
        (at("2026-10-25", zone), 25 * 3600, 1),
    ]


@pytest.mark.parametrize(
    "options",
    [
        {"start": "2026-07-01T10:00Z"},
        {"start": "2026-07-01T12:00+02:00", "timezone": "Asia/Tokyo"},
        {"start": "2026-07-01T12:00:00 02:00"},
        {"start": "2026-07-01 12:00", "timezone": "Europe/Berlin"},
        {"start": datetime(2026, 7, 1, 12, tzinfo=ZoneInfo("Europe/Berlin"))},
    ],
)
def test_a_bound_may_be_a_date(options):
    edge = at("2026-07-01 10:00")
    assert [event["time"] for event in crossings([edge - 1, edge]).events(**options)] == [edge]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"every": "7m"}, "part of a day"),
        ({"every": "1s", "end": 20_000}, "10,000 periods"),
        ({"every": "day", "end": 1e12}, "no calendar"),
        ({"timezone": "../Berlin"}, "Europe/Berlin"),
        ({"start": "yesterday"}, "neither seconds nor a time"),
        ({"by": "area"}, "by"),
        ({"by": "class", "every": 0.1}, "rows"),
        ({"statistics": True}, "the limit is 20"),
    ],
)
def test_a_report_that_cannot_be_made_says_why(monkeypatch, options, cause):
    monkeypatch.setattr(report, "MAX_ROWS", 1000)
    monkeypatch.setattr(report, "MAX_SAMPLES", 20)
    with pytest.raises(HindtrackError, match=cause):
        counted(*wanderers(0)).to_dict(**options)
