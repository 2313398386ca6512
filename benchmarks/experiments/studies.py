"""The paper's own studies, with its parameters."""

from itertools import cycle

import numpy as np

import figures
import scenes
from experiments import models as paper
from experiments.runs import repeat
from study import mean, mean_and_error, seeds_text, table
from tracking import changed

LEVELS = {"six-easy": "Scenario 1", "six-medium": "Scenario 2", "six-hard": "Scenario 3"}
SIMULATIONS = {
    "four-radar": ("Bearing and range", paper.BEARING_RANGE),
    "four-merged": ("Merged bearings", paper.MERGED_BEARINGS),
}
ENCOUNTER_COLUMNS = {"uncrossed": "runs with no crossing", "all_kept": "runs with all four kept"}


def affordable(options, model):
    """The paper's model with the command line's sampler and its cap on hypotheses."""
    most = min(options.max_hypotheses, model["smoother"]["max_hypotheses"])
    return changed(model, {"smoother": {"max_hypotheses": most, "sampler": options.sampler}})


def method_text(options, model, seeds):
    ours, theirs = (each["smoother"]["max_hypotheses"] for each in (affordable(options, model), model))
    effort = f"`{options.sampler}` sampler, at most {ours:,} hypotheses (the paper: {theirs:,})"
    return f"{seeds_text(seeds)}; {effort}"


def compare(options, name, model, methods, seeds):
    return repeat(options, {m: (name, affordable(options, model), {"method": m}) for m in methods}, seeds)


def encounter_table(caption, results):
    baseline = mean(results[paper.BASELINE], "ospa2")
    rows = [
        [
            f"`{method}`",
            mean_and_error(runs, "ospa2", 1),
            f"{mean(runs, 'ospa2') / baseline:.2f}",
            f"{mean(runs, 'mota'):.1f}",
            *(f"{mean(runs, key):.0%}" for key in ENCOUNTER_COLUMNS),
            f"{mean(runs, 'ms'):.1f}",
        ]
        for method, runs in results.items()
    ]
    header = ["method", "OSPA(2) (m)", f"÷ `{paper.BASELINE}`", "MOTA", *ENCOUNTER_COLUMNS.values()]
    table(caption, [*header, "ms a scan"], rows)


def plot_errors(axes, results):
    for method, runs in results.items():
        errors = mean(runs, "ospa2_by_scan")
        axes.plot(np.arange(len(errors)) + 1, errors, label=method, **figures.METHOD_STYLES[method])
    axes.set(xlabel="scan", xlim=(1, len(errors)))


def plot_studies(options, file, studies, **sharing):
    with figures.panels(options, file, list(studies), **sharing) as panels:
        for axes, results in zip(panels, studies.values(), strict=True):
            plot_errors(axes, results)
        for axes in panels:
            axes.set_ylim(bottom=0)
        panels[0].set_ylabel("OSPA(2) (m)")


def walkers(options):
    seeds = options.seeds or 100
    results = compare(options, "six-clean", paper.PEDESTRIANS, paper.METHODS, seeds)
    columns = {"mota": ("MOTA", 1), "mean_error": ("mean error (m)", 3), "switches": ("switches", 2)}
    columns |= {"false": ("false points", 1), "ms": ("ms a scan", 1)}

    def row(method):
        runs, published = results[method], dict(zip(columns, paper.PUBLISHED_WALKERS[method], strict=True))
        cells = [
            f"{mean(runs, key):.{digits}f} [{round(published[key], digits):g}]"
            for key, (_, digits) in columns.items()
        ]
        return [f"`{method}`", *cells, mean_and_error(runs, "ospa2", 3)]

    how = method_text(options, paper.PEDESTRIANS, seeds)
    caption = f"Six ETH walkers, simulated detections: {how}. In brackets, the paper's one run, in MATLAB."
    table(caption, ["method", *(title for title, _ in columns.values()), "OSPA(2) (m)"], map(row, results))
    plot_studies(options, "paper-walkers", {"Six ETH walkers": results}, height=2.6)


def noise(options):
    seeds = options.seeds or 100
    studies = {
        title: compare(options, name, paper.PEDESTRIANS, paper.METHODS, seeds)
        for name, title in LEVELS.items()
    }
    rows = [
        [f"`{m}`", *(mean_and_error(level[m], "ospa2", 3) for level in studies.values())]
        for m in paper.METHODS
    ]
    how = method_text(options, paper.PEDESTRIANS, seeds)
    table(f"OSPA(2) in metres ± its standard error at three noise levels: {how}.", ["method", *studies], rows)
    plot_studies(options, "paper-noise", studies, sharey=True)


def simulations(options):
    seeds, studies = options.seeds or 100, {}
    for name, (title, model) in SIMULATIONS.items():
        results = studies[title] = compare(options, name, model, paper.SMOOTHERS, seeds)
        encounter_table(f"{title}: {method_text(options, model, seeds)}.", results)
        plot_tracks(options, name, results)
    plot_studies(options, "paper-simulations", studies)


def plot_tracks(options, name, results):
    """The run of seed 0, its tracks coloured from left to right by where they start."""
    paths = scenes.scene(name, 0).truth[:, 2:].reshape(-1, 4, 2)
    with figures.panels(
        options, f"paper-{name}", list(results), height=3.2, sharex=True, sharey=True
    ) as panels:
        for axes, runs in zip(panels, results.values(), strict=True):
            axes.plot(
                *paths.transpose(2, 0, 1), color=figures.GREY, linewidth=0.7, linestyle="--", label="truth"
            )
            found = np.array(runs[0]["rows"]).reshape(-1, 4)
            tracks = [found[found[:, 1] == track_id] for track_id in np.unique(found[:, 1])]
            tracks.sort(key=lambda track: track[:10, 2].mean())
            for track, colour in zip(tracks, cycle(figures.COLOURS)):
                axes.plot(*track[:, 2:].T, "-o", markevery=[0], color=colour)
            axes.set(xlabel="x (m)", aspect="equal", xlim=(-820, 820), ylim=(-80, 1500))
        panels[0].set_ylabel("y (m)")


def sensitivity(options):
    seeds, methods = options.seeds or 20, paper.UPDATE_APPROXIMATIONS
    model = affordable(options, paper.PEDESTRIANS)
    other_sampler = {"sampler": "gibbs" if options.sampler == "exchange" else "exchange"}
    settings = [*paper.SENSITIVITY, (other_sampler, None, None)]
    cases = {
        (number, method): ("six-clean", model, change | {"method": method})
        for number, (change, *_) in enumerate(settings)
        for method in methods
    }
    results, rows = repeat(options, cases, seeds), []
    for number, (change, *published) in enumerate(settings):
        rows.append([", ".join(f"`{key}` {value}" for key, value in change.items()) or "none"])
        for method, theirs in zip(methods, published, strict=True):
            error, cost = (f" [{theirs[0]:.4f}]", f" [{theirs[1]}]") if theirs else ("", "")
            runs = results[number, method]
            rows[-1] += [f"{mean(runs, 'ospa2'):.4f}{error}", f"{mean(runs, 'ms'):.1f}{cost}"]
    caption = (
        f"Sensitivity on the six walkers: {method_text(options, paper.PEDESTRIANS, seeds)}. "
        "In brackets, the paper's; its OSPA(2) is normalised differently, so compare only the changes. "
        "We run `max_hypotheses` ÷ `sweeps` chains, so fewer sweeps mean more chains."
    )
    table(
        caption, ["change", *(title for m in methods for title in (f"`{m}` OSPA(2) (m)", "ms a scan"))], rows
    )
