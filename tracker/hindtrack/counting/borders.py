"""The geometry of counting: where steps meet the areas' edges, and where a point stands."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from hindtrack.counting.areas import Areas, Line, Zone
from hindtrack.counting.points import HEIGHT, ID, VX, WIDTH, XX, X, Y
from hindtrack.numeric.records import Floats

_PAIRS_AT_ONCE = 1 << 18  # of a point and an edge, which bounds memory
_ROUNDING = 1e-9  # of an edge's length
# A line with bends is shifted by this share of its length, or a step through a bend would cross it twice.
_NUDGE = 1e-7 * np.array([1, np.sqrt(2), 0, 0])


class Touch(NamedTuple):
    """A step that meets an edge."""

    share: float  # of the step, up to there
    forward: float  # 1 or −1 if it crosses the edge, and half of that if it starts or ends on it


class Border:
    """One area on the tracks' plane. Longitudes count from its first point, so it may span the date line."""

    def __init__(self, area: Line | Zone, geodetic: bool) -> None:
        self.is_zone, self.offset = isinstance(area, Zone), area.offset
        self.min_dwell = (area.min_dwell or 0) if isinstance(area, Zone) else 0
        self._meridian = area.points[0][1] if geodetic else None
        ends = [[self.placed(*(end[::-1] if geodetic else end)) for end in edge] for edge in area.edges]
        self.edges = [(ax, ay, bx - ax, by - ay) for (ax, ay), (bx, by) in ends if (ax, ay) != (bx, by)]

    def placed(self, x: float, y: float) -> tuple[float, float]:
        return (x, y) if self._meridian is None else (_east_of(self._meridian, x), y)

    def anchor(self, point: Sequence[float]) -> tuple[float, float]:
        """The place of a track's point that counts here."""
        across, down = self.offset
        return point[X] + across * point[WIDTH], point[Y] + down * point[HEIGHT]

    def tested(self) -> Floats:
        """The edges that steps are tested against."""
        edges = np.reshape(self.edges, (-1, 4))
        is_bent = not self.is_zone and len(edges) > 1
        return np.asarray(edges + is_bent * np.abs(edges[:, 2:]).sum() * _NUDGE)

    def contains(self, x: float, y: float) -> bool:
        x, y = self.placed(x, y)
        passed = ((ay > y) != (ay + dy > y) and x < ax + (y - ay) * dx / dy for ax, ay, dx, dy in self.edges)
        return sum(passed) % 2 == 1

    def is_clear(self, point: Sequence[float], deviations: float) -> bool:
        """Whether a point is further from every edge than this many deviations of its own position."""
        (x, y), (xx, xy, yy) = self.placed(*self.anchor(point)), point[XX:VX]
        for ax, ay, dx, dy in self.edges:
            length = dx * dx + dy * dy
            along = min(max(((x - ax) * dx + (y - ay) * dy) / length, 0.0), 1.0)
            u, v = x - ax - along * dx, y - ay - along * dy
            distance, spread = u * u + v * v, u * u * xx + 2 * u * v * xy + v * v * yy
            if distance <= _ROUNDING**2 * length or distance**2 <= deviations**2 * spread:
                return False
        return True


class Borders:
    """All the areas' edges side by side, to test many steps against at once."""

    def __init__(self, areas: Areas, geodetic: bool) -> None:
        self.geodetic = geodetic
        self.named = {area.name: Border(area, geodetic) for area in areas.all}
        self._owners = [name for name, border in self.named.items() for _ in border.edges]
        self._edges = np.vstack([np.zeros((0, 4)), *(each.tested() for each in self.named.values())]).T.copy()
        self._offsets = (
            np.array([self.named[name].offset for name in self._owners]).T if areas.anchored else None
        )
        meridians = {area.name: area.points[0][1] for area in areas.all}
        self._meridians = np.array([meridians[name] for name in self._owners])

    def touches(self, rows: Floats) -> Iterator[tuple[int, str, Touch]]:
        """Each touch, after the row that ends its step and its area. `rows` are in order of id and time."""
        size = _PAIRS_AT_ONCE // max(len(self._owners), 1) + 1
        for start in range(0, len(rows) - 1, size):
            for step, edge, share, forward in self._touches(rows[start : start + size + 1]):
                yield start + step + 1, self._owners[edge], Touch(share, forward)

    def _touches(self, rows: Floats) -> Iterator[tuple[int, int, float, float]]:
        ax, ay, dx, dy = self._edges
        x, y = rows[:, X, None], rows[:, Y, None]
        if self._offsets is not None:
            x, y = x + self._offsets[0] * rows[:, WIDTH, None], y + self._offsets[1] * rows[:, HEIGHT, None]
        x, y = (_east_of(self._meridians, x) if self.geodetic else x) - ax, y - ay
        side = dx * y - dy * x
        sign = np.sign(side)
        changes = (sign[1:] != sign[:-1]) & (rows[1:, ID] == rows[:-1, ID])[:, None]
        if self.geodetic:  # a step on the far side of the Earth
            changes &= np.abs(x[1:] - x[:-1]) < 180
        step, edge = np.divmod(np.flatnonzero(changes), len(ax))
        if not len(step):
            return iter(())
        was, now, dx, dy = (step, edge), (step + 1, edge), dx[edge], dy[edge]
        share = side[was] / (side[was] - side[now])
        along = (x[was] + share * (x[now] - x[was])) * dx + (y[was] + share * (y[now] - y[was])) * dy
        meets = np.abs(along / (dx * dx + dy * dy) - 0.5) <= 0.5 + _ROUNDING
        found = step, edge, share, (sign[was] - sign[now]) / 2
        return zip(*(column[meets].tolist() for column in found), strict=True)


def _east_of(meridian: Any, longitude: Any) -> Any:
    return (longitude - meridian + 180) % 360 - 180
