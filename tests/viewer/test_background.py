"""A floor plan or a camera's still behind the tracks."""

import io

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from server.scenes import filmed
from viewer.areas import DOOR, draw, saved
from viewer.canvas import colours
from viewer.walk import Stream, walk

pytestmark = pytest.mark.slow


def choose(viewer, width, height, colour="red"):
    """A picture whose top left quarter has this colour, and whose rest is white."""
    image, file = Image.new("RGB", (width, height), "white"), io.BytesIO()
    image.paste(colour, (0, 0, width // 2, height // 2))
    image.save(file, "PNG")
    viewer.open_tab("Background")
    viewer["#background-file"].set_input_files(
        {"name": "<u>.png", "mimeType": "image/png", "buffer": file.getvalue()}
    )
    viewer.wait_until(lambda: viewer.read("app.workspace.background.image?.width") == width)
    viewer.settle()
    expect(viewer["#background-name"]).to_have_text("<u>.png")


def is_red(viewer, x, y):
    red, green, _ = colours(viewer, x, x, y, y)[0, 0]
    return red > green + 100


def placement(viewer):
    return viewer.read("['x', 'y', 'width'].map((key) => app.workspace.background.placement[key])")


@pytest.mark.parametrize(("sensor", "size"), [({}, (640, 480)), ({"image": [640, 480]}, (320, 240))])
def test_a_still_lands_on_the_camera_s_pixels(watch, sensor, size):
    _, viewer = watch({"sensors": [{"type": "box"} | sensor]}, filmed(range(20)))
    choose(viewer, *size)
    spots = [(316, 236), (324, 236), (316, 244), (4, 90), (-4, 90)]
    assert [is_red(viewer, *spot) for spot in spots] == [True, False, False, True, False]


def test_a_plan_is_placed_and_kept_for_its_stream(viewer, stream):
    choose(viewer, 200, 100)
    for key, value in {"x": 2, "y": 6, "width": 8}.items():
        viewer[f"[data-placement={key}]"].fill(str(value))
    viewer["[data-placement=width]"].fill("-1")  # is not taken
    viewer.drag((5, 3), (6, 3))
    viewer.drag((11, 2), (15, 0))
    assert placement(viewer) == pytest.approx([3, 6, 12], abs=0.1)
    viewer["#finish-tool"].click()
    assert [is_red(viewer, *spot) for spot in [(8.7, 3.3), (9.3, 3.3), (8.7, 2.7)]] == [True, False, False]
    viewer["[data-placement=turn]"].fill("90")
    assert (is_red(viewer, 1.5, 2.5), is_red(viewer, 8.7, 3.3)) == (True, False)
    viewer.read("app.workspace.background.storePlacement()")  # waits for the writes before it

    Stream(stream.client, "other").send(walk(0, 5))
    viewer.page.reload()
    expect(viewer["#placement"]).to_be_visible()
    viewer.wait_for(15)
    assert is_red(viewer, 1.5, 2.5)
    viewer["#streams"].select_option("other")
    viewer.wait_for(4)
    expect(viewer["#placement"]).to_be_hidden()
    viewer["#streams"].select_option(stream.name)
    expect(viewer["#placement"]).to_be_visible()
    viewer.wait_for(15)
    assert is_red(viewer, 1.5, 2.5)
    viewer["#remove-background"].click()
    assert not is_red(viewer, 1.5, 2.5)


def test_a_new_plan_takes_the_old_one_s_place_and_each_change_can_be_undone(viewer, stream):
    draw(viewer, "line", DOOR["points"])
    choose(viewer, 200, 100)
    first = placement(viewer)
    viewer.drag((5, 3), (7, 3))
    moved = placement(viewer)
    assert moved[0] == pytest.approx(first[0] + 2, abs=0.1)
    choose(viewer, 400, 300)
    assert placement(viewer) == moved
    viewer["#remove-background"].click()
    for _ in range(3):
        viewer.page.keyboard.press("Control+z")
    assert (placement(viewer), viewer.read("app.workspace.background.image.width")) == (first, 200)
    viewer.page.keyboard.press("Control+y")
    assert placement(viewer) == moved
    assert list(saved(viewer, stream)) == ["Line 1"]


def test_a_white_plan_is_dark_in_the_dark_theme_and_outlasts_a_file_that_is_no_picture(viewer):
    choose(viewer, 200, 100, "white")
    viewer["#theme"].click()
    assert np.median(colours(viewer, 8, 9, 2, 3)) < 40
    viewer["#background-file"].set_input_files({"name": "plan.pdf", "mimeType": "", "buffer": b"%PDF"})
    expect(viewer["#background-problem"]).to_contain_text("“plan.pdf” cannot be shown")
    expect(viewer["#background-name"]).to_have_text("<u>.png")
