"""The `hindtrack` command as a real process: piped, or in a terminal."""

import csv
import io
import json
import os
import re
import select
import signal
import subprocess
import sys
from contextlib import contextmanager

PATIENCE = 600  # seconds; a first run compiles the kernels
COMMAND = [sys.executable, "-m", "hindtrack_cli"]


def environment(**more):
    ours = ("HINDTRACK_", "FORCE_COLOR", "GITHUB_ACTIONS")
    return {name: value for name, value in os.environ.items() if not name.startswith(ours)} | more


def hindtrack(*arguments, status=0, stdin="", **variables):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        input=stdin,
        capture_output=True,
        encoding="utf-8",
        env=environment(COLUMNS="200", **variables),
        timeout=PATIENCE,
    )
    assert "Traceback" not in done.stderr
    assert done.returncode == status, done.stderr
    return done


@contextmanager
def started(*arguments, **options):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job would pass on ignoring it
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    settings = {**pipes, "encoding": "utf-8", "env": environment(), **options}
    with subprocess.Popen([*COMMAND, *map(str, arguments)], **settings) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def in_terminal(*arguments):
    """Yields the process, and a function that reads its screen until a pattern has appeared."""
    ours, theirs = os.openpty()
    shown = bytearray()

    def read_until(pattern):
        while not re.search(pattern, text := shown.decode(errors="replace"), re.DOTALL):
            assert select.select([ours], [], [], PATIENCE)[0], text
            shown.extend(os.read(ours, 1 << 16))
        return text

    screen = environment(TERM="xterm", COLUMNS="110", LINES="30")
    with open(ours, "rb"), started(*arguments, stdout=theirs, stderr=theirs, env=screen) as process:
        os.close(theirs)
        yield process, read_until


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def json_lines(scans):
    return "".join(json.dumps(scan) + "\n" for scan in scans)


def walker(count):
    return [{"time": step / 2, "detections": [[step / 2, 0.0]]} for step in range(count)]
