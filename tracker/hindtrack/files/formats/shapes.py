"""What a YOLO label's numbers are. Nothing in a label says so, and their count seldom does."""

from collections.abc import Callable, Sequence
from math import dist
from statistics import mode
from typing import NamedTuple

_MARGIN = 1.25  # times a box's size, within which its key points lie
_MOSTLY = 0.7  # or this share of them


class Shape(NamedTuple):
    """How a label's numbers begin, after its class. Any score and id follow."""

    name: str
    has_box: bool  # a centre and a size
    point: int  # the numbers of each further point: x, y and any visibility

    def end(self, numbers: list[float], has_id: bool) -> int:
        """How many of the numbers are the shape's."""
        if self.point == 2:  # a score and an id together would pass for a point
            return len(numbers) - (len(numbers) % 2 or 2 * (has_id and _is_id(numbers[-1])))
        return len(numbers) - (len(numbers) - 4) % 3 if self.point else 4

    def split(self, numbers: list[float], has_id: bool) -> tuple[list[float], list[float]]:
        """The box's centre and size, and the numbers that follow the shape."""
        end = self.end(numbers, has_id)
        own, rest = numbers[:end], numbers[end:]
        if len(own) < (6 if self.point else 4) or len(rest) > 2 or (rest[1:] and not rest[1].is_integer()):
            raise ValueError(
                f"the labels are {self.name}, and a row of {len(numbers) + 1} numbers is not one"
            )
        if self.has_box:
            return own[:4], rest
        (left, right), (top, bottom) = _spans(own)
        return [(left + right) / 2, (top + bottom) / 2, right - left, bottom - top], rest


BOXES = Shape("boxes", True, 0)
OUTLINES = Shape("polygons or turned boxes", False, 2)
POSES = (Shape("poses", True, 2), Shape("poses", True, 3))


def usual_shape(labels: Sequence[list[float]], warn: Callable[[str], None]) -> tuple[Shape, bool]:
    """That of most of them, and whether they end in a tracker's id."""
    has_id = 2 * sum(_is_id(numbers[-1]) for numbers in labels) > len(labels)
    usual = mode([_shape(numbers, has_id) for numbers in labels] or [BOXES])
    if usual != BOXES and mode(OUTLINES.end(numbers, has_id) for numbers in labels) == 6:
        warn(f"the labels could be triangles or poses of one key point, and are read as {usual.name}")
    return usual, has_id


def _is_id(number: float) -> bool:
    return number >= 1 and number.is_integer()


def _shape(numbers: list[float], has_id: bool) -> Shape:
    if len(numbers) < 6 or (len(numbers) == 6 and numbers[-1].is_integer()):
        return BOXES
    if _is_outline(numbers[: OUTLINES.end(numbers, has_id)]):
        return OUTLINES
    shares = {pose: _share_inside(numbers[: pose.end(numbers, has_id)], pose.point) for pose in POSES}
    return max(shares, key=shares.__getitem__) if max(shares.values()) > _MOSTLY else OUTLINES


def _is_outline(numbers: list[float]) -> bool:
    """Whether they go round something. A pose begins in its own middle, with a size for a second point."""
    first, second, *rest = points = list(zip(numbers[::2], numbers[1::2], strict=True))
    others = _spans([*first, *numbers[4:]])
    is_at_edge = any(4 * abs(at - (a + b) / 2) > b - a for at, (a, b) in zip(first, others, strict=True))
    steps, size = list(map(dist, points, [second, *rest, first])), sum(b - a for a, b in others)
    is_direct = steps[0] <= 2 * size and sum(steps) <= 2.5 * sum(b - a for a, b in _spans(numbers))
    is_traced = max(steps[:2]) < size / 10  # as a mask's is, however it winds
    return is_traced or (is_at_edge and is_direct)


def _share_inside(numbers: list[float], step: int) -> float:
    """Of the key points that were seen: the others are at 0, 0."""
    x, y, width, height = numbers[:4]
    points = [(u, v) for u, v in zip(numbers[4::step], numbers[5::step], strict=True) if u or v]
    inside = sum(2 * abs(u - x) <= _MARGIN * width and 2 * abs(v - y) <= _MARGIN * height for u, v in points)
    return inside / max(len(points), 1)


def _spans(numbers: list[float]) -> list[tuple[float, float]]:
    return [(min(axis), max(axis)) for axis in (numbers[::2], numbers[1::2])]
