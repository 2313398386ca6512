"""Edits that the daemon refuses or misses, and edits by two people at once. No work is lost."""

import json

import pytest
from playwright.sync_api import expect

from daemon_process import Daemon
from hindtrack_client import Client
from viewer.areas import DOOR, TILL, draw, expect_counts, give, rename, row, saved
from viewer.walk import Stream, walk

pytestmark = pytest.mark.slow

GATE = [(2.5, 0), (2.5, 2)]


def test_a_zone_that_crosses_itself_is_kept_until_it_is_mended(viewer, stream):
    draw(viewer, "zone", [(10, 2), (14, 5), (14, 2), (10, 5)], "bow")
    expect(viewer["#refusal"]).to_contain_text("“bow” is not saved.")
    expect(viewer["#refusal"]).to_contain_text("crosses")
    draw(viewer, "line", GATE, "gate")
    assert list(saved(viewer, stream)) == ["gate"]
    assert json.loads(viewer.export("areas.json")) == stream.client.areas(stream.name)
    viewer.open_tab("Counts")
    viewer.page.on("dialog", lambda dialog: dialog.accept())
    viewer.page.reload()
    viewer.wait_for(15)
    expect_counts(viewer, "gate", 1, 0)
    expect(row(viewer, "bow")).to_contain_text("not saved")
    row(viewer, "bow").click()
    viewer.page.mouse.click(*viewer.pixel(14, 2), button="right")
    assert list(saved(viewer, stream)) == ["gate", "bow"]
    expect(viewer["#refusal"]).to_be_hidden()


def test_one_too_many_is_saved_when_there_is_room_and_a_used_name_can_be_discarded(viewer, stream):
    give(viewer, stream, [DOOR | {"name": f"door {number}"} for number in range(64)])
    draw(viewer, "line", GATE, "gate")
    expect(viewer["#refusal"]).to_contain_text("64")
    row(viewer, "door 7").click()
    viewer["#delete-area"].click()
    expect_counts(viewer, "gate", 1, 0)
    rename(viewer, "gate", "door 8")
    expect(viewer["#refusal"]).to_contain_text("named 'door 8'")
    viewer["#discard"].click()
    expect(viewer["#area-name"]).to_have_value("gate")
    assert len(saved(viewer, stream)) == 64


def test_an_edit_keeps_what_others_set_while_the_daemon_was_out_of_reach(viewer, stream):
    give(viewer, stream, [DOOR, DOOR | {"name": "old"}])
    viewer.page.route("**/areas", lambda route: route.abort())
    rename(viewer, "door", "front door")
    expect(viewer["#refusal"]).to_contain_text("does not answer")
    moved = [[9.5, 0], [9.5, 2]]
    stream.client.set_areas(stream.name, {"lines": [DOOR | {"points": moved}], "zones": [TILL]})
    viewer.page.unroute("**/areas")
    expect(viewer["#refusal"]).to_be_hidden()
    assert saved(viewer, stream) == {"front door": moved, "till": TILL["points"]}


def test_an_edit_whose_reply_is_lost_is_saved_once(viewer, stream):
    def lose_reply(route):
        reply = route.fetch()
        return route.abort() if route.request.method == "PUT" else route.fulfill(response=reply)

    viewer.page.route("**/areas", lose_reply)
    draw(viewer, "line", GATE)
    expect_counts(viewer, "Line 1", 1, 0)
    viewer.page.unroute_all(behavior="wait")
    assert list(saved(viewer, stream)) == ["Line 1"]
    expect(viewer[".area"]).to_have_count(1)


def test_counts_are_asked_for_again_while_the_daemon_is_busy(viewer, stream):
    busy = json.dumps({"type": "error", "code": "busy", "message": "Later."})
    viewer.page.route("**/counts?*", lambda route: route.fulfill(status=429, body=busy))
    give(viewer, stream, [DOOR])
    expect(viewer["#counts-problem"]).to_contain_text("being counted")
    expect_counts(viewer, "door", "–", "–")
    viewer.page.unroute("**/counts?*")
    expect_counts(viewer, "door", 1, 0)
    expect(viewer["#counts-problem"]).to_be_hidden()


def test_a_read_token_exports_and_its_drawing_waits_for_a_token_that_writes(visit, tmp_path):
    write, read = "to-write-0123456789", "to-read-0123456789"
    tokens = {"HINDTRACK_TOKEN": write, "HINDTRACK_READ_TOKEN": read}
    with Daemon(tmp_path, env=tokens) as daemon, Client(daemon.url, token=write) as client:
        stream = Stream(client, "hall")
        stream.send(walk(0, 16))
        client.set_areas("hall", {"lines": [DOOR]})
        viewer = visit(daemon.url)
        viewer["#token"].fill(read)
        viewer["#token"].press("Enter")
        viewer.wait_for(15)
        assert len(viewer.export("tracks.csv").splitlines()) == 1 + 32
        viewer.open_tab("Counts")
        row(viewer, "door").click()
        viewer["#delete-area"].click()
        expect(viewer["#refusal"]).to_contain_text("“door” is not deleted.")
        draw(viewer, "line", GATE, "gate")
        expect(viewer["#refusal"]).to_contain_text("“gate” is not saved. This token may only read")
        viewer["#write-token"].fill("a slip")
        viewer["#retry"].click()
        expect(viewer["#write-token-problem"]).to_have_text("The daemon refused that token.")
        expect(viewer["#map"]).to_be_visible()
        viewer["#write-token"].fill(write)
        viewer["#retry"].click()
        expect_counts(viewer, "gate", 1, 0)
        assert list(saved(viewer, stream)) == ["door", "gate"]
        expect(viewer["#refusal"]).to_contain_text("“door” is not deleted.")
        viewer["#retry"].click()
        assert list(saved(viewer, stream)) == ["gate"]


def test_two_tabs_that_save_at_once_both_keep_their_edits(viewer, visit, stream):
    give(viewer, stream, [DOOR], [TILL | {"id": 2**63 - 25}])
    other, held = visit(viewer.page.url), []
    other.wait_for(15)

    def hold_first_saves(route):
        return held.append(route) if route.request.method == "PUT" and len(held) < 2 else route.continue_()

    for tab, name in (viewer, "door"), (other, "till"):
        tab.page.route("**/areas", hold_first_saves)
        rename(tab, name, name.upper())
        draw(tab, "line", GATE)
    viewer.wait_until(lambda: len(held) == 2)
    for route in held:
        route.continue_()
    saved(other, stream)
    assert sorted(saved(viewer, stream)) == ["DOOR", "Line 1", "Line 2", "TILL"]
    assert stream.client.areas(stream.name)["zones"][0]["id"] == 2**63 - 25


def test_an_edit_is_sent_or_warned_of_whichever_stream_is_shown(viewer, stream):
    Stream(stream.client, "yard").send(walk(0, 5))
    viewer.page.route("**/areas", lambda route: route.abort())
    draw(viewer, "line", GATE, "gate")
    viewer["#streams"].select_option("yard")
    viewer.wait_for(4)
    draw(viewer, "line", GATE, "lost")
    stream.client.delete("yard")
    Stream(stream.client, "yard").send(walk(0, 3))
    viewer.wait_for(2)
    warnings = []
    viewer.page.on("dialog", lambda dialog: (warnings.append(dialog.type), dialog.accept()))
    viewer.page.reload()
    assert warnings == ["beforeunload"]
    expect(viewer["#refusal"]).to_contain_text("is not saved in “")

    viewer.page.unroute("**/areas")
    expect(viewer["#refusal"]).to_contain_text("“lost” is not saved in “yard”. The stream has been deleted.")
    viewer["#discard"].click()
    expect(viewer["#refusal"]).to_be_hidden()
    assert list(saved(viewer, stream)) == ["gate"]
    assert stream.client.areas("yard")["lines"] == []


def test_keys_change_no_area_by_surprise(viewer, stream):
    viewer.page.keyboard.press("n")
    viewer.drag(*GATE)
    viewer.page.keyboard.press("z")
    expect(viewer[".tools [data-tool=zone]"]).to_have_attribute("aria-pressed", "true")
    row(viewer, "Line 1").click()
    viewer.open_tab("Export")
    viewer.page.keyboard.press("Backspace")
    assert list(saved(viewer, stream)) == ["Line 1"]
