"""The body that a box shows: where it stands, how tall it is and how wide.

A body is upright and round, with a flat base and top if it is wide. The plane through the camera and each of
a box's edges touches it, which is a linear equation in its place and size. So a box is four measurements,
and any of them may be vague: an edge at the picture's border, or a lower edge where the legs are hidden.
"""

import math
from typing import NamedTuple

from hindtrack.models.cameras.optics import BOTTOM, Optics, Plane, edge_plane
from hindtrack.numeric.boxes import Edges
from hindtrack.numeric.dense import MEAN, blend, observe
from hindtrack.numeric.gaussian import log_add
from hindtrack.numeric.jit import inline, kernel
from hindtrack.numeric.records import Floats, Record, dtype_of

# The numbers that are estimated. A vehicle's radius across the view is not its radius along it, and the part
# of a body that shows may begin at a `BASE` above the floor.
X, Y, HEIGHT, ACROSS, ALONG, BASE, SIZE = range(7)

# Source: floors. Lengths are in a body's heights.
EDGE_NOISE = 0.04, 0.025, 0.04, 0.04  # left, top, right, bottom
HIDDEN_BASE = 0.28, 0.15  # the mean and spread of how much is hidden, if the feet are
CUT_BASE = 0.4, 0.25  # likewise at the picture's lower border,
CUT_OFF = 0.25, 0.25  # and at another, in the body's extent that way
FLATNESS = 1.5  # the share of its radius that is flat, for each height of that radius
LEAST_SPREADS = 0.06, 0.2  # of a class's heights and radii, against their means
ODD, ODD_SPREAD = 0.02, 0.6  # the share of bodies that are unlike their class, and their spread

# Judged.
FIRST_HEIGHT, FIRST_RADIUS, FIRST_SPREAD = 1.7, 0.3, 0.3  # in metres, and against those: a walker
FIRST_BODIES, BODY_MEMORY = 3.0, 2000.0  # that this spread is worth, and that are remembered
_VAGUE = 1e6  # the variance of a place before its box, in square heights


class Build(Record):
    """The usual size of one class's bodies, in one camera."""

    bodies: float  # that it was learned from
    height: float
    radius: float
    height_variance: float  # against the square of the mean
    radius_variance: float


BUILD = dtype_of(Build)
FIRST_BUILD = 0.0, FIRST_HEIGHT, FIRST_RADIUS, FIRST_SPREAD**2, FIRST_SPREAD**2


class Outline(NamedTuple):
    """A box, and how far its edges are to be believed."""

    box: Edges
    cut: tuple[bool, bool, bool, bool]  # by the picture's border
    noise: tuple[float, float, float, float]  # in heights
    legless: float  # the chance that its lower edge is not at the floor
    near: tuple[float, float]  # a place near the body, from which the result counts


class Scratch(NamedTuple):
    """Densities as in `numeric.dense`."""

    body: Floats  # the result
    free: Floats  # the same, if its class said next to nothing of its size
    legless: Floats
    row: Floats
    gain: Floats


@kernel
def find_body(optics: Optics, build: Build, outline: Outline, out: Scratch) -> float:
    """Fill `out`. Gives the chance that the box reaches down to the floor."""
    usual = (
        build.height * max(math.sqrt(build.height_variance), LEAST_SPREADS[0]),
        build.radius * max(math.sqrt(build.radius_variance), LEAST_SPREADS[1]),
    )
    base = CUT_BASE if outline.cut[BOTTOM] else HIDDEN_BASE
    _begin(out.body, build, usual, (0.0, 0.0))
    _begin(out.legless, build, usual, base)
    unusual = ODD_SPREAD * build.height, ODD_SPREAD * (build.radius + build.height)
    _begin(out.free, build, unusual, base if outline.cut[BOTTOM] else (0.0, 0.0))
    whole, legless = math.log((1 - ODD) * (1 - outline.legless)), math.log((1 - ODD) * outline.legless)
    odd = math.log(ODD)
    for edge in range(4):
        z = _equation(edge_plane(optics, outline.box, edge), build, edge, outline.near, out.row)
        variance = (outline.noise[edge] * max(build.height, 2 * build.radius)) ** 2
        if outline.cut[edge] and edge != BOTTOM:
            extent = build.height if edge % 2 else 2 * build.radius
            z, variance = z - CUT_OFF[0] * extent, variance + (CUT_OFF[1] * extent) ** 2
        whole += observe(out.body, SIZE, out.row, z, variance, out.gain)
        odd += observe(out.free, SIZE, out.row, z, variance, out.gain)
        legless += observe(out.legless, SIZE, out.row, z, variance, out.gain)
    either = log_add(whole, legless)
    blend(out.body, out.legless, SIZE, math.exp(legless - either))
    blend(out.body, out.free, SIZE, math.exp(odd - log_add(either, odd)))
    return 1 - math.exp(legless - log_add(either, odd))


@kernel
def learn_build(build: Build, free: Floats, weight: float) -> None:
    """From one body whose box is whole."""
    build.bodies = min(build.bodies + weight, BODY_MEMORY)
    gain, slow = weight / build.bodies, weight / (build.bodies + FIRST_BODIES)
    taller = min(max(free[MEAN, HEIGHT] / build.height - 1, -0.9), 9.0)
    wider = min(max(free[MEAN, ACROSS] / build.radius - 1, -0.9), 9.0)
    build.height, build.radius = build.height * (1 + gain * taller), build.radius * (1 + gain * wider)
    build.height_variance += slow * (min((1 - gain) * taller**2, ODD_SPREAD**2) - build.height_variance)
    build.radius_variance += slow * (min((1 - gain) * wider**2, ODD_SPREAD**2) - build.radius_variance)


@inline
def flat_share(height: float, radius: float) -> float:
    return min(FLATNESS * radius / height, 1.0)


@kernel
def _begin(density: Floats, build: Build, spreads: tuple[float, float], base: tuple[float, float]) -> None:
    for i in range(SIZE):
        density[MEAN, i] = 0.0
        for j in range(SIZE):
            density[i, j] = 0.0
    density[MEAN, HEIGHT] = build.height
    density[MEAN, ACROSS] = density[MEAN, ALONG] = build.radius
    density[X, X] = density[Y, Y] = _VAGUE * build.height**2
    density[HEIGHT, HEIGHT] = spreads[0] ** 2
    density[ACROSS, ACROSS] = density[ALONG, ALONG] = spreads[1] ** 2
    density[MEAN, BASE], density[BASE, BASE] = base[0] * build.height, (base[1] * build.height) ** 2


@kernel
def _equation(plane: Plane, build: Build, edge: int, near: tuple[float, float], row: Floats) -> float:
    """Fill `row`, and give z, so that row · body = z if the plane touches it.

    The body's middle is then as far from the plane as its surface reaches that way.
    """
    flat, level = flat_share(build.height, build.radius), math.hypot(plane.x, plane.y)
    sideways, upwards = (1 - flat) * level * build.radius, plane.z * build.height / 2
    curved = math.hypot(sideways, upwards) + 1e-300
    row[X], row[Y], row[HEIGHT] = plane.x, plane.y, plane.z / 2 * (1 - upwards / curved)
    row[ACROSS], row[ALONG], row[BASE] = 0.0, 0.0, plane.z / 2 * (1 + upwards / curved)
    row[ALONG if edge % 2 else ACROSS] = -level * (flat + (1 - flat) * sideways / curved)
    return -(plane.distance + plane.x * near[0] + plane.y * near[1])
