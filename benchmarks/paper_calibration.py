"""Whether covariances and probabilities mean what they say, on data simulated from the model."""

from itertools import pairwise

import numpy as np
from scipy.stats import chi2

import figures
import paper_world
from hindtrack import metrics
from hindtrack.config import METHODS
from paper_studies import affordable, method_text
from study import gather, table
from tracking import changed, rows, track

NEAR = 1.0  # metres between two objects, within which the force matters
ELLIPSE = chi2.ppf(0.95, 2)
BANDS = (0.5, 0.7, 0.9, 0.99, 1.0)
FEWEST_PLOTTED = 10  # tracks in a band


def calibrate(config, seed):
    scans, truth, real = paper_world.simulate(config, seed)
    result = {}
    for method in METHODS:
        run = track(changed(config, {"smoother": {"method": method}}), scans)
        first, final = first_reports(run.windows), by_track(run.final)
        result[method] = {
            "errors": squared_errors(truth, run.final).round(3).tolist(),
            "first": [claim(points, real) for points in first],
            "final": [claim(points, real) for points in final],
        }
    return result


def squared_errors(truth, points):
    """For each matched point, its normalised squared error (NEES) and whether its object is near another."""
    true_rows, found_rows = metrics.Comparison(truth, rows(points)).matches()
    objects, p = truth[true_rows], points[found_rows]
    dx, dy = p["x"] - objects[:, 2], p["y"] - objects[:, 3]
    nees = (p["yy"] * dx**2 - 2 * p["xy"] * dx * dy + p["xx"] * dy**2) / (p["xx"] * p["yy"] - p["xy"] ** 2)
    close = np.linalg.norm(objects[:, None, 2:] - truth[:, 2:], axis=2) < NEAR
    return np.c_[nees, (close & (objects[:, None, 0] == truth[:, 0])).sum(1) > 1]


def by_track(points):
    return [points[points["id"] == track_id] for track_id in np.unique(points["id"])]


def first_reports(windows):
    """Each track as it stood in the first revision that had it, whether or not it was later withdrawn."""
    first = {}
    for points in windows:
        for track_id in set(points["id"].tolist()) - first.keys():
            first[track_id] = points[points["id"] == track_id]
    return first.values()


def claim(points, real):
    """A track's probability, and whether it is real: at least half of its detections came from objects."""
    used = points[points["detection"] >= 0]
    hits = sum(
        source in real for source in zip(used["time"].tolist(), used["detection"].tolist(), strict=True)
    )
    return [float(points["probability"][-1]), hits > 0 and 2 * hits >= len(used)]


def pooled(runs, method, key):
    return np.reshape([pair for run in runs for pair in run[method][key]], (-1, 2))


def error_cells(nees):
    return (
        [f"{len(nees):,}", f"{nees.mean():.2f}", f"{(nees < ELLIPSE).mean():.1%}"]
        if len(nees)
        else [0, "", ""]
    )


def banded(claims):
    """For each band of probability: the mean claim, the share that is real, and the number of tracks."""
    band = np.digitize(claims[:, 0], BANDS[1:-1])
    groups = [claims[band == number] for number in range(len(BANDS) - 1)]
    return np.array([(*group.mean(0), len(group)) if len(group) else (np.nan, np.nan, 0) for group in groups])


def calibration(options):
    seeds = options.seeds or 30
    worlds = {birth: paper_world.configuration(birth) for birth in paper_world.BIRTHS}
    cases = {
        birth: [(affordable(options, world), seed) for seed in range(seeds)]
        for birth, world in worlds.items()
    }
    results = gather(options, calibrate, cases)
    for birth, runs in results.items():
        how = method_text(options, worlds[birth], seeds).removeprefix("mean of ")
        errors = {method: pooled(runs, method, "errors").T for method in METHODS}
        table(
            f"Final positions, {birth} birth: {how}. "
            "An honest covariance has a mean NEES of 2, and more is overconfident.",
            [
                "method",
                "matched points",
                "NEES",
                "in the 95% ellipse",
                f"within {NEAR:g} m of another",
                "NEES",
                "in the 95% ellipse",
            ],
            [
                [f"`{m}`", *error_cells(nees), *error_cells(nees[near > 0])]
                for m, (nees, near) in errors.items()
            ],
        )
        bands = {(m, when): banded(pooled(runs, m, when)) for when in ("first", "final") for m in METHODS}
        table(
            f"Tracks, {birth} birth: mean probability → share that is real (tracks), "
            "as first reported and when final.",
            ["method", "report", *(f"{low} to {high:g}" for low, high in pairwise(BANDS))],
            [
                [
                    f"`{method}`",
                    when,
                    *(f"{p:.2f} → {share:.2f} ({n:.0f})" if n else "" for p, share, n in cells),
                ]
                for (method, when), cells in bands.items()
            ],
        )
    plot(options, [run for runs in results.values() for run in runs])


def plot(options, runs):
    levels = np.linspace(0, 0.99, 34)
    titles = ["Final positions", "Tracks, as first reported", "Tracks, when final"]
    with figures.panels(options, "paper-calibration", titles, height=3.1) as panels:
        for method, style in figures.METHOD_STYLES.items():
            nees = pooled(runs, method, "errors")[:, :1]
            panels[0].plot(levels, (nees < chi2.ppf(levels, 2)).mean(0), label=method, **style)
            for axes, when in zip(panels[1:], ("first", "final"), strict=True):
                bands = banded(pooled(runs, method, when))
                axes.plot(*bands[bands[:, 2] >= FEWEST_PLOTTED, :2].T, "o-", **style)
                axes.set(xlabel="probability given", ylabel="share that is real", xlim=(0.48, 1.02))
        panels[0].set(xlabel="probability in the ellipse", ylabel="share of the truth inside it")
        for axes in panels:
            axes.axline((0.5, 0.5), (1, 1), color=figures.GREY, linewidth=0.8, linestyle="--", zorder=1)
