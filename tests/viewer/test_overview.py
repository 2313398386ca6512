"""The health of all streams and sensors: the worst first, and unknown while the daemon does not answer."""

import sys

import psutil
import pytest
from playwright.sync_api import expect

from daemon_process import Daemon
from hindtrack_client import Client
from server.wire import http
from viewer.walk import CONFIG, SENSOR, Stream, walk

pytestmark = pytest.mark.slow

PHONE = {"width": 390, "height": 700}
MARKUP = "<b>south" + "-east" * 11
TWO = CONFIG | {"sensors": [SENSOR | {"name": "north"}, SENSOR | {"name": MARKUP}]}
SHOWN = "#overview-streams > li"


def troubled_site(daemon, client):
    """Three streams in trouble, which are last by name, and three that are not."""
    for name in "aisle", "bay", "x-full":
        Stream(client, name).send(walk(0, 9))
    Stream(client, "cellar")
    scans = [scan | {"sensor": name} for scan in walk(0, 40) for name in ("north", MARKUP)]
    Stream(client, "y-silent", TWO).send(s for s in scans if s["sensor"] == "north" or s["time"] < 8)
    Stream(client, "z-refused")
    assert http.post(f"{daemon.url}/v1/streams/z-refused/scans", json={"time": "noon"}).is_error
    process = psutil.Process(daemon.process.pid)
    process.rlimit(psutil.RLIMIT_FSIZE, (1, process.rlimit(psutil.RLIMIT_FSIZE)[1]))
    assert http.post(f"{daemon.url}/v1/streams/x-full/scans", json=walk(9, 10)).is_error
    return process


@pytest.mark.skipif(sys.platform != "linux", reason="limits the file size of a running process")
def test_trouble_stands_out_with_its_cause_and_is_unknown_in_an_outage(visit, tmp_path):
    with Daemon(tmp_path) as daemon, Client(daemon.url) as client:
        process = troubled_site(daemon, client)
        viewer = visit(f"{daemon.url}/?stream=z-refused", viewport=PHONE, has_touch=True, bypass_csp=True)
        expect(viewer["#empty-title"]).to_have_text("Every scan sent to “z-refused” was refused")
        expect(viewer["#empty-warnings"]).to_contain_text("invalid_scan")
        expect(viewer["#streams [value=x-full]"]).to_have_text("x-full — failing")
        viewer["#to-overview"].tap()
        worst = ["x-full", "y-silent", "z-refused"]
        expect(viewer[f"{SHOWN} h2 a"]).to_contain_text(worst)
        expect(viewer[f"{SHOWN} h2 .badge"].first).to_have_text("Failing")
        for place, name in enumerate(worst):
            causes = client.status(name)["health"]["warnings"]
            expect(viewer[SHOWN].nth(place).locator(".warning")).to_contain_text([c[:20] for c in causes])
        silent = viewer[SHOWN].nth(1).locator("tr").nth(1).locator("td")
        expect(silent).to_contain_text([MARKUP, "8", "Silent"])
        expect(viewer["b"]).to_have_count(0)
        assert viewer["#overview"].evaluate("(all) => all.scrollWidth") == PHONE["width"]

        process.suspend()  # its connections stay open, and nothing fails
        try:
            expect(viewer["#overview-title"]).to_have_text("Health is unknown")
            expect(viewer["#overview .badge"]).to_have_text(["Unknown"] * 6)
        finally:
            process.resume()
        expect(viewer["#overview-title"]).to_contain_text("of 6 streams need attention")

        viewer.page.get_by_role("link", name="aisle").tap()
        viewer.wait_for(8)
        daemon.kill()
        expect(viewer.fact("Health")).to_have_text("Unknown")
        expect(viewer.fact("Last scan")).to_have_text("unknown")
        expect(viewer["#troubled"]).to_be_hidden()
        viewer.page.go_back()
        expect(viewer["#overview-title"]).to_have_text("Health is unknown")


def test_a_feed_that_has_stopped_needs_attention_and_one_that_was_ended_does_not(visit, daemon, new_stream):
    def an_hour_on(route):
        listing = route.fetch().json()
        for each in listing["streams"]:
            each["health"] |= {"state": "idle", "feed_age": 3600}
        route.fulfill(json=listing)

    ended, stopped = new_stream(), new_stream()
    for stream in ended, stopped:
        stream.send(walk(0, 5))
    ended.client.flush(ended.name)
    viewer = visit(f"{daemon.url}/?overview")
    viewer.page.route("**/v1/streams", an_hour_on)
    expect(viewer[f"{SHOWN} h2"]).to_have_text([f"{stopped.name}Idle", f"{ended.name}Ended"])
    expect(viewer["#overview-title"]).to_have_text("1 of 2 streams needs attention")
    viewer.page.unroute_all(behavior="wait")
