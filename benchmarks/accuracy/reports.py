"""Real position reports without their identities and with them, through `hindtrack track`."""

import tempfile
from pathlib import Path

import pandas as pd

from data import dataset
from peers import PEERS, kalman
from scoring.reports import score_reports
from study import gather, table
from tracking import track_file

PRESETS = {"solent": "ships", "opensky": "aircraft"}


def judge_reports(name, flags, is_named=False):
    with tempfile.TemporaryDirectory() as folder:
        file = dataset(f"reports/{name}") / "reports.csv"
        if is_named:
            owners = pd.read_csv(file.with_name("truth.csv"))["object"]
            named = pd.read_csv(file, dtype=str).assign(identity=owners)
            named.to_csv(file := Path(folder, "named.csv"), index=False)
        track_file(file, "-o", out := Path(folder, "tracks.csv"), *flags)
        return score_reports(name, pd.read_csv(out, usecols=["id", "detection"]))


def judge_kalman(name, settings):
    return score_reports(name, kalman.follow_reports(name, settings))


def reports(options):
    ours = {
        "hindtrack": [(name, []) for name in PRESETS],
        "hindtrack, with the set's preset": [
            (name, ["--preset", preset]) for name, preset in PRESETS.items()
        ],
        "hindtrack, given the identities": [(name, [], True) for name in PRESETS],
    }
    scores = gather(options, judge_reports, ours)
    if "kalman" in options.peers:
        theirs = {PEERS["kalman"]: [(name, kalman.SETTINGS[name]) for name in PRESETS]}
        scores |= gather(options, judge_kalman, theirs, of_library=False)
    table(
        "Reports on the right track, in percent.",
        ["tracker", *(f"`{name}`, {kind}" for name, kind in PRESETS.items())],
        ([label, *(f"{share:.1f}" for share in shares)] for label, shares in scores.items()),
    )
