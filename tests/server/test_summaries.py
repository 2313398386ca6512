"""The list of tracks without their points."""

import pytest

from hindtrack_server.routes.summaries import SummaryPage
from server.scenes import crowd, filmed
from server.wire import Stream, refusal

CONFIG, SCANS = crowd(120)


def listed(stream, **options):
    return [each for page in stream.pages("/summaries", **options) for each in page["summaries"]]


def lives(summaries):
    return {each["id"]: (each["first"], each["last"]) for each in summaries}


def final_lives(stream):
    tracks = stream.tracks(to=stream.get()["final_through"])
    return {track["id"]: (track["time"][0], track["time"][-1]) for track in tracks}


@pytest.fixture(scope="module")
def square(daemon):
    stream = Stream(daemon, CONFIG, name="a square & more")
    stream.send(SCANS)
    return stream


@pytest.mark.parametrize("limit", [1, 7, 5000, 10**30])
def test_pages_of_any_size_list_the_final_tracks_in_order(square, limit):
    expected = final_lives(square)
    assert len(expected) > 7
    assert list(lives(listed(square, limit=limit)).items()) == list(expected.items())


def test_a_period_selects_tracks_and_does_not_cut_them(square):
    everything = final_lives(square)
    expected = {track: (first, last) for track, (first, last) in everything.items() if first <= 25 <= last}
    assert 2 < len(expected) < len(everything)
    assert lives(listed(square, limit=2, **{"from": 25, "to": 25})) == expected


def test_asking_from_the_last_final_time_keeps_a_list_current(daemon):
    stream = Stream(daemon, CONFIG)
    assert stream.get("/summaries") == {"final_through": None, "summaries": [], "next": None}
    stream.send(SCANS[:60])
    page = stream.get("/summaries")
    stream.send(SCANS[60:])
    stream.flush()
    changed = listed(stream, **{"from": page["final_through"]})
    assert lives(page["summaries"]) | lives(changed) == final_lives(stream)


def test_classes_are_given_as_the_schema_says(daemon):
    stream = Stream(daemon, {})
    stream.send(filmed(range(30)))
    stream.flush()
    page = SummaryPage.model_validate(stream.get("/summaries"))
    assert {each.class_ for each in page.summaries} == {"person", 2}


@pytest.mark.parametrize("options", [{"limit": 0}, {"first_id": 2**63}, {"bbox": "0,0,1,1"}])
def test_a_bad_option_is_refused(square, options):
    assert refusal(square.request("GET", "/summaries", params=options)) == (422, "invalid_option")
