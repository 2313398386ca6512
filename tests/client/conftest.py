import uuid

import pytest

from client.relay import Relay
from hindtrack_client import Client


@pytest.fixture(autouse=True)
def clean_environment(monkeypatch):
    for name in ("HINDTRACK_URL", "HINDTRACK_TOKEN", "HINDTRACK_CA_FILE"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def client(daemon):
    with Client(daemon.url) as connected:
        yield connected


@pytest.fixture
def stream(client):
    name = uuid.uuid4().hex
    client.create(name, {"sensors": [{"noise": 0.1}]})
    return name


@pytest.fixture
def relay(daemon):
    with Relay(daemon.port) as running:
        yield running
