"""Plain links that no smooth motion explains: a box that is partly hidden, and one that leaps."""

from typing import NamedTuple

from hindtrack.models.fitting.tracklets import Tracklet
from hindtrack.numeric.jit import kernel

# Shares of a box's sides. Source: judged, and checked on footage.
ABRUPT = 0.35  # a side that changes so much at once is hidden or revealed
SLIVER, WHOLE = 0.4, 0.7  # so is one that has shrunk to the first, while the other keeps the second
LEAP = 0.45  # of surprise
BEYOND_NOISE = 6.0  # deviations of the noise that a change or a leap must pass too
LEAP_DEVIATIONS = 2.5  # that a leap then counts as


class Jump(NamedTuple):
    """In pixels, across and down."""

    error: tuple[float, float]  # more noise for the foot, so that its track reaches it
    hidden: tuple[float, float]  # how much of the object does not show, and may at any moment
    reach: tuple[float, float]  # how far its next step may well jump


NO_JUMP = Jump((0.0, 0.0), (0.0, 0.0), (0.0, 0.0))


@kernel
def jump_of(
    box: Tracklet, noise: tuple[float, float, float, float], cut_across: bool, cut_down: bool
) -> Jump:
    """Of a box with a plain link. The picture's edge may cut it along either axis, which hides nothing."""
    width, height, surprise = box.now.box[2], box.now.box[3], box.surprise
    x = y = 0.0
    if _is_abrupt(width, surprise[2], noise[2]) or _is_abrupt(height, surprise[3], noise[3]):
        x, y = abs(surprise[2]) / 2, abs(surprise[3])
    across, down, widest, tallest = x, y, box.largest[0], box.largest[1]
    if not cut_across and width < SLIVER * widest and height > WHOLE * tallest:
        across = widest - width
    if not cut_down and height < SLIVER * tallest and width > WHOLE * widest:
        down = tallest - height
    if box.links > 1 and (_is_leap(width, surprise[0], noise[0]) or _is_leap(height, surprise[1], noise[1])):
        far, high = abs(surprise[0]), abs(surprise[1])
        error = max(x, far / LEAP_DEVIATIONS), max(y, high / LEAP_DEVIATIONS)
        return Jump(error, (across, down), (max(across, far), max(down, high)))
    return Jump((x, y), (across, down), (across, down))


@kernel
def _is_abrupt(side: float, growth: float, noise: float) -> bool:
    return abs(growth) > max(ABRUPT * max(side, side - growth), BEYOND_NOISE * noise)


@kernel
def _is_leap(side: float, surprise: float, noise: float) -> bool:
    return abs(surprise) > max(LEAP * side, BEYOND_NOISE * noise)
