"""A detection's `velocity` or `range_rate`, as a measurement of its velocity in the stream's frame."""

import math
from collections.abc import Sequence

import numpy as np

from hindtrack.models.readings import Reading
from hindtrack.numeric.records import Floats, Table, fill

PLATFORM_GAP = 10.0  # seconds between two poses, past which they do not show how the sensor moves. Judged
STILL_CLUTTER = 0.5  # the share of false returns that come from the ground. Judged


class Platform:
    """How a sensor moves, by its poses. A Doppler shift is relative to that."""

    def __init__(self) -> None:
        self.last: list[float] = []  # time, x and y
        self.velocity = [0.0, 0.0]

    def follow(self, time: float, x: float, y: float) -> None:
        if self.last and time <= self.last[0]:
            return
        if self.last:
            dt = time - self.last[0]
            self.velocity = (
                [(x - self.last[1]) / dt, (y - self.last[2]) / dt] if dt < PLATFORM_GAP else [0, 0]
            )
        self.last = [time, x, y]


def measure_velocities(
    table: Table[Reading], sent: Sequence[list[float] | None], headings: Floats, noise: float, usual: float
) -> None:
    """Each is in axes with one of the `headings`. `usual` is the deviation of a newcomer's velocity."""
    for row, (velocity, heading) in enumerate(zip(sent, headings.tolist(), strict=True)):
        if velocity:
            (x, y), cos, sin = velocity, math.cos(heading), math.sin(heading)
            table["velocity"][row] = x * cos + y * sin, y * cos - x * sin, noise**-2, 0.0, noise**-2
            table["velocity_gain"][row] = _gain(x * x + y * y, noise, usual, 2)


def measure_rates(table: Table[Reading], rates: Floats, sights: Floats, noise: Floats, usual: float) -> None:
    """`rates` are over the ground, along unit vectors, or NaN."""
    weights, (x, y), rates = np.where(np.isnan(rates), 0, noise**-2), sights.T, np.nan_to_num(rates)
    fill(
        table["velocity"],
        x=rates * x,
        y=rates * y,
        xx=weights * x * x,
        xy=weights * x * y,
        yy=weights * y * y,
    )
    table["velocity_gain"] = _gain(rates**2, noise, usual, 1)


def _gain(square: Floats | float, noise: Floats | float, usual: float, components: int) -> Floats:
    """False detections stand still, or else are like a newcomer, which may be as fast as this one."""
    spread = usual**2 + square + noise**2
    moving = (1 - STILL_CLUTTER) * (noise**2 / spread) ** (components / 2) * np.exp(-square / spread / 2)
    gain: Floats = -np.log(moving + STILL_CLUTTER * np.exp(-square / noise**2 / 2))
    return gain
