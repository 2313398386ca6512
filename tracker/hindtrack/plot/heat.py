"""A heat map as a picture."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import PowerNorm

from hindtrack.errors import HindtrackError
from hindtrack.files.text.lines import Source
from hindtrack.files.writers.output import open_output
from hindtrack.plot.sheet import LIGHT, Sheet

_HOTTEST = 99.5  # percentile of the visited cells, so that one parked car does not pale all the rest


def plot_heatmap(path: Source, heatmap: Mapping[str, Any], *, in_pixels: bool = False) -> None:
    """Takes what `Counts.heatmap` or the daemon gives."""
    kind = Path(path).suffix.lower()[1:]
    if kind not in ("png", "svg"):
        raise HindtrackError(f"cannot draw {path}: a heat map's name must end in .png or .svg")
    seconds, cell = np.ma.masked_equal(heatmap["seconds"], 0), heatmap["cell"]
    if not seconds.count():
        raise HindtrackError("there is nothing to draw: no track lasts any time")
    corners = np.add(heatmap["origin"], cell * np.array([(0, 0), seconds.shape[::-1]]))
    sheet = Sheet(corners, [f"{seconds.sum():,.0f} seconds of tracks"], LIGHT, 1000, in_pixels)
    axes, top = sheet.maps[0].axes, float(np.percentile(seconds.compressed(), _HOTTEST))
    style: dict[str, Any] = {"cmap": "YlOrRd", "norm": PowerNorm(0.5, 0, top), "interpolation": "nearest"}
    axes.autoscale(False)
    image = axes.imshow(
        seconds, origin="lower", extent=tuple(corners.T.flat), aspect="auto", zorder=2, **style
    )
    height = sheet.figure.bbox.height
    scale = sheet.figure.add_axes((axes.get_position().x0, 22 / height, 0.35, 8 / height))
    sheet.figure.colorbar(image, scale, orientation="horizontal", extend="max")
    scale.spines[:].set(visible=False)
    scale.tick_params(length=0, labelcolor=LIGHT.faint, labelsize=7)
    sheet.caption.set_text(f"seconds in each cell of {cell:g} {sheet.unit}")
    with open_output(path) as out, matplotlib.rc_context({"svg.hashsalt": "hindtrack"}):
        sheet.figure.savefig(out.buffer, format=kind, dpi=160, metadata={"Date": None})
