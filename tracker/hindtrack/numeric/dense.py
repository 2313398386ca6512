"""Algebra on the joint Gaussian of a few objects.

A density is one array: the covariance in its first `size` rows, and the mean in its last.
"""

import math
from typing import Annotated

from hindtrack.numeric.gaussian import LOG_TAU, Gaussian
from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.records import Floats

MAX_GROUP = 6  # objects in one joint density

MEAN = 4 * MAX_GROUP  # the row of the mean
Density = Annotated[Floats, (MEAN + 1, MEAN)]
Vector = Annotated[Floats, MEAN]  # x, y, vx, vy of each object in turn


@kernel
def one_of(d: Floats, a: int) -> Gaussian:
    """The marginal density of object `a`."""
    x, y, vx, vy = 4 * a, 4 * a + 1, 4 * a + 2, 4 * a + 3
    return Gaussian(
        d[MEAN, x], d[MEAN, y], d[MEAN, vx], d[MEAN, vy], d[x, x], d[x, y], d[y, y],
        d[x, vx], d[x, vy], d[y, vx], d[y, vy], d[vx, vx], d[vx, vy], d[vy, vy], 0.0,
    )  # fmt: skip


@kernel
def add_noise(density: Floats, a: int, p: float, c: float, v: float, aspect: float) -> None:
    """Widen object `a` along each axis: in position, position × velocity, and velocity."""
    for i in (4 * a, 4 * a + 1):
        density[i, i] += p
        density[i, i + 2] += c
        density[i + 2, i] += c
        density[i + 2, i + 2] += v
        p, c, v = aspect * p, aspect * c, aspect * v


@kernel
def copy(source: Floats, target: Floats, size: int) -> None:
    for i in range(size):
        target[MEAN, i] = source[MEAN, i]
        for j in range(size):
            target[i, j] = source[i, j]


@inline
def cholesky(matrix: Floats, lower: Floats, size: int) -> None:
    """A pivot that rounding has made tiny or negative is raised, so the factor is always usable."""
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for m in range(j):
                rest -= lower[i, m] * lower[j, m]
            lower[j, i] = 0.0
            lower[i, j] = rest / lower[j, j] if j < i else math.sqrt(max(rest, 1e-14 * matrix[i, i], 1e-40))


@inline
def solve_rows(lower: Floats, rows: Floats, size: int) -> None:
    """rows ← rows (L Lᵀ)⁻¹."""
    for i in range(size):
        scale = 1 / lower[i, i]
        for r in range(size):
            rest = rows[r, i]
            for m in range(i):
                rest -= lower[i, m] * rows[r, m]
            rows[r, i] = rest * scale
    for i in range(size - 1, -1, -1):
        scale = 1 / lower[i, i]
        for r in range(size):
            rest = rows[r, i]
            for m in range(i + 1, size):
                rest -= lower[m, i] * rows[r, m]
            rows[r, i] = rest * scale


@inline
def observe(density: Floats, size: int, row: Floats, z: float, noise: float, gain: Floats) -> float:
    """Condition on z = row · x + noise. Gives the log likelihood."""
    for i in range(size):
        gain[i] = 0.0
    spread = 0.0
    for block in range(0, size, 2):
        a, b = row[block], row[block + 1]
        if a != 0 or b != 0:
            z -= a * density[MEAN, block] + b * density[MEAN, block + 1]
            for i in range(size):
                gain[i] += a * density[block, i] + b * density[block + 1, i]
    for block in range(0, size, 2):
        spread += row[block] * gain[block] + row[block + 1] * gain[block + 1]
    spread = abs(spread)
    # With less noise than this, the subtraction below would leave only rounding error.
    scale = 1 / (spread + max(noise, 1e-13 * spread))
    for i in range(size):
        share = gain[i] * scale
        density[MEAN, i] += share * z
        for j in range(i + 1):
            density[i, j] = density[j, i] = density[i, j] - share * gain[j]
    return 0.5 * (math.log(scale) - LOG_TAU - z * z * scale)


@kernel
def blend(density: Floats, other: Floats, size: int, share: float) -> None:
    """Match the moments of (1 − share) · density + share · other. The share may be negative."""
    for i in range(size):
        apart = share * (1 - share) * (other[MEAN, i] - density[MEAN, i])
        for j in range(size):
            density[i, j] += share * (other[i, j] - density[i, j]) + apart * (
                other[MEAN, j] - density[MEAN, j]
            )
    for i in range(size):
        density[MEAN, i] += share * (other[MEAN, i] - density[MEAN, i])


@inline
def smooth_back(
    state: Floats, cross: Floats, predicted: Floats, later: Floats, work: Floats, size: int
) -> None:
    """The Rauch–Tung–Striebel step, from filtered to smoothed `state`. Overwrites `cross` and `later`."""
    cholesky(predicted, work, size)
    solve_rows(work, cross, size)
    for i in range(size):
        later[MEAN, i] -= predicted[MEAN, i]
        for j in range(size):
            later[i, j] -= predicted[i, j]
    for i in range(size):
        for j in range(size):
            state[MEAN, i] += cross[i, j] * later[MEAN, j]
            total = 0.0
            for m in range(size):
                total += cross[i, m] * later[j, m]
            work[i, j] = total
        for j in range(i + 1):
            total = state[i, j]
            for m in range(size):
                total += work[i, m] * cross[j, m]
            state[i, j] = state[j, i] = total
