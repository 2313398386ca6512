"""One object's weighted Gaussian, as separate numbers so that the compiler keeps it in registers.

Kernels compute with the named tuples, and tables hold records of the same fields.
"""

import math
from typing import Any, NamedTuple

from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.records import Record

LOG_TAU = math.log(math.tau)


class Symmetric(Record):
    """A symmetric 2 × 2 matrix."""

    xx: float
    xy: float
    yy: float


class State(NamedTuple):
    x: float
    y: float
    vx: float
    vy: float


class Gaussian(NamedTuple):
    """Position and velocity, with covariance blocks p (position), c (position × velocity) and v."""

    x: float
    y: float
    vx: float
    vy: float
    pxx: float
    pxy: float
    pyy: float
    cxx: float
    cxy: float
    cyx: float
    cyy: float
    vxx: float
    vxy: float
    vyy: float
    weight: float  # logarithm


class Transition(NamedTuple):
    """Linear motion over a gap."""

    travel: float  # position gains this times the velocity
    keep: float  # the velocity is multiplied by this
    x: float  # what a force adds to the mean
    y: float
    vx: float
    vy: float
    p: float  # the process noise, in the blocks of a `Gaussian`
    c: float
    v: float
    aspect: float  # the factor on that noise along y


class Measurement(NamedTuple):
    """A position with its precision, which is singular for a bearing."""

    x: float
    y: float
    xx: float
    xy: float
    yy: float


@kernel
def load(g: Gaussian) -> Gaussian:
    return Gaussian(
        g.x, g.y, g.vx, g.vy, g.pxx, g.pxy, g.pyy, g.cxx, g.cxy, g.cyx, g.cyy, g.vxx, g.vxy, g.vyy, g.weight
    )


@kernel
def store(to: Any, g: Gaussian) -> None:
    to.x, to.y, to.vx, to.vy, to.pxx, to.pxy, to.pyy = g.x, g.y, g.vx, g.vy, g.pxx, g.pxy, g.pyy
    to.cxx, to.cxy, to.cyx, to.cyy = g.cxx, g.cxy, g.cyx, g.cyy
    to.vxx, to.vxy, to.vyy, to.weight = g.vxx, g.vxy, g.vyy, g.weight


@kernel
def store_measurement(to: Any, z: Measurement) -> None:
    to.x, to.y, to.xx, to.xy, to.yy = z.x, z.y, z.xx, z.xy, z.yy


@kernel
def store_state(to: Any, state: State) -> None:
    to.x, to.y, to.vx, to.vy = state.x, state.y, state.vx, state.vy


@kernel
def round_gaussian(x: float, y: float, p: float, v: float, weight: float) -> Gaussian:
    """A Gaussian with zero velocity, and the same variances along each axis."""
    return Gaussian(x, y, 0.0, 0.0, p, 0.0, p, 0.0, 0.0, 0.0, 0.0, v, 0.0, v, weight)


@inline
def widened(g: Gaussian, p: float, c: float, v: float, aspect: float, weight: float) -> Gaussian:
    """The Gaussian with noise added along x, `aspect` times as much along y, and a new weight."""
    return Gaussian(
        g.x, g.y, g.vx, g.vy, g.pxx + p, g.pxy, g.pyy + aspect * p,
        g.cxx + c, g.cxy, g.cyx, g.cyy + aspect * c, g.vxx + v, g.vxy, g.vyy + aspect * v, weight,
    )  # fmt: skip


@inline
def reverse(t: Transition) -> Transition:
    """The transition that undoes another."""
    keep = 1 / t.keep
    back = t.travel * keep
    p, c = t.p - 2 * back * t.c + back * back * t.v, keep * (t.c - back * t.v)
    return Transition(
        -back, keep, back * t.vx - t.x, back * t.vy - t.y, -keep * t.vx, -keep * t.vy,
        p, c, keep * keep * t.v, t.aspect,
    )  # fmt: skip


@inline
def predict(g: Gaussian, t: Transition) -> Gaussian:
    dt, k = t.travel, t.keep
    cxx, cxy, cyx, cyy = g.cxx + dt * g.vxx, g.cxy + dt * g.vxy, g.cyx + dt * g.vxy, g.cyy + dt * g.vyy
    return Gaussian(
        g.x + dt * g.vx + t.x, g.y + dt * g.vy + t.y, k * g.vx + t.vx, k * g.vy + t.vy,
        g.pxx + dt * (g.cxx + cxx) + t.p, g.pxy + dt * (g.cyx + cxy),
        g.pyy + dt * (g.cyy + cyy) + t.aspect * t.p,
        k * cxx + t.c, k * cxy, k * cyx, k * cyy + t.aspect * t.c,
        k * k * g.vxx + t.v, k * k * g.vxy, k * k * g.vyy + t.aspect * t.v,
        g.weight,
    )  # fmt: skip


@inline
def rewound(g: Gaussian, seconds: float) -> Gaussian:
    """With the position of so long ago, by the velocity. A sensor whose stamps are late measures that."""
    return predict(g, Transition(-seconds, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)) if seconds else g


@inline
def _innovation(g: Gaussian, z: Measurement) -> tuple[float, float, float, float]:
    """The inverse innovation covariance (xx, xy, yy), and 1 / det(I + PΛ), for a precision Λ."""
    sharp = max(z.xx * z.yy - z.xy * z.xy, 0.0)
    det = 1 + g.pxx * z.xx + 2 * g.pxy * z.xy + g.pyy * z.yy + sharp * max(g.pxx * g.pyy - g.pxy * g.pxy, 0.0)
    scale = 1 / det
    return (
        (z.xx + sharp * g.pyy) * scale,
        (z.xy - sharp * g.pxy) * scale,
        (z.yy + sharp * g.pxx) * scale,
        scale,
    )


@inline
def surprise(g: Gaussian, z: Measurement) -> tuple[float, float]:
    """A measurement's squared Mahalanobis distance d, and s with a likelihood ∝ √s · exp(−d / 2)."""
    sxx, sxy, syy, scale = _innovation(g, z)
    dx, dy = z.x - g.x, z.y - g.y
    return dx * (sxx * dx + sxy * dy) + dy * (sxy * dx + syy * dy), scale


@inline
def update(g: Gaussian, z: Measurement, weight: float) -> Gaussian:
    """Kalman's update, in a form that takes a singular precision."""
    sxx, sxy, syy, scale = _innovation(g, z)
    dx, dy = z.x - g.x, z.y - g.y
    ux, uy = sxx * dx + sxy * dy, sxy * dx + syy * dy
    # The position rows shrink by (I + PΛ)⁻¹, which subtracts nothing and so suits very precise sensors.
    a, b = (1 + g.pxy * z.xy + g.pyy * z.yy) * scale, -(g.pxx * z.xy + g.pxy * z.yy) * scale
    c, d = -(g.pxy * z.xx + g.pyy * z.xy) * scale, (1 + g.pxx * z.xx + g.pxy * z.xy) * scale
    kxx, kxy = sxx * g.cxx + sxy * g.cyx, sxx * g.cxy + sxy * g.cyy
    kyx, kyy = sxy * g.cxx + syy * g.cyx, sxy * g.cxy + syy * g.cyy
    return Gaussian(
        g.x + g.pxx * ux + g.pxy * uy, g.y + g.pxy * ux + g.pyy * uy,
        g.vx + g.cxx * ux + g.cyx * uy, g.vy + g.cxy * ux + g.cyy * uy,
        a * g.pxx + b * g.pxy, a * g.pxy + b * g.pyy, c * g.pxy + d * g.pyy,
        a * g.cxx + b * g.cyx, a * g.cxy + b * g.cyy, c * g.cxx + d * g.cyx, c * g.cxy + d * g.cyy,
        g.vxx - g.cxx * kxx - g.cyx * kyx, g.vxy - g.cxx * kxy - g.cyx * kyy,
        g.vyy - g.cxy * kxy - g.cyy * kyy,
        weight,
    )  # fmt: skip


@inline
def _compare(f: Gaussian, b: Gaussian) -> tuple[float, float, float, float, float]:
    """(P_f + P_b)⁻¹ (m_b − m_f), and the determinant, through the Schur complement of the velocities."""
    vxx, vxy, vyy = f.vxx + b.vxx, f.vxy + b.vxy, f.vyy + b.vyy
    cxx, cxy, cyx, cyy = f.cxx + b.cxx, f.cxy + b.cxy, f.cyx + b.cyx, f.cyy + b.cyy
    det_v = vxx * vyy - vxy * vxy
    scale = 1 / det_v
    ixx, ixy, iyy = vyy * scale, -vxy * scale, vxx * scale
    kxx, kxy, kyx, kyy = (
        cxx * ixx + cxy * ixy,
        cxx * ixy + cxy * iyy,
        cyx * ixx + cyy * ixy,
        cyx * ixy + cyy * iyy,
    )
    pxx = f.pxx + b.pxx - kxx * cxx - kxy * cxy
    pxy = f.pxy + b.pxy - kxx * cyx - kxy * cyy
    pyy = f.pyy + b.pyy - kyx * cyx - kyy * cyy
    det_p = pxx * pyy - pxy * pxy
    dvx, dvy = b.vx - f.vx, b.vy - f.vy
    dx, dy = b.x - f.x - kxx * dvx - kxy * dvy, b.y - f.y - kyx * dvx - kyy * dvy
    scale = 1 / det_p
    ux, uy = (pyy * dx - pxy * dy) * scale, (pxx * dy - pxy * dx) * scale
    uvx, uvy = ixx * dvx + ixy * dvy - kxx * ux - kyx * uy, ixy * dvx + iyy * dvy - kxy * ux - kyy * uy
    return ux, uy, uvx, uvy, det_p * det_v


@inline
def separation(f: Gaussian, b: Gaussian) -> tuple[float, float]:
    """Two densities' squared Mahalanobis distance d, and D with ∫ f b = exp(−d / 2) / (τ² √D)."""
    ux, uy, uvx, uvy, det = _compare(f, b)
    return abs((b.x - f.x) * ux + (b.y - f.y) * uy + (b.vx - f.vx) * uvx + (b.vy - f.vy) * uvy), det


@inline
def product_mean(f: Gaussian, b: Gaussian) -> State:
    ux, uy, uvx, uvy, _ = _compare(f, b)
    return State(
        f.x + f.pxx * ux + f.pxy * uy + f.cxx * uvx + f.cxy * uvy,
        f.y + f.pxy * ux + f.pyy * uy + f.cyx * uvx + f.cyy * uvy,
        f.vx + f.cxx * ux + f.cyx * uy + f.vxx * uvx + f.vxy * uvy,
        f.vy + f.cxy * ux + f.cyy * uy + f.vxy * uvx + f.vyy * uvy,
    )


@kernel
def product(f: Gaussian, b: Gaussian) -> Gaussian:
    """Normalised. The map that takes f's mean to the product's does the same to its covariance's columns."""
    mean, centred = product_mean(f, b), _at(b, 0.0, 0.0, 0.0, 0.0)
    x = product_mean(_at(f, f.pxx, f.pxy, f.cxx, f.cxy), centred)
    y = product_mean(_at(f, f.pxy, f.pyy, f.cyx, f.cyy), centred)
    vx = product_mean(_at(f, f.cxx, f.cyx, f.vxx, f.vxy), centred)
    vy = product_mean(_at(f, f.cxy, f.cyy, f.vxy, f.vyy), centred)
    return Gaussian(
        mean.x, mean.y, mean.vx, mean.vy, x.x, x.y, y.y, x.vx, x.vy, y.vx, y.vy, vx.vx, vx.vy, vy.vy, 0.0
    )


@inline
def _at(g: Gaussian, x: float, y: float, vx: float, vy: float) -> Gaussian:
    return Gaussian(x, y, vx, vy, g.pxx, g.pxy, g.pyy, g.cxx, g.cxy, g.cyx, g.cyy, g.vxx, g.vxy, g.vyy, 0.0)


@kernel
def log_add(a: float, b: float) -> float:
    high, low = max(a, b), min(a, b)
    return high if low == -math.inf else high + math.log1p(math.exp(low - high))


@kernel
def wrap(angle: float) -> float:
    return angle - math.tau * math.floor(angle / math.tau + 0.5)
