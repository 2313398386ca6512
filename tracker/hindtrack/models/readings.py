"""A scan's detections in the engine's terms."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, NamedTuple

import numpy as np

from hindtrack.models.motion.base import Gait, reset_gait
from hindtrack.models.scan import Scan
from hindtrack.numeric import records
from hindtrack.numeric.gaussian import Measurement, Symmetric
from hindtrack.numeric.records import Floats, Record, Table, dtype_of, fill, with_attributes


class Reading(Record):
    """A detection in the engine's terms. Where a field is NaN, the engine uses what it has learned."""

    index: int  # of the detection in its scan
    z: records.Pair  # a sensor of one component guesses the second, only to give the detection a place
    covariance: Symmetric
    velocity: Measurement  # in the stream's frame. Its precision is 0 if none was measured
    velocity_gain: float  # the log of its normaliser, less that of its density among false detections
    score: float  # as log odds
    evidence: float  # minus the log intensity of false detections like this one, or what is added to that
    trust: float  # the weight of its kinematic evidence, which is under 1 where errors persist
    scale: float  # the object's size, in the units of its position
    gait: Gait  # against the motion that is usual for that size
    swiftness: float  # a factor on a new object's usual speed
    entry: float  # how many times likelier than usual it is that an object starts here
    exit: float  # how many times likelier than usual it is that an object ends here
    hidden: float  # the chance that it is just going out of sight
    sent: Annotated[Floats, 3]  # the `z` of a user's own sensor, from which this one's is only a position
    stretch: float  # the log of that one's likelihood over this one's
    plain: bool  # it plainly continues a detection of the scan before


READING = dtype_of(Reading)
_PLAIN = np.zeros(1, READING)
fill(_PLAIN, covariance=math.nan, score=math.nan)
fill(_PLAIN, trust=1.0, scale=1.0, swiftness=1.0, entry=1.0, exit=1.0)
reset_gait(with_attributes(_PLAIN["gait"])[0])


class Walking(NamedTuple):
    """The random walk of a trait's numbers, and the weight of their measurements."""

    memory: float  # seconds after which it strays no further
    freedom: float  # of Student's t
    trust: float  # the weight of its evidence
    spread: float  # the standard deviation among false detections


class Readings(NamedTuple):
    table: Table[Reading]
    measured: Mapping[str, Floats] = {}  # for the traits, by name: a row for each reading
    walks: Mapping[str, tuple[Floats, Walking]] = {}  # by name: the beliefs of `traits.walk`
    reweigh: Callable[[Table[Reading]], None] | None = None  # mends its sensor's earlier ones, in hindsight


def plain_readings(scan: Scan) -> Table[Reading]:
    """Default readings with each detection's covariance. The caller sets `z` and the score."""
    table: Table[Reading] = _PLAIN.repeat(len(scan))  # type: ignore[assignment]
    table["index"] = np.arange(len(scan))
    for index, matrix in enumerate(scan.covariances):
        if matrix is not None:
            table["covariance"][index] = matrix[0][0], matrix[0][-1] * (len(matrix) > 1), matrix[-1][-1]
    return table
