"""Addresses, tokens and TLS."""

import http.server
import socket
import threading

import pytest
import trustme

from client.walkers import CONFIG, follow, send_all, tracked, walk
from daemon_process import Daemon
from hindtrack import HindtrackError
from hindtrack_client import Client, DaemonError

TOKENS = {"HINDTRACK_TOKEN": "full-0123456789abcdef", "HINDTRACK_READ_TOKEN": "read-0123456789abcdef"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A daemon with tokens and TLS, and the file of the authority that signed its certificate."""
    folder = tmp_path_factory.mktemp("guarded")
    authority, ca_file = trustme.CA(), folder / "ca.pem"
    authority.cert_pem.write_to_path(ca_file)
    certificate = authority.issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(folder / "cert.pem")
    certificate.private_key_pem.write_to_path(folder / "key.pem")
    flags = ["--tls-cert", str(folder / "cert.pem"), "--tls-key", str(folder / "key.pem")]
    with Daemon(folder / "data", *flags, env=TOKENS) as daemon:
        yield daemon.url, ca_file


def codes(client):
    """How a query, a feed and a subscription each fail."""
    found = []
    for call in (client.streams, client.feed("hall").__enter__, client.subscribe("hall").__enter__):
        with pytest.raises(DaemonError) as failure:
            call()
        found.append(failure.value.code)
    return found


def test_tokens_and_tls_from_arguments_and_from_the_environment(guarded, monkeypatch):
    (url, ca_file), scans = guarded, walk(10)
    assert url.startswith("https://")
    with Client(url, token=TOKENS["HINDTRACK_TOKEN"], ca_file=ca_file) as writer:
        writer.create("hall", CONFIG)
        send_all(writer, "hall", scans)
    monkeypatch.setenv("HINDTRACK_URL", url)
    monkeypatch.setenv("HINDTRACK_TOKEN", TOKENS["HINDTRACK_READ_TOKEN"])
    monkeypatch.setenv("HINDTRACK_CA_FILE", str(ca_file))
    with Client() as reader, reader.subscribe("hall") as subscription:
        follow(subscription, scans)
        assert subscription.tracks.to_list() == reader.tracks("hall").to_list() == tracked(scans)
        with pytest.raises(DaemonError) as failure:
            send_all(reader, "hall", scans)
        assert failure.value.code == "forbidden"


@pytest.mark.parametrize("token", [None, "wrong"])
def test_a_missing_or_wrong_token_fails_at_once(guarded, token):
    with Client(guarded[0], token=token, ca_file=guarded[1]) as client:
        assert codes(client) == ["unauthorized"] * 3


def test_an_unknown_certificate_is_not_trusted(guarded):
    with Client(guarded[0], token=TOKENS["HINDTRACK_TOKEN"]) as client:
        assert codes(client) == ["untrusted"] * 3


def test_nothing_listening_fails_at_once():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with Client(f"127.0.0.1:{reserved.getsockname()[1]}") as client:
            assert codes(client) == ["unreachable"] * 3
            with pytest.raises(DaemonError, match="No daemon is listening"):
                client.streams()


def test_another_program_is_told_from_a_daemon():
    class Page(http.server.BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def do_GET(self):
            self.send_error(404)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Page) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        with Client(f"127.0.0.1:{server.server_port}") as client:
            found = codes(client)
        server.shutdown()
    assert found == ["bad_response"] * 3


@pytest.mark.parametrize(
    "url", ["ftp://127.0.0.1", "http://", "127.0.0.1:port", "http://me:secret@127.0.0.1"]
)
def test_a_bad_address_is_refused_and_not_repeated(url):
    with pytest.raises(HindtrackError, match="must look like") as failure:
        Client(url)
    assert "secret" not in str(failure.value)


def test_a_token_that_would_break_its_header_is_refused_and_not_repeated():
    with pytest.raises(HindtrackError, match="token") as failure:
        Client(token="secret\r\nOther: header")
    assert "secret" not in str(failure.value)


def test_an_unreadable_authority_is_named(tmp_path):
    with pytest.raises(HindtrackError, match=r"absent\.pem"):
        Client("https://127.0.0.1", ca_file=tmp_path / "absent.pem")
