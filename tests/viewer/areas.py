"""Drawing lines and zones as a user does, and reading their counts."""

from playwright.sync_api import expect

DOOR = {"name": "door", "points": [[12.5, 0], [12.5, 2]]}  # the lower walker crosses it forward
TILL = {"name": "till", "points": [[3.5, 3], [8.5, 3], [8.5, 6], [3.5, 6]]}  # the upper one ends in it


def row(viewer, name):
    return viewer[".area"].filter(has=viewer.page.get_by_text(name, exact=True))


def expect_counts(viewer, name, *counts):
    expect(row(viewer, name).locator("b")).to_have_text(list(map(str, counts)))


def draw(viewer, kind, points, name=""):
    viewer[f".tools [data-tool={kind}]"].click()
    viewer.settle()  # the hint takes clicks
    for point in points if kind == "line" else [*points, points[0]]:
        viewer.click(*point)
    expect(viewer["#area-name"]).to_be_visible()
    if name:
        viewer.page.keyboard.press("Enter")
        expect(viewer["#area-name"]).to_be_focused()
        viewer.page.keyboard.insert_text(name)
        viewer.page.keyboard.press("Enter")
    viewer.settle()


def rename(viewer, name, new_name):
    row(viewer, name).click()
    viewer["#area-name"].fill(new_name)
    viewer["#area-name"].press("Enter")


def saved(viewer, stream):
    """The daemon's points by name, once the page has nothing more to send."""
    is_done = "({shape, saved, refusal}) => shape === saved || [403, 422].includes(refusal?.status)"
    viewer.wait_until(lambda: viewer.read(f"app.workspace.areas.all.every({is_done})"))
    areas = stream.client.areas(stream.name)
    return {area["name"]: area["points"] for area in areas["lines"] + areas["zones"]}


def give(viewer, stream, lines=(), zones=()):
    """Set them from elsewhere, and wait for the page to have them."""
    viewer.read("map.camera.follow(false)")
    stream.client.set_areas(stream.name, {"lines": list(lines), "zones": list(zones)})
    given = [[area["name"], area["points"]] for area in (*lines, *zones)]
    held = "app.workspace?.areas.all.map(({saved}) => [saved?.name, saved?.points])"
    viewer.wait_until(lambda: viewer.read(held) == given)
    viewer.settle()
    expect(viewer[".area .name"]).to_have_text([name for name, _ in given])
