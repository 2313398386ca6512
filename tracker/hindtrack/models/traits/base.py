"""What a trait gives the engine.

A trait is a part of an object's state that is independent of its motion. What is known of it is a
*belief*: a few numbers, all zero where nothing is known. A detection alone gives one, and starts a track.
"""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

from hindtrack.models.readings import Readings
from hindtrack.models.scan import Scan
from hindtrack.numeric.jit import kernel
from hindtrack.numeric.records import Floats, Record

# Judged, and checked on floors.
EMBEDDING_WIDTH = 128  # a longer one is projected to this
LEAST_COSINE_SPREAD = 0.02  # a standard deviation


class Trait(Record):
    """What the kernels of every trait are told. A trait with more to tell extends it."""

    kind: int  # its place in the registry
    start: int  # its columns in a table of beliefs
    stop: int


@kernel
def _certain(trait: Trait, belief: Floats) -> float:
    return 1.0


class Inference(NamedTuple):
    """A trait's kernels. Time is reversible, so they serve the backward filter too."""

    # (trait, belief, dt, other, out): predict a belief over dt, and multiply it by another into `out`,
    # which may be the first. Gives the log likelihood ratio of one object against two.
    combine: Callable[[Any, Floats, float, Floats, Floats], float]
    credibility: Callable[[Any, Floats], float] = _certain  # the chance that a track is to be reported


class TraitModel:
    """One trait in one stream. A checkpoint holds its attributes, which are arrays and plain values."""

    record: ClassVar[type[Trait]] = Trait
    inference: ClassVar[Inference]
    calls_back: ClassVar[bool] = True  # it helps to choose the dormant objects that a detection may be
    is_name: ClassVar[bool] = False  # its first column stands for the object itself

    @property
    def look_width(self) -> int:
        """How many of a belief's numbers, after the first, are an embedding."""
        return 0

    def admit(self, scan: Scan) -> None:
        """Note what later scans must agree with, or else raise `ScanError` and change nothing.

        A late scan is admitted when it comes, which may be some scans before it is observed.
        """

    def observe(self, scan: Scan, readings: Readings) -> Floats | None:
        """A belief for each reading, or None if the scan says nothing. Beliefs may grow longer later."""
        raise NotImplementedError

    def parameters(self) -> dict[str, float]:
        """Values for the fields that its record adds to `Trait`."""
        return {}

    def warnings(self) -> list[str]:
        return []

    def describe(self, beliefs: Floats) -> dict[str, Any]:
        """Arrays by name, with a row for each point's belief."""
        return {}
