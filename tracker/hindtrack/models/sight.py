"""The ground that a sensor sees in one scan, and how much of an object a nearer one covers."""

import math
from typing import Annotated

from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.records import Floats, Record, dtype_of

MOST_SIDES = 12
BEHIND = 1.0  # widths by which an object must be further than another to be behind it. Judged


class Sight(Record):
    """A convex polygon in the engine's frame, and the point from which it is seen."""

    sides: int  # 0 if the sensor does not say where it sees
    lines: Annotated[Floats, (MOST_SIDES, 3)]  # a, b, c, with a x + b y + c ≥ 0 inside
    x: float
    y: float
    height: float
    shade: float  # the share of its detections that a wholly covered object loses; 0 if none is covered


SIGHT = dtype_of(Sight)


@kernel
def in_sight(sight: Sight, x: float, y: float) -> bool:
    side = 0
    while side < sight.sides and sight.lines[side, 0] * x + sight.lines[side, 1] * y >= -sight.lines[side, 2]:
        side += 1
    return side == sight.sides


@inline
def away(sight: Sight, x: float, y: float, length: float) -> tuple[float, float]:
    """A step of this length along the line of sight. None for a sensor that has no such line."""
    scale = length / (math.hypot(x - sight.x, y - sight.y) + 1e-300) if sight.sides else 0.0
    return scale * (x - sight.x), scale * (y - sight.y)


@inline
def cover(
    sight: Sight, far: tuple[float, float], near: tuple[float, float], width: float, tall: float
) -> float:
    """The share of an object at `far` that one of the same size at `near` covers."""
    x, y, near_x, near_y = far[0] - sight.x, far[1] - sight.y, near[0] - sight.x, near[1] - sight.y
    along, across = x * near_x + y * near_y, abs(x * near_y - y * near_x)  # each times the far one's distance
    square = x * x + y * y
    if along <= 0 or across * across >= width * width * square:
        return 0.0
    distance = math.sqrt(square)
    if square - along < BEHIND * width * distance:
        return 0.0
    shadow = sight.height - (sight.height - tall) * square / along  # its height, where the far one stands
    return (1 - across / (width * distance)) * min(max(shadow / tall, 0.0), 1.0)
