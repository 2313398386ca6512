"""One period for the screen and the files; movements and heat on the map; and the options of an area."""

import csv
import shutil
import subprocess
from datetime import datetime

import pytest
from playwright.sync_api import expect

from daemon_process import Daemon
from hindtrack_client import Client
from viewer.areas import DOOR, TILL, expect_counts, give, row, saved
from viewer.canvas import ink, show_only
from viewer.walk import LOWER, Stream, walk

HOUR, MIDNIGHT = 3600, 1_792_879_200  # in Berlin, before the day of 25 hours that 2026-10-25 is there
GATE = {"name": "Tür", "points": [[2.5, 0], [2.5, 2]]}


def send_walks(stream, hours):
    """At each, a person walks through the door, and a cart passes it."""
    for hour in hours:
        for scan in walk(0, 16):
            detections = [
                {"z": z, "class": c} for z, c in zip(scan["detections"], ("person", "cart"), strict=True)
            ]
            stream.send([{"time": MIDNIGHT + hour * HOUR + scan["time"], "detections": detections}])
        stream.client.flush(stream.name)


def rows(viewer, file, *columns):
    found = csv.DictReader(viewer.export(file).splitlines())
    return [[each[key] for key in columns] for each in found if each.get("area", "door") == "door"]


def bars(viewer):
    titles = viewer["#bars div"].evaluate_all("(all) => all.map(({title}) => title)")
    return sum(int(title.split(": ")[1].split()[0]) for title in titles)


def expect_classes(viewer):
    """Files go by class once the page has read the list of tracks."""
    expect(viewer["#class option"]).to_have_text(["All classes", "cart", "person"])


@pytest.fixture
def days(visit, daemon, stream):
    send_walks(stream, [-0.5, 0.5, 5.5, 24.5, 25.5])
    viewer = visit(f"{daemon.url}/?stream={stream.name}", timezone_id="Europe/Berlin")
    give(viewer, stream, [DOOR, GATE])
    expect_counts(viewer, "door", 5, 0)
    expect_classes(viewer)
    return viewer


def test_a_past_hour_and_a_class_hold_for_the_screen_and_the_files(days):
    days["#class"].select_option("person")
    days["#period-from"].fill("2026-10-25T04:00")
    days["#period-to"].fill("2026-10-25T05:00")
    expect_counts(days, "door", 1, 0)
    expect(days["#period"]).to_have_value("chosen")
    expect(days["#movement-rows td"]).to_have_text(["Tür", "door", "1", "10.0 s"])
    days.open_tab("Export")
    days["#export-every"].select_option(label="By 15 min")
    assert rows(days, "counts.csv", "to", "forward", "class") == [
        [f"2026-10-25 {time}:00", count, "person"]
        for time, count in zip(("04:15", "04:30", "04:45", "05:00"), "0010", strict=True)
    ]
    assert rows(days, "flows.csv", "start", "from", "count") == [["2026-10-25 04:30:00", "Tür", "1"]]
    assert rows(days, "events.csv", "time") == [["2026-10-25 04:30:13"]]
    assert {float(time) // 60 for (time,) in rows(days, "tracks.csv", "time")} == {MIDNIGHT / 60 + 330}


def test_bars_and_rows_add_up_to_the_total_and_days_are_the_local_ones(days):
    row(days, "door").click()
    days["#period"].select_option(label="Last 24 h")
    expect_counts(days, "door", 3, 0)
    assert bars(days) == 3
    days["#period"].select_option(label="All history")
    days.open_tab("Export")
    days["#export-every"].select_option(label="By day")
    assert [
        each[:2] for each in rows(days, "counts.csv", "to", "forward", "class") if each[2] == "person"
    ] == [
        ["2026-10-25 00:00:00", "1"],
        ["2026-10-26 00:00:00", "3"],
        ["2026-10-26 00:30:15", "1"],
    ]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_a_spreadsheet_reads_dates_numbers_and_names(days, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    (tmp_path / "counts.csv").write_text(days.export("counts.csv"), "utf-8-sig")
    profile = f"-env:UserInstallation={tmp_path.as_uri()}/profile"
    as_in_the_dialog = "--infilter=CSV:44,34,76"  # commas, double quotes, UTF-8
    command = ["soffice", profile, "--headless", as_in_the_dialog, "--convert-to", "xlsx", "counts.csv"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    header, *_, last = openpyxl.load_workbook(tmp_path / "counts.xlsx").active.values
    assert (header[0], last[-2]) == ("from", "person")
    assert last[:5] == (datetime(2026, 10, 24, 23, 30), datetime(2026, 10, 26, 0, 30, 15), "Tür", 5, 0)


@pytest.mark.slow
def test_deleted_history_is_named_and_is_in_neither_the_screen_nor_the_file(visit, tmp_path):
    with Daemon(tmp_path, "--retention", "1") as daemon, Client(daemon.url) as client:
        stream = Stream(client, "hall")
        client.set_areas("hall", {"lines": [DOOR]})
        send_walks(stream, [5, 6])
        viewer = visit(daemon.url, timezone_id="Europe/Berlin")
        expect(viewer["#period-lacks"]).to_contain_text("up to Oct 25, 05:00 has been deleted")
    with Daemon(tmp_path) as daemon, Client(daemon.url) as stream.client:
        send_walks(stream, [7])
        assert stream.client.counts("hall")["lines"]["door"]["forward"] == 3
        viewer = visit(daemon.url, timezone_id="Europe/Berlin")
        expect_counts(viewer, "door", 1, 0)
        expect_classes(viewer)
        assert (bars(viewer), rows(viewer, "counts.csv", "forward")) == (1, [["1"]])


def test_movements_and_heat_are_layers_of_the_map(viewer, stream):
    stream.client.flush(stream.name)
    give(viewer, stream, [DOOR, GATE])
    expect(viewer["#movement-rows tr"]).to_have_count(1)
    show_only(viewer)
    assert ink(viewer, 5, 10, LOWER, 0.5) == 0
    show_only(viewer, "flows")
    assert ink(viewer, 5, 10, LOWER, 0.5) == 1
    show_only(viewer, "heat")
    expect(viewer["#heat-key"]).to_contain_text("in a cell of")
    assert (ink(viewer, 5, 10, LOWER), ink(viewer, 5, 10, 2.5)) == (1, 0)
    row(viewer, "Tür").click()
    viewer["#in-movements"].uncheck()
    assert rows(viewer, "flows.csv") == []


def test_a_line_is_bent_and_a_zone_given_a_least_stay(viewer, stream):
    give(viewer, stream, [{"name": "door", "points": [[12.5, -2], [12.5, 2]]}], [TILL])
    viewer["#statistics"].check()
    expect(row(viewer, "door").locator(".mean_speed b")).to_have_text("1 m/s")
    row(viewer, "door").click()
    viewer.drag((12.5, 1), (17, 0.7))
    assert len(saved(viewer, stream)["door"]) == 3
    expect_counts(viewer, "door", 0, 0, "–", "–")
    row(viewer, "till").click()
    viewer["#min-dwell"].fill("30")
    viewer["#min-dwell"].press("Enter")
    expect_counts(viewer, "till", 0, 0, 0, "–", "–", "–")
    assert stream.client.areas(stream.name)["zones"][0]["min_dwell"] == 30
    viewer["#undo"].click()
    expect_counts(viewer, "till", 1, 1, 0, "–", "–", "–")
