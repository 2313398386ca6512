"""Data folders that must open, and those that must be refused and left alone."""

import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from daemon_process import Daemon, DaemonRefused
from hindtrack_server.errors import StorageError
from hindtrack_server.storage.records import Description
from hindtrack_server.storage.sqlite.folder import Folder
from hindtrack_server.storage.sqlite.migrations import FORMAT
from server.folders import FILE, execute, make_stale
from server.scenes import CONFIG, filmed, points, tracked, walker
from server.wire import Stream, refusal

FIXTURES = sorted(Path(__file__).with_name("fixtures").glob("format-*"))
HISTORY = ("number, stored, time, sensor, message FROM log", "* FROM frames")


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.name != "lock"}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURES[-1], tmp_path / "data")


@pytest.mark.slow
@pytest.mark.parametrize("stale", [False, True])
@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_every_released_format_opens_whole_and_goes_on(tmp_path, fixture, stale):
    folder = shutil.copytree(fixture, tmp_path / "data")
    then = json.loads((folder / "answers.json").read_text())
    edge = then["status"]["final_through"]
    if stale:
        make_stale(folder)
    with Daemon(folder) as daemon:
        stream = Stream(daemon, then["config"], "hall")
        status = stream.get()
        for key in ("created", "first_time", "time"):
            assert status[key] == then["status"][key]
        for key in ("scans", "detections", "refused"):
            assert status["counters"][key] == then["status"]["counters"][key]
        assert stream.get("/detections")["detections"] == then["detections"]
        assert stream.get("/events", view="final")["events"] == then.get("events", [])
        stream.send(then["scans"] + then["later_scans"])
        assert stream.get()["counters"]["repeats"] == len(then["scans"])
        tracks = stream.tracks()
    assert points(tracks, through=edge) == points(then["tracks"], through=edge) != {}
    assert sorted(time for _, time in points(tracks, after=edge)) == sorted([*range(int(edge) + 1, 30)] * 2)
    assert [track["id"] for track in tracks] == [track["id"] for track in then["tracks"]]
    if stale:
        assert "tracked afresh" in daemon.log


@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_a_migrated_file_has_the_tables_of_a_new_one_and_the_same_history(tmp_path, fixture):
    def tables(folder):
        return execute(folder, "SELECT s.name, c.* FROM sqlite_schema s, pragma_table_info(s.name) c")

    old, new = shutil.copytree(fixture, tmp_path / "old"), tmp_path / "new"
    history = [execute(old, f"SELECT {columns}") for columns in HISTORY]
    for _ in range(2):
        with closing(Folder(old)) as storage:
            storage.open_all()[0].close()
    with closing(Folder(new)) as storage:
        storage.create(Description("door", {}, {}, 0.0)).close()
    assert execute(old, "PRAGMA user_version") == execute(new, "PRAGMA user_version") == [(FORMAT,)]
    assert tables(old) == tables(new)
    assert [execute(old, f"SELECT {columns}") for columns in HISTORY] == history


def test_a_stream_of_format_1_has_chosen_its_preset(tmp_path):
    with Daemon(shutil.copytree(FIXTURES[0], tmp_path / "data")) as daemon:
        stream = Stream(daemon, name="hall")
        assert refusal(stream.post(filmed([300])[0] | {"sensor": "left"})) == (422, "invalid_scan")
        assert stream.get()["config"]["preset"] == "pedestrians"
        assert "traits" not in stream.get()


@pytest.mark.slow
def test_a_backup_of_a_running_stream_goes_on_elsewhere(tmp_path):
    scans, copy = walker(range(60)), tmp_path / "copy"
    copy.mkdir()
    with Daemon(tmp_path / "data") as daemon:
        Stream(daemon, CONFIG, "door").send(scans[:40])
        execute(daemon.data_dir, "VACUUM INTO ?", str(copy / FILE))
    with Daemon(copy) as daemon:
        stream = Stream(daemon, name="door")
        stream.send(scans[40:])
        assert stream.tracks() == tracked(CONFIG, scans)
    assert execute(copy, "PRAGMA journal_mode") == [("wal",)]


def overwrite(folder, start, content):
    with (folder / FILE).open("r+b") as file:
        file.seek(start)
        file.write(content)


HARMS = {
    "newer than this release": lambda folder: execute(folder, "PRAGMA user_version = 999"),
    "damaged .*not a database": lambda folder: overwrite(folder, 0, b"Dear reader"),
    "damaged .*not a hindtrack stream": lambda folder: (folder / FILE).write_bytes(b""),
    "damaged .*malformed": lambda folder: (folder / FILE).write_bytes((folder / FILE).read_bytes()[:10_000]),
    "damaged .*(page|Page|malformed)": lambda folder: overwrite(folder, 4096 * 4, b"\xff" * 4096),
    "damaged .*checksum": lambda folder: execute(folder, "UPDATE checkpoint SET state = zeroblob(99)"),
    "damaged .*no such table": lambda folder: execute(folder, "DROP TABLE tracks"),
    "both hold the stream": lambda folder: shutil.copy(folder / FILE, folder / "stream-000002.sqlite"),
}


@pytest.mark.parametrize("message", HARMS)
def test_a_folder_that_cannot_be_trusted_is_refused_untouched(folder, message):
    HARMS[message](folder)
    before = contents(folder)
    with pytest.raises(StorageError, match=f"{FILE}.*{message}"):
        Folder(folder)
    assert contents(folder) == before


@pytest.mark.slow
def test_the_command_says_why_it_refuses(folder, daemon):
    execute(folder, "PRAGMA user_version = 999")
    for path, message in [(folder, "Upgrade hindtrack"), (daemon.data_dir, "in use by another daemon")]:
        with pytest.raises(DaemonRefused, match=message) as refused:
            Daemon(path).start()
        assert "Traceback" not in str(refused.value)
    Stream(daemon, CONFIG).send(walker(range(3)))


def test_damage_in_old_history_is_an_error_and_never_wrong_points(folder):
    ((run,),) = execute(folder, "SELECT run FROM frames ORDER BY number LIMIT 1")
    execute(
        folder, "UPDATE frames SET run = ? WHERE run = ?", run[:40] + bytes([run[40] ^ 1]) + run[41:], run
    )
    with Daemon(folder) as daemon:
        stream = Stream(daemon, name="hall")
        for form in ("json", "csv"):
            assert refusal(stream.request("GET", f"/tracks?format={form}")) == (500, "storage_failure")
        assert stream.tracks(**{"from": 19})
