"""Pictures and animations of tracks."""

from hindtrack.errors import HindtrackError

try:
    import matplotlib  # noqa: F401
except ModuleNotFoundError:
    raise HindtrackError(
        "drawing needs matplotlib; in a clone of hindtrack, run: pip install '.[plot]'"
    ) from None

from hindtrack.plot.curves import plot_curves
from hindtrack.plot.heat import plot_heatmap
from hindtrack.plot.hindsight import plot_hindsight
from hindtrack.plot.tracks import plot_tracks

__all__ = ["plot_curves", "plot_heatmap", "plot_hindsight", "plot_tracks"]
