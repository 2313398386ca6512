"""Generated requests and frames: no failure, no hang, and no trace of what is refused."""

import json
import os
import subprocess
import sys

import msgpack
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from daemon_process import Daemon
from server.scenes import CONFIG, walker
from server.wire import Stream, exchange, http

EXAMPLES = int(os.environ.get("HINDTRACK_FUZZ_EXAMPLES", "20"))
CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
REFUSALS = {"invalid_message", "invalid_scan", "too_large", "too_late", "conflict"}
GOOD = {
    "time": 20.5,
    "pose": {"position": [0, 0], "heading": 0},
    "detections": [[1, 2], {"z": [3, 4], "id": "a", "score": 1, "covariance": [[1, 0], [0, 1]], "data": [0]}],
}

words = st.text(max_size=5) | st.sampled_from(["z", "time", "detections", "sensor", "0", "position"])
plain = st.none() | st.booleans() | st.integers(-(2**63), 2**64 - 1) | st.floats() | words
json_only = st.integers() | st.just("\ud800")
msgpack_only = st.binary(max_size=4) | st.sampled_from(
    [msgpack.ExtType(1, b"x"), msgpack.Timestamp(1), {1: 2}]
)


@st.composite
def altered(draw, message, leaves):
    """The message with one part, at any depth, replaced by anything."""
    if isinstance(message, list | dict) and draw(st.integers(0, 5)):
        copy = message.copy()
        key = draw(st.sampled_from(list(copy) if isinstance(copy, dict) else range(len(copy))))
        copy[key] = draw(altered(copy[key], leaves))
        return copy
    return draw(st.recursive(leaves, lambda v: st.lists(v) | st.dictionaries(words, v), max_leaves=5))


@st.composite
def spliced(draw, frame, pieces):
    start = draw(st.integers(0, len(frame)))
    return frame[:start] + draw(pieces) + frame[start + draw(st.sampled_from([0, 1, 2, 999])) :]


frames = st.one_of(
    altered(GOOD, plain | json_only).map(json.dumps),
    altered(GOOD, plain | msgpack_only).map(msgpack.packb),
    spliced(json.dumps(GOOD), st.text(max_size=3)),
    spliced(msgpack.packb(GOOD), st.binary(max_size=3)),
)


def state(stream):
    return [stream.get("/tracks"), stream.get("/posterior"), stream.get()["counters"]["scans"]]


@settings(
    max_examples=EXAMPLES,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(st.lists(frames, min_size=25, max_size=25, unique_by=repr))
def test_a_stream_is_as_if_it_had_seen_only_what_it_acknowledged(daemon, batch):
    fuzzed, spared = Stream(daemon, CONFIG), Stream(daemon, CONFIG)
    for stream in (fuzzed, spared):
        stream.send(walker(range(20)))
    with fuzzed.feed() as feed, spared.feed() as other:
        for frame in [*batch, *map(json.dumps, walker([21, 22]))]:
            reply = exchange(feed, frame)
            if reply["type"] == "ack":
                assert exchange(other, frame) == reply
            else:
                assert reply["code"] in REFUSALS, reply
    assert state(fuzzed) == state(spared)
    for stream in (fuzzed, spared):
        stream.request("DELETE")


@pytest.mark.parametrize(
    ("setting", "options"),
    [
        (
            'parameters = {"path.name" = "door"}',
            ["--exclude-method", "DELETE", "--phases", "coverage,fuzzing"],
        ),
        ("", ["--phases", "examples,fuzzing"]),
    ],
    ids=["a stream with tracks", "any name"],
)
def test_schemathesis_finds_nothing(tmp_path, setting, options):
    with Daemon(tmp_path / "data") as daemon:
        Stream(daemon, {"sensors": [{"noise": 0.2}]}, "door").send(walker(range(30)))
        (tmp_path / "openapi.json").write_bytes(http.get(f"{daemon.url}/openapi.json").content)
        (tmp_path / "schemathesis.toml").write_text(f"{setting}\nseed = 1\nmax-redirects = 0\n")
        command = [sys.executable, "-m", "schemathesis.cli", "run", "openapi.json", "--url", daemon.url]
        command += ["--checks", CHECKS, "--max-examples", str(EXAMPLES), *options]
        direct = {key: value for key, value in os.environ.items() if not key.lower().endswith("_proxy")}
        run = subprocess.run(command, cwd=tmp_path, env=direct, capture_output=True, text=True)
    print(run.stdout)
    assert run.returncode == 0 and "generated" in run.stdout, run.stderr
    assert "Traceback" not in daemon.log, daemon.log
