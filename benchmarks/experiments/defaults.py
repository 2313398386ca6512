"""The paper's scenes with hindtrack's own settings in place of the paper's."""

from experiments.models import SMOOTHERS, UPDATE_APPROXIMATIONS
from experiments.runs import repeat
from experiments.studies import SIMULATIONS, encounter_table
from study import mean, seeds_text, table

SEEDS = {"six-clean": 20, "four-radar": 80, "four-merged": 80}


def own_runs(options, name, methods):
    window = {"window": options.window} if options.window else {}
    cases = {method: (name, {}, {"method": method} | window) for method in methods}
    return repeat(options, cases, options.seeds or SEEDS[name])


def defaults(options):
    def caption(name):
        return f"`{name}` with hindtrack's own settings: {seeds_text(options.seeds or SEEDS[name])}."

    columns = {"mota": ("MOTA", 2), "mean_error": ("mean error (m)", 3), "switches": ("switches", 2)}
    rows = [
        [f"`{method}`", *(f"{mean(runs, key):.{digits}f}" for key, (_, digits) in columns.items())]
        for method, runs in own_runs(options, "six-clean", UPDATE_APPROXIMATIONS).items()
    ]
    table(caption("six-clean"), ["method", *(title for title, _ in columns.values())], rows)
    for name in SIMULATIONS:
        encounter_table(caption(name), own_runs(options, name, SMOOTHERS))
