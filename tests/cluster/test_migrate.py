"""`hindtrack migrate`, and retention in the database."""

import json
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from cluster.rig import homes, member, running
from daemon_process import Daemon
from postgres_process import PASSWORD
from server.folders import execute
from server.scenes import CONFIG, crowd, filmed, points, tracked, walker
from server.wire import BEGINNING, Stream, receive, wait_until

FIXTURES = sorted((Path(__file__).parents[1] / "server" / "fixtures").glob("*format-*"))
AREAS = {"lines": [{"name": "é", "points": [[5, -5], [5, 5]]}]}


@pytest.fixture(scope="module")
def database(postgres):
    return postgres.url(postgres.new_database())


@pytest.fixture(scope="module")
def shared(database):
    with running([member(database)]) as (daemon,):
        yield daemon


def migrate_to(database, folder):
    command = [sys.executable, "-m", "hindtrack_cli", "migrate", "--data", folder, "--database", database]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "Traceback" not in done.stderr and PASSWORD not in done.stderr
    return done.returncode, done.stderr


@pytest.fixture
def migrate(database, shared):
    yield partial(migrate_to, database)
    for name in homes(shared):
        Stream(shared, name=name).request("DELETE").raise_for_status()


def answers(stream):
    status = {key: value for key, value in stream.get().items() if key not in ("health", "node", "storage")}
    routes = ("/tracks", "/detections", "/summaries", "/areas", "/counts", "/events", "/objects")
    for sensor in status["sensors"]:
        del sensor["feed_age"], sensor["state"]  # both go by the clock
    return status, [stream.get(route) for route in routes]


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.glob("*.sqlite")}


@pytest.mark.slow
@pytest.mark.parametrize("fixture", FIXTURES, ids=lambda path: path.name)
def test_a_folder_of_any_release_arrives_whole_and_is_left_as_it_was(tmp_path, fixture, migrate, shared):
    folder, opened = (shutil.copytree(fixture, tmp_path / name) for name in ("copied", "opened"))
    assert migrate(folder)[0] == 0
    assert contents(folder) == contents(fixture)
    with Daemon(opened) as daemon:
        (name,) = homes(shared)
        streams = [Stream(each, name=name) for each in (shared, daemon)]
        assert answers(streams[0]) == answers(streams[1])
        for stream in streams:
            stream.send(json.loads((fixture / "answers.json").read_text()).get("later_scans", []))
        assert answers(streams[0]) == answers(streams[1])


@pytest.mark.slow
def test_it_can_be_run_again_and_never_overwrites(tmp_path, migrate, shared):
    scans, old = walker(range(60)), Daemon(tmp_path)
    with old:
        door, film = Stream(old, CONFIG, "door"), Stream(old, {}, "film")
        door.request("PUT", "/areas", json=AREAS)
        door.send(scans[:20])
        film.send(filmed(range(40)))
        film.replace({"preset": "camera", "smoother": {"lag": 1}})
        film.send(filmed(range(40, 60)))
        Stream(old, CONFIG, "taken")
        before = answers(door), answers(film)
        assert "in use by another daemon" in migrate(tmp_path)[1]
    taken = Stream(shared, {}, "taken")
    status, said = migrate(tmp_path)
    assert status == 1 and "door: copied" in said and "taken: The database has another stream" in said
    moved = Stream(shared, name="door")
    assert (answers(moved), answers(Stream(shared, name="film"))) == before
    taken.request("DELETE")

    with old:
        door.send(scans[20:40])
    assert migrate(tmp_path) == (
        0,
        "door: copied again, with what is new\nfilm: already there\ntaken: copied\n",
    )
    wait_until(lambda: moved.get()["time"] == 39)
    moved.send(scans[40:])
    assert migrate(tmp_path)[1].count("already there") == 3

    with old:
        door.flush()
    assert "both changed" in migrate(tmp_path)[1]
    assert moved.tracks() == tracked(CONFIG, scans)
    assert moved.get("/counts")["lines"] == {"é": {"forward": 1, "backward": 0}}


def test_a_damaged_stream_is_not_copied_in_part(tmp_path, postgres):
    name = postgres.new_database()
    migrate = partial(migrate_to, postgres.url(name))
    folder = shutil.copytree(FIXTURES[1], tmp_path / "data")
    execute(folder, "UPDATE frames SET run = zeroblob(9) WHERE number = 2")
    status, said = migrate(folder)
    assert status == 1 and "damaged" in said
    for table in "streams", "log":
        assert postgres.execute(f"TABLE hindtrack.{table}", database=name) == []
    assert "holds no streams" in migrate(tmp_path / "absent")[1] and not (tmp_path / "absent").exists()


@pytest.mark.slow
def test_retention_deletes_old_history_and_the_stream_goes_on_after_a_stop(postgres):
    config, scans = crowd(160)
    with running([member(postgres.url(postgres.new_database()), "--retention", "1")]) as (daemon,):
        stream = Stream(daemon, config)
        stream.send(scans[:120])
        edge = stream.get()["final_through"]
        wait_until(lambda: stream.get()["first_time"] > edge and not points(stream.tracks(), through=edge))
        with stream.subscribe(after=BEGINNING) as revisions:
            assert receive(revisions)["gap"]["through"] == edge
        assert daemon.stop() == 0
        daemon.start()
        stream.send(scans[120:])
        edge = stream.get()["final_through"]
        assert points(stream.tracks(), after=edge) == points(tracked(config, scans), after=edge)
