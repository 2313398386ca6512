"""A track's details, the stream's health, and moving through time."""

import json

import pytest
from playwright.sync_api import expect

from viewer.walk import CONFIG, LOWER, SENSOR, UPPER, walk

pytestmark = pytest.mark.slow

MARKUP = "</pre></td><img src=x onerror=window.ran=1><b>&amp;"


def labelled(scans, **fields):
    return [scan | {"detections": [{"z": z, **fields} for z in scan["detections"][:1]]} for scan in scans]


def newest_row(viewer):
    return viewer["#track-points tr"].nth(1).locator("td")


def test_a_click_shows_a_track_s_whole_life_and_keeps_it_current(viewer, stream):
    stream.send(walk(16, 30))
    viewer.wait_for(29)
    viewer.click(29, LOWER)
    expect(viewer["#track-title"]).to_have_text(f"Track {stream.id_at(LOWER)} present")
    expect(viewer.fact("Speed")).to_have_text("1.0 m/s")
    expect(viewer.fact("Tracked for")).to_have_text("29.0 s")
    stream.send([*walk(30, 31), {"time": 31, "detections": []}, *walk(32, 33)])
    expect(viewer.fact("Tracked for")).to_have_text("32.0 s")
    expect(viewer["#track-points tr"].nth(2)).to_contain_text("missed")
    viewer.page.keyboard.press("Escape")
    expect(viewer["#track"]).to_be_hidden()


def test_a_track_is_found_by_its_id_and_followed(viewer, stream):
    viewer["#find-id"].fill("987654")
    viewer["#find-id"].press("Enter")
    expect(viewer["#track-title"]).to_have_text("Track 987654 not found")
    viewer["#find-id"].fill(str(stream.id_at(UPPER)))
    viewer["#find-id"].press("Enter")
    expect(viewer["#follow"]).to_have_attribute("aria-pressed", "true")
    stream.send(walk(16, 19))
    viewer.wait_for(18)
    assert viewer.read("[map.camera.x, map.camera.y]") == pytest.approx([2, UPPER], abs=0.05)


def test_markup_from_a_sender_stays_text(visit, daemon, new_stream):
    stream = new_stream(CONFIG | {"sensors": [SENSOR | {"name": MARKUP}]})
    data = {MARKUP: [MARKUP]}
    stream.send(labelled(walk(0, 8), id=MARKUP, data=data))
    viewer = visit(daemon.url, bypass_csp=True)  # the page must be right without the policy's help
    viewer.wait_for(7)
    viewer.click(7, LOWER)
    expect(newest_row(viewer).last).to_have_text(MARKUP)
    expect(viewer["#track-data"]).to_contain_text(json.dumps(data, indent=2))
    expect(viewer["#sensors h2"]).to_have_text(f"Sensor {MARKUP}")
    expect(viewer["b, img[src=x]"]).to_have_count(0)
    assert viewer.page.evaluate("window.ran") is None


def test_long_whole_numbers_keep_every_digit(visit, daemon, stream):
    number = 2**63 - 25
    stream.send(labelled(walk(0, 8), id=number, data={"stamp": -number}))
    viewer = visit(daemon.url)
    viewer.wait_for(7)
    viewer.click(7, LOWER)
    expect(newest_row(viewer).last).to_have_text(str(number))
    expect(viewer["#track-data"]).to_contain_text(f'"stamp": {-number}')


def test_health_shows_counters_and_refusals(viewer, daemon, stream):
    expect(viewer.fact("Health")).to_have_text("OK")
    expect(viewer.fact("Tracks")).to_have_text("2")
    expect(viewer.fact("Detections")).to_have_text("32")
    expect(viewer.fact("Noise")).to_have_text("0.1 m")
    expect(viewer["#sensors h2"]).to_have_text("Sensor 0")
    late = {"time": 0.5, "detections": []}
    assert not viewer.page.request.post(f"{daemon.url}/v1/streams/{stream.name}/scans", data=late).ok
    expect(viewer.fact("Refused: too late")).to_have_text("1")
    stream.send([late | {"time": 9999}, *walk(16, 17)])
    expect(viewer.fact("Stray scans")).to_have_text("1")
    expect(viewer["#warnings li"]).to_contain_text(["time 9999", "too_late"])
    expect(viewer.fact("Health")).to_have_text("Warning")


def test_the_daemon_s_warnings_are_shown(visit, daemon, new_stream):
    stream = new_stream(CONFIG | {"sensors": [SENSOR | {"clutter_rate": 5000}]})
    stream.send(walk(0, 40) + [scan | {"time": scan["time"] + 40} for scan in walk(0, 40)])
    warnings = stream.client.status(stream.name)["health"]["warnings"]
    assert warnings
    viewer = visit(daemon.url)
    expect(viewer["#warnings li"]).to_have_text(warnings)
    expect(viewer.fact("Health")).to_have_text("Warning")


def test_a_pause_holds_while_scans_arrive(viewer, stream):
    viewer["#pause"].click()
    stream.send(walk(16, 20))
    expect(viewer["#last-time"]).to_have_text("19.0 s")
    expect(viewer["#clock"]).to_have_text("15.0 s")
    viewer["#live"].click()
    expect(viewer["#clock"]).to_have_text("19.0 s")
    viewer.page.keyboard.press("Space")  # pauses, and does not press the button that was clicked
    expect(viewer["#live"]).to_have_attribute("aria-pressed", "false")
    viewer.page.keyboard.press("Tab")
    viewer.page.keyboard.press("Shift+Tab")
    viewer.page.keyboard.press("Space")
    expect(viewer["#live"]).to_have_attribute("aria-pressed", "true")


def test_scrubbing_reads_history_and_playing_returns_to_live(viewer, stream):
    stream.send(walk(16, 41))
    viewer.wait_for(40)
    expect(viewer["#last-time"]).to_have_text("40.0 s")
    viewer["#scrubber"].fill("0.125")
    viewer.wait_for(5)
    viewer.click(5, LOWER)
    expect(newest_row(viewer)).to_have_text(["5.0 s", "5.00", "0.70", "0"])
    viewer.page.keyboard.press(".")
    expect(newest_row(viewer).first).to_have_text("6.0 s")
    viewer["#speed"].select_option("16")
    viewer["#pause"].click()
    expect(viewer["#live"]).to_have_attribute("aria-pressed", "true")
    expect(newest_row(viewer).first).to_have_text("40.0 s")
