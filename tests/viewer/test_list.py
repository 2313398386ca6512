"""The list of tracks, their classes, activity on the timeline, and a stream that has ended."""

import numpy as np
import pytest
from playwright.sync_api import expect

from server.scenes import filmed
from viewer.canvas import colours, ink, show_only
from viewer.walk import CONFIG, LOWER, walk

pytestmark = pytest.mark.slow

# Two people, then nobody, then one.
SHIFTS = [
    *walk(0, 10),
    *({"time": time, "detections": []} for time in range(10, 50)),
    *({"time": time, "detections": [[time - 50, LOWER]]} for time in range(50, 61)),
]


def test_a_flushed_stream_has_ended_keeps_its_tracks_and_plays_from_the_start(watch):
    stream, viewer = watch(CONFIG, SHIFTS)
    expect(viewer["#live"]).to_have_text("Live")
    stream.client.flush(stream.name)
    viewer.page.reload()
    expect(viewer["#feed"]).to_have_text("Ended")
    expect(viewer["#live"]).to_have_text("Latest")
    expect(viewer.fact("Tracks")).to_have_text("3")
    filled = (
        "(bins) => bins.map((bin) => document.getElementById('activity').isPointInFill(new DOMPoint(...bin)))"
    )
    assert viewer.page.evaluate(filled, [[20, 0.1], [120, 0.9], [220, 0.1], [220, 0.9]]) == [1, 0, 0, 1]
    viewer["#speed"].select_option("0.25")
    viewer.page.get_by_role("button", name="Play", exact=True).click()
    expect(viewer.fact("Present")).to_have_text("2")
    stream.send([{"time": 61, "detections": []}])
    expect(viewer["#live"]).to_have_text("Live")
    expect(viewer["#feed"]).to_be_hidden()


def test_a_click_in_the_list_goes_to_a_track_that_is_long_gone(watch):
    stream, viewer = watch(CONFIG, SHIFTS)
    viewer.open_tab("Tracks")
    expect(viewer["#track-rows td:nth-child(3)"]).to_have_text(["50.0 s", "0.0 s", "0.0 s"])
    expect(viewer["#track-rows td:nth-child(4)"]).to_have_text(["10.0 s", "9.0 s", "9.0 s"])
    viewer["#track-rows tr"].last.click()
    expect(viewer["#track-title"]).to_have_text(f"Track {min(stream.client.tracks(stream.name))} present")
    expect(viewer["#clock"]).to_have_text("0.0 s")


def test_more_tracks_than_are_kept_are_paged_and_sorted(visit, daemon, stream):
    """The daemon's part is mocked: tracking so many would take minutes."""

    def answer(route):
        first = int(route.request.url.partition("first_id=")[2] or 1000)
        ids = range(first, first + 25_000)
        summaries = [{"id": each, "first": 0, "last": 15 if each == 77_777 else 1} for each in ids]
        following = f"/v1/streams/{stream.name}/summaries?first_id={ids.stop}" if first < 100_000 else None
        route.fulfill(json={"final_through": 15, "summaries": summaries, "next": following})

    stream.send(walk(0, 16))
    viewer = visit(daemon.url)
    viewer.page.route("**/summaries*", answer)
    viewer.page.reload()
    viewer.open_tab("Tracks")
    expect(viewer["#tracks-problem"]).to_contain_text("newest 100,000")
    expect(viewer["#track-rows td"].first).to_have_text("125999")
    viewer["#later-page"].click()
    expect(viewer["#track-rows td"].first).to_have_text("125949")
    viewer["[data-column=life] button"].click()
    expect(viewer["#track-rows td"].first).to_have_text("77777")
    expect(viewer["#track-rows tr"]).to_have_count(50)


def test_escape_closes_a_track_that_was_found(viewer, stream):
    viewer["#find-id"].fill(str(stream.id_at(LOWER)))
    viewer["#find-id"].press("Enter")
    expect(viewer["#track"]).to_be_visible()
    viewer.page.keyboard.press("Escape")
    expect(viewer["#track"]).to_be_hidden()


def test_classes_have_the_colours_of_their_legend_which_also_filters(watch):
    _, viewer = watch({"sensors": [{"type": "box", "image": [640, 480]}]}, filmed(range(21)))
    expect(viewer["#classes button"]).to_have_text(["2", "person"])
    show_only(viewer)
    top_edges = [(530, 570, 297, 303), (90, 120, 97, 103)]
    legend = viewer["#classes .swatch"].evaluate_all(
        "(all) => all.map((dot) => dot.style.background.match(/\\d+/g).map(Number))"
    )
    found = [
        [abs(colours(viewer, *edge) - np.array(rgb)).max(2).min() < 9 for rgb in legend] for edge in top_edges
    ]
    assert found == [[True, False], [False, True]]
    viewer["#classes button"].last.click()
    assert (ink(viewer, 530, 570, 300, 3), ink(viewer, 90, 120, 100, 3)) == (0, 1)
    expect(viewer["#headline dd"]).to_contain_text(["1", "1"])
    viewer.open_tab("Tracks")
    expect(viewer["#track-rows td:nth-child(2)"]).to_have_text(["person"])
