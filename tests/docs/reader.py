"""Does what a page says, in order, in the current folder and against a real daemon."""

import io
import json
import os
import re
import shlex
import subprocess
import tomllib
from contextlib import redirect_stdout, suppress
from functools import cached_property
from pathlib import Path

import httpx

from cli.command import COMMAND, PATIENCE, environment
from docs.inputs import python_names
from docs.listed import CAMERA, USUAL_DAEMON
from hindtrack.config import parse_config
from hindtrack.files import read_scans
from hindtrack.scan import read_scan
from hindtrack_server.routes import count_schemas, schemas

PROGRAMS = {"hindtrack": f'{shlex.join(COMMAND)} "$@"', "my-detector": "cat scans.jsonl"}
CAME_TO_NOTHING = r"No track|No event|Exported 0|Traceback"
REPLIES = {  # by a key that only that message has
    "replace_after": schemas.Revision,
    "flows": count_schemas.Flows,
    "final_through": count_schemas.Counts,
    "area": count_schemas.Event,
    "code": schemas.Error,
}


class Reader:
    def __init__(self, daemon):
        self._daemon, self._streams = daemon, 0
        tools = Path(".tools").resolve()
        tools.mkdir()
        for name, command in PROGRAMS.items():
            (tools / name).write_text(f"#!/bin/sh\nexec {command}\n")
            (tools / name).chmod(0o755)
        (tools / ".curlrc").write_text("fail-with-body\nsilent\nshow-error\nnoproxy = *\n")
        self._variables = environment(
            PATH=f"{tools}:{os.environ['PATH']}", CURL_HOME=str(tools), HINDTRACK_URL=daemon.url
        )

    def follow(self, example):
        text = re.sub(USUAL_DAEMON, f"127.0.0.1:{self._daemon.port}", example.text)
        text = re.sub(CAMERA, "north.mp4 --start-time 2026-05-04T07:30", text)
        printed = getattr(self, f"_{example.language}")(text) or ""
        assert not re.search(CAME_TO_NOTHING, printed), printed
        assert all(line in printed for line in example.output), printed

    def _sh(self, command):
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", f"{command}\nenv -0 > .tools/variables"],
            env=self._variables,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        exported = Path(".tools/variables").read_text().split("\0")[:-1]
        self._variables = dict(variable.split("=", 1) for variable in exported)
        return done.stdout + done.stderr

    @cached_property
    def _names(self):
        return python_names()

    def _python(self, program):
        def print_and_press_ctrl_c(*values):
            print(*values)
            raise KeyboardInterrupt

        is_endless = ".subscribe" in program
        self._names["print"] = print_and_press_ctrl_c if is_endless else print
        with redirect_stdout(io.StringIO()) as out, suppress(*[KeyboardInterrupt] * is_endless):
            exec(program, self._names)
        return out.getvalue()

    def _diff(self, change):
        """The added lines, each with the new tracker that the page begins with."""
        added = [line[1:] for line in change.splitlines() if line.startswith("+")]
        start = ["from hindtrack import BoxTracker", "tracker = BoxTracker(frame_rate=fps)"]
        return self._python("\n".join(start + added))

    def _json(self, text):
        self.take(json.loads(text))

    def _toml(self, text):
        self.take(tomllib.loads(text))

    def _csv(self, text):
        Path("example.csv").write_text(text)
        scans = read_scans("example.csv")
        assert "not used" not in scans.description and not scans.warnings
        assert all(len(read_scan(parse_config({}), scan)) for scan in scans)

    def take(self, message):
        """A reply must fit its schema. A scan, areas or a configuration is sent to its route."""
        if schema := next((REPLIES[key] for key in REPLIES if key in message), None):
            assert schema.model_validate(message).model_dump(by_alias=True, exclude_unset=True) == message
            return
        self._streams += 1
        stream = f"{self._daemon.url}/v1/streams/example-{self._streams}"
        with httpx.Client(timeout=PATIENCE, trust_env=False) as http:
            if "detections" in message:
                reply = http.post(f"{stream}/scans", json=message)
            elif message.keys() & {"lines", "zones"}:
                http.put(stream, json={})
                reply = http.put(f"{stream}/areas", json=message)
            else:
                reply = http.put(stream, json=message)
            assert reply.is_success, reply.text
            http.delete(stream)
