"""Cameras on the map, and calibrating one by clicking pairs."""

import io
import json

import numpy as np
import pytest
from PIL import Image, ImageDraw
from playwright.sync_api import expect

from calibration.cameras import MARKS, ROOM, SIZE, pixels, scans, section
from viewer.canvas import ink, show_only

pytestmark = pytest.mark.slow


def picture(name, size, to_pixels):
    """The room's floor with its marks, as a file to choose."""
    image, file = Image.new("RGB", size, "white"), io.BytesIO()
    pen = ImageDraw.Draw(image)
    pen.polygon(to_pixels(np.array([[0, 0], [10, 0], [10, 8], [0, 8]])).ravel().tolist(), "tan", "black")
    for spot in to_pixels(MARKS).tolist():
        pen.circle(spot, 4, "black")
    image.save(file, "PNG")
    return {"name": name, "mimeType": "image/png", "buffer": file.getvalue()}


STILL = picture("south.png", SIZE, lambda places: pixels(ROOM["south"], places))
PLAN = picture("plan.png", (1000, 800), lambda places: places * [100, -100] + [0, 800])


def wait_for_the_fit(viewer):
    """Its warnings move the pictures, and the buttons save it."""
    is_fitted = "({answer, problem, rows}) => Boolean(answer || problem) || rows.length < 4"
    viewer.wait_until(lambda: viewer.read(f"({is_fitted})(app.calibration.pairs)"))
    viewer.next_frame()


def spot(viewer, board, x, y):
    wait_for_the_fit(viewer)
    box, camera = viewer[f"#{board}"].bounding_box(), f"app.calibration.{board}.camera"
    left, top = viewer.read(f"[{camera}.screenX({x}), {camera}.screenY({y})]")
    return box["x"] + left, box["y"] + top


def click_pairs(viewer, places, clicked=None, scale=1):
    for pixel, place in zip(
        pixels(ROOM["south"], places), places if clicked is None else clicked, strict=True
    ):
        viewer.page.mouse.click(*spot(viewer, "still", *scale * pixel))
        viewer.page.mouse.click(*spot(viewer, "floor", *place))


def open_with(viewer, still):
    viewer["#calibrate"].click()
    viewer["#still-file"].set_input_files(still)
    expect(viewer["#camera-name"]).to_have_value("south")


def saved(viewer, what):
    wait_for_the_fit(viewer)
    with viewer.page.expect_download() as download:
        viewer[f"#save-{what}"].click()
    return download.value.path().read_text()


def misplaced(found):
    lifted = np.c_[pixels(ROOM["south"], MARKS), np.ones(len(MARKS))] @ np.transpose(found["homography"])
    return np.abs(lifted[:, :2] / lifted[:, 2:] - MARKS).max()


def test_a_camera_is_calibrated_before_there_is_any_stream(visit, daemon):
    viewer = visit(daemon.url, viewport={"width": 1500, "height": 700})
    open_with(viewer, STILL)
    viewer["#plan-file"].set_input_files(PLAN)
    expect(viewer["#calibration-step"]).to_contain_text("width")
    viewer.page.mouse.click(*spot(viewer, "floor", 1, 1))  # is not taken, as the plan has no scale
    viewer["#plan-width"].fill("10")

    wrong = MARKS.copy()
    wrong[5] = 1, 7.5
    click_pairs(viewer, MARKS, wrong)
    expect(viewer["#pair-rows tr"]).to_have_count(8)
    expect(viewer["#pair-rows .stray td"].first).to_have_text("6")
    expect(viewer["#calibration-warnings"]).to_contain_text("Pair 6 is 3.")
    viewer.page.mouse.move(*spot(viewer, "floor", *wrong[5]))
    viewer.page.mouse.down()
    viewer.page.mouse.move(*spot(viewer, "floor", *MARKS[5]), steps=3)
    viewer.page.mouse.up()
    expect(viewer["#pair-rows tr"].nth(5)).to_contain_text("0.0")
    found = json.loads(saved(viewer, "section"))
    assert (found["name"], found["image"]) == ("south", SIZE) and misplaced(found) < 0.1

    viewer.page.get_by_label("x of pair 1").fill("2.125")
    viewer.page.get_by_label("Remove pair 8").click()
    table = saved(viewer, "pairs")
    assert table.startswith("u,v,x,y\n") and ",2.125," in table and table.count("\n") == 8
    viewer.page.reload()
    open_with(viewer, STILL)
    assert saved(viewer, "pairs") == table


def test_a_small_still_stands_for_its_sensor_s_picture_and_a_line_is_refused(watch):
    _, viewer = watch({"sensors": [section("south")]}, scans("south", range(3)))
    open_with(viewer, picture("south.png", (640, 360), lambda places: pixels(ROOM["south"], places) / 2))
    viewer["#plan-file"].set_input_files(PLAN)
    viewer["#plan-width"].fill("10")
    click_pairs(viewer, np.array([[x, 2] for x in (2, 4, 6, 8)]), scale=0.5)
    expect(viewer["#calibration-problem"]).to_contain_text("on one line")
    expect(viewer["#save-section"]).to_be_disabled()
    click_pairs(viewer, MARKS[2:4], scale=0.5)
    found = json.loads(saved(viewer, "section"))
    assert found["image"] == SIZE and misplaced(found) < 0.2
    viewer.page.keyboard.press("n")
    assert viewer.read("map.editor.tool") is None


@pytest.mark.parametrize("labels", [["Camera"], ["Camera 0", "Camera 1"]])
def test_cameras_without_names_are_called_cameras(watch, labels):
    unnamed = {key: value for key, value in section("south").items() if key != "name"}
    _, viewer = watch({"sensors": [unnamed] * len(labels)}, [{"time": 0, "sensor": "0", "detections": []}])
    expect(viewer["#cameras button > span:not(.badge)"]).to_have_text(labels)


def test_footprints_health_and_detections_are_on_the_map(watch):
    sensors = [section(name) | {"name": f"<b>{name}"} for name in ROOM]
    seen = [scan | {"sensor": f"<b>{name}"} for name in list(ROOM)[:3] for scan in scans(name, range(30))]
    _, viewer = watch({"sensors": sensors}, sorted(seen, key=lambda scan: scan["time"]))
    expect(viewer["#cameras button"]).to_have_text(["<b>north", "<b>east", "<b>south", "<b>westWaiting"])
    viewer.read("map.camera.zoom(0.35)")
    viewer.wait_until(lambda: viewer.read("app.workspace.cameras.among(session)[0].camera.footprint.length"))
    show_only(viewer, "detections")

    edge = np.linalg.solve(ROOM["south"][:, [0, 1, 3]], [640, 720, 1])  # where its picture begins
    assert (
        ink(viewer, 2.2, 2.8, edge[1] / edge[2]) == 1 and ink(viewer, 2.2, 2.8, edge[1] / edge[2] + 0.5) == 0
    )
    assert ink(viewer, 3.8, 4.4, 3, reach=0.2) > 0
    viewer["#cameras button"].last.click()
    assert ink(viewer, 3.8, 4.4, 3, reach=0.2) == 0
