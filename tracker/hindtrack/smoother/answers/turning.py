"""Objects that are turning go on turning.

The motion models go straight, and only follow a turn from behind. Its rate shows in a track's smoothed
velocities, and bends the prediction.
"""

import math

from hindtrack.numeric.gaussian import Gaussian, wrap
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Table
from hindtrack.revision import Point

# Source: judged, and checked on simulated cars and ships.
STRETCH = 3.0  # of the filter's lags: the length of each of the two stretches that must both show a turn
PLAIN_TURN = 1.5  # deviations by which each must exceed what the motion model expects
LONGEST_TURN = math.pi / 2  # after which it is taken to go straight on
TURN_DOUBT = 0.35  # the deviation of the bend, against its size: the turn may end


@kernel
def _before(points: Table[Point], row: int, seconds: float) -> int:
    """The latest row that is so long before this one, or else the first."""
    time = points[row].time - seconds
    while row > 0 and points[row].time > time:
        row -= 1
    return row


@kernel
def _plain_rate(points: Table[Point], first: int, last: int, diffusion: float, variance: float) -> float:
    a, b = points[first], points[last]
    angle, seconds = wrap(math.atan2(b.vy, b.vx) - math.atan2(a.vy, a.vx)), b.time - a.time
    speed = min(math.hypot(a.vx, a.vy), math.hypot(b.vx, b.vy))
    is_plain = seconds > 0 and abs(angle) * speed > PLAIN_TURN * math.sqrt(diffusion * seconds + variance / 2)
    return angle / seconds if is_plain else 0.0


@kernel
def bent(points: Table[Point], was: Gaussian, g: Gaussian, seconds: float, diffusion: float) -> Gaussian:
    """`g` is the straight prediction, so many seconds on from `was`, the density of the last point."""
    variance = (was.vxx + was.vyy) / 2
    lag = variance / diffusion  # by which a filtered velocity trails the true one
    last = _before(points, len(points) - 1, lag)
    stretch = min(STRETCH * lag, (points[last].time - points[0].time) / 2)
    middle = _before(points, last, stretch)
    earlier = _plain_rate(points, _before(points, middle, stretch), middle, diffusion, variance)
    rate = _plain_rate(points, middle, last, diffusion, variance)
    if not earlier * rate > 0:
        return g
    behind = rate * (points[len(points) - 1].time - points[last].time)
    start = complex(points[last].vx, points[last].vy) * complex(math.cos(behind), math.sin(behind))
    turning = min(seconds, LONGEST_TURN / abs(rate))
    end = start * complex(math.cos(rate * turning), math.sin(rate * turning))
    way = (end - start) * complex(0.0, -1 / rate) + end * (seconds - turning)
    x, y = was.x + way.real, was.y + way.imag
    dx, dy = TURN_DOUBT * (x - g.x), TURN_DOUBT * (y - g.y)
    return Gaussian(
        x, y, end.real, end.imag, g.pxx + dx * dx, g.pxy + dx * dy, g.pyy + dy * dy,
        g.cxx, g.cxy, g.cyx, g.cyy, g.vxx, g.vxy, g.vyy, g.weight,
    )  # fmt: skip
