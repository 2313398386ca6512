"""Undo takes back one's own last change and nobody else's, and redo puts it back."""

import pytest
from playwright.sync_api import expect

from viewer.areas import DOOR, draw, give, rename, row, saved

pytestmark = pytest.mark.slow

HERE = DOOR["points"]
THERE = [[9.5, 0], [9.5, 2]]


def change_elsewhere(stream, **changes):
    (line,) = stream.client.areas(stream.name)["lines"]
    stream.client.set_areas(stream.name, {"lines": [line | changes]})


def press(viewer, keys):
    viewer["#map"].press(keys)


def test_undo_and_redo_keep_what_another_tab_did_to_the_same_line(viewer, visit, stream):
    give(viewer, stream, [DOOR])
    other = visit(viewer.page.url)
    row(viewer, "door").click()
    press(viewer, "Shift+ArrowRight")
    moved = saved(viewer, stream)["door"]
    assert moved != HERE
    rename(other, "door", "gate")
    press(other, "r")
    assert saved(other, stream) == {"gate": moved[::-1]}

    press(viewer, "Control+z")
    assert saved(viewer, stream) == {"gate": HERE[::-1]}
    press(other, "Control+z")
    assert saved(other, stream) == {"gate": HERE}
    viewer["#redo"].click()
    assert saved(viewer, stream) == {"gate": moved}
    press(other, "Control+z")
    assert saved(other, stream) == {"door": moved}
    press(other, "Control+Shift+z")
    assert saved(other, stream) == {"gate": moved}


def test_undo_leaves_what_someone_has_changed_since_and_says_so(viewer, stream):
    def expect_left(name, points):
        expect(viewer["#remark"]).to_contain_text(f"changed “{name}”")
        assert saved(viewer, stream) == {name: points}

    draw(viewer, "line", HERE)
    press(viewer, "Shift+ArrowRight")
    saved(viewer, stream)
    viewer.page.route("**/areas", lambda route: route.abort())  # so the page learns of it only afterwards
    change_elsewhere(stream, name="gate", points=THERE)
    press(viewer, "Control+z")
    viewer.page.unroute("**/areas")
    expect_left("gate", THERE)
    press(viewer, "Control+z")  # of the drawing
    expect_left("gate", THERE)

    press(viewer, "Delete")
    assert saved(viewer, stream) == {}
    give(viewer, stream, [{"name": "gate", "points": THERE}])
    press(viewer, "Control+z")
    expect_left("gate", THERE)
    expect(viewer["#undo"]).to_be_disabled()
