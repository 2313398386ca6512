import pytest

from daemon_process import Daemon
from server.scenes import CONFIG
from server.wire import Stream


@pytest.fixture(scope="session")
def daemon(tmp_path_factory):
    with Daemon(tmp_path_factory.mktemp("data")) as running:
        yield running
    assert "Traceback" not in running.log, running.log


@pytest.fixture
def stream(daemon):
    return Stream(daemon, CONFIG)
