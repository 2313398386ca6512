"""Who is present at the time shown, and where: as the daemon says. And stepping through the scans."""

import pytest
from playwright.sync_api import expect

from server.scenes import DEGREE, filmed
from viewer.walk import CONFIG, LOWER, walk

pytestmark = pytest.mark.slow

HEADS = """import("./static/map/layout.js").then(({headOf, stretchesOf}) => {
    const [frame, {camera}] = [player.frame(performance.now()), map];
    const everywhere = Object.assign(Object.create(camera), {isNear: () => true});
    return stretchesOf(frame, -Infinity, everywhere).filter(({present}) => present).map((stretch) => {
        const {left, top} = headOf(stretch, frame, camera);
        return [stretch.track.id, [camera.worldX(left), camera.worldY(top)]];
    });
})"""


def expect_the_daemon_s_objects(viewer, stream, at):
    viewer.wait_for(at)
    objects = {each["id"]: [each["x"], each["y"]] for each in stream.client.objects(stream.name, at=at)}
    close = {track: pytest.approx(place, abs=1e-3) for track, place in objects.items()}
    viewer.wait_until(lambda: dict(viewer.read(HEADS)) == close)
    expect(viewer.fact("Present")).to_have_text(str(len(objects)))
    return objects


def seek(viewer, stream, at):
    viewer.read(f"player.seek({at})")
    return expect_the_daemon_s_objects(viewer, stream, at)


def find(viewer, track):
    viewer["#find-id"].fill(str(track))
    viewer["#find-id"].press("Enter")
    expect(viewer["#follow"]).to_have_attribute("aria-pressed", "true")


def newest_row(viewer):
    return viewer["#track-points tr"].nth(1).locator("td")


def test_aircraft_are_where_the_daemon_puts_them_between_and_after_their_reports(watch):
    # They fly east at 200 m/s, 55 km apart, and each reports every 9 s. The first falls silent.
    places = {3 * n: [n % 3 / 2, 600 * n / DEGREE, 9000] for n in range(150) if n % 3 or n < 30}
    stream, viewer = watch(
        {"preset": "aircraft"}, [{"time": t, "detections": [z]} for t, z in places.items()]
    )
    assert len(expect_the_daemon_s_objects(viewer, stream, 447)) == 2
    seek(viewer, stream, 85.5)
    for speed in "1", "16":
        seek(viewer, stream, 200.5)
        viewer["#speed"].select_option(speed)
        objects = seek(viewer, stream, 50.5)
    assert len(objects) == 3
    track = max(objects)
    find(viewer, track)
    expect(viewer["#track-title"]).to_have_text(f"Track {track} present, interpolated")
    expect(newest_row(viewer)).to_have_text(
        ["50.5 s", *(f"{part:.2f}" for part in objects[track]), "estimate"]
    )


def test_in_a_gap_of_the_feed_only_the_tracks_that_span_it_are_present(watch):
    after = [scan | {"detections": scan["detections"][:1]} for scan in walk(18, 40)]
    stream, viewer = watch(CONFIG, walk(0, 10) + after)
    assert [len(seek(viewer, stream, at)) < 2 for at in (9, 9.5, 17.5)] == [False, True, True]
    viewer.page.route("**/objects?*", lambda route: route.abort())  # what it draws while time passes
    assert [len(seek(viewer, stream, at)) for at in (8.5, 9, 18.25)] == [2, 2, 1]


def test_a_box_in_a_gap_of_its_track_is_hidden(watch):
    scans = [scan | {"detections": []} if 4 <= scan["time"] < 8 else scan for scan in filmed(range(151))]
    stream, viewer = watch({"preset": "camera"}, scans)
    track = min(seek(viewer, stream, 3))
    find(viewer, track)
    assert track not in seek(viewer, stream, 6.5)
    expect(viewer["#track-title"]).to_have_text(f"Track {track} hidden")
    expect(viewer.fact("Longest gap")).to_have_text("4.1 s")
    expect(viewer.fact("95% within")).to_have_count(0)


def test_a_paused_past_is_corrected_as_the_daemon_corrects_it(viewer, stream):
    viewer.page.keyboard.press(",")
    before = expect_the_daemon_s_objects(viewer, stream, 14)
    stream.send({"time": t, "detections": [[t, LOWER + 0.3 * (t - 15)]]} for t in range(16, 30))
    assert expect_the_daemon_s_objects(viewer, stream, 14) != before
    tracks = stream.client.tracks(stream.name).to_list()
    stored = {each["id"]: each["y"][each["time"].index(13)] for each in tracks}
    held = (
        "[...player.frame(0).scene.tracks.values()].map((t) => [t.id, t.points.find((p) => p.time === 13).y])"
    )
    viewer.wait_until(lambda: dict(viewer.read(held)) == stored)
    for at in 15, 16:
        viewer.page.keyboard.press(".")
        expect_the_daemon_s_objects(viewer, stream, at)


def test_a_step_goes_to_the_next_scan_at_once_after_a_jump_and_over_a_gap(watch):
    later = [{"time": time, "detections": []} for time in range(300, 341)]
    _, viewer = watch(CONFIG, walk(0, 20) + later)
    viewer.read("[player.seek(5.5), player.step(1), player.step(1)]")
    viewer.wait_for(7)
    for start, direction, end in (19, 1, 300), (300, -1, 19), (150, -1, 19), (0, -1, 0), (339.5, 1, 340):
        viewer.read(f"[player.seek({start}), player.step({direction})]")
        viewer.wait_for(end)
    viewer.page.route("**/detections?*", lambda route: route.fulfill(json={"detections": [], "next": None}))
    viewer.read("[player.seek(10.5), player.step(-1), player.step(-1)]")  # as where only the tracks are kept
    viewer.wait_for(9)
