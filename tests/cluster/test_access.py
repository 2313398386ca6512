"""Tokens and TLS between daemons, and settings that cannot work."""

import base64

import pytest
import trustme
from websockets.exceptions import InvalidStatus

from cluster.rig import homes, member, running
from daemon_process import Daemon, DaemonRefused
from hindtrack.errors import HindtrackError
from hindtrack_client import Client
from hindtrack_server import serve
from hindtrack_server.hosting.sharing import reachable_host
from ports import free_port
from postgres_process import PASSWORD
from server.scenes import CONFIG, tracked, walker
from server.wire import Stream, http, receive, refusal, wait_until

FULL, READ, OTHER = "full-0123456789abcdef>?", "read-0123456789abcdef", "other-0123456789abcdef"


def bearer(token):
    return {"headers": {"Authorization": f"Bearer {token}"}}


@pytest.fixture(scope="module")
def database(postgres):
    return postgres.url(postgres.new_database())


@pytest.fixture(scope="module")
def locked(database):
    """The daemon of the stream `door`, another with the same tokens, and one with a token of its own."""
    tokens = {"HINDTRACK_TOKEN": FULL, "HINDTRACK_READ_TOKEN": READ}
    settings = (tokens, tokens, {"HINDTRACK_TOKEN": OTHER})
    with running([member(database, "--log-level", "debug", env=env) for env in settings]) as daemons:
        Stream(daemons[0], name="door").request("PUT", json=CONFIG, **bearer(FULL)).raise_for_status()
        wait_until(lambda: homes(daemons[1], **bearer(READ)) == {"door": daemons[0].url})
        yield daemons
    assert not any(token in daemon.log for token in (FULL, READ, OTHER) for daemon in daemons)


def test_a_token_has_the_same_rights_through_another_daemon(locked):
    stream = Stream(locked[1], name="door")
    assert stream.request("POST", "/scans", json=walker(range(9)), **bearer(FULL)).is_success
    assert stream.request("GET", "/tracks", **bearer(READ)).json()["tracks"]
    assert refusal(stream.request("POST", "/flush", **bearer(READ))) == (403, "forbidden")
    offer = "bearer." + base64.urlsafe_b64encode(READ.encode()).decode().rstrip("=")
    with stream.subscribe({"subprotocols": ["hindtrack", offer]}) as revisions:
        assert revisions.subprotocol == "hindtrack" and receive(revisions)["time"] == 8


def test_being_forwarded_gives_no_rights(locked):
    stream = Stream(locked[0], name="door")
    assert refusal(stream.request("GET", headers={"hindtrack-forwarded": "1"})) == (401, "unauthorized")


def test_the_streams_daemon_checks_the_token_itself(locked):
    stream = Stream(locked[2], name="door")
    reply = stream.request("DELETE", **bearer(OTHER))
    assert refusal(reply) == (401, "unauthorized") and "same tokens" in reply.text
    with pytest.raises(InvalidStatus, match="401"):
        stream.feed(additional_headers=bearer(OTHER)["headers"])
    (listed,) = http.get(f"{locked[2].url}/v1/streams", **bearer(OTHER)).json()["streams"]
    assert (listed["name"], listed["node"], listed["health"]["state"]) == ("door", None, "warning")


@pytest.mark.slow
def test_two_daemons_cannot_have_one_url(locked, database):
    with pytest.raises(DaemonRefused, match="Give each its own URL") as refused:
        member(database, "--advertise", locked[0].url).start()
    assert "Traceback" not in str(refused.value)


@pytest.mark.slow
def test_daemons_that_share_a_certificate_speak_tls_to_each_other(postgres, tmp_path):
    authority, pem, scans = trustme.CA(), tmp_path / "daemon.pem", walker(range(9))
    authority.issue_cert("localhost", "127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    database = postgres.url(postgres.new_database())
    with running([member(database, "--tls-cert", str(pem)) for _ in range(2)]) as daemons:
        owner, other = (Client(daemon.url, ca_file=tmp_path / "ca.pem") for daemon in daemons)
        with owner, other:
            owner.create("door", CONFIG)
            with other.feed("door") as feed:
                for scan in scans:
                    feed.send(scan)
            assert other.tracks("door").to_list() == tracked(CONFIG, scans)
            assert other.status("door")["node"] == daemons[0].url


def test_the_command_keeps_the_password_to_itself(postgres, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mistakes = [
        (Daemon("unused", env={"HINDTRACK_DATABASE": postgres.url("absent")}), "does not exist"),
        (Daemon(postgres.url()), "with --database"),
    ]
    for daemon, cause in mistakes:
        with pytest.raises(DaemonRefused, match=cause) as refused:
            daemon.start()
        assert PASSWORD not in str(refused.value) and "Traceback" not in str(refused.value)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("url", ["10.0.0.5:7878", "http://a:b@host", "http://host/path", "http://host:port"])
def test_an_advertised_url_is_checked(tmp_path, url):
    with pytest.raises(HindtrackError, match="--advertise must look like"):
        serve(port=0, database=f"postgresql://127.0.0.1:{free_port()}/none", advertise=url)
    with pytest.raises(HindtrackError, match="needs --database"):
        serve(port=0, data=tmp_path, advertise=url)


def test_a_daemon_on_all_addresses_advertises_the_one_that_reaches_the_database():
    assert reachable_host("0.0.0.0", "10.1.2.3") == "10.1.2.3"
    assert [reachable_host("::", own) for own in ("10.1.2.3", "fd00::3")] == ["10.1.2.3", "fd00::3"]
    assert reachable_host("0.0.0.0", "fd00::3") != "fd00::3"
    assert reachable_host("127.0.0.1", "10.1.2.3") == "127.0.0.1"
    assert reachable_host("0.0.0.0", "127.0.0.1") == reachable_host("0.0.0.0", None) != "127.0.0.1"
