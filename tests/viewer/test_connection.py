"""Getting to a stream: the empty state, the picker, the token, outages, and the API page."""

import json
import shlex
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from daemon_process import Daemon
from hindtrack_client import Client
from server.scenes import filmed
from viewer.walk import LOWER, Stream, walk


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
@pytest.mark.parametrize("place", ["", pytest.param("?stream=hall", marks=pytest.mark.slow)])
def test_both_commands_of_the_empty_page_bring_tracks(visit, daemon, new_stream, tmp_path, place):
    viewer = visit(f"{daemon.url}/{place}")
    expect(viewer["#empty-title"]).to_have_text("No scans in “hall” yet" if place else "No streams yet")
    curl, replay = (viewer[f"#empty-{name}"].inner_text() for name in ("curl", "replay"))
    subprocess.run(curl, shell=True, check=True, capture_output=True)
    expect(viewer.fact("Present")).to_have_text("2")
    expect(viewer["#empty"]).to_be_hidden()
    (tmp_path / "boxes.jsonl").write_text("\n".join(map(json.dumps, filmed(range(21)))))
    arguments = shlex.split(replay.replace("FILE", "boxes.jsonl"))[1:]
    subprocess.run([sys.executable, "-m", "hindtrack_cli", *arguments], cwd=tmp_path, check=True)
    viewer.wait_for(2)
    expect(viewer["#scale"]).to_contain_text(" px")
    expect(viewer.fact("Present")).to_have_text("2")


def test_markup_in_the_address_stays_text(visit, daemon):
    viewer = visit(f"{daemon.url}/?stream=<b>it's</b>", bypass_csp=True)
    expect(viewer["#empty-title"]).to_have_text("No scans in “<b>it's</b>” yet")
    expect(viewer["#empty-replay"]).to_contain_text(r"--stream '<b>it'\''s</b>'")
    expect(viewer["b"]).to_have_count(0)


@pytest.mark.slow
def test_the_picker_changes_the_stream_and_the_address(viewer, stream):
    other = Stream(stream.client, "<b>Tür 2 #east?&%20")
    other.send(walk(0, 5))
    viewer["#streams"].select_option(other.name)
    expect(viewer["#clock"]).to_have_text("4.0 s")
    viewer.page.reload()
    expect(viewer["#streams option:checked"]).to_have_text(other.name)
    expect(viewer["#clock"]).to_have_text("4.0 s")


@pytest.mark.slow
def test_a_stream_that_is_deleted_and_made_again_starts_clean(viewer, stream):
    Stream(stream.client, "other")
    stream.client.delete(stream.name)
    expect(viewer["#empty-title"]).to_contain_text("has been deleted")
    expect(viewer["#streams option"]).to_have_text(["Choose a stream", "other"])
    Stream(stream.client, stream.name).send([{"time": 2, "detections": []}])
    viewer.wait_for(2)
    expect(viewer["#map"]).to_have_accessible_name("Map with 0 objects in view")


@pytest.mark.slow
def test_a_stream_that_is_made_again_during_an_outage_starts_clean(viewer, stream):
    track = stream.id_at(LOWER)
    viewer.read("player.seek(5)")
    viewer.wait_for(5)
    viewer.page.route("**/v1/**", lambda route: route.abort())
    expect(viewer["#connection"]).to_have_text("Reconnecting")
    viewer["#find-id"].fill("99")
    viewer["#find-id"].press("Enter")
    expect(viewer["#track-title"]).to_have_text("Track 99 cannot reach the daemon")
    stream.client.delete(stream.name)
    Stream(stream.client, stream.name).send([{"time": 2, "detections": []}])
    viewer.page.unroute("**/v1/**")
    viewer.wait_for(2)
    assert not viewer.read(f"player.frame(performance.now()).scene.tracks.has({track})")
    expect(viewer.fact("Tracks")).to_have_text("0")
    expect(viewer["#track"]).to_be_hidden()


@pytest.mark.slow
def test_it_recovers_when_the_daemon_takes_its_token_again(viewer):
    refusal = {"type": "error", "code": "unauthorized", "message": "The token is wrong."}
    viewer.page.route("**/v1/**", lambda route: route.fulfill(status=401, json=refusal))
    expect(viewer["#unlock"]).to_be_visible()
    viewer.page.unroute("**/v1/**")
    expect(viewer["#connection"]).to_have_text("Connected")
    viewer.wait_for(15)


@pytest.mark.slow
def test_it_catches_up_after_the_daemon_is_killed(visit, tmp_path):
    with Daemon(tmp_path) as first, Client(first.url) as client:
        stream = Stream(client, "door")
        stream.send(walk(0, 10))
        viewer = visit(first.url)
        viewer.wait_for(9)
        first.kill()
        expect(viewer["#connection"]).to_have_text("Reconnecting")
        expect(viewer["#problem"]).to_contain_text("does not answer")
        with Daemon(tmp_path, "--port", str(first.port)):
            stream.send(walk(10, 14))
            viewer.wait_for(13)
            expect(viewer["#connection"]).to_have_text("Connected")
            expect(viewer["#problem"]).to_be_hidden()
            held = viewer.read(
                "[...session.scene.tracks.values()].map(({points}) => points.map((p) => p.time))"
            )
            assert held == [list(range(14))] * 2


@pytest.mark.slow
def test_a_token_is_asked_for_kept_for_the_tab_and_never_put_in_an_address(visit, tmp_path):
    tokens = {"HINDTRACK_TOKEN": "to-write-0123456789", "HINDTRACK_READ_TOKEN": "to-read/+=?0123456789"}
    with (
        Daemon(tmp_path, env=tokens) as daemon,
        Client(daemon.url, token=tokens["HINDTRACK_TOKEN"]) as client,
    ):
        Stream(client, "door").send(walk(0, 10))
        viewer, addresses = visit(daemon.url), []
        viewer.page.on("request", lambda request: addresses.append(request.url))
        viewer.page.on("websocket", lambda socket: addresses.append(socket.url))
        viewer["#token"].fill("wrong")
        viewer["#token"].press("Enter")
        expect(viewer["#token-refused"]).to_be_visible()
        viewer["#token"].fill(tokens["HINDTRACK_READ_TOKEN"])
        viewer["#token"].press("Enter")
        viewer.wait_for(9)
        viewer.page.reload()
        viewer.wait_for(9)
        assert any(address.startswith("ws:") for address in addresses)
        assert not any("to-read" in address for address in addresses)
        viewer["#forget-token"].click()
        expect(viewer["#unlock"]).to_be_visible()
        expect(viewer["#map"]).to_be_hidden()


def test_the_api_page_describes_every_route_offline(visit, daemon):
    viewer = visit(f"{daemon.url}/docs")
    paths = viewer.page.request.get(f"{daemon.url}/openapi.json").json()["paths"]
    routes = [method.upper() + path for path, methods in paths.items() for method in methods]
    expect(viewer["h3:has(.badge)"]).to_have_count(len(routes))
    assert sorted(viewer["h3:has(.badge)"].all_text_contents()) == sorted(routes)
    expect(viewer["main"]).to_contain_text("/revisions")
    expect(viewer["#get-v1-streams pre"]).to_contain_text("Authorization: Bearer $HINDTRACK_TOKEN")
    expect(viewer["#get-healthz pre"]).not_to_contain_text("Authorization")
    links = viewer["a[href^='#']"]
    assert (
        links.evaluate_all(
            "(all) => all.map((a) => a.hash).filter((id) => !document.getElementById(id.slice(1)))"
        )
        == []
    )
