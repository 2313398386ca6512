"""How close tracks are to the truth: CLEAR MOT, IDF1, HOTA, OSPA, OSPA(2) and GOSPA."""

import numpy as np
from numpy.typing import ArrayLike

from hindtrack.metrics.comparison import Comparison

__all__ = ["Comparison", "curves", "figures", "score"]


def score(truth: ArrayLike, tracks: ArrayLike, radius: float = 1.0) -> dict[str, float]:
    """Every figure, for rows of time, id, x, y. Points match, and distances are cut off, at `radius`."""
    return figures(Comparison(truth, tracks, radius))


def figures(comparison: Comparison) -> dict[str, float]:
    clear = comparison.clear()
    return {
        "mota": round(clear["mota"], 2),
        "idf1": round(comparison.idf1(), 2),
        "hota": round(comparison.hota(), 2),
        "switches": clear["switches"],
        "false": clear["false"],
        "missed": clear["missed"],
        "mean_error": round(clear["mean_error"], 4),
        "ospa2": round(float(comparison.ospa2().mean()), 4),
        "ospa": round(float(comparison.ospa().mean()), 4),
        "gospa": round(float(comparison.gospa().mean()), 4),
    }


def curves(comparison: Comparison) -> dict[str, list[float]]:
    """The errors and the counts at each instant. OSPA(2) is NaN where the truth has no point."""
    (true_count, count), ospa2 = comparison.counts, np.full(len(comparison.times), np.nan)
    ospa2[true_count > 0] = comparison.ospa2()
    errors = {"ospa": comparison.ospa(), "ospa2": ospa2, "gospa": comparison.gospa()}
    columns = {"time": comparison.times, **errors, "true_count": true_count, "count": count}
    return {name: column.tolist() for name, column in columns.items()}
