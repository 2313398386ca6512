"""The errors of tracks over time, above the true and the reported counts."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hindtrack.errors import HindtrackError
from hindtrack.plot.sheet import DPI, LIGHT

# Panels from the top, each with its curves.
_PANELS = (
    ("error ({unit})", {"ospa": "OSPA", "ospa2": "OSPA(2)"}),
    ("GOSPA ({unit})", {"gospa": "GOSPA"}),
    ("objects", {"true_count": "true", "count": "reported"}),
)


def plot_curves(path: Path, curves: Mapping[str, Sequence[float]], unit: str) -> None:
    figure = Figure((8, 7), DPI, layout="constrained")
    for axes, (title, labels) in zip(figure.subplots(len(_PANELS), sharex=True), _PANELS, strict=True):
        for (name, label), colour in zip(labels.items(), LIGHT.tracks, strict=False):
            axes.plot(curves["time"], curves[name], color=colour, label=label, linewidth=1.2)
        axes.set(ylabel=title.format(unit=unit), ylim=(0, None))
        axes.grid(color=LIGHT.grid)
        axes.legend(frameon=False)
    axes.set_xlabel("time (s)")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    try:
        figure.savefig(path)
    except OSError as error:
        raise HindtrackError(f"cannot write {path}: {error.strerror}") from None
