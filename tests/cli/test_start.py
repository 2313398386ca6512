"""What starts quickly, and what is said when something is wrong."""

import socket

import pytest

from cli.command import hindtrack, json_lines, walker
from daemon_process import Daemon

COMMANDS = [
    "demo",
    "serve",
    "replay",
    "track",
    "count",
    "mqtt",
    "watch",
    "export",
    "simulate",
    "score",
    "fit",
    "plot",
    "migrate",
    "video",
    "calibrate",
]
IMPORTS = {"PYTHONPROFILEIMPORTTIME": "1"}


def imported(run):
    lines = [line for line in run.stderr.splitlines() if line.startswith("import time:")]
    packages = {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}
    assert "typer" in packages
    return packages


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=str)
def test_help_imports_nothing_heavy(command):
    run = hindtrack(*command, "--help", **IMPORTS)
    assert all(name in run.stdout for name in command or COMMANDS)
    assert not imported(run) & {"numba", "numpy", "fastapi", "hindtrack_server"}


@pytest.mark.slow
def test_client_commands_import_neither_numba_nor_the_server(scene, url):
    for run in (
        hindtrack(
            "replay", scene / "scans.jsonl", "--config", scene / "stream.json", "--url", url, **IMPORTS
        ),
        hindtrack("export", "--url", url, **IMPORTS),
        hindtrack("simulate", "--duration", 1, **IMPORTS),
        hindtrack("score", scene / "truth.csv", scene / "truth.csv", **IMPORTS),
    ):
        assert not imported(run) & {"numba", "fastapi", "hindtrack_server"}


def test_version():
    assert hindtrack("--version").stdout.startswith("hindtrack 0.")


@pytest.mark.parametrize("command", [["replay", "-"], ["watch"], ["export"]], ids=str)
def test_with_no_daemon_it_says_how_to_start_one(command):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{reserved.getsockname()[1]}"
        said = hindtrack(*command, status=1, HINDTRACK_URL=url).stderr
    assert f"No daemon is listening at {url}" in said and "hindtrack serve" in said


@pytest.mark.slow
def test_a_nearly_right_address_is_explained(url):
    assert "http://" in hindtrack("export", "--url", url.replace("http", "https"), status=1).stderr
    assert "--url" in hindtrack("export", "--url", f"{url}/v1/streams/hall", status=1).stderr


def test_sensors_that_the_configuration_lacks_are_asked_for():
    assert "--config" in hindtrack("track", "-", stdin="time,sensor,x,y\n1,a,0,0\n1,b,0,0\n", status=1).stderr


@pytest.mark.slow
def test_a_token_is_asked_for_and_used(tmp_path):
    token = {"HINDTRACK_TOKEN": "0123456789abcdef0123"}
    with Daemon(tmp_path, env=token) as daemon:
        assert "HINDTRACK_TOKEN" in hindtrack("export", "--url", daemon.url, status=1).stderr
        assert "hindtrack replay" in hindtrack("export", "--url", daemon.url, status=1, **token).stderr
        run = hindtrack("replay", "-", "--url", daemon.url, stdin=json_lines(walker(5)), **token)
    assert "took 5 scans" in run.stderr


def test_a_port_in_use_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        said = hindtrack("serve", status=1, HINDTRACK_PORT=port, HINDTRACK_DATA=str(tmp_path)).stderr
    assert port in said and "--port" in said


@pytest.mark.parametrize(
    "arguments",
    [
        ["replay", "-", "--speed", "fast"],
        ["replay", "-", "--speed", "0"],
        ["track", "-", "--fps", "nan"],
        ["track", "-", "--format", "xlsx"],
        ["score", "a", "b", "--radius", "-1"],
        ["export", "--bbox", "1,2,3"],
        ["export", "--from", "5", "--to", "1"],
        ["serve", "--retention", "soon"],
        ["simulate", "--duration", "inf"],
    ],
    ids=" ".join,
)
def test_a_bad_value_names_its_flag(arguments, url):
    assert arguments[-2] in hindtrack(*arguments, status=2, HINDTRACK_URL=url).stderr


@pytest.mark.slow
def test_bad_files_are_named(scene, tmp_path):
    scans, config = scene / "scans.jsonl", tmp_path / "typo.toml"
    config.write_text("[[sensors]]\nnoize = 0.1\n")
    for arguments, words in [
        (["track", tmp_path / "absent.csv"], ["absent.csv"]),
        (["track", scans, "--config", config], ["typo.toml", "noize", "noise"]),
        (["track", scans, "--method", "magic"], ["method", "sfa-then-ua"]),
        (["track", scans, "-o", tmp_path / "absent" / "tracks.csv"], ["tracks.csv"]),
        (["track", scans, "--live", tmp_path / "absent" / "live.csv"], ["live.csv"]),
    ]:
        said = hindtrack(*arguments, status=1).stderr.rpartition("Error:")[2]
        assert all(word in said for word in words), said


@pytest.mark.slow
def test_an_input_is_never_overwritten(tmp_path):
    (scans := tmp_path / "scans.jsonl").write_text(text := json_lines(walker(3)))
    for arguments in (["track", scans, "-o"], ["track", scans, "--live"], ["fit", scans, "-o"]):
        assert "destroy" in hindtrack(*arguments, scans, status=1).stderr
    assert scans.read_text() == text
    matrix = tmp_path / "matrix.csv"
    assert (
        "destroy" in hindtrack("score", "a", "b", "--homography", matrix, "--curves", matrix, status=1).stderr
    )
