"""Headless Chromium, and the viewer in it, for tests and benchmarks."""

import os
import shutil
import time
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

PATIENCE = 60  # seconds; reached only when a test is about to fail
NO_CHROMIUM = "no Chromium or Chrome on PATH: install one, or give its path in HINDTRACK_CHROMIUM"
_NAMES = ("chromium", "chromium-browser", "google-chrome")
_OFFLINE = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
_TWO_FRAMES = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"

expect.set_options(timeout=1000 * PATIENCE)


def find_chromium():
    return os.environ.get("HINDTRACK_CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=find_chromium(), args=[_OFFLINE, "--disable-gpu"]
        )
        try:
            yield browser
        finally:
            browser.close()


class Viewer:
    """One tab. `problems` gathers uncaught errors, policy violations and requests for another origin."""

    def __init__(self, context, url):
        self.page = page = context.new_page()
        self.problems = []
        origin = "/".join(url.split("/")[:3]) + "/"
        page.set_default_timeout(1000 * PATIENCE)
        page.on("pageerror", lambda error: self.problems.append(error.stack))
        page.on("console", lambda line: "Content Security" in line.text and self.problems.append(line.text))
        page.on("request", lambda sent: sent.url.startswith(origin) or self.problems.append(sent.url))
        page.goto(url)

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def read(self, expression):
        """The value of JavaScript that may use the page's `app`, and its parts by name."""
        parts = "{app, session, player, selection, map, isDrawn}"
        return self.page.evaluate(f"import('./static/main.js').then(({parts}) => ({expression}))")

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, self.problems
            self.page.wait_for_timeout(30)

    def wait_for(self, moment):
        """Until the page shows this time."""
        is_there = f"({{at, isKnown}}) => isKnown && at === {moment} && player.at === at"
        shown = f"map.camera.width > 0 && ({is_there})(player.frame(performance.now()))"
        self.wait_until(lambda: self.read(shown))
        self.settle()

    def settle(self):
        """Until the page shows what it knows. The map is a frame behind its data, and the panels more."""
        # Two frames on, as a panel that changes the layout has the map drawn again.
        self.wait_until(lambda: self.read(f"isDrawn() && {_TWO_FRAMES}.then(isDrawn)"))

    def next_frame(self):
        self.page.evaluate(_TWO_FRAMES)

    def pixel(self, x, y):
        """Where a place in metres is on the page."""
        box = self["#map"].bounding_box()
        left, top = self.read(f"[map.camera.screenX({x}), map.camera.screenY({y})]")
        return box["x"] + left, box["y"] + top

    def click(self, x, y):
        self.page.mouse.click(*self.pixel(x, y))

    def drag(self, start, end):
        self.page.mouse.move(*self.pixel(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(*end), steps=3)
        self.page.mouse.up()

    def open_tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def export(self, file):
        """The text of a file from the Export tab."""
        self.open_tab("Export")
        with self.page.expect_download() as download:
            self[f"[data-export='{file}']"].click()
        assert download.value.suggested_filename.endswith(f"-{file}")
        return download.value.path().read_text("utf-8-sig")

    def fact(self, name):
        return self.page.locator(f"dt:text-is('{name}') + dd")
