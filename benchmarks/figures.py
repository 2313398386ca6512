"""The benchmarks' plots, in the colours of the product's own."""

from contextlib import contextmanager
from io import BytesIO

import matplotlib
from matplotlib.figure import Figure
from PIL import Image

from hindtrack.plot.sheet import LIGHT

BLUE, ORANGE, GREEN, RED, PURPLE, TEAL, *_ = COLOURS = LIGHT.tracks
GREY = LIGHT.faint
METHOD_STYLES = {
    "sfa-then-ua": {"color": BLUE, "zorder": 3},
    "joint-sfa-ua": {"color": ORANGE},
    "prediction-approximation": {"color": TEAL},
    "multi-scan-glmb": {"color": GREEN},
    "filter-approximation": {"color": PURPLE},
    "glmb-filter": {"color": GREY},
}
_STYLE = {
    "font.size": 8.5,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), LIGHT.ink),
    **dict.fromkeys(("axes.edgecolor", "grid.color"), LIGHT.grid),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size", "xtick.minor.size", "ytick.minor.size"), 0),
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 9.5,
    "lines.linewidth": 1.6,
    "lines.markersize": 3.5,
    "legend.frameon": False,
}


@contextmanager
def panels(options, name, titles, height=2.9, **sharing):
    """Axes side by side, one for each title, saved with one legend of all their labels."""
    with matplotlib.rc_context(_STYLE):
        figure = Figure((8.4, height), layout="constrained")
        row = figure.subplots(1, len(titles), squeeze=False, **sharing)[0]
        for axes, title in zip(row, titles, strict=True):
            axes.set_title(title)
        yield row
        lines = {line.get_label(): line for axes in row for line in axes.get_legend_handles_labels()[0]}
        figure.legend(
            lines.values(), lines, loc="outside lower center", ncols=6, columnspacing=1.2, handlelength=1.4
        )
        options.figures.mkdir(parents=True, exist_ok=True)
        figure.savefig(picture := BytesIO(), dpi=130, bbox_inches="tight")
        with_palette = Image.open(picture).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)  # smaller
        with_palette.save(options.figures / f"{name}.png", optimize=True)
