"""From points on the plane where boxes are tracked, back to boxes in the picture."""

import math
from typing import Any, NamedTuple

from hindtrack.models.footage.camera import Steadying, map_at
from hindtrack.numeric.boxes import standing
from hindtrack.numeric.jit import Entry
from hindtrack.numeric.projective import carried, compose, inverse, shift, tangent
from hindtrack.numeric.records import Floats, Ints, Table


class Backdrop(NamedTuple):
    """The maps from the plane back to one sensor's pixels."""

    sensor: int
    from_plane: Floats  # 3 × 3
    steadying: Steadying
    on_ground: bool  # if so, points stay in metres and only their boxes are in pixels


@Entry
def draw_boxes(
    backdrop: Backdrop, sensors: Ints, points: Table[Any], sizes: Floats, shown: Table[Any], boxes: Floats
) -> None:
    """Fill the rows of `shown` and `boxes` that are this sensor's. `sensors` has each scan's.

    A missed point is drawn in the picture in which its track was last seen.
    """
    sensor = 0
    for row in range(len(points)):
        point = points[row]
        if row == 0 or point.detection >= 0 or point.id != points[row - 1].id:
            sensor = sensors[point.scan]
        if sensor != backdrop.sensor:
            continue
        steady = map_at(backdrop.steadying, point.time)
        local = compose(inverse(steady), tangent(backdrop.from_plane, shift(point.x, point.y)))
        a, b, c, d, x, y = local
        zoom = abs(a * d - b * c) / math.sqrt(c * c + d * d)
        box = standing(x, y, sizes[row, 0] * zoom, sizes[row, 1] * zoom)
        boxes[row, 0], boxes[row, 1], boxes[row, 2], boxes[row, 3] = box
        shown[row] = point
        if not backdrop.on_ground:
            out = shown[row]
            out.x, out.y, out.vx, out.vy = x, y, a * point.vx + b * point.vy, c * point.vx + d * point.vy
            out.xx, out.xy, out.yy = carried(local, point.xx, point.xy, point.yy)
