"""Passwords, certificates and permissions, and what is said when they are wrong."""

import signal
import subprocess
import sys
from urllib.parse import quote

import pytest
import trustme

from cli.command import hindtrack
from daemon_process import Daemon
from hindtrack import HindtrackError
from hindtrack_cli.mqtt.address import read_address
from hindtrack_cli.mqtt.topics import Topics
from hindtrack_client import Client
from mqtt.rig import CONFIG, DOOR, Bridge, Broker, User, crowd, until, until_taken
from ports import free_port

PASSWORD = "s3cret/#@:é"


@pytest.fixture
def passwords(mosquitto, tmp_path):
    subprocess.run(["mosquitto_passwd", "-c", "-b", tmp_path / "passwords", "ann", PASSWORD], check=True)
    return f"password_file {tmp_path}/passwords"


@pytest.fixture
def guarded(passwords, tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        pem := tmp_path / "own.pem"
    )
    with Broker(tmp_path, f"certfile {pem}", f"keyfile {pem}", passwords) as broker:
        broker.ca_file = str(tmp_path / "ca.pem")
        yield broker


@pytest.mark.parametrize("in_url", [True, False])
def test_a_password_over_tls(guarded, tmp_path, daemon, client, in_url):
    url = f"mqtts://ann{':' + quote(PASSWORD, safe='') if in_url else ''}@127.0.0.1:{guarded.port}"
    variables = {
        "HINDTRACK_MQTT_CA_FILE": guarded.ca_file,
        "HINDTRACK_MQTT_PASSWORD": "overruled" if in_url else PASSWORD,
    }
    with (
        Bridge(tmp_path, url, daemon.url, **variables) as bridge,
        User(guarded, login=("ann", PASSWORD), ca_file=guarded.ca_file) as user,
    ):
        bridge.joined()
        user.send("hall", *crowd(0, 5), b'{"time": 2.5, "detections": []' + b" " * 100_000 + b"}")
        until_taken(client, "hall", 6)
        until(lambda: (user.last("hall/objects") or {}).get("time") == 2.5)
        assert bridge.stop() == 0
    assert "s3cret" not in bridge.log


@pytest.mark.slow
def test_a_wrong_password_certificate_or_scheme_ends_it(guarded, daemon):
    trusting = {"HINDTRACK_MQTT_CA_FILE": guarded.ca_file}
    for start, variables, words in [
        ("mqtts://ann:s3cret@127.0.0.1", trusting, "password"),
        ("mqtts://ann:s3cret@127.0.0.1", {}, "HINDTRACK_MQTT_CA_FILE"),
        ("mqtts://ann:s3cret@localhost", trusting, "not valid for 'localhost'"),
        ("mqtt://ann:s3cret@127.0.0.1", {}, "mqtts://"),
    ]:
        run = hindtrack(
            "mqtt", "--broker", f"{start}:{guarded.port}", "--url", daemon.url, status=1, **variables
        )
        assert words in run.stderr and "s3cret" not in run.stderr


def test_tls_to_a_broker_without_it(broker, daemon):
    url = broker.url.replace("mqtt", "mqtts")
    assert "no TLS" in hindtrack("mqtt", "--broker", url, "--url", daemon.url, status=1).stderr


@pytest.mark.slow
def test_a_wrong_token_ends_it_and_the_scans_wait(tmp_path, broker, user, bridge):
    bridge.stop()
    user.send("hall", *crowd(0, 3))
    tokens = {"HINDTRACK_TOKEN": "0123456789abcdef0123", "HINDTRACK_READ_TOKEN": "abcdefghij0123456789"}
    with Daemon(tmp_path / "data", env=tokens) as daemon:
        arguments = "mqtt", "--broker", broker.url, "--url", daemon.url
        assert "HINDTRACK_TOKEN" in hindtrack(*arguments, status=1).stderr
        assert (
            "read" in hindtrack(*arguments, status=1, HINDTRACK_TOKEN=tokens["HINDTRACK_READ_TOKEN"]).stderr
        )
        with (
            Bridge(tmp_path, broker.url, daemon.url, **tokens),
            Client(daemon.url, token=tokens["HINDTRACK_TOKEN"]) as client,
        ):
            until_taken(client, "hall", 3)


def test_events_that_the_broker_refuses_wait_until_it_allows_them(mosquitto, tmp_path, daemon, client):
    (acl := tmp_path / "acl").write_text("topic deny hindtrack/hall/events\ntopic readwrite #\n")
    client.create("hall", CONFIG)
    client.set_areas("hall", DOOR)
    with (
        Broker(tmp_path, f"acl_file {acl}") as broker,
        User(broker) as user,
        Bridge(tmp_path, broker.url, daemon.url) as bridge,
    ):
        bridge.joined()
        user.send("hall", *crowd(0, 20))
        until_taken(client, "hall", 20)
        bridge.until_it_says("refused a message on hindtrack/hall/events: Not authorized")
        acl.write_text("topic readwrite #\n")
        broker.process.send_signal(signal.SIGHUP)
        until(lambda: user.heard("hall/events") == client.events("hall", view="final"))


def test_it_says_that_it_waits_for_a_broker_and_can_be_stopped(tmp_path, daemon):
    with Bridge(tmp_path, f"mqtt://127.0.0.1:{free_port()}", daemon.url) as bridge:
        assert bridge.until_it_says("cannot be reached: Connection refused. Trying again").stop() == 0


def test_without_the_extra_it_says_what_to_install():
    program = "import sys; sys.modules['paho'] = None; import hindtrack_cli; hindtrack_cli.main()"
    command = [sys.executable, "-c", program, "mqtt", "--broker", f"mqtt://127.0.0.1:{free_port()}"]
    run = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert run.returncode == 1 and "pip install '.[mqtt]'" in run.stderr


def test_help_does_not_import_the_bridge():
    imports = hindtrack("mqtt", "--help", PYTHONPROFILEIMPORTTIME="1").stderr
    assert "hindtrack_cli.mqtt" in imports
    assert not any(f" {name}\n" in imports for name in ("paho", "httpx", "numpy", "asyncio"))


@pytest.mark.parametrize(
    "url",
    ["", "http://h", "mqtt://", "mqtt://h:0", "mqtt://h..i", "mqtt://ann:s3cret", "mqtt://ann:12/s3cret@h"],
)
def test_a_bad_address_is_not_repeated(url):
    with pytest.raises(HindtrackError, match="--broker") as refusal:
        read_address(url)
    assert "s3cret" not in str(refusal.value)


def test_addresses(monkeypatch):
    assert str(read_address("h")) == "mqtt://h:1883"
    address = read_address("mqtts://a%40b:s3cret@[::1]")
    assert (str(address), address.user) == ("mqtts://[::1]:8883", "a@b") and "s3cret" not in repr(address)
    monkeypatch.setenv("HINDTRACK_MQTT_CA_FILE", "absent.pem")
    for url, words in [("mqtts://h", "absent.pem"), ("mqtt://h", "no TLS"), ("mqtts://:s3cret@h", "user")]:
        with pytest.raises(HindtrackError, match=words):
            read_address(url)


@pytest.mark.parametrize("prefix", ["", "/", "a/+", "#", "$SYS", "a\n", "x" * 201])
def test_a_bad_prefix(prefix):
    with pytest.raises(HindtrackError, match="--prefix"):
        Topics(prefix)
