"""What a motion model gives the engine."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

from hindtrack.models.section import Section, Size
from hindtrack.numeric.gaussian import Gaussian, Transition
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Floats, Ints, Record

KICK_POWER = 0.6  # a manoeuvre of n times the usual variance is n to this power times rarer. Source: reports


class Motion(Record):
    """What the kernels of every model are told. A model with more to tell extends it."""

    kind: int  # its place in the registry
    noise: float  # how far a velocity component wanders in one second
    standing_speed: float  # past which that grows with the speed; 0 for never
    manoeuvre_rate: float
    manoeuvre_speed: float
    manoeuvre_range: float
    interacts: bool  # objects act on each other
    steers: bool  # an object accelerates by itself
    manoeuvres: bool  # steps have heavy tails
    relative: bool  # lengths are in units of each object's own size


class Gait(Record):
    """How one object's motion differs from the model's."""

    scale: float  # a factor on the process noise and the manoeuvres
    aspect: float  # a factor on their variances along y, against those along x
    manoeuvre_rate: float  # a factor on the model's
    jump: float  # the deviation of a further jump of position, in a manoeuvre
    extent_x: float  # the lengths against which a missed object's place is sure enough for a point
    extent_y: float


@kernel
def reset_gait(gait: Gait) -> None:
    """Make it the model's own."""
    gait.scale = gait.aspect = gait.manoeuvre_rate = 1.0
    gait.jump = 0.0
    gait.extent_x = gait.extent_y = 1.0


class Manoeuvre(NamedTuple):
    """The heavy tail of a step: more process noise, with some chance."""

    chance: float
    p: float
    c: float
    v: float
    stretch: float  # how many times that it may be
    aspect: float  # the factor on it along y


@kernel
def _never(motion: Motion, dt: float, gait: Gait) -> Manoeuvre:
    return Manoeuvre(0.0, 0.0, 0.0, 0.0, 1.0, 1.0)


@kernel
def sudden_turn(motion: Motion, dt: float, gait: Gait) -> Manoeuvre:
    """A change of velocity at any moment of the gap."""
    expected, v = motion.manoeuvre_rate * dt, motion.manoeuvre_speed**2
    return Manoeuvre(
        expected / (1 + 2 * expected), v * dt * dt / 3, v * dt / 2, v, motion.manoeuvre_range**2, 1.0
    )


@kernel
def _no_range(motion: Motion, speed: float, spread: float, dt: float) -> float:
    return 0.0


@kernel
def _no_coupling(motion: Motion, a: Gaussian, b: Gaussian, dt: float) -> float:
    return 0.0


@kernel
def _no_force(motion: Motion, state: Floats, acting: Ints, dt: float, middle: Floats, push: Floats) -> None:
    """Never called, as nothing is coupled."""


class Dynamics(NamedTuple):
    """A model's kernels. The first two take a gap, and the object's gait."""

    transition: Callable[[Any, float, Gait], Transition]  # of an object by itself
    manoeuvre: Callable[[Any, float, Gait], Manoeuvre] = _never
    force_range: Callable[[Any, float, float, float], float] = _no_range  # beyond which none interact
    coupling: Callable[[Any, Gaussian, Gaussian, float], float] = _no_coupling  # from 0 to 1
    integrate: Callable[[Any, Floats, Ints, float, Floats, Floats], None] = _no_force  # a group's states


class MotionModel(Section):
    """The `motion` section of a configuration."""

    noise: Size = 1.0

    record: ClassVar[type[Motion]] = Motion
    dynamics: ClassVar[Dynamics]

    def parameters(self) -> dict[str, float]:
        """The fields of its record. Those left out are zero."""
        return self.model_dump(exclude={"type"})

    def suit(self, record: Any, noise: float, interval: float, is_sparse: bool) -> None:
        """Adapt to the finest noise, the seconds between scans, and whether clutter and births are few."""
