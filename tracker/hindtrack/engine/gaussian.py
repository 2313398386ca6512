"""One object's weighted Gaussian, written out so that it lives in registers."""

import math
from typing import NamedTuple

from hindtrack.engine.jit import inline, kernel
from hindtrack.engine.layout import GAUSSIAN, Floats, Record

LOG_TAU = math.log(math.tau)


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


# The motion over a gap beyond constant velocity: a shift of the mean, and each axis's process noise.
class Drift(NamedTuple):
    x: float
    y: float
    vx: float
    vy: float
    p: float
    c: float
    v: float


@kernel
def load(a: Floats) -> Gaussian:
    return Gaussian(
        a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8], a[9], a[10], a[11], a[12], a[13], a[14]
    )


@kernel
def store(a: Floats, g: Gaussian) -> None:
    for i in range(GAUSSIAN):
        a[i] = g[i]


@kernel
def wander(diffusion: float, dt: float) -> Drift:
    """Continuous white-noise acceleration."""
    v = diffusion * dt
    return Drift(0.0, 0.0, 0.0, 0.0, v * dt * dt * (1 / 3), v * dt * 0.5, v)


@kernel
def reverse(d: Drift, dt: float) -> Drift:
    """The drift that undoes a gap of `dt`."""
    p, c = d.p - 2 * dt * d.c + dt * dt * d.v, d.c - dt * d.v
    return Drift(dt * d.vx - d.x, dt * d.vy - d.y, -d.vx, -d.vy, p, c, d.v)


@inline
def predict(g: Gaussian, dt: float, d: Drift) -> Gaussian:
    cxx, cxy, cyx, cyy = g.cxx + dt * g.vxx, g.cxy + dt * g.vxy, g.cyx + dt * g.vxy, g.cyy + dt * g.vyy
    return Gaussian(
        g.x + dt * g.vx + d.x, g.y + dt * g.vy + d.y, g.vx + d.vx, g.vy + d.vy,
        g.pxx + dt * (g.cxx + cxx) + d.p, g.pxy + dt * (g.cyx + cxy), g.pyy + dt * (g.cyy + cyy) + d.p,
        cxx + d.c, cxy, cyx, cyy + d.c,
        g.vxx + d.v, g.vxy, g.vyy + d.v,
        g.weight,
    )  # fmt: skip


@inline
def innovation(g: Gaussian, site: Record) -> tuple[float, float, float, float]:
    """The inverse innovation covariance (xx, xy, yy), and det(I + PΛ), for a detection of precision Λ."""
    lxx, lxy, lyy = site.lxx, site.lxy, site.lyy
    sharp = max(lxx * lyy - lxy * lxy, 0.0)
    det = 1 + g.pxx * lxx + 2 * g.pxy * lxy + g.pyy * lyy + sharp * max(g.pxx * g.pyy - g.pxy * g.pxy, 0.0)
    scale = 1 / det
    return (lxx + sharp * g.pyy) * scale, (lxy - sharp * g.pxy) * scale, (lyy + sharp * g.pxx) * scale, det


@inline
def update(g: Gaussian, site: Record, factor: float) -> Gaussian:
    """Kalman's update, in a form that takes a bearing's singular precision. The weight gains `factor`."""
    sxx, sxy, syy, det = innovation(g, site)
    dx, dy = site.x - g.x, site.y - g.y
    ux, uy = sxx * dx + sxy * dy, sxy * dx + syy * dy
    # The position rows shrink by (I + PΛ)⁻¹, which subtracts nothing and so suits very precise sensors.
    scale = 1 / det
    a, b = (1 + g.pxy * site.lxy + g.pyy * site.lyy) * scale, -(g.pxx * site.lxy + g.pxy * site.lyy) * scale
    c, d = -(g.pxy * site.lxx + g.pyy * site.lxy) * scale, (1 + g.pxx * site.lxx + g.pxy * site.lxy) * scale
    kxx, kxy = sxx * g.cxx + sxy * g.cyx, sxx * g.cxy + sxy * g.cyy
    kyx, kyy = sxy * g.cxx + syy * g.cyx, sxy * g.cxy + syy * g.cyy
    return Gaussian(
        g.x + g.pxx * ux + g.pxy * uy, g.y + g.pxy * ux + g.pyy * uy,
        g.vx + g.cxx * ux + g.cyx * uy, g.vy + g.cxy * ux + g.cyy * uy,
        a * g.pxx + b * g.pxy, a * g.pxy + b * g.pyy, c * g.pxy + d * g.pyy,
        a * g.cxx + b * g.cyx, a * g.cxy + b * g.cyy, c * g.cxx + d * g.cyx, c * g.cxy + d * g.cyy,
        g.vxx - g.cxx * kxx - g.cyx * kyx, g.vxy - g.cxx * kxy - g.cyx * kyy,
        g.vyy - g.cxy * kxy - g.cyy * kyy,
        g.weight + site.gain + 0.5 * (math.log(factor * factor * scale) - dx * ux - dy * uy),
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
def overlap(f: Gaussian, b: Gaussian, factor: float) -> float:
    """The log of `factor` times the integral of the product of two weighted Gaussians."""
    ux, uy, uvx, uvy, det = _compare(f, b)
    distance = (b.x - f.x) * ux + (b.y - f.y) * uy + (b.vx - f.vx) * uvx + (b.vy - f.vy) * uvy
    return f.weight + b.weight + 0.5 * (math.log(factor * factor / det) - abs(distance)) - 2 * LOG_TAU


@kernel
def product_mean(f: Gaussian, b: Gaussian, mean: Floats) -> None:
    ux, uy, uvx, uvy, _ = _compare(f, b)
    mean[0] = f.x + f.pxx * ux + f.pxy * uy + f.cxx * uvx + f.cxy * uvy
    mean[1] = f.y + f.pxy * ux + f.pyy * uy + f.cyx * uvx + f.cyy * uvy
    mean[2] = f.vx + f.cxx * ux + f.cyx * uy + f.vxx * uvx + f.vxy * uvy
    mean[3] = f.vy + f.cxy * ux + f.cyy * uy + f.vxy * uvx + f.vyy * uvy


@kernel
def round_gaussian(x: float, y: float, vx: float, vy: float, p: float, v: float, weight: float) -> Gaussian:
    return Gaussian(x, y, vx, vy, p, 0.0, p, 0.0, 0.0, 0.0, 0.0, v, 0.0, v, weight)
