"""A sheet redrawn many times, as a small GIF."""

from collections.abc import Callable, Iterator, Sequence
from typing import BinaryIO, TypeVar

import numpy as np
from matplotlib.colors import to_rgba_array
from PIL import Image

from hindtrack.plot.sheet import Sheet, Theme

T = TypeVar("T")
MOST_FRAMES = 400  # a longer recording is thinned out
FRAME_MILLISECONDS = 120
LAST_FRAME_MILLISECONDS = 1500
_SHADES = (0.25, 0.5, 0.75, 1.0)


def write_gif(out: BinaryIO, sheet: Sheet, moments: Sequence[T], draw: Callable[[T], None]) -> None:
    """A frame for each moment, in which `draw` puts marks on the sheet's wiped maps."""
    frames = _frames(sheet, moments, draw)
    durations = [FRAME_MILLISECONDS] * (len(moments) - 1) + [LAST_FRAME_MILLISECONDS]
    next(frames).save(out, "GIF", save_all=True, append_images=frames, duration=durations, loop=0)


def _frames(sheet: Sheet, moments: Sequence[T], draw: Callable[[T], None]) -> Iterator[Image.Image]:
    palette, canvas = _palette(sheet.theme), sheet.canvas
    canvas.draw()  # type: ignore[no-untyped-call]
    background = canvas.copy_from_bbox(sheet.figure.bbox)  # type: ignore[no-untyped-call]
    for moment in moments:
        canvas.restore_region(background)  # type: ignore[no-untyped-call]
        draw(moment)
        for mark in (sheet.caption, *(mark for view in sheet.maps for mark in view.marks)):
            sheet.figure.draw_artist(mark)
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")  # type: ignore[no-untyped-call]
        yield picture.quantize(palette=palette, dither=Image.Dither.NONE)
        for view in sheet.maps:
            view.wipe()


def _palette(theme: Theme) -> Image.Image:
    """A few shades of each colour, the same in every frame, so that what stays put costs no bytes."""
    named = [theme.paper, theme.grid, theme.faint, theme.ink, *theme.tracks]
    paper, grid, *inks = to_rgba_array(named)[:, :3]
    colours = [paper, grid, *(paper + shade * (ink - paper) for ink in inks for shade in _SHADES)]
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.round(255 * np.array(colours)).astype(np.uint8).tobytes())
    return palette
