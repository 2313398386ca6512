from urllib.parse import quote

import pytest

from daemon_process import Daemon
from server.wire import http


@pytest.fixture(scope="session")
def shared_daemon(tmp_path_factory):
    with Daemon(tmp_path_factory.mktemp("data")) as running:
        yield running
    assert "Traceback" not in running.log, running.log


@pytest.fixture(scope="module")
def daemon(shared_daemon):
    """A running daemon, with no streams when a module begins. A test that stops one must start its own."""
    yield shared_daemon
    streams = f"{shared_daemon.url}/v1/streams"
    for stream in http.get(streams).json()["streams"]:
        http.delete(f"{streams}/{quote(stream['name'], safe='')}").raise_for_status()


@pytest.fixture(scope="session")
def postgres():
    pytest.importorskip("psycopg", reason="needs the postgres extra")
    from postgres_process import MISSING, PROGRAMS, Postgres

    if not PROGRAMS:
        pytest.skip(MISSING)
    with Postgres() as running:
        running.configure(fsync="off")  # no test cuts the power, and each makes a database
        yield running
