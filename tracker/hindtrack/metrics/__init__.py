"""How close tracks are to the truth: CLEAR MOT, IDF1, HOTA, OSPA, OSPA(2) and GOSPA."""

from numpy.typing import ArrayLike

from hindtrack.metrics.comparison import Comparison

__all__ = ["Comparison", "score"]


def score(truth: ArrayLike, tracks: ArrayLike, radius: float = 1.0) -> dict[str, float]:
    """Every figure, for rows of time, id, x, y. Points match, and distances are cut off, at `radius`."""
    comparison = Comparison(truth, tracks, radius)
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
