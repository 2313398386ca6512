"""Where the benchmarks keep what they download and build, and how they write it."""

import json
import os
import tempfile
from pathlib import Path

WORK = Path(__file__).resolve().parent / "work"
# Variables of the environment, so that worker processes see a choice too.
VARIABLES = {"data": "HINDTRACK_DATASETS", "clones": "HINDTRACK_CLONES", "environments": "HINDTRACK_PEERS"}


def folder(kind):
    return Path(os.environ.get(VARIABLES[kind]) or WORK / kind).resolve()


def made(path, make):
    """The folder `path`. If it is missing, `make` fills a draft of it, so that half of one is never found."""
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=path.parent) as scratch:
            (draft := Path(scratch, path.name)).mkdir()
            make(draft)
            try:
                draft.rename(path)
            except OSError:
                if not path.exists():  # else another process made it meanwhile
                    raise
    return path


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def write_json_lines(path, scans):
    write(path, "".join(f"{json.dumps(scan)}\n" for scan in scans))


def read_json_lines(path):
    return [json.loads(line) for line in path.read_text().splitlines()]
