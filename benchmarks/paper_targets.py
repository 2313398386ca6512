"""The project's targets on the paper's scenes: each scene's own configuration, scored by the referee."""

from paper_models import BASELINE, SMOOTHERS, UPDATE_APPROXIMATIONS
from paper_runs import repeat
from paper_studies import ENCOUNTER_COLUMNS, SIMULATIONS, encounter_cells
from study import mean, mean_and_error, seeds_text, table, verdict

LEAST_MOTA, MOST_ERROR, MOST_SWITCHES = 96.4, 0.135, 0.2
MOST_OF_BASELINE = 0.8


def targets(options):
    seeds = options.seeds or 100
    how = f"with its own configuration, by the referee, {seeds_text(seeds)}."

    def compare(name, methods):
        return repeat(options, {m: (name, {}, {"method": m}) for m in methods}, seeds, by_referee=True)

    rows = []
    for method, runs in compare("six-clean", UPDATE_APPROXIMATIONS).items():
        mota, error, switches = (mean(runs, key) for key in ("mota", "mean_error", "switches"))
        met = mota >= LEAST_MOTA and error <= MOST_ERROR and switches <= MOST_SWITCHES
        rows.append([f"`{method}`", f"{mota:.2f}", f"{error:.4f}", f"{switches:.2f}", verdict(met)])
    rows.append(["target", f"≥ {LEAST_MOTA}", f"≤ {MOST_ERROR}", f"≤ {MOST_SWITCHES}", ""])
    table(f"`six-clean` {how}", ["method", "MOTA", "mean error (m)", "switches a run", ""], rows)

    for name in SIMULATIONS:
        results, rows = compare(name, SMOOTHERS), []
        for method, runs in results.items():
            share = mean(runs, "ospa2") / mean(results[BASELINE], "ospa2")
            judged = [f"{share:.2f}", f"≤ {MOST_OF_BASELINE}", verdict(share <= MOST_OF_BASELINE)]
            cells = [mean_and_error(runs, "ospa2", 1), *([""] * 3 if method == BASELINE else judged)]
            rows.append([f"`{method}`", *cells, *encounter_cells(runs)])
        table(
            f"`{name}` {how}",
            ["method", "OSPA(2) (m)", f"÷ `{BASELINE}`", "target", "", *ENCOUNTER_COLUMNS],
            rows,
        )
