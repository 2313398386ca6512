"""What is drawn, judged by the canvas's pixels, and how the map is moved."""

import math
from itertools import islice

import numpy as np
import pytest
from playwright.sync_api import expect

from hindtrack.scenes import Crowd, Detector
from viewer.canvas import colours, ink, show_only
from viewer.walk import CONFIG, LOWER, SENSOR, WIDE, Stream, marching, walk

pytestmark = pytest.mark.slow


def test_the_final_past_is_solid_and_the_window_is_dashed(viewer, stream):
    final = stream.client.status(stream.name)["final_through"]
    past, window = (final - 3, final - 0.3, LOWER), (final + 0.3, 14.5, LOWER)
    show_only(viewer, "final")
    assert (ink(viewer, *past), ink(viewer, *window)) == (1, 0)
    show_only(viewer, "window")
    assert ink(viewer, *past) == 0
    assert 0.3 < ink(viewer, *window) < 0.9


def test_a_false_detection_is_drawn_and_is_no_object(viewer, stream):
    scan = walk(16, 17)[0]
    stream.send([scan | {"detections": [*scan["detections"], [9.3, 2.5]]}])
    viewer.wait_for(16)
    assert ink(viewer, 9.25, 9.35, 2.5) > 0
    expect(viewer["#map"]).to_have_accessible_name("Map with 2 objects in view")
    show_only(viewer, "final", "window", "uncertainty", "ids")
    assert ink(viewer, 9.25, 9.35, 2.5) == 0


def test_the_ellipse_holds_95_percent(viewer, stream):
    (walker,) = (each for each in stream.client.objects(stream.name) if each["id"] == stream.id_at(LOWER))
    x, y, radius = walker["x"], walker["y"], math.sqrt(5.991 * walker["covariance"][2])
    viewer.read(f"Object.assign(map.camera, {{x: {x}, y: {y}, scale: 200, fitting: false}}).x")
    column = (x, x, y - 1, y + 1)
    show_only(viewer)
    bare = colours(viewer, *column)
    show_only(viewer, "uncertainty")
    rows = np.flatnonzero((colours(viewer, *column) != bare).any(axis=(1, 2)))
    assert np.ptp(rows) == pytest.approx(2 * radius * 200, abs=3)


def test_ids_are_written_beside_the_heads(viewer):
    beside = (15.1, 15.8, LOWER + 0.3, 0.15)
    show_only(viewer)
    assert ink(viewer, *beside) == 0
    show_only(viewer, "ids")
    assert ink(viewer, *beside) > 0


def test_hindsight_marks_the_point_that_it_fills_in(viewer, stream):
    stream.send(walk(16, 18) + walk(19, 21))
    viewer.wait_for(20)
    viewer.wait_until(lambda: not viewer.read("player.frame(performance.now()).moving"))
    show_only(viewer, "corrections")
    assert ink(viewer, 17.5, 18.5, LOWER) == 0
    viewer.read("session.addEventListener('revision', () => player.togglePause(), {once: true})")
    stream.send(walk(18, 19))
    expect(viewer["#pause"]).to_have_accessible_name("Play")
    assert ink(viewer, 17.5, 18.5, LOWER) > 0
    assert ink(viewer, 15.5, 17.5, LOWER) == 0


def test_the_page_holds_what_the_daemon_answers(visit, daemon, new_stream):
    crowd = Crowd(12)
    detector = Detector(crowd.region, noise=0.25, detection_probability=0.8, clutter_rate=5)
    scans, stream = list(islice(map(detector.scan, crowd), 70)), new_stream(detector.config())
    stream.send(scans[:10])
    viewer = visit(daemon.url)
    viewer.wait_for(scans[9]["time"])
    for scan in scans[10:]:
        stream.send([scan])
    viewer.wait_for(scans[-1]["time"])
    since = viewer.read("session.scene.from")
    held = viewer.read("""[...session.scene.tracks.values()].flatMap(
        ({id, points}) => points.map(({time, x, y}) => [id, time, x, y]))""")
    stored = [
        [track["id"], *point]
        for track in stream.client.tracks(stream.name).to_list()
        for point in zip(track["time"], track["x"], track["y"], strict=True)
    ]
    assert len(stored) > len(held) > 200  # it forgets what is older than the trail
    assert sorted(held) == sorted(point for point in stored if point[1] > since)


def test_dragging_and_the_wheel_keep_a_place_under_the_pointer(viewer):
    mouse, (left, top), scale = viewer.page.mouse, viewer.pixel(10, 2), viewer.read("map.camera.scale")
    mouse.move(left, top)
    mouse.down()
    mouse.move(left + 90, top - 60, steps=3)
    mouse.up()
    mouse.wheel(0, -500)
    viewer.wait_until(lambda: viewer.read("map.camera.scale") > 2 * scale)
    assert viewer.pixel(10, 2) == pytest.approx((left + 90, top - 60), abs=3)

    viewer.next_frame()
    metres = float(viewer["#scale"].inner_text().removesuffix(" m"))
    bar = viewer["#scale"].bounding_box()["width"]
    assert bar == pytest.approx(viewer.pixel(metres, 0)[0] - viewer.pixel(0, 0)[0], abs=0.5)

    viewer["#fit"].click()
    viewer.next_frame()
    assert viewer.pixel(10, 2) == pytest.approx((left, top), abs=1)


def test_unix_times_and_map_coordinates(visit, daemon, new_stream):
    east, north, epoch = 500_000, 5_400_000, 1_800_000_000
    stream = new_stream(
        CONFIG | {"sensors": [SENSOR | {"region": [[east - 5, east + 45], [north - 5, north + 10]]}]}
    )
    stream.send(
        {"time": epoch + scan["time"], "detections": np.add(scan["detections"], [east, north]).tolist()}
        for scan in walk(0, 16)
    )
    viewer = visit(daemon.url, timezone_id="UTC")
    viewer.wait_for(epoch + 15)
    expect(viewer["#clock"]).to_have_text("08:00:15.0")
    expect(viewer["#date"]).to_have_text("Jan 15, 2027")
    assert ink(viewer, east + 6, east + 8, north + LOWER) == 1


def test_a_radar_s_detections_are_placed_on_the_ground(visit, daemon, new_stream):
    pose = {"position": [100, 50], "heading": math.pi / 2}
    stream = new_stream({"sensors": [{"type": "bearing_range", "noise": [0.01, 0.1], "pose": pose}]})
    stream.send([{"time": 0, "detections": [[0.1, 10]]}])
    viewer = visit(daemon.url)
    viewer.wait_for(0)
    x, y = 100 + 10 * math.cos(0.1), 50 - 10 * math.sin(0.1)
    assert ink(viewer, x - 0.02, x + 0.02, y) > 0


def test_a_bearing_is_a_ray_from_where_its_sensor_has_moved(visit, daemon, new_stream):
    stream = new_stream(
        CONFIG | {"sensors": [SENSOR | {"name": "camera"}, {"name": "ear", "type": "bearing"}]}
    )
    pose = {"position": [3, 2.5], "heading": 1.0}
    stream.send([scan | {"sensor": "camera"} for scan in walk(0, 9)])
    stream.send([{"time": 8, "sensor": "ear", "pose": pose, "detections": [[math.pi / 2 - 1]]}])
    viewer = visit(daemon.url)
    viewer.wait_for(8)
    assert (ink(viewer, 0.5, 1.5, 2.5), ink(viewer, 10.5, 11.5, 2.5)) == (0, 1)


def test_a_crowd_is_drawn_and_can_be_picked_from(visit, daemon, new_stream):
    stream = new_stream(WIDE)
    stream.send(marching(0, 9))
    viewer = visit(daemon.url)
    viewer.wait_for(8)
    expect(viewer["#map"]).to_have_accessible_name("Map with 300 objects in view")
    show_only(viewer, "window")
    assert ink(viewer, 41, 42, 28 + LOWER, reach=0.2) > 0.5
    viewer.page.keyboard.press("ArrowUp")
    assert ink(viewer, 41, 42, 28 + LOWER, reach=0.2) > 0.5
    viewer.click(42, 28 + LOWER)
    expect(viewer["#track-points tr"].nth(1).locator("td").nth(2)).to_have_text("28.70")


def test_the_window_never_blinks_while_a_long_revision_comes_in_parts(visit, daemon, new_stream):
    stream = new_stream(WIDE)
    stream.send(marching(0, 20))
    viewer = visit(daemon.url)
    viewer.wait_for(19)
    viewer.read("""session.addEventListener("revision", () => {
        (window.lags ??= []).push(session.scene.time - session.scene.finalThrough);
    })""")
    messages = []
    viewer.page.on("websocket", lambda socket: socket.on("framereceived", lambda _: messages.append(1)))
    viewer["#trail"].select_option("30")
    viewer.wait_until(lambda: viewer.read("window.lags"))
    assert len(messages) > 1
    assert viewer.read("window.lags") == [19 - stream.client.status(stream.name)["final_through"]]


def test_the_theme_follows_the_system_until_it_is_chosen(viewer):
    def is_dark():
        return np.median(colours(viewer, 8, 9, 2, 3)) < 128

    assert not is_dark()
    viewer.page.emulate_media(color_scheme="dark")
    viewer.wait_until(is_dark)
    viewer["#theme"].click()
    viewer.page.reload()
    viewer.wait_for(15)
    assert not is_dark()


def test_a_phone_needs_no_sideways_scrolling(visit, daemon, stream):
    stream.send(walk(0, 16))
    viewer = visit(daemon.url, viewport={"width": 360, "height": 740}, has_touch=True)
    viewer.wait_for(15)
    viewer.page.touchscreen.tap(*viewer.pixel(15, LOWER))
    expect(viewer["#track-title"]).to_contain_text(f"Track {stream.id_at(LOWER)} ")
    assert viewer.page.evaluate("document.documentElement.scrollWidth") == 360


def test_on_a_phone_nothing_covers_the_tracks_or_scrolls_them_away(visit, daemon, stream):
    name = "a long name " * 8 + "end"
    tall = Stream(stream.client, name, WIDE)
    tall.send({"time": t, "detections": [[t, 0], [t, 60]]} for t in range(9))
    stream.client.flush(name)
    viewer = visit(f"{daemon.url}/?stream={name}", viewport={"width": 390, "height": 700}, has_touch=True)
    viewer.page.evaluate("sessionStorage.setItem('hindtrack-token', 'any')")  # for its button
    viewer.page.reload()
    viewer.wait_for(8)
    expect(viewer["#feed"]).to_be_visible()
    assert viewer[".bar"].first.evaluate("(bar) => bar.scrollWidth") == 390
    assert viewer["#streams"].bounding_box()["width"] > 100
    legend = viewer["#legends"].bounding_box()
    assert viewer.pixel(8, 60)[1] > legend["y"] + legend["height"]
    viewer["#find-id"].fill(str(min(stream.client.tracks(name))))
    viewer["#find-id"].press("Enter")
    expect(viewer["#follow"]).to_have_attribute("aria-pressed", "true")
    expect(viewer["#map"]).to_be_in_viewport(ratio=0.99)
    expect(viewer["#track-title"]).to_be_in_viewport()
