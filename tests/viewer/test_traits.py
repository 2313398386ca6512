"""Streams of solids, of latitudes, and in units other than metres."""

import pytest
from playwright.sync_api import expect

from server.scenes import SHIPS, driven, reported
from viewer.canvas import ink, show_only
from viewer.walk import walk

pytestmark = pytest.mark.slow


def test_a_solid_has_its_footprint_size_and_yaw(watch):
    _, viewer = watch({}, driven(range(31)))
    x, y = 45, 4  # of the car, which is 4.5 m by 1.8 m
    show_only(viewer)
    assert [ink(viewer, x - 2, x - 1, y + side, 0.1) for side in (-0.9, -0.45, 0.9)] == [1, 0, 1]
    assert (ink(viewer, x - 2, x - 1, y, 0.1), ink(viewer, x + 1, x + 2, y, 0.1)) == (1, 0)  # it faces -x
    viewer.click(x, y)
    expect(viewer.fact("Size")).to_have_text("4.5 × 1.8 × 1.6 m")
    expect(viewer.fact("Class")).to_have_text("car")
    expect(viewer.fact("Yaw")).to_contain_text("180°")


@pytest.mark.parametrize("at", [447, 100])
def test_ships_stay_in_view_between_their_reports(watch, at):
    _, viewer = watch(SHIPS, reported(range(150)))
    expect(viewer.fact("Preset")).to_have_text("ships")
    expect(viewer.fact("Origin")).to_contain_text("179.98")
    if at < 447:
        viewer.read(f"player.seek({at})")
        viewer.wait_for(at)
    expect(viewer["#map"]).to_have_accessible_name("Map with 3 objects in view")
    viewer.click(6 * (at - at % 9), 0)
    expect(viewer.fact("Position")).to_contain_text("° W" if at > 300 else "° E")


def test_lengths_are_not_called_metres_where_they_are_not(watch):
    scans = [scan | {"detections": [[40 * x, 40 * y] for x, y in scan["detections"]]} for scan in walk(0, 9)]
    _, viewer = watch({"preset": "pedestrians", "scale": 40.0}, scans)
    expect(viewer["#scale"]).to_contain_text(" units")
    expect(viewer.fact("Scale")).to_have_text("40 units a metre")


def test_a_ship_shows_its_identity_as_text_and_one_without_is_dark(watch):
    name, scans = "<b>007</b>", reported(range(60))
    for scan in scans[::3]:
        scan["detections"][0]["identity"] = name
    _, viewer = watch(SHIPS, scans)
    viewer.open_tab("Tracks")
    expect(viewer["#track-rows td:nth-child(5)"]).to_have_text(["dark target", "dark target", name])
    viewer["#find-id"].fill(name)
    viewer["#find-id"].press("Enter")
    expect(viewer.fact("Identity")).to_have_text(name)
