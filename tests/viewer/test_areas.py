"""Drawing and editing lines and zones, and their counts."""

import numpy as np
import pytest
from playwright.sync_api import expect
from pyproj import Proj

from server.scenes import SHIPS, filmed, reported
from viewer.areas import DOOR, TILL, draw, expect_counts, give, row, saved
from viewer.canvas import ink, show_only
from viewer.walk import UPPER, walk

pytestmark = pytest.mark.slow


def near(points, within=0.06):
    return pytest.approx(np.array(points), abs=within)


def test_what_is_drawn_counts_the_history_and_then_counts_live(viewer, stream):
    viewer.page.keyboard.press("n")
    viewer.drag((2.5, -1), (2.5, 6))
    viewer.page.keyboard.type("\ngate\n")
    draw(viewer, "zone", TILL["points"])
    assert saved(viewer, stream) == {"gate": near([[2.5, -1], [2.5, 6]]), "Zone 1": near(TILL["points"])}
    expect_counts(viewer, "gate", 1, 0)
    expect_counts(viewer, "Zone 1", 1, 1, 0, "–")
    stream.send(walk(16, 22))
    expect_counts(viewer, "gate", 1, 1)
    expect_counts(viewer, "Zone 1", 0, 1, 1, "5.0 s")
    row(viewer, "gate").click()
    expect(viewer["#bars [title*='1 forward']"]).to_have_attribute(
        "title", "3 s to 4 s: 1 forward, 0 backward"
    )
    expect(viewer["#bars [title*='1 backward']"]).to_have_count(1)

    viewer.read("player.seek(14)")
    expect_counts(viewer, "gate", 1, 0)
    expect(viewer["#counted-to"]).to_have_text("to 14.0 s, final")
    viewer["#live"].click()
    stream.send({"time": time, "detections": []} for time in range(22, 70))
    viewer["#period"].select_option(label="Last minute")
    expect_counts(viewer, "gate", 0, 1)


def test_a_line_is_moved_flipped_deleted_and_brought_back(viewer, stream):
    give(viewer, stream, [DOOR])
    viewer.drag((12.5, 1.5), (11.5, 1.5))  # until it is chosen, a drag pans the map
    viewer.click(12.5, 1.5)
    viewer.drag((12.5, 2), (12.5, 5))
    assert saved(viewer, stream) == {"door": near([[12.5, 0], [12.5, 5]])}
    viewer.drag((12.5, 3), (3.5, 3))
    assert saved(viewer, stream) == {"door": near([[3.5, 0], [3.5, 5]])}
    expect_counts(viewer, "door", 1, 0)
    viewer.page.keyboard.press("r")
    expect_counts(viewer, "door", 0, 1)
    viewer.page.keyboard.press("Shift+ArrowUp")
    nudged = saved(viewer, stream)
    assert nudged["door"][1][1] == pytest.approx(4 / viewer.read("map.camera.scale"), abs=0.02)
    viewer.page.keyboard.press("Delete")
    assert saved(viewer, stream) == {}
    viewer.page.keyboard.press("Control+z")
    assert saved(viewer, stream) == nudged


def test_a_zone_gains_and_loses_corners_and_escape_gives_up(viewer, stream):
    give(viewer, stream, zones=[TILL])
    viewer.click(5, UPPER)  # a track inside it comes first
    expect(viewer["#track"]).to_be_visible()
    viewer.click(7, 5.4)
    viewer.drag((6, 3), (6, 2))
    viewer.page.mouse.click(*viewer.pixel(3.5, 6), button="right")
    edited = {"till": near([[3.5, 3], [6, 2], [8.5, 3], [8.5, 6]])}
    assert saved(viewer, stream) == edited

    viewer.page.mouse.move(*viewer.pixel(8.5, 6))
    viewer.page.mouse.down()
    viewer.page.mouse.move(*viewer.pixel(12, 6), steps=3)
    viewer.page.keyboard.press("Escape")
    viewer.page.mouse.up()
    viewer.page.keyboard.press("z")
    for corner in (10, 1), (12, 1), (12, 3):
        viewer.click(*corner)
    viewer.page.keyboard.press("Escape")
    assert saved(viewer, stream) == edited

    viewer.page.keyboard.press("z")
    for corner in (10, 1), (12, 1), (14, 5):
        viewer.click(*corner)
    viewer.page.keyboard.press("Backspace")
    viewer.page.mouse.dblclick(*viewer.pixel(12, 3))
    assert saved(viewer, stream) == edited | {"Zone 1": near([[10, 1], [12, 1], [12, 3]])}


def test_names_stay_text(visit, daemon, stream):
    names = ["<img src=x onerror=window.ran=1><u>", "__proto__", "constructor", '"it\'s" \\ &amp;']
    stream.send(walk(0, 16))
    viewer = visit(daemon.url, bypass_csp=True)  # the page must be right without the policy's help
    viewer.wait_for(15)
    for place, name in enumerate(names):
        draw(viewer, "line", [(2.5 + 3 * place, 0), (2.5 + 3 * place, 2)], name)
    assert list(saved(viewer, stream)) == names
    viewer.page.reload()
    for name in names:
        expect_counts(viewer, name, 1, 0)
    expect(viewer["#chart-name"]).to_have_text(names[0])
    expect(viewer["u, img[src=x]"]).to_have_count(0)


def test_the_arrow_points_the_way_that_counts_as_forward(viewer, stream):
    give(viewer, stream, [DOOR | {"points": [[12.5, 0], [12.5, 5]]}])
    expect_counts(viewer, "door", 1, 1)
    show_only(viewer)
    assert (ink(viewer, 12.1, 12.3, 2.5), ink(viewer, 12.7, 12.9, 2.5)) == (0, 1)


def test_in_a_picture_the_arrow_and_the_counts_go_by_y_down_and_by_class(watch):
    stream, viewer = watch({"sensors": [{"type": "box", "image": [640, 480]}]}, filmed(range(60)))
    expect(viewer["#classes button"]).to_have_count(2)  # the legend comes late, and moves the map
    draw(viewer, "line", [(130, 60), (130, 300)], "door")  # the person walks right
    viewer.page.keyboard.press("ArrowDown")  # out from under the hint and its button
    draw(viewer, "line", [(530, 380), (530, 470)], "exit")  # and the other left
    assert saved(viewer, stream)["door"] == near([[130, 60], [130, 300]], 1.5)
    expect_counts(viewer, "door", 1, 0)
    expect_counts(viewer, "exit", 0, 1)
    show_only(viewer)
    assert (ink(viewer, 115, 123, 180, 2), ink(viewer, 137, 145, 180, 2)) == (0, 1)
    viewer["#class"].select_option("2")
    expect_counts(viewer, "door", 0, 0)
    expect_counts(viewer, "exit", 0, 1)


def test_in_a_geodetic_stream_points_are_latitudes_even_over_the_date_line(watch):
    stream, viewer = watch(SHIPS, reported(range(150)))
    lat, lon = stream.client.status(stream.name)["origin"]
    plane = Proj(proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84")
    draw(viewer, "line", [(1500, 1000), (2300, 3000)], "strait")
    points = saved(viewer, stream)["strait"]
    assert [plane(lon, lat) for lat, lon in points] == near([[1500, 1000], [2300, 3000]], 15)
    assert points[0][1] > 179 and points[1][1] < -179
    expect_counts(viewer, "strait", 1, 0)
    viewer.drag((1900, 2000), (1900, 1000))
    assert [plane(lon, lat) for lat, lon in saved(viewer, stream)["strait"]] == near(
        [[1500, 0], [2300, 2000]], 25
    )
    viewer.page.mouse.move(*viewer.pixel(900, 2000))
    expect(viewer["#position"]).to_contain_text("° N, 179.99")


def test_the_page_s_projection_is_pyproj_s(viewer):
    random = np.random.default_rng(0)
    for lat, lon in [(0, 0), (50.8, -1.1), (-77, 179.9), (89, 20)]:
        places = [
            [0, 0],
            [1e3, 0],
            *(random.normal(0, 1, (20, 2)) * np.logspace(0, 6.5, 20)[:, None]).tolist(),
        ]
        plane = Proj(proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84")
        points = [list(plane(x, y, inverse=True))[::-1] for x, y in places]
        there, back = viewer.read(f"""import("./static/data/geodesy.js").then(({{project, unproject}}) => [
            {points}.map((point) => project([{lat}, {lon}], point)),
            {places}.map((place) => unproject([{lat}, {lon}], place))])""")
        assert there == near(places, 0.002)
        assert back == near(points, 1e-7)


def test_a_tag_does_not_cover_an_arrow_that_points_up(viewer, stream):
    give(viewer, stream, [DOOR | {"points": [[15, 2.5], [5, 2.5]]}])
    expect_counts(viewer, "door", 0, 0)
    tag_bottom = viewer.read("map.editor.tags[0].top + map.editor.tags[0].height")
    assert viewer.read("map.camera.screenY(2.5)") - tag_bottom > 24
