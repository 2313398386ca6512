"""A camera's stream: boxes in a picture, with y down."""

import pytest
from playwright.sync_api import expect

from viewer.canvas import ink, show_only

CAMERA = {"preset": "camera", "sensors": [{"type": "box", "image": [640, 480]}]}
TOP, BOTTOM = 130, 270  # on no line of the grid


def filmed(start, stop, name="person"):
    """One box, 50 pixels wide, that moves right at 30 pixels a second. At 3 s its left edge is at 110."""
    boxes = {frame / 10: [20 + 3 * frame, TOP, 70 + 3 * frame, BOTTOM] for frame in range(start, stop)}
    return [{"time": t, "detections": [{"z": z, "score": 0.9, "class": name}]} for t, z in boxes.items()]


@pytest.mark.slow
def test_the_whole_image_is_shown_in_pixels_with_y_down(watch):
    _, viewer = watch(CAMERA, filmed(0, 31))
    (left, top), (right, bottom) = viewer.pixel(0, 0), viewer.pixel(640, 480)
    area = viewer["#map"].bounding_box()
    assert area["x"] < left < right < area["x"] + area["width"]
    assert area["y"] < top < bottom < area["y"] + area["height"]
    assert bottom - top > 0.7 * area["height"]
    expect(viewer["#scale"]).to_contain_text(" px")
    viewer.page.mouse.move(left, top + 50)
    viewer.page.mouse.down()
    viewer.page.mouse.move(left + 30, top + 110, steps=3)
    assert viewer.pixel(0, 0) == pytest.approx((left + 30, top + 60), abs=1)


def test_a_track_has_a_box_and_a_tag_and_a_false_detection_a_faint_box(watch):
    scans = filmed(0, 31)
    scans[-1]["detections"].append({"z": [420, 330, 470, 430], "score": 0.1})
    _, viewer = watch(CAMERA, scans)
    edge, inside, tag, false = (
        (115, 155, TOP, 2),
        (115, 155, 170, 2),
        (112, 150, TOP - 8, 5),
        (425, 465, 330, 1),
    )
    show_only(viewer)
    assert [ink(viewer, *line) for line in (edge, inside, tag, false)] == [1, 0, 0, 0]
    show_only(viewer, "ids", "detections")
    assert ink(viewer, *tag) > 0.9
    assert ink(viewer, *false) == 1


@pytest.mark.slow
def test_the_box_is_that_of_the_time_shown(watch):
    _, viewer = watch(CAMERA, filmed(0, 151))
    viewer.read("player.seek(3)")
    viewer.wait_for(3)
    show_only(viewer)
    assert (ink(viewer, 115, 155, TOP, 2), ink(viewer, 475, 515, TOP, 2)) == (1, 0)


@pytest.mark.slow
def test_nothing_is_drawn_during_a_gap_in_a_track(watch):
    scans = [scan | {"detections": []} if 4 <= scan["time"] < 8 else scan for scan in filmed(0, 151)]
    stream, viewer = watch(CAMERA, scans)
    (track,) = stream.client.tracks(stream.name).values()
    assert 6.5 not in track["time"]
    viewer.read("player.seek(6.5)")
    viewer.wait_for(6.5)
    expect(viewer["#map"]).to_have_accessible_name("Map with 0 objects in view")
    assert ink(viewer, 220, 260, TOP, 2) == 0


@pytest.mark.slow
def test_a_box_that_is_followed_is_whole_in_view(watch):
    stream, viewer = watch(CAMERA, filmed(0, 31))
    viewer.read("map.camera.zoom(8)")
    viewer["#find-id"].fill(str(min(stream.client.tracks(stream.name))))
    viewer["#find-id"].press("Enter")
    expect(viewer["#follow"]).to_have_attribute("aria-pressed", "true")
    viewer.next_frame()
    legend, area = viewer["#legends"].bounding_box(), viewer["#map"].bounding_box()
    assert legend["y"] + legend["height"] < viewer.pixel(135, TOP)[1]
    assert viewer.pixel(135, BOTTOM)[1] < area["y"] + area["height"]


def test_a_click_in_a_box_shows_its_class_as_text(watch):
    markup = "<img src=x onerror=window.ran=1><b>"
    _, viewer = watch(CAMERA, filmed(0, 31, markup), bypass_csp=True)
    viewer.click(135, 160)
    expect(viewer.fact("Class")).to_have_text(markup)
    expect(viewer.fact("Speed")).to_contain_text(" px/s")
    expect(viewer["b, img[src=x]"]).to_have_count(0)


@pytest.mark.slow
def test_the_map_becomes_a_picture_at_the_first_boxes(watch):
    stream, viewer = watch({}, [{"time": -1, "detections": []}])
    expect(viewer["#scale"]).to_contain_text(" m")
    stream.send(filmed(0, 31))
    expect(viewer["#scale"]).to_contain_text(" px")
    viewer.wait_for(3)
    show_only(viewer)
    assert ink(viewer, 115, 155, TOP, 1) == ink(viewer, 115, 155, BOTTOM, 1) == 1
    assert viewer.pixel(0, TOP)[1] < viewer.pixel(0, BOTTOM)[1]


def test_with_a_homography_it_is_the_ground(watch):
    sensor = {"type": "box", "homography": [[0.02, 0, 0], [0, -0.02, 10], [0, 0, 1]]}
    _, viewer = watch(CAMERA | {"sensors": [sensor]}, filmed(0, 31))
    expect(viewer["#scale"]).to_contain_text(" m")
    assert viewer.pixel(0, 1)[1] < viewer.pixel(0, 0)[1]
    viewer.click(0.02 * 135, 10 - 0.02 * BOTTOM)
    expect(viewer.fact("Speed")).to_have_text("0.6 m/s")
    expect(viewer.fact("Class")).to_have_text("person")
